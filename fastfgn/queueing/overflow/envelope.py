"""A rough probability of overflow: that of too much work in the one likeliest window of time.

It has the right rate of decay, and is too low by a factor that changes little from one process to
another like it. Probabilities are given as scores: that of p has the normal tail p above it.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ...engine.api import sample
from ...processes.mapped import MappedProcess
from ...runtime.checks import Floats
from ...runtime.seeding import Seed
from ..links import Links
from . import bounds

#: Each window is longer than the last by this factor. Near the likeliest, the score is level.
_RATIO = 1.6

#: The scores to which the noise of a window is raised. Beyond the last, overflow counts as never.
_LEVELS = np.array([-6.0, -3, -1.5, 0, 1, 2, 3, 4, 5, 6, 7.5, 9, 11])
#: The windows of each length hold about so many slots together, and are between these in number.
_SLOTS = 1 << 15
_FEWEST_WINDOWS = 4
_MOST_WINDOWS = 48
#: A capacity is found to this relative error, or if it is near 0, to the rounding of its range.
_CAPACITY_RTOL = 1e-5
_ROUNDING = 1e-16
#: Multiples of this, less their whole part, are spread evenly however many are taken.
_GOLDEN = (math.sqrt(5) - 1) / 2


def score_of(probability: Floats | float) -> Floats:
    """Return the scores that have these probabilities above them."""
    return -special.ndtri(probability)


def probability_of(score: Floats | float) -> Floats:
    """Return the probabilities above these scores."""
    return special.ndtr(np.negative(score))


def window_lengths(horizon: float, ratio: float) -> Floats:
    """Return whole lengths from 1 to the horizon, each about so many times the last."""
    count = math.ceil(math.log(horizon, ratio)) + 1
    return np.unique(np.round(np.geomspace(1, horizon, count)))


class Envelope(ABC):
    """How much work a process may bring in windows of some `lengths`."""

    lengths: Floats

    @abstractmethod
    def scores(self, buffer: float, capacity: float) -> Floats:
        """Return, for each length, the score of more work than the link serves and holds."""

    @abstractmethod
    def capacity(self, buffer: float, score: float, delay: float = 0.0) -> float:
        """Return the capacity that gives a score, if ``delay`` times itself adds to the buffer."""

    def score(self, buffer: float, capacity: float) -> float:
        """Return the score of the likeliest length."""
        return float(self.scores(buffer, capacity).min())

    def likeliest_length(self, buffer: float, capacity: float) -> float:
        """Return about the slots in which an overflow builds up."""
        return float(self.lengths[self.scores(buffer, capacity).argmin()])

    def answers(self, links: Links, shifts: Floats | float = 0.0) -> Floats:
        """Return each link's unknown, were the true scores so much higher than these."""
        if links.unknown == "capacity":
            scores = score_of(links.each("probability")) - shifts
            return np.array(
                [*map(self.capacity, links.each("buffer"), scores, links.each("delay"))]
            )
        sizes = links.sizes(np.zeros(links.size))
        scores = np.array([*map(self.score, sizes["buffer"], sizes["capacity"])])
        return probability_of(scores + shifts)


class MappedEnvelope(Envelope):
    """The work in some windows of a path, as the sum of their Gaussian noise is raised.

    That sum is normal. So the level at which a window overflows gives the probability of overflow,
    given the rest of its noise and the phase of any cycle.
    """

    def __init__(self, traffic: MappedProcess, horizon: int, seed: Seed) -> None:
        self._traffic = traffic
        self.lengths = window_lengths(horizon, _RATIO)
        size = max(_FEWEST_WINDOWS * horizon, _SLOTS)
        path = sample(traffic.gaussian, size, method="statespace", rng=seed, workers=1)
        sums = bounds.first_sums(traffic.gaussian, horizon)
        work = [self._work(path, int(length), sums) for length in self.lengths]

        #: A row for each window, and a column for each level.
        self._work_at = np.maximum.accumulate(np.concatenate(work), axis=1)
        self._counts = np.array([len(of_length) for of_length in work])
        #: How many values were mapped to work.
        self.slots = int(_LEVELS.size * (self._counts * self.lengths).sum())

    def _work(self, path: Floats, length: int, sums: bounds.PartialSums) -> Floats:
        """Return the work of some windows of one length, at each level."""
        count = min(max(_SLOTS // length, _FEWEST_WINDOWS), _MOST_WINDOWS)
        noise = path[: count * length].reshape(count, length)
        spread = math.sqrt(sums.variances[length - 1])
        # The mean of each slot's noise, given that their sum is one standard deviation.
        covariances = sums.covariances[:length]
        shape = (covariances + covariances[::-1] - 1) / spread
        rest = noise - np.outer(noise.sum(axis=1) / spread, shape)

        clock = self._traffic.clock
        work = np.empty((count, _LEVELS.size))
        for column, level in enumerate(_LEVELS):
            scores = rest + level * shape
            if clock:
                starts = np.arange(count) * _GOLDEN % 1 * clock.longest_period
                clock.call_from(starts.astype(np.int64), scores).run(threads=1)
            work[:, column] = self._traffic.quantiles(scores.ravel()).reshape(count, -1).sum(axis=1)
        return work

    def scores(self, buffer: float, capacity: float) -> Floats:
        """Return, for each length, the score of more work than the link serves and holds."""
        room = np.repeat(buffer + capacity * self.lengths, self._counts)
        passed = (self._work_at <= room[:, None]).sum(axis=1)
        after = np.clip(passed, 1, _LEVELS.size - 1)
        rows = np.arange(room.size)
        below = self._work_at[rows, after - 1]
        rise = self._work_at[rows, after] - below
        share = np.divide(room - below, rise, out=np.zeros_like(room), where=rise > 0)
        levels = _LEVELS[after - 1] + np.clip(share, 0, 1) * np.diff(_LEVELS)[after - 1]
        chances = np.where(passed < _LEVELS.size, probability_of(levels), 0)
        firsts = np.cumsum(self._counts) - self._counts
        return score_of(np.add.reduceat(chances, firsts) / self._counts)

    def capacity(self, buffer: float, score: float, delay: float = 0.0) -> float:
        """Return the capacity that gives a score, if ``delay`` times itself adds to the buffer."""
        from scipy.optimize import bisect

        # No window overflows at the highest of these, and all do at the lowest.
        enough = (self._work_at - buffer) / np.repeat(self.lengths + delay, self._counts)[:, None]
        margin = np.ptp(enough)
        wanted = probability_of(np.clip(score, _LEVELS[1], _LEVELS[-1]))

        def excess(capacity: float) -> float:
            return float(probability_of(self.score(buffer + delay * capacity, capacity)) - wanted)

        lowest = enough.min() - margin
        highest = enough.max() + margin
        return bisect(excess, lowest, highest, xtol=_ROUNDING * margin, rtol=_CAPACITY_RTOL)
