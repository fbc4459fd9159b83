"""Independent runs up a ladder. Each gives an unbiased estimate of the whole tail."""

from __future__ import annotations

import math
import time
from concurrent.futures import CancelledError
from dataclasses import dataclass

import numpy as np

from ...runtime import seeding
from ...runtime.checks import Floats
from ..job import Job
from .ladder import Ladder, Rung
from .population import Population

#: The chains of one run.
CHAINS = 32
#: Their steps on each rung, unless they are stretched. Few long chains cost the same as many short
#: ones, and are safer, since a path that is ahead multiplies at each level until it forgets that.
_STEPS = 72
#: Where ties let few paths pass, a run takes more steps, so that about this many states do.
_LEAST_PASSES = 250
#: So many runs step together, which spreads the cost of each step that is taken from Python.
_RUNS_TOGETHER = 4


@dataclass(eq=False)
class Runs:
    """What travels to a worker. Run i depends on it and on i alone.

    A run's row has its estimates of the probability of each mark or more, and then a path that
    passed the last rung, or NaN if none did.
    """

    job: Job
    ladder: Ladder
    #: Values of the statistic, in order. None is above the last rung's next level.
    marks: Floats
    #: Chains that mix slowly take so many times the usual steps.
    stretch: int
    #: Set after Ctrl-C or an error, so that the runs in this process end soon.
    abandoned: bool = False

    @property
    def unit(self) -> int:
        """The runs that are made together or not at all."""
        return _RUNS_TOGETHER

    def steps_on(self, rung: Rung) -> int:
        """Return the steps that each chain takes on a rung."""
        return max(self.stretch * _STEPS, math.ceil(_LEAST_PASSES / (CHAINS * rung.share)))

    @property
    def evaluations_a_run(self) -> int:
        """The calls of the statistic in one run."""
        return CHAINS * sum(self.steps_on(rung) for rung in self.ladder.rungs)

    def run(self, lo: int, hi: int) -> tuple[Floats, float]:
        """Return the rows of runs ``lo`` to ``hi``, and the seconds that they took."""
        self.job.plans()  # The set-up is not timed.
        began = time.perf_counter()
        rows = [self._run_together(first) for first in range(lo, hi, self.unit)]
        return np.concatenate(rows), time.perf_counter() - began

    def _end_if_abandoned(self, evaluations: int) -> None:
        if self.abandoned:
            raise CancelledError

    def _run_together(self, first: int) -> Floats:
        of_stretch = seeding.subkey(self.job.key, self.stretch)  # The pilot has the key itself.
        key = seeding.subkey(of_stretch, first)
        population = Population(self.job, self.unit * CHAINS, key, 1, self._end_if_abandoned)
        estimates = np.empty((self.unit, self.marks.size))
        at_level = np.ones(self.unit)  # Each run's estimate of the probability of the level.

        for place, rung in enumerate(self.ladder.rungs):
            steps = self.steps_on(rung)
            walk = population.walk(rung.level, rung.next_level, self.ladder.moves(place), steps)
            values = walk.values.reshape(steps, self.unit, CHAINS)
            is_on_rung = (self.marks > rung.level) & (self.marks <= rung.next_level)
            for index in np.flatnonzero(is_on_rung):
                estimates[:, index] = at_level * _share_at(self.marks[index], values)
            at_level *= _share_at(rung.next_level, values)
            for lo in range(0, population.size, CHAINS):
                population.promote(lo, lo + CHAINS)

        paths = population.paths()[::CHAINS]
        paths = np.where(at_level[:, None] > 0, paths.reshape(self.unit, -1), np.nan)
        return np.hstack([estimates, paths])


def _share_at(level: float, values: Floats) -> Floats:
    """Return each run's share of states at a level, from values of shape (steps, runs, chains)."""
    return (values >= level).mean(axis=(0, 2))
