"""The functions that draw M/G/infinity traffic."""

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.inversion import NEVER

from ...generation.stream import Stream
from ...models import Family, Model, check_model
from ...runtime import checks, dispatch, memory, seeding
from ...runtime.cache import ByteCache
from ...runtime.checks import Size
from ...runtime.seeding import Seed
from .source import Servers

_sources: ByteCache[Servers] = ByteCache(32 << 20)
#: The state of the rows that a thread works on together takes about this many bytes.
_STATE = 1 << 21


def _servers(model: Model, mean: float, n: int) -> Servers:
    # A user's formula is asked only for lags that can matter: far out it may be all rounding.
    horizon = (
        NEVER if isinstance(check_model(model), Family) else 1 << max((n - 1).bit_length(), 12)
    )
    key = model, checks.real("mean", mean, 0.0, 1e9, "(]"), horizon
    found = _sources.get(key)
    if found is None:
        found = Servers.design(*key)
        _sources.put(key, found, found.nbytes)
    return found


def mginf(
    model: Model,
    n: int,
    *,
    mean: float,
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
) -> NDArray[np.int64]:
    """Draw counts with a Poisson marginal and a model's correlation.

    They are the busy servers of an M/G/infinity queue in steady state.

    Parameters
    ----------
    model : Model
        Its correlation must be decreasing and convex.
    n : int
        The number of slots.
    mean : float
        The mean, and so the variance, of a count; above 0 and at most 1e9.
    size, rng, workers
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray of int64
        Of shape ``(*size, n)``.

    References
    ----------
    Sousa-Vieira and Fernández-Veiga (2023), sections 4 and 5.

    Examples
    --------
    >>> import fastfgn as ff
    >>> ff.traffic.mginf(ff.FGN(0.8), 1000, mean=100, rng=1).shape
    (1000,)
    """
    n, threads = checks.integer("n", n), dispatch.thread_count(workers)
    out = memory.allocate((*checks.batch_shape(size), n), np.int64)
    source, noise = _servers(model, mean, n), seeding.keyed_noise(seeding.draw_key(rng))
    rows, step = out.reshape(-1, n), (_STATE // source.row_bytes + 1) * threads
    source.draw(noise, Target(rows, 0, n, 0, 1.0), step, threads)
    return out


def mginf_stream(
    model: Model, *, mean: float, size: Size = None, rng: Seed = None, workers: int | None = None
) -> Stream:
    """Open an endless source of `mginf` counts. Its memory depends on the mean alone.

    Parameters
    ----------
    model, mean, size, rng, workers
        As in `mginf`.

    Returns
    -------
    Stream
        Of int64 counts. It can be saved, also for a model of your own.
    """
    shape, source = checks.batch_shape(size), _servers(model, mean, NEVER)
    return Stream(source, model, "mginf", 1.0, shape, seeding.draw_key(rng), workers)
