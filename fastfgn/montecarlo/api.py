"""The functions that run an experiment, and that open a saved one."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..engine.method import Method, MethodName
from ..engine.plan import check_sigma
from ..engine.process import Process, check_process
from ..runtime import checks, seeding
from ..runtime.files import PathLike
from ..runtime.seeding import Seed
from .checkpoint import contents
from .checkpoint.file import Checkpoint
from .checkpoint.lock import sole_use
from .experiment import Experiment
from .job import Job
from .ledger import Ledger
from .outputs import OutputLayout
from .precision import FIRST_LOOK, Tolerance
from .result import MonteCarloResult
from .result_warnings import review
from .sampling import SAMPLINGS
from .schedule import DaskClient, open_pool
from .stopping_paths import KNOWN_LENGTH, StoppingJob
from .summary.controls import check_controls
from .summary.exact_addition import MOST_TERMS


def monte_carlo(
    statistic: Callable[..., object],
    model: Process | tuple[Process, ...],
    n: int | None,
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
    atol: float | None = None,
    sampling: Literal["plain", "antithetic", "sobol"] = "plain",
    controls: Mapping[Any, ArrayLike] | None = None,
    keep_values: bool = True,
    trust_checkpoint: bool = False,
) -> MonteCarloResult:
    """Estimate the mean of a statistic over many paths, which are never all held at once.

    Under plain sampling, value i is the statistic of row i of
    ``sample(model, n, size=replications, rng=rng)``. Under any, the result has the same bits
    whatever threads or machines run it.

    Parameters
    ----------
    statistic : callable
        Takes a path and returns a real number, an array of a fixed shape, an `Estimate`, which
        counts as its H, or a dict or a named tuple of those. Several threads call it at once unless
        ``workers=1``. What it raises is passed on, with the index in the message or a note, and in
        the attribute ``replication``. Each kind of warning that it gives is given once. One
        compiled with `numba.njit` runs in a compiled loop, without the GIL.
    model : Process or tuple of Process
        With a tuple, the statistic takes a path of each. They are independent, even if equal.
    n : int or None
        The number of steps. With None the statistic gets a `Stream`, and reads as much as it needs
        of row i of ``stream(model, size=replications, rng=rng)``.
    sigma, method, rng
        As in `sample`. ``sigma`` and ``method`` must suit every process.
    replications : int
        The number of paths; with ``rtol`` or ``atol``, the most to run.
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
    rtol, atol : float, optional
        Stop once the standard error of every entry is at most ``rtol`` times its mean, or at most
        ``atol``. When it stops depends on the values alone, and not on workers or interruptions.
    sampling : {"plain", "antithetic", "sobol"}, optional
        Independent paths, pairs from opposite normals, or randomized quasi-Monte Carlo on the
        principal components of the path. The last two need a process that is made of normals.
        ``"sobol"`` is best with a power of 2 of replications, and takes n up to 65,536.
    controls : dict, optional
        Control variates: entries of the statistic, by name or index, and their known means.
    keep_values : bool, optional
        With False only sums are kept, so that memory and the checkpoint do not grow with the run.
    trust_checkpoint : bool, optional
        Says that your edits since the checkpoint was saved changed no value. Saved replications
        are still run again, and one that differs is still refused.

    Returns
    -------
    MonteCarloResult

    Warns
    -----
    EstimationWarning
        If the mean rests on a handful of values or may be infinite, the tolerance is not met, or
        the run contradicts the mean of a control.
    DataWarning
        If a checkpoint's values cannot be reproduced, so that an edit cannot be ruled out.

    Examples
    --------
    >>> import fastfgn as ff
    >>> r = ff.monte_carlo(lambda x: x.sum() ** 2, ff.FGN(0.75), 16, 10_000, rng=1)
    >>> bool(abs(r.mean - 16**1.5) < 4 * r.stderr)
    True
    """
    if not callable(statistic):
        raise TypeError(f"statistic must be a function of a path, got {reprlib.repr(statistic)}")
    sampling = checks.choice("sampling", sampling, SAMPLINGS)  # type: ignore[assignment]
    keep_values = checks.flag("keep_values", keep_values)
    trust_checkpoint = checks.flag("trust_checkpoint", trust_checkpoint)
    vectorized = checks.flag("vectorized", vectorized)
    if progress is not None:
        progress = checks.flag("progress", progress)
    known_means = check_controls(controls)
    tolerance = Tolerance(
        rtol=0.0 if rtol is None else checks.real("rtol", rtol, 0.0, 1.0),
        atol=0.0 if atol is None else checks.positive("atol", atol),
    )
    most = SAMPLINGS[sampling].most if keep_values else min(SAMPLINGS[sampling].most, MOST_TERMS)
    replications = checks.integer("replications", replications)
    # With a tolerance, a huge number only says that there is no limit.
    replications = checks.integer(
        "replications", min(replications, most) if tolerance else replications, most=most
    )
    processes = _check_processes(model)
    for process in processes:
        sigma = check_sigma(process, sigma)

    options = sigma, method, vectorized, seeding.draw_key(rng), sampling, keep_values
    if n is None:
        _check_endless(vectorized, sampling)
        job: Job = StoppingJob(statistic, processes, KNOWN_LENGTH, *options)
    else:
        job = Job(statistic, processes, checks.integer("n", n), *options)
    job.set_up()

    lock = nullcontext() if checkpoint is None else sole_use(checkpoint)
    with lock, open_pool(executor, workers, job) as pool:
        experiment = Experiment(job, pool, replications, known_means)
        if keep_values and not tolerance:
            experiment.ledger.reserve(replications)
        if checkpoint is not None:
            seeded = rng is not None
            file = Checkpoint(checkpoint, job, experiment.ledger, seeded, pool, trust_checkpoint)
            experiment.resume(file)
        count = experiment.run(tolerance, progress)
    return _result(experiment.ledger, count)


def load_checkpoint(path: PathLike) -> MonteCarloResult:
    """Return the result that a checkpoint of `monte_carlo` holds so far, and run nothing.

    The file is only read, so a run may be writing to it. Replications after the first that is
    missing are left out, since the ones that finish early are no fair sample.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    MonteCarloResult
        With the names, the sampling and the controls of the run that last saved it.
    """
    ledger = Ledger()
    contents.load(path, ledger)
    if not ledger.unbroken:
        raise ValueError(f"{path} has no result yet: its first replication is not done")
    count = _count_in_result(ledger)
    ledger.tolerance = Tolerance()
    return _result(ledger, count)


def _count_in_result(ledger: Ledger) -> int:
    """Return where a saved run stopped. It may have kept values past that, to fill a block."""
    if not (ledger.tolerance and ledger.keep_values):
        return ledger.unbroken
    round_up = SAMPLINGS[ledger.sampling].round_up
    count = round_up(FIRST_LOOK)
    while count < ledger.unbroken and (wanted := ledger.next_look(count)) > count:
        count = round_up(wanted)
    return min(count, ledger.unbroken)


def _result(ledger: Ledger, count: int) -> MonteCarloResult:
    """Return the result of so many first replications, with the warnings that it deserves."""
    assert ledger.values is not None
    shape = ledger.values.shape[1:]
    ledger.layout = ledger.layout or OutputLayout((shape,))
    findings = ledger.findings(count)
    review(ledger, findings)
    values = ledger.values[:count] if ledger.keep_values else None
    summary = None
    if values is None or not ledger.is_plain:
        summary = findings.summary.take(np.arange(math.prod(shape)).reshape(shape))
    return MonteCarloResult._of(values, ledger.layout, summary)


def _check_endless(vectorized: bool, sampling: str) -> None:
    """Refuse what needs paths of a known length."""
    if vectorized:
        raise ValueError(
            "vectorized=True needs paths of one length, and with n=None each stops in its own "
            "time; compile the statistic with numba.njit to make it fast"
        )
    if sampling != "plain":
        raise ValueError(
            f"sampling={sampling!r} needs paths of a known length, got n=None; give n, or use "
            "plain sampling, which can take controls="
        )


def _check_processes(model: object) -> tuple[Process, ...]:
    """Return one process or several as a tuple."""
    if isinstance(model, tuple | list) and model:
        return tuple(check_process(process) for process in model)
    return (check_process(model),)
