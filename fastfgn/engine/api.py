"""The functions that draw."""

from __future__ import annotations

from typing import Any

from numpy.typing import DTypeLike, NDArray

from ..runtime import checks, dispatch, seeding
from ..runtime.checks import Size
from ..runtime.seeding import Seed
from . import planning
from .method import Method, MethodName
from .plan import Plan, Request, check_sigma
from .process import Process, check_process
from .read_ahead import ReadAhead
from .stream import Stream


def plan(model: Process, n: int, *, method: MethodName | Method = "auto") -> Plan:
    """Do all the set-up for drawing paths of one process and length.

    Parameters
    ----------
    model, n, method
        As in `sample`.

    Returns
    -------
    Plan
        A new plan, whose ``sample`` and ``transform`` draw.

    Examples
    --------
    >>> import fastfgn as ff
    >>> p = ff.plan(ff.FGN(0.8), 100)
    >>> p.method, p.sample(size=3, rng=1).shape
    ('cholesky', (3, 100))
    """
    return planning.make_plan(check_process(model), checks.integer("n", n), method)


def sample(
    model: Process,
    n: int,
    *,
    sigma: float = 1.0,
    method: MethodName | Method = "auto",
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
    dtype: DTypeLike | None = None,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """Draw paths of a process; for a model, stationary Gaussian noise with its correlation.

    Parameters
    ----------
    model : Process
        Such as ``FGN(0.8)`` or ``traffic.MGInf(FGN(0.8), 100)``.
    n : int
        The number of steps in a path; 1 or more.
    sigma : float, optional
        The standard deviation of Gaussian noise. A process with a scale of its own refuses it.
    method : str or Method, optional
        A name, or an object of `fastfgn.methods`. ``"auto"`` is the fastest method whose covariance
        is right to 1e-9. A process that is not made from Gaussian noise refuses any other.
    size : int or tuple of int, optional
        The shape of a batch of independent paths.
    rng : optional
        Whatever `numpy.random.default_rng` takes. Path i of a seed is the same whatever ``size``
        and ``workers`` are.
    workers : int, optional
        The most threads to use. By default, or with -1, every core.
    dtype : {numpy.float64, numpy.float32}, optional
        The type of the result: by default float64, or int64 for counts. The work is done in
        those, but for ``method="single"``.
    out : ndarray, optional
        A C-contiguous array of that shape and type to fill.

    Returns
    -------
    ndarray
        Of shape ``(*size, *model.shape(n))``, which for noise and traffic is ``(*size, n)``.

    Examples
    --------
    >>> import fastfgn as ff
    >>> ff.sample(ff.FGN(0.8), 1000, size=4, rng=1).shape
    (4, 1000)
    """
    n = checks.integer("n", n)
    model = check_process(model)
    request = Request(model, n, sigma, size, workers, dtype, out)
    noise = seeding.keyed_noise(seeding.draw_key(rng))
    return request.draw(planning.cached_plan(model, n, method), noise)


def stream(
    model: Process,
    *,
    sigma: float = 1.0,
    method: MethodName | Method = "auto",
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Stream:
    """Open an endless source of noise or traffic, with constant cost and memory.

    Parameters
    ----------
    model, sigma, size, rng, workers
        As in `sample`.
    method : str or Method, optional
        ``"auto"`` is ``"statespace"``, or a moving average for a short, rippling correlation.
        ``"single"``, ``"dfgn"`` and its hybrids stream too.

    Returns
    -------
    Stream
        Stationary from its first sample, if the process is.

    Examples
    --------
    >>> import fastfgn as ff
    >>> source = ff.stream(ff.FGN(0.8), rng=1)
    >>> source.take(1000).shape, source.position
    ((1000,), 1000)
    """
    model = check_process(model)
    sigma = check_sigma(model, sigma)
    shape = checks.batch_shape(size)
    source, name = planning.cached_source(model, method)
    reader = ReadAhead(source, sigma, shape, seeding.draw_key(rng))
    reader.start(0, dispatch.thread_count(workers))
    return Stream(reader, model, name, workers)
