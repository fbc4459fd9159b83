"""What values larger than any seen so far may add to a mean.

A standard error knows only the values that came. Under a heavy tail most runs miss the rare values
that carry much of the mean, and then the mean and its standard error are both too small. The tail
is therefore fitted, and followed past the largest value.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...runtime.checks import Floats
from ..precision import Precision

#: The tail of n values is their largest 3 sqrt(n), or a fifth if that is fewer (Vehtari, 2024).
_TAIL_PER_ROOT = 3
_LARGEST_TAIL_SHARE = 0.2
#: Fewer values than this show no shape.
_FEWEST_IN_TAIL = 10
#: The trial values over which the fit of a tail is averaged.
_TRIALS = 40
#: At a shape of 1 the mean is infinite. A fit that comes nearer than this counts as this.
_HEAVIEST_SHAPE = 0.9
#: A tail is fitted only if the values number less than this many times their squared skewness.
#: With more, it would widen the interval by a few percent at most.
_COUNT_PER_SQUARED_SKEWNESS = 200
#: The error that a tail adds is this many times its unseen part. The factor is by trial: it makes
#: 95% intervals hold for lognormal and Pareto values. ``python -m bench.coverage`` checks that.
_ERROR_PER_UNSEEN_PART = 4.0


class Tails(NamedTuple):
    """The longer tail of each entry of a statistic. Both are 0 where it does not matter."""

    error: Floats  #: what it adds to the mean's error, on its side: negative for a lower tail
    shape: Floats  #: that of its generalized Pareto law


@np.errstate(all="ignore")
def pareto_fit(excesses: Floats) -> tuple[float, float]:
    """Return the shape and the scale of a generalized Pareto law, for sorted positive values.

    The variance is infinite from a shape of 1/2. The method is Zhang and Stephens's (2009): the
    mean of the ratio of shape to scale over some trial values, each weighted by its likelihood.
    """
    quartile = excesses[len(excesses) // 4]
    spacing = np.sqrt(_TRIALS / (np.arange(_TRIALS) + 0.5)) - 1
    ratios = spacing / (3 * quartile) - 1 / excesses[-1]
    shapes = np.log1p(np.outer(ratios, excesses)).mean(axis=1)
    logliks = len(excesses) * (np.log(ratios / shapes) - shapes - 1)
    weights = np.nan_to_num(np.exp(logliks - np.nanmax(logliks)))
    ratio = (weights * ratios).sum() / weights.sum()
    shape = np.log1p(ratio * excesses).mean()
    return shape, shape / ratio


def _unseen_part(values: Floats) -> tuple[float, float]:
    """Return the part of the mean that lies beyond a run of this length, and the tail's shape.

    That is the mean excess over the level which one value in the run passes, over the run's length.
    It falls as 1 / n under a light tail, and so is soon nothing beside the standard error.
    """
    count = len(values)
    size = int(min(_TAIL_PER_ROOT * math.sqrt(count), _LARGEST_TAIL_SHARE * count))
    largest = np.sort(np.partition(values, count - size - 1)[count - size - 1 :])
    excesses = largest[largest > largest[0]] - largest[0]
    if len(excesses) < _FEWEST_IN_TAIL or excesses[0] == excesses[-1]:
        return 0.0, 0.0

    shape, scale = pareto_fit(excesses / excesses[-1])
    shape = min(shape, _HEAVIEST_SHAPE)
    mean_excess = excesses[-1] * scale * len(excesses) ** shape / (1 - shape)
    return mean_excess / count, shape


def fit_tails(values: Floats, measured: Precision) -> Tails:
    """Return the tails of the entries whose mean is still skewed. Replications are rows."""
    skewness = np.asarray(measured.skewness)
    tails = Tails(error=np.zeros(skewness.shape), shape=np.zeros(skewness.shape))
    is_skewed = len(values) < _COUNT_PER_SQUARED_SKEWNESS * np.square(skewness)
    for entry in map(tuple, np.argwhere(is_skewed)):
        side = np.sign(skewness[entry])
        part, shape = _unseen_part(side * values[:, *entry])
        tails.error[entry] = side * _ERROR_PER_UNSEEN_PART * part
        tails.shape[entry] = shape
    return tails
