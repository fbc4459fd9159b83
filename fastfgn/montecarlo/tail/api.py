"""The probability of any rare event."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from concurrent.futures import Executor

from numpy.typing import ArrayLike

from ...engine.method import Method
from ...engine.planning import cached_plan
from ...engine.process import Process, check_process
from ...methods.catalogue import StateSpaceIfAccurate
from ...runtime import checks, dispatch, seeding
from ...runtime.notices import allow_underflow
from ...runtime.progress import progress_bar
from ...runtime.seeding import Seed
from ..job import Job
from ..schedule import DaskClient, open_pool
from .estimate import estimate
from .pilot import find_ladder
from .result import TailProbability


def _method(process: Process, n: int) -> str | Method:
    """Return "auto", unless that is an FFT, which takes twice the normals of a filter."""
    if "method" in process.arguments and cached_plan(process, n, "auto").method == "circulant":
        return StateSpaceIfAccurate()
    return "auto"


@allow_underflow
def tail_probability(
    statistic: Callable[..., object],
    process: Process,
    n: int,
    threshold: ArrayLike,
    *,
    rtol: float = 0.1,
    vectorized: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    executor: Executor | DaskClient | None = None,
    progress: bool | None = None,
) -> TailProbability:
    """Estimate ``P(statistic(path) > threshold)``, however rare that is.

    Paths are moved towards the event through a series of levels of the statistic. So it must say
    how near a path comes, as the highest point does, and not only whether it got there. A
    probability of 1e-12 takes a few million evaluations.

    Parameters
    ----------
    statistic : callable
        Takes a path and returns one real number, which may be infinite but not NaN. It may be
        plain, vectorised or compiled, as in `monte_carlo`. For a lower tail, negate it. It is
        also tried on paths up to six times the usual size, where it may fail with no harm.
    process : Process
        One whose paths are a function of normals: a model, fBm or a relative, a
        `traffic.Marginal`, a twin, a forecast or a `Conditioned` process.
    n : int
        The number of steps in a path.
    threshold : float or array_like
        Several cost about as much as the highest alone.
    rtol : float, optional
        Runs are added until the standard error is at most this share of every probability. There
        are at least 32, so it is often less.
    vectorized, rng, workers, executor, progress
        As in `monte_carlo`. The result has the same bits on any workers. The pilot that chooses
        the levels runs in this process.

    Returns
    -------
    TailProbability

    Raises
    ------
    ValueError
        If the process is not made of normals, or the statistic returns NaN. Also if the highest
        threshold is out of reach: the statistic is flat below it, or the paths stop moving, or its
        probability is under about 1e-30.

    Warns
    -----
    EstimationWarning
        If a probability rests on a few of the runs, as when the paths move too slowly.

    References
    ----------
    Au and Beck (2001); Cotter, Roberts, Stuart and White (2013).

    Examples
    --------
    The sum of 16 values of fGn is normal, and passes five standard deviations once in 3.5 million.

    >>> import fastfgn as ff
    >>> total = lambda x: x.sum(axis=-1)
    >>> r = ff.tail_probability(total, ff.FGN(0.75), 16, 5 * 16**0.75, vectorized=True, rng=1)
    >>> f"{r.probability:.0e}"
    '3e-07'
    """
    if not callable(statistic):
        raise TypeError(f"statistic must be a function of a path, got {reprlib.repr(statistic)}")
    process = check_process(process)
    n = checks.integer("n", n)
    thresholds = checks.finite_array("threshold", threshold).copy()
    if not thresholds.size:
        raise ValueError("threshold is empty")
    rtol = checks.real("rtol", rtol, 0.0, 1.0)
    vectorized = checks.flag("vectorized", vectorized)
    if progress is not None:
        progress = checks.flag("progress", progress)

    job = Job(statistic, (process,), n, 1.0, _method(process, n), vectorized, seeding.draw_key(rng))
    with open_pool(executor, workers, job) as pool, progress_bar(0, "paths", progress) as bar:
        threads = dispatch.thread_count(workers)
        ladder = find_ladder(job, float(thresholds.max()), threads, bar.update)
        return estimate(job, ladder, thresholds, rtol, pool, bar)
