"""The pilot, which chooses the levels and how chains move on each.

Nothing that it finds enters the estimate. So its choices bear on the variance, and cause no bias.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fastfgn_kernels.chains import Walk

from ...runtime.checks import Floats
from ..job import Job
from .inflated_paths import direction_of_event
from .ladder import Ladder, Rung, level_above
from .moves import CYCLE, LONGEST, PLAIN, Fork, Tuning, Ways, find_fork, unit
from .population import Population

#: The pilot's chains. Their mean must show a direction among some hundreds of normals.
_CHAINS = 256
#: About this share of the paths at one level reach the next. From 0.15 to 0.3 the cost is the same.
_PASSING_SHARE = 0.25
#: The pilot gives up below this probability, so that a threshold out of reach ends soon.
_LEAST_PROBABILITY = 1e-30

#: The share of steps to accept. From 0.2 to 0.4 the cost of a given error changes little.
_ACCEPTANCE = 0.3
#: A round of tuning has so many steps, and multiplies a step size by exp(gain * excess acceptance).
_TUNING_STEPS = 2 * CYCLE
_TUNING_GAIN = 2.0
#: Every level gets a few rounds, and more while under half as many steps are accepted as should be.
_LEAST_ROUNDS = 3
#: With smaller steps a chain would need over a million of them to forget its start.
_LEAST_STEP = 1e-3

#: The pilot looks for the next level in walks of so many steps,
_LOOKING_STEPS = 3 * CYCLE
#: until so many states lie above the lowest value, which gives their share to about 10%,
_ENOUGH_ABOVE = 200
#: and for at most so many walks. So it can leave a value that 99.8% of the paths share.
_MOST_LOOKS = 32


class OutOfReachError(ValueError):
    """The pilot got no further than ``level``."""

    level: float
    #: Whether that is since the level is too rare, and not for want of a way on.
    too_rare: bool


class _ObstacleError(Exception):
    """The pilot can climb no further."""


class _Pilot:
    """A population that tunes its moves as it climbs to a goal."""

    def __init__(self, population: Population, goal: float) -> None:
        self._population = population
        self._goal = goal
        self.level = -math.inf
        #: Nothing holds the paths at first, so each is drawn anew.
        self._tuning = Tuning(np.zeros(population.noise_size), plain_step=1.0, step_across=1.0)
        self.ways = Ways(direction=None, fork=Fork(np.zeros(population.noise_size), variance=0.0))

    def _walk(self, steps: int, next_level: float = math.inf) -> Walk:
        moves = self._tuning.moves(self.ways.mirrors(self._tuning))
        return self._population.walk(self.level, next_level, moves, steps)

    def find_direction(self) -> None:
        """Learn where the goal seems nearest."""
        self.ways = self.ways._replace(direction=direction_of_event(self._population, self._goal))

    def _look_for_fork(self) -> None:
        """Keep the clearest fork that the chains have shown on any level."""
        normals = self._population.chains.normals
        direction = self.ways.direction
        start = normals[0] if direction is None else self._tuning.mirror_to(direction)
        fork = find_fork(normals, start)
        if fork.variance > self.ways.fork.variance:
            self.ways = self.ways._replace(fork=fork)

    def _tune(self) -> None:
        """Set the direction and the step sizes for the present level."""
        total = np.zeros(self._population.noise_size)
        rounds = 0
        plain_acceptance = 0.0
        while rounds < _LEAST_ROUNDS or plain_acceptance < _ACCEPTANCE / 2:
            total += self._population.chains.normals.sum(axis=0)
            direction = unit(total)
            self._tuning = self._tuning._replace(direction=direction)
            moved = self._walk(_TUNING_STEPS).proposed_values >= self.level
            plain_acceptance = moved[PLAIN::CYCLE].mean()
            plain_step = _tuned(self._tuning.plain_step, plain_acceptance)
            step_across = _tuned(self._tuning.step_across, moved[LONGEST::CYCLE].mean())
            self._tuning = Tuning(direction, plain_step, max(step_across, plain_step))
            rounds += 1
            if plain_step < _LEAST_STEP:
                raise _ObstacleError(
                    f"the paths stop moving at a statistic of {self.level:.6g}, where the least "
                    "change loses that level. That may be its greatest value or a very thin peak, "
                    "or it may be erratic or draw random numbers of its own"
                )

    def _look_ahead(self) -> Floats:
        """Return values of the statistic at the present level, of which enough differ."""
        values = np.empty(0)
        for _ in range(_MOST_LOOKS):
            values = np.append(values, self._walk(_LOOKING_STEPS).values)
            if np.count_nonzero(values > values.min()) >= _ENOUGH_ABOVE:
                break
        return values

    def climb(self) -> Rung:
        """Choose the next level, which is at most the goal, and take the chains there."""
        goal = self._goal
        if self.level > -math.inf:
            self._tune()
            self._look_for_fork()
        values = self._look_ahead()
        lowest = values.min()
        higher = values[values > lowest]
        if lowest >= goal:
            next_level = goal
        elif higher.size < _ENOUGH_ABOVE:
            raise _flat(lowest, values.size - higher.size, values.size)
        else:
            quantile = np.quantile(values, 1 - _PASSING_SHARE, method="higher")
            next_level = min(max(quantile, higher.min()), goal)  # With ties, it may be the lowest.

        share = float(np.mean(values >= next_level))
        rung = Rung(self.level, float(next_level), share, self._tuning)
        self._walk(values.size // _CHAINS, rung.next_level)
        if not self._population.chains.passes.any():
            raise _flat(lowest, values.size - higher.size, values.size)
        self._population.promote(0, _CHAINS)
        self.level = rung.next_level
        if self.level == goal:
            self._look_for_fork()
        return rung


def _tuned(step: float, acceptance: float) -> float:
    """Return a longer step if many were accepted, and a shorter one if few were."""
    return min(step * math.exp(_TUNING_GAIN * (acceptance - _ACCEPTANCE)), 1.0)


def _flat(value: float, ties: int, count: int) -> _ObstacleError:
    return _ObstacleError(
        f"the statistic gives no direction at {value:.6g}, which was its value for {ties:,} of "
        f"{count:,} paths there. Unless that is its greatest value, return how near a path comes "
        "to the event, such as its highest point in place of whether it crossed"
    )


def find_ladder(
    job: Job, threshold: float, threads: int, on_steps: Callable[[int], object]
) -> Ladder:
    """Climb past a threshold, or raise an `OutOfReachError` that says why that cannot be done."""
    goal = float(level_above(threshold))
    population = Population(job, _CHAINS, job.key, threads, on_steps)
    pilot = _Pilot(population, goal)
    rungs: list[Rung] = []
    probability = 1.0
    try:
        while pilot.level < goal:
            if probability < _LEAST_PROBABILITY:
                raise _ObstacleError(
                    f"the statistic reaches {pilot.level:.6g} with a probability of under about "
                    f"{_LEAST_PROBABILITY:g}, where the search ends"
                )
            if len(rungs) == 1:  # The statistic is known to work, and the event to be uncommon.
                pilot.find_direction()
            rungs.append(pilot.climb())
            probability *= rungs[-1].share
    except _ObstacleError as obstacle:
        error = OutOfReachError(f"the threshold {threshold:.12g} is out of reach: {obstacle}")
        error.level = pilot.level
        error.too_rare = probability < _LEAST_PROBABILITY
        raise error from None
    return Ladder(rungs, pilot.ways, population.evaluations)
