"""The function that runs an experiment."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import nullcontext

from ..engine.method import Method, MethodName
from ..engine.plan import check_sigma
from ..engine.process import Process, check_process
from ..runtime import checks, seeding
from ..runtime.files import PathLike
from ..runtime.seeding import Seed
from . import experiment
from .checkpoint.lock import sole_use
from .job import Job
from .result import MonteCarloResult
from .result_warnings import review
from .schedule import DaskClient, open_pool


def monte_carlo(
    statistic: Callable[..., object],
    model: Process | tuple[Process, ...],
    n: int,
    replications: int,
    *,
    sigma: float = 1.0,
    method: MethodName | Method = "auto",
    rng: Seed = None,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Executor | DaskClient | None = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
    rtol: float | None = None,
) -> MonteCarloResult:
    """Apply a statistic to many paths, which are drawn block by block and never all held.

    Value i is the statistic of row i of ``sample(model, n, size=replications, rng=rng)``, whatever
    threads or machines run it.

    Parameters
    ----------
    statistic : callable
        Takes a path and returns a real number, or an array of a fixed shape. Several threads call
        it at once unless ``workers=1``. What it raises is passed on, with the index in the message
        or a note, and in the attribute ``replication``. One compiled with `numba.njit` runs in a
        compiled loop, without the GIL.
    model : Process or tuple of Process
        With a tuple, the statistic takes a path of each. They are independent, even if equal.
    n, sigma, method, rng
        As in `sample`. ``sigma`` and ``method`` must suit every process.
    replications : int
        The number of paths; with ``rtol``, the most to run.
    vectorized : bool, optional
        Whether the statistic takes a block of paths as rows, and returns a result for each.
    workers : int, optional
        The most threads to use; by default every core. With an executor, the number of its workers
        to keep busy, by default all that it has at the start. Each task runs on one thread.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the tasks.
    checkpoint : str or path, optional
        A file that keeps finished replications. The same call goes on from it, even with
        ``rng=None``, and may ask for more. Some saved replications are run again, and the file
        of another experiment is refused. So is a file that another run is using.
    progress : bool, optional
        Whether to show a bar. By default on a terminal or in a notebook.
    rtol : float, optional
        Stop once the standard error is at most this share of the mean, in every entry. Where that
        is depends on the values alone, and not on workers or interruptions.

    Returns
    -------
    MonteCarloResult

    Warns
    -----
    EstimationWarning
        If the mean rests on a handful of values or may be infinite, or ``rtol`` is not met.
    DataWarning
        If a checkpoint is from another release or processor, and an edit cannot be ruled out.

    Examples
    --------
    >>> import fastfgn as ff
    >>> r = ff.monte_carlo(lambda x: x.sum() ** 2, ff.FGN(0.75), 16, 10_000, rng=1)
    >>> bool(abs(r.mean - 16**1.5) < 4 * r.stderr)
    True
    """
    if not callable(statistic):
        raise TypeError(f"statistic must be a function of a path, got {reprlib.repr(statistic)}")
    replications = checks.integer("replications", replications)
    if progress is not None:
        progress = checks.flag("progress", progress)
    if rtol is not None:
        rtol = checks.real("rtol", rtol, 0.0, 1.0)
    processes = _check_processes(model)
    for process in processes:
        sigma = check_sigma(process, sigma)
    n = checks.integer("n", n)
    vectorized = checks.flag("vectorized", vectorized)

    job = Job(statistic, processes, n, sigma, method, vectorized, seeding.draw_key(rng))
    job.plans()  # A process that cannot be drawn fails here.
    lock = nullcontext() if checkpoint is None else sole_use(checkpoint)
    with lock, open_pool(executor, workers, job) as pool:
        finished = experiment.run(
            job,
            pool,
            replications,
            rtol=rtol,
            checkpoint=checkpoint,
            seeded=rng is not None,
            progress=progress,
        )
    result = MonteCarloResult(finished.values)
    review(result, finished.boolean, rtol)
    return result


def _check_processes(model: object) -> tuple[Process, ...]:
    """Return one process or several as a tuple."""
    if isinstance(model, tuple | list) and model:
        return tuple(check_process(process) for process in model)
    return (check_process(model),)
