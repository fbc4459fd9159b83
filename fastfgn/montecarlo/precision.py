"""How far the mean of some replications can be trusted, and when to stop adding to them.

This is the one stopping rule. A caller runs a first batch, finds its `Precision`, and runs up to
the count that `Precision.next_look` gives, until that is the count that it has. The precision
comes from `measure` for independent values that are kept, and from `summary.groups` for any others.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.checks import Floats

#: The replications before the first look at the error. Fewer are plainly few, and get no warning.
FIRST_LOOK = 100

#: A standard error is unreliable if it comes from fewer values than this,
_FEWEST_EFFECTIVE = 10.0
#: and from less than this share of them, so that a short run of ordinary values passes.
_LEAST_EFFECTIVE_SHARE = 0.025
#: If n values are all alike, others may still have a chance of 3 / n: exp(-3) is 5%.
_RULE_OF_THREE = 3

#: The mean of n values is nearly normal once n is this many times their squared skewness. It is
#: twice Cochran's (1977) rule, since a sample is less skewed than the law that it comes from.
_COUNT_PER_SQUARED_SKEWNESS = 50
#: So many values show the shape of their tail, however skewed they are.
ENOUGH_FOR_A_TAIL = 3200

#: A look aims this far past the count that seems needed, so that it is often the last.
_MARGIN = 1.02
#: From one look to the next the count grows by at least this factor, since each look takes time,
_LEAST_GROWTH = 1.05
#: and by at most this one, since an early estimate of the count needed may be far too high.
_MOST_GROWTH = 2

#: The values that are summed at a time: few enough to stay in the cache.
_CHUNK = 1 << 16


class Precision(NamedTuple):
    """The mean of some replications, and its error. Arrays have the shape of one replication."""

    replications: int
    mean: Any
    stderr: Any
    #: The effective number of values behind the error. With d the deviations from the mean, it is
    #: sum(d^2)^3 / sum(|d|^3)^2: k if k equal values stand out from many, and 0 if none does. The
    #: error of the normal approximation is bounded by its inverse root (Berry, 1941).
    effective_count: Any = math.inf
    skewness: Any = 0.0
    #: Whether the entry is a control, of which no precision is asked.
    is_known: Any = False

    @property
    def rests_on_few(self) -> Any:
        """Where the mean rests on so few values that its standard error may be far too small."""
        fewest = 0.0
        if self.replications >= FIRST_LOOK:
            fewest = min(_FEWEST_EFFECTIVE, _LEAST_EFFECTIVE_SHARE * self.replications)
        return (self.stderr > 0) & (self.effective_count < fewest)

    @np.errstate(all="ignore")
    def needed(self, rtol: float, atol: float = 0.0) -> float:
        """Return about how many replications meet one of the tolerances, in every entry."""
        size = np.abs(self.mean)
        allowed = np.maximum(rtol * size, atol)
        by_error = self.replications * np.square(self.stderr / allowed)
        # A value that has not come yet is taken to be as far off as the mean is from 0. If that is
        # 0, it is taken to be a hit of an indicator, or to be like the other entries.
        widest = np.max(self.stderr, initial=0) * math.sqrt(self.replications)
        unseen = np.where(size > 0, size, min(widest or 1.0, 1.0))
        if_all_alike = np.where(self.is_known, 0, _RULE_OF_THREE * unseen / allowed)
        needed = np.where(self.stderr > 0, by_error, if_all_alike)
        if_unreliable = np.maximum(needed, _MOST_GROWTH * self.replications)
        return float(np.where(self.rests_on_few, if_unreliable, needed).max(initial=0))

    def next_look(self, rtol: float, atol: float = 0.0) -> int:
        """Return the replications to have at the next look; as many as there are, to stop.

        It depends on the values alone, so a run stops at the same place however it is cut up.
        """
        count = self.replications
        if not np.isfinite(self.mean).all():  # More values cannot mend that.
            return count
        needed = self.needed(rtol, atol)
        if needed <= count:
            return count
        aim = max(_MARGIN * needed, _LEAST_GROWTH * count)
        return math.ceil(min(aim, _MOST_GROWTH * count))

    def next_look_at_tail(self) -> int:
        """Like `next_look`, but go on while the values are skewed and too few to show their tail.

        Otherwise a run would stop just when it had missed the large values, and so looked precise.
        """
        count = self.replications
        is_skewed = np.any(count < _COUNT_PER_SQUARED_SKEWNESS * np.square(self.skewness))
        if is_skewed and count < ENOUGH_FOR_A_TAIL:
            return min(_MOST_GROWTH * count, ENOUGH_FOR_A_TAIL)
        return count


@np.errstate(all="ignore")
def measure(values: Floats) -> Precision:
    """Return the precision of the mean of the rows, with no temporary as large as they are."""
    count = len(values)
    values = np.asarray(values, float)
    mean = values.mean(axis=0)
    span = values.max(axis=0) - values.min(axis=0)
    # In units of the span the cubes cannot overflow. Where there is none, they are all 0.
    unit = np.where(span == 0, math.inf, span)

    squares = np.zeros(mean.shape)
    cubes = np.zeros(mean.shape)
    signed_cubes = np.zeros(mean.shape)
    step = _CHUNK // max(mean.size, 1) + 1
    for lo in range(0, count, step):
        deviations = (values[lo : lo + step] - mean) / unit
        squared = np.square(deviations)
        squares += squared.sum(axis=0)
        cubed = squared * deviations
        signed_cubes += cubed.sum(axis=0)
        cubes += np.abs(cubed).sum(axis=0)

    stderr = span * np.sqrt(squares / max(count - 1, 1) / count)
    effective_count = np.nan_to_num(squares**3 / cubes**2)
    skewness = np.nan_to_num(math.sqrt(count) * signed_cubes / squares**1.5)
    return Precision(count, mean, stderr, effective_count, skewness)


class Tolerance(NamedTuple):
    """The standard error at which a run stops: ``rtol`` of the mean or ``atol``, which is more."""

    rtol: float = 0.0
    atol: float = 0.0

    def __bool__(self) -> bool:
        return any(self)
