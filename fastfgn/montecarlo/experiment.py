"""Running a job to its end: a number of replications, or a precision."""

from __future__ import annotations

from typing import Any

from ..runtime.checks import Floats
from ..runtime.gathering import Gathered
from ..runtime.progress import progress_bar
from . import precision
from .checkpoint.file import Checkpoint
from .job import Batch, Job, Summing
from .ledger import Ledger, count_of
from .precision import Tolerance
from .sampling import SAMPLINGS
from .schedule import Pool, run_all
from .summary.controls import find_controls
from .summary.sums import HEAD, Sums


class Experiment:
    """Runs up to ``most`` replications of a job, and enters them in a ledger."""

    def __init__(
        self, job: Job, pool: Pool, most: int, controls: dict[Any, Floats] | None = None
    ) -> None:
        self.job = job
        self.ledger = Ledger(job.sampling, job.keep_values)
        self._pool = pool
        self._most = most
        self._controls = controls or {}
        self._file: Checkpoint | None = None
        self._warnings = Gathered()
        self._task_size = 1

    def resume(self, file: Checkpoint) -> None:
        """Go on from a checkpoint that has filled the ledger, and save to it."""
        self.job = file.job
        self._file = file
        ledger = self.ledger
        if ledger.layout:
            controls = find_controls(self._controls, ledger.layout)
            if ledger.sums and controls.columns != ledger.controls.columns:
                raise file.refusal("controls, which its sums cannot change")
            ledger.controls = controls
        if ledger.sums and len(ledger.sums) > self._most:
            # Sums cannot be cut short, so the shorter run is made anew. The file keeps the longer.
            ledger.sums = None
            ledger.look = 0
            self._file = None

    def run(self, tolerance: Tolerance, progress: bool | None = False) -> int:
        """Run all the replications, or as few as meet a tolerance. Return how many that is."""
        ledger = self.ledger
        round_up = SAMPLINGS[self.job.sampling].round_up
        if not tolerance:
            ledger.look = self._most
        elif not (ledger.sums and ledger.tolerance == tolerance):
            ledger.look = round_up(max(precision.FIRST_LOOK, len(ledger.sums or ())))
        ledger.tolerance = tolerance

        done = min(count_of(ledger.finished), self._most)
        with progress_bar(self._most, "paths", progress, done) as self._bar:
            try:
                while True:
                    count = min(ledger.look, self._most)
                    self._extend_to(count)
                    wanted = (
                        ledger.next_look(count) if count == ledger.look and tolerance else count
                    )
                    if wanted > count:
                        ledger.look = round_up(wanted)
                    if wanted == count or count == self._most:
                        break
            except BaseException:
                self.job.stop()
                raise
            finally:
                if self._file:
                    self._file.save()
        self._warnings.give("the statistic")
        return count

    def _extend_to(self, count: int) -> None:
        """Run what the first so many replications lack."""
        ledger = self.ledger
        if self.job.keep_values:
            self._run_values(count, self._most)
            return
        head = min(count, HEAD)
        self._run_values(head, head)
        if count > head:
            ledger.sums = ledger.sums or ledger.sums_of_first(head)
            assert ledger.layout is not None
            frame = ledger.sums.frame._replace(low=ledger.sums.low, high=ledger.sums.high)
            self._run(Summing(self.job, ledger.layout, frame), [(len(ledger.sums), count)])

    def _run_values(self, count: int, most: int) -> None:
        ranges = self.ledger.missing(count, self.job.unit, most)
        if ranges:
            self.ledger.reserve(ranges[-1][1])
            self._run(self.job, ranges)

    def _run(self, work: Job | Summing, ranges: list[tuple[int, int]]) -> None:
        self._task_size = run_all(work, ranges, self._pool, self._keep, self._task_size)

    def _keep(self, lo: int, batch: Batch) -> None:
        ledger = self.ledger
        count = len(batch)
        if isinstance(batch.values, Sums):
            ledger.enter_sums(batch.values)
        else:
            if ledger.layout is None:
                ledger.controls = find_controls(self._controls, batch.layout)
            ledger.enter(lo, ledger.arranged(batch.values, batch.layout, lo))
        self._warnings.update(batch.warnings)
        self._bar.update(count)
        if self._file:
            self._file.note(lo, lo + count)
