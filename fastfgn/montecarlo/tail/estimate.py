"""Adding runs until the probabilities are precise enough, and judging what came of them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...runtime import memory
from ...runtime.checks import Floats
from ...runtime.notices import EstimationWarning, warn
from .. import precision
from ..job import Job
from ..schedule import Pool, run_all
from .ladder import Ladder, level_above
from .result import TailProbability
from .runs import CHAINS, Runs

#: The runs before the first look at the error. Each is itself a mean over thousands of paths, so
#: they may be fewer than the replications of `monte_carlo`. Each also gives one of the rare paths.
_FIRST_RUNS = 32
#: Runs are nearly lognormal, and their quartiles usually differ by a factor of under 2.5. Beyond
#: this factor they are too skewed for an interval, and longer chains cost less than more runs.
_MOST_QUARTILE_RATIO = 3.5
#: So the chains are made so many times as long, in turn, until the first runs are even enough.
_STRETCHES = 1, 4, 16
#: The variance of a run over its squared mean is usually under 1. Above this, a few runs carry the
#: mean, so larger ones may be still to come, and it is no use to go on.
_MOST_RELATIVE_VARIANCE = 8.0


class _FinishedRuns:
    """Runs of one stretch: the estimates of those that are done, and the paths of the first."""

    def __init__(self, runs: Runs, pool: Pool, bar: Any) -> None:
        self.runs = runs
        self.count = 0
        self._pool = pool
        self._bar = bar
        self._task_size = 1
        self._estimates: dict[int, Floats] = {}
        self._paths: dict[int, Floats] = {}

    def extend_to(self, count: int) -> None:
        self._bar.total += (count - self.count) * self.runs.evaluations_a_run
        ranges = [(self.count, count)]
        try:
            self._task_size = run_all(self.runs, ranges, self._pool, self._keep, self._task_size)
        except BaseException:
            self.runs.abandoned = True
            raise
        self.count = count

    def _keep(self, lo: int, rows: Floats) -> None:
        estimates, paths = np.hsplit(rows, [self.runs.marks.size])
        self._estimates[lo] = estimates.copy()
        if lo < _FIRST_RUNS:
            self._paths[lo] = paths
        self._bar.update(len(rows) * self.runs.evaluations_a_run)

    @property
    def evaluations(self) -> int:
        return self.count * self.runs.evaluations_a_run

    def estimates(self, levels: Floats) -> Floats:
        """Return a row for each run, with its probability of each of some marks or more."""
        rows = np.concatenate([self._estimates[lo] for lo in sorted(self._estimates)])
        return rows[:, np.searchsorted(self.runs.marks, levels)]

    def paths(self) -> np.ndarray:
        job = self.runs.job
        process = job.processes[0]
        paths = np.concatenate([self._paths[lo] for lo in sorted(self._paths)])
        passed = paths[~np.isnan(paths[:, 0])]
        return passed.astype(process.dtype).reshape(-1, *process.shape(job.n))


def _are_uneven(estimates: Floats) -> Any:
    """Return where runs differ too much. Their quartiles say so with no regard to their mean."""
    lower, upper = np.quantile(estimates, [0.25, 0.75], axis=0)
    return upper >= _MOST_QUARTILE_RATIO * lower


def _extend_until_precise(series: _FinishedRuns, goals: Floats, rtol: float) -> None:
    """Add runs until every goal meets ``rtol``, or it is no use."""
    most = math.ceil(_MOST_RELATIVE_VARIANCE / rtol**2)
    while True:
        wanted = precision.measure(series.estimates(goals)).next_look(rtol)
        count = memory.round_up(min(wanted, most), series.runs.unit)
        if count <= series.count:
            return
        series.extend_to(count)


def _review(measured: precision.Precision, uneven: Any, thresholds: Floats) -> None:
    """Refuse an estimate of 0, and warn if the runs are too uneven for their error to hold."""
    count = measured.replications
    if not measured.mean.all():
        missed = thresholds[measured.mean == 0].min()
        raise ValueError(
            f"none of {count:,} runs passed the threshold {missed:g}, although the pilot did; the "
            "statistic must be smoother, and the same at every call"
        )
    relative_variance = count * np.square(measured.stderr / measured.mean)
    doubtful = uneven | (relative_variance > _MOST_RELATIVE_VARIANCE) | measured.rests_on_few
    if doubtful.any():
        warn(
            f"the probability for the threshold {thresholds[doubtful].min():g} rests on a few of "
            f"its {count:,} runs, so it may be far off, and most likely too low. The paths move "
            "too slowly: use fewer steps or a smoother statistic, or if the event can happen in "
            "several ways, estimate each apart",
            EstimationWarning,
        )


def estimate(
    job: Job, ladder: Ladder, thresholds: Floats, rtol: float, pool: Pool, bar: Any
) -> TailProbability:
    """Return the probabilities of passing some thresholds, the highest of which tops the ladder."""
    goals = level_above(thresholds.ravel())
    levels = np.array([rung.level for rung in ladder.rungs[1:]])
    marks = np.union1d(levels, goals)

    bar.total = ladder.evaluations
    discarded = 0
    for stretch in _STRETCHES:
        series = _FinishedRuns(Runs(job, ladder, marks, stretch), pool, bar)
        series.extend_to(_FIRST_RUNS)
        uneven = _are_uneven(series.estimates(goals))
        if not uneven.any():
            _extend_until_precise(series, goals, rtol)
            break
        if stretch < _STRETCHES[-1]:
            discarded += series.evaluations

    at_goals = precision.measure(series.estimates(goals))
    _review(at_goals, uneven, thresholds.ravel())

    first = ladder.rungs[0]
    plain_paths = series.count * CHAINS * series.runs.steps_on(first)
    return TailProbability(
        threshold=thresholds[()],
        probability=at_goals.mean.reshape(thresholds.shape)[()],
        stderr=at_goals.stderr.reshape(thresholds.shape)[()],
        runs=series.count,
        evaluations=ladder.evaluations + discarded + series.evaluations,
        paths=series.paths(),
        levels=levels,
        level_probability=series.estimates(levels).mean(axis=0),
        _plain_paths=np.where(goals <= first.next_level, plain_paths, 0).reshape(thresholds.shape),
    )
