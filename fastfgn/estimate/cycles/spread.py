"""The periodic spread of a series, which with its periodic mean makes its cycle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.checks import Floats
from .harmonics import Wave, least_squares, periodic_mean

#: The spread is at least this share of its mean, so that dividing by it is safe.
_MIN_SPREAD = 0.1
#: A spread that follows the mean is a line in it, or a parabola, which can give each of a video's
#: three kinds of frame its own. With each degree is the deviance that it must gain, which chance
#: does about once in a thousand.
_DEGREE_COSTS = {1: 11.0, 2: 14.0}
#: It is fitted by least squares, with new weights so many times.
_REWEIGHTINGS = 4
#: The deviance that each harmonic of a spread of its own must gain: Akaike's, for two coefficients.
_HARMONIC_COST = 4.0


def periodic_spread(deviations: Floats, periods: Sequence[float]) -> Wave:
    """Return the part of the deviations' size that repeats, over their mean size."""
    sizes = np.abs(deviations)
    return periodic_mean(sizes / sizes.mean() if sizes.any() else np.ones(sizes.size), periods)


class Decomposition(NamedTuple):
    """A series seen as ``mean(t) + spread(t) * noise(t)``, where the mean and the spread repeat.

    The spread is relative: it is about 1 on average, and exactly 1 if it does not vary.
    """

    mean: Wave
    spread: Wave

    def means(self, n: int, start: int = 0) -> Floats:
        """Return the mean at n times from ``start`` on."""
        return self.mean.values(n, start)

    def spreads(self, n: int, start: int = 0) -> Floats:
        """Return the spread at n times from ``start`` on."""
        return np.maximum(self.spread.values(n, start), _MIN_SPREAD)

    def noise(self, values: Floats) -> Floats:
        """Return the noise of a series that starts at time 0."""
        return (values - self.means(values.size)) / self.spreads(values.size)


def fit_cycle(values: Floats, periods: Sequence[float]) -> Decomposition:
    """Return the periodic mean and spread of one series of at least 16 values.

    A few turns cannot show the spread at each phase. But it mostly follows the mean, and they do
    show that. So both kinds of spread are fitted, and the likelier is kept.
    """
    mean = periodic_mean(values, periods)
    deviations = values - mean.values(values.size)
    best = Decomposition(mean, periodic_spread(deviations, periods))
    if not (mean.variances.any() and deviations.any()):
        return best

    least_cost = _deviance(best, deviations) + _HARMONIC_COST * best.spread.frequencies.size
    for degree, degree_cost in _DEGREE_COSTS.items():
        cycle = Decomposition(mean, _spread_that_follows(mean, deviations, degree))
        cost = _deviance(cycle, deviations) + degree_cost
        if cost < least_cost:
            best = cycle
            least_cost = cost
    return best


def _spread_that_follows(mean: Wave, deviations: Floats, degree: int) -> Wave:
    """Return the size of the deviations as a polynomial in the mean, over their mean size."""
    sizes = np.abs(deviations) / np.abs(deviations).mean()
    heights = (mean.values(sizes.size) - mean.level) / np.sqrt(mean.variances.sum())
    design = np.vander(heights, degree + 1)
    spreads = np.ones(sizes.size)
    for _ in range(_REWEIGHTINGS):
        # A size scatters in proportion to the spread, so each is weighted by the last fit.
        coefficients = np.linalg.lstsq(design / spreads[:, None], sizes / spreads, rcond=None)[0]
        spreads = np.maximum(np.polyval(coefficients, heights), _MIN_SPREAD)
    return least_squares(spreads, mean.frequencies)


def _deviance(cycle: Decomposition, deviations: Floats) -> float:
    """Return minus twice the log-likelihood of a cycle's spread, for independent normal noise."""
    spreads = cycle.spreads(deviations.size)
    variance = np.mean((deviations / spreads) ** 2)
    return float(deviations.size * np.log(variance) + 2 * np.log(spreads).sum())
