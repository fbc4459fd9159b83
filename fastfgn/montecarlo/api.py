"""The function that runs an experiment."""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ..generation.method import Method
from ..generation.plan import check_sigma
from ..process import Process, check_process
from ..runtime import checks, seeding
from ..runtime.checks import Floats
from ..runtime.files import PathLike
from ..runtime.notices import warn
from ..runtime.progress import progress_bar
from ..runtime.seeding import Seed
from .checkpoint import Checkpoint
from .job import Job
from .ledger import Ledger, runs
from .result import MonteCarloResult
from .schedule import open_pool, run_all


def _missing(ledger: Ledger, job: Job, replications: int) -> np.ndarray:
    """Mark the replications to run. A vectorised block that is only partly done is run whole."""
    missing = ~ledger.done[:replications]
    if job.vectorized:
        starts = np.arange(0, replications, job.block)
        return np.repeat(np.logical_or.reduceat(missing, starts), job.block)[:replications]
    return missing


def monte_carlo(
    statistic: Callable[..., Any],
    model: Process | tuple[Process, ...],
    n: int,
    replications: int,
    *,
    sigma: float = 1.0,
    method: str | Method = "auto",
    rng: Seed = None,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> MonteCarloResult:
    """Apply a statistic to many paths, which are drawn block by block and never all held.

    Value i is the statistic of row i of ``sample(model, n, size=replications, rng=rng)``, whatever
    threads or machines run it.

    Parameters
    ----------
    statistic : callable
        Takes a path and returns a real number, or an array of a fixed shape. Several threads call
        it at once unless ``workers=1``. What it raises is passed on, with the index in the message
        or a note, and in the attribute ``replication``.
    model : Process or tuple of Process
        With a tuple, the statistic takes a path of each. They are independent, even if equal.
    n, sigma, method, rng
        As in `sample`. ``sigma`` and ``method`` must suit every process.
    replications : int
        The number of paths.
    vectorized : bool, optional
        Whether the statistic takes a block of paths as rows, and returns a result for each.
    workers : int, optional
        The most threads to use; by default every core. With an executor, the number of its workers
        to keep busy, by default all that it has at the start. Each task runs on one thread.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the tasks.
    checkpoint : str or path, optional
        A file that keeps finished replications. The same call goes on from it, even with
        ``rng=None``, and may ask for more. The file of another experiment is refused.
    progress : bool, optional
        Whether to show a bar. By default on a terminal or in a notebook.

    Returns
    -------
    MonteCarloResult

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
    show = None if progress is None else checks.flag("progress", progress)
    processes = tuple(
        map(check_process, model if isinstance(model, tuple | list) and model else [model])
    )
    for process in processes:
        sigma = check_sigma(process, sigma)
    job = Job(
        statistic,
        processes,
        checks.integer("n", n),
        sigma,
        method,
        checks.flag("vectorized", vectorized),
        seeding.draw_key(rng),
    )
    job.plans()  # A process that cannot be drawn fails here.
    with open_pool(executor, workers, job) as pool:
        file = (
            None
            if checkpoint is None
            else Checkpoint(checkpoint, job, replications, rng is not None)
        )
        job, ledger = (job, Ledger(replications)) if file is None else (file.job, file.ledger)
        missing = _missing(ledger, job, replications)
        with progress_bar(replications, "paths", show, replications - int(missing.sum())) as bar:

            def keep(lo: int, values: Floats) -> None:
                ledger.enter(lo, values)
                bar.update(len(values))
                if file is not None:
                    file.save(if_due=True)

            try:
                run_all(job, runs(missing).tolist(), pool, keep)
            finally:
                if file is not None:
                    file.save()
    assert ledger.values is not None
    values = ledger.values[:replications]
    if (bad := ~np.isfinite(values.reshape(replications, -1)).all(axis=1)).any():
        warn(
            f"the statistic was NaN or infinite in {bad.sum():,} of {replications:,} replications, "
            f"first in replication {bad.argmax()}, so the mean is too; see values",
            RuntimeWarning,
        )
    return MonteCarloResult(values)
