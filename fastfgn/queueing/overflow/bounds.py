"""The variance of a model's sums, and bounds on the chance that they cross a line.

The noise has unit variance, and the line is ``buffer + spare * k``.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from fastfgn_kernels.queueing.crossings import LEAST_SPREAD

from ...models import Model
from ...runtime.checks import Floats
from ..uncertainty import logarithms

#: PartialSums of up to so many values are all worked out, from every lag of the correlation.
_EVERY_LAG = 4096
#: Longer ones are on a grid whose points are 0.2% apart. The trapezoid rule errs by about the
#: square of that.
_LOG_STEP = 0.002
#: The grid ends here, a little before floats stop holding every whole number.
_FARTHEST = 1e15
#: The decay past the end of the grid is taken from so many of its last points.
_LAST_POINTS = 100
#: A sum may have no variance, as for a noise that alternates. This keeps its score finite.
_LEAST_VARIANCE = 1e-12
#: A correlation still counts as monotone if it goes the other way by this share of itself,
_ROUNDING_SHARE = 1e-9
#: or by this much. Both allow for rounding.
_ROUNDING_FLOOR = 1e-16


class PartialSums(NamedTuple):
    """S(k), the sum of k values X, at some k."""

    slots: Floats  #: k
    variances: Floats  #: Var S(k)
    covariances: Floats  #: Cov(S(k), X(k)) = r(0) + ... + r(k - 1); NaN where it is not known

    def scores(self, buffer: float, spare: float) -> Floats:
        """Return the line's standard scores: how many standard deviations of S(k) it is above 0."""
        return (buffer + spare * self.slots) / np.sqrt(self.variances)

    def log_upcrossings(self, buffer: float, spare: float) -> Floats:
        """Bound the chance that S(k) is above the line, and S(k - 1) is not.

        One bound is P(S(k) above). The other is Rice's formula for steps: it takes the density of
        S(k) at the line, which is its greatest beyond it, times the mean of the step's excess.
        """
        scores = self.scores(buffer, spare)
        log_above = log_ndtr(-scores)

        # Given S(k), the step X(k) is normal with the mean slope * S(k) and this spread.
        slope = self.covariances / self.variances
        rice_holds = (slope < 1) & (scores > 0)
        slope = np.where(rice_holds, slope, 0)
        spread = np.sqrt(np.maximum(1 - slope * slope * self.variances, LEAST_SPREAD**2))
        # On the line, the step exceeds the line's own rise by a + Z spreads, for a normal Z.
        a = (slope * (buffer + spare * self.slots) - spare) / spread
        # E max(a + Z, 0) is at most max(a, 0) + phi(a) / (1 + a^2).
        log_phi = -(a * a + math.log(2 * math.pi)) / 2
        log_excess = np.logaddexp(logarithms(a), log_phi - np.log1p(a * a))
        log_density = -(scores * scores + np.log(2 * math.pi * self.variances)) / 2
        log_rice = log_density + log_excess + np.log(spread / (1 - slope))
        return np.minimum(log_above, np.where(rice_holds, log_rice, 0))


def first_sums(model: Model, count: int) -> PartialSums:
    """Return the sums of 1 to ``count`` values."""
    covariances = np.cumsum(model.first_lags(count))
    variances = np.maximum(np.cumsum(2 * covariances - 1), _LEAST_VARIANCE)
    return PartialSums(np.arange(1.0, count + 1), variances, covariances)


def all_sums(model: Model, log_step: float = _LOG_STEP) -> PartialSums:
    """Return every sum up to some thousands of values, and then a close grid of the longer ones.

    On the grid r is integrated by the trapezoid rule, if it is monotone there. If not, all that is
    known is its envelope, which bounds the variances.
    """
    near = first_sums(model, _EVERY_LAG)
    steps = np.arange(math.log(_FARTHEST / _EVERY_LAG) / log_step)
    slots = np.round(_EVERY_LAG * np.exp(log_step * steps))
    widths = np.diff(slots)

    # The mean of r over the lags from each point of the grid up to the next.
    r = model.acf(np.stack([slots - 1, slots]))
    is_monotone = _is_monotone(r.T.ravel())
    if is_monotone:
        means = (r[1, :-1] + r[0, 1:]) / 2
    else:
        envelope = np.maximum.accumulate(np.abs(r).max(axis=0)[::-1])[::-1]
        means = envelope[:-1]

    covariances = near.covariances[-1] + np.cumsum(np.append(0, widths * means))
    # Each value adds 2 Cov(S(k), X(k)) - 1 to the variance. This is the mean of that over a cell.
    growth = np.maximum(covariances[:-1] + covariances[1:] - 1 + means, 0)
    variances = near.variances[-1] + np.cumsum(widths * growth)
    if not is_monotone:  # A bound on them is of no use in Rice's formula.
        covariances[:] = np.nan
    return PartialSums(
        np.append(near.slots, slots[1:]),
        np.append(near.variances, variances),
        np.append(near.covariances, covariances[1:]),
    )


def _is_monotone(r: Floats) -> bool:
    change = np.diff(r)
    rounding = _ROUNDING_FLOOR + _ROUNDING_SHARE * np.abs(r[1:])
    return bool((change <= rounding).all() or (change >= -rounding).all())


def log_remainders(sums: PartialSums, buffer: float, spare: float) -> Floats:
    """Bound, for each k, the chance that the line is crossed only after k.

    A first crossing is an upcrossing, so their chances add up to a bound (Hunter, 1976).
    """
    logs = sums.log_upcrossings(buffer, spare)
    log_cells = np.maximum(logs[:-1], logs[1:]) + np.log(np.diff(sums.slots))

    # Past the grid the terms are taken to go on falling as they last did, as k^-(1 + power).
    log_span = math.log(sums.slots[-1] / sums.slots[-_LAST_POINTS])
    power = (logs[-_LAST_POINTS] - logs[-1]) / log_span - 1
    if power > 0:
        log_beyond = logs[-1] + math.log(sums.slots[-1] / power)
    elif buffer > 0:  # The line is no lower there than it would be with no buffer.
        log_beyond = log_remainders(sums, 0.0, spare)[-1]
    else:
        log_beyond = 0.0

    from_the_end = np.append(log_cells, log_beyond)[::-1]
    return np.minimum(np.logaddexp.accumulate(from_the_end)[::-1], 0)
