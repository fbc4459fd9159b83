"""Finding a few values that carry most of a series' variance, and that its tail does not explain.

In heavy-tailed traffic the greatest values may carry most of the variance too. But there they are
the end of a tail that leads up to them, while a wrapped counter stands alone beyond a gap.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ..series import Series

#: "A few" is this share of the values, but within these limits.
_FEW_SHARE = 0.01
_MIN_FEW = 3
_MAX_FEW = 50
#: Bursts rise, so values far below the rest are faults even if this share are. A counter may wrap
#: that often. They are sought if the lowest is so many times as far from the mean as the highest.
_LOW_SHARE = 0.1
_LOW_RATIO = 4.0
#: They must carry this share of the variance.
_MIN_VARIANCE_SHARE = 0.5
#: The least of them must be so many times as far from the median as the next value is.
_MIN_GAP = 4.0
#: The weight of the tail is estimated from so many values below the gap. Those that equal the
#: median say nothing of it, and this many others are needed.
_TAIL_VALUES = 40
_MIN_TAIL_VALUES = 10
#: The tail's index is taken to be at least this, which is about a Gaussian's over so many values.
#: Counts have ties, which would make it 0.
_MIN_TAIL_INDEX = 0.2
#: The chance that such a tail leaves such a gap must be under this. `bench/diagnosis.py` measures
#: how often heavy-tailed traffic does.
_LEVEL = 1e-4
#: With too few values to go by, the index is taken to be this: a tail so heavy that it has no mean.
_UNKNOWN_TAIL_INDEX = 1.0
#: The median is that of about so many values, spread evenly over the series.
_MEDIAN_VALUES = 64


def dominant_values(series: Series) -> tuple[int, NDArray[np.int64]] | None:
    """Return the first row that a few values dominate, with their places, the farthest first."""
    if series.gaussian.all():
        return None
    rows = series.rows
    above = rows.max(axis=1) - series.means
    below = series.means - rows.min(axis=1)
    farthest = np.maximum(above, below)
    few = np.full(len(rows), min(max(int(_FEW_SHARE * series.n), _MIN_FEW), _MAX_FEW))
    few[below > _LOW_RATIO * above] = max(int(_LOW_SHARE * series.n), _MIN_FEW)

    # Two quick checks clear most rows. For a few values to carry their share, the farthest must
    # carry its part of that. And for them to stand beyond a gap, no more may come near it.
    needed = _MIN_VARIANCE_SHARE * series.n * series.variances
    may_have = ~series.gaussian & (few * farthest**2 > needed)
    if not may_have.any():
        return None
    is_far = rows > (series.means + farthest / _MIN_GAP)[:, None]
    is_far |= rows < (series.means - farthest / _MIN_GAP)[:, None]
    may_have &= is_far.sum(axis=1, dtype=np.uint32) <= few

    # A batch gets no more false alarms than one series.
    level = _LEVEL / len(series.rows)
    for row in np.flatnonzero(may_have):
        places = _dominant_places(series.rows[row], int(few[row]), needed[row], level)
        if places.size:
            return int(row), places
    return None


def _dominant_places(values: Floats, few: int, needed: float, level: float) -> NDArray[np.int64]:
    """Return the places of the most values, up to ``few``, that stand beyond a gap; or none.

    Their squared distances from the median must add up to ``needed``.
    """
    sample = np.sort(values[:: max(values.size // _MEDIAN_VALUES, 1)])
    distances = np.abs(values - sample[sample.size // 2])
    kept = min(few + _TAIL_VALUES + 1, values.size // 2 + few)
    largest = np.sort(np.partition(distances, -kept)[-kept:])[::-1]

    has_gap = largest[:few] > _MIN_GAP * largest[1 : few + 1]
    for count in np.flatnonzero(has_gap)[::-1] + 1:
        if (largest[:count] ** 2).sum() > needed and _chance_of_gap(largest, count) < level:
            places = np.flatnonzero(distances >= largest[count - 1])
            return places[np.argsort(-distances[places], kind="stable")]
    return np.empty(0, np.int64)


def _chance_of_gap(largest: Floats, count: int) -> float:
    """Return the chance that a Pareto tail leaves such a gap after its ``count`` largest values.

    In such a tail, k times the log of the ratio of the k-th largest value to the next is
    exponential, and its mean is the tail's index. That is estimated from the values below the gap.
    """
    tail = largest[count : count + _TAIL_VALUES + 1]
    tail = tail[tail > 0]
    if not tail.size:
        return 1.0
    # Long memory brings extremes in clusters, so several values count as no more than one.
    gap = math.log(largest[count - 1]) - math.log(tail[0])
    if tail.size < _MIN_TAIL_VALUES:
        return math.exp(-gap / _UNKNOWN_TAIL_INDEX)
    # The tail is ranked as if the values beyond the gap were not there.
    spacings = np.arange(1, tail.size) * -np.diff(np.log(tail))
    index = max(spacings.mean(), _MIN_TAIL_INDEX)
    return float((1 + gap / (index * spacings.size)) ** -spacings.size)
