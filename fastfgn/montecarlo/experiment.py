"""Running a job to its end: a number of replications, or a precision."""

from __future__ import annotations

from typing import NamedTuple

from ..runtime.checks import Floats
from ..runtime.files import PathLike
from ..runtime.progress import progress_bar
from . import precision
from .checkpoint.file import Checkpoint
from .job import Job, Outputs
from .ledger import Ledger, count_of
from .schedule import Pool, run_all


class Finished(NamedTuple):
    """The values of a run, and whether they all came as True or False."""

    values: Floats
    boolean: bool


def run(
    job: Job,
    pool: Pool,
    most: int,
    *,
    rtol: float | None = None,
    checkpoint: PathLike | None = None,
    seeded: bool = True,
    progress: bool | None = False,
) -> Finished:
    """Run ``most`` replications, or with ``rtol`` as few of them as meet it.

    Unless the job was ``seeded`` by the user, it takes the key of a checkpoint that exists.
    """
    count = most if rtol is None else min(most, precision.FIRST_LOOK)
    ledger = Ledger()
    ledger.reserve(count)
    file = None
    if checkpoint is not None:
        file = Checkpoint(checkpoint, job, ledger, seeded, pool)
        job = file.job

    already_done = most - count_of(ledger.missing(most, job.unit, most))
    with progress_bar(most, "paths", progress, already_done) as bar:

        def keep(lo: int, values: Outputs) -> None:
            ledger.enter(lo, values)
            bar.update(len(values))
            if file:
                file.note(lo, lo + len(values))

        task_size = 1
        try:
            while True:
                ranges = ledger.missing(count, job.unit, most)
                if ranges:
                    ledger.reserve(ranges[-1][1])
                    task_size = run_all(job, ranges, pool, keep, task_size)
                assert ledger.values is not None
                values = ledger.values[:count]
                if rtol is not None:
                    measured = precision.measure(values)
                    wanted = max(measured.next_look(rtol), measured.next_look_at_tail())
                    count = min(wanted, most)
                if count == len(values):
                    return Finished(values, ledger.boolean)
        finally:
            if file:
                file.save()
