"""Confidence intervals."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from . import checks


def _tail(level: float) -> float:
    """Return the probability that an interval of this confidence leaves out on each side."""
    return (1 - checks.real("level", level, 0.0, 1.0)) / 2


def _quantile(level: float, degrees: Any = math.inf) -> Any:
    """Return the standard errors that an interval reaches, by Student's or the normal law."""
    if np.all(degrees == math.inf):
        return -NormalDist().inv_cdf(_tail(level))
    from scipy.special import stdtrit

    return -stdtrit(degrees, _tail(level))


def interval(centre: Any, stderr: Any, level: float, degrees: float = math.inf) -> tuple[Any, Any]:
    """Return the ends of a two-sided interval, for an error with some degrees of freedom."""
    half_width = _quantile(level, degrees) * stderr
    return centre - half_width, centre + half_width


def ratio_interval(mean: Any, stderr: Any, count: Any, level: float) -> tuple[Any, Any]:
    """Return Student's interval for the logarithm of a positive mean of ``count`` values.

    It reaches further up than down, which suits values that are skewed to the right.
    """
    relative_error = stderr / np.where(mean > 0, mean, 1)  # Values that are all 0 have no error.
    factor = np.exp(_quantile(level, count - 1) * relative_error)
    return mean / factor, mean * factor


def interval_of_draws(draws: Any, level: float) -> tuple[Any, Any]:
    """Return the middle of some plausible values, which are rows. A new one falls in it so often.

    For a level that so few draws cannot show, the ends move out as a normal law's would.
    """
    tail = _tail(level)
    shown = max(tail, 1 / (len(draws) + 1))
    low, middle, high = np.quantile(draws, [shown, 0.5, 1 - shown], axis=0, method="weibull")
    if shown == tail:
        return low, high
    stretch = NormalDist().inv_cdf(tail) / NormalDist().inv_cdf(shown)
    return middle + stretch * (low - middle), middle + stretch * (high - middle)


def binomial_interval(hits: Any, count: Any, level: float) -> tuple[Any, Any]:
    """Return the exact interval of a probability (Clopper and Pearson, 1934)."""
    from scipy.special import betainccinv, betaincinv

    low = betaincinv(np.maximum(hits, 1), count - hits + 1, _tail(level))
    high = betainccinv(hits + 1, np.maximum(count - hits, 1), _tail(level))
    return np.where(hits > 0, low, 0.0)[()], np.where(hits < count, high, 1.0)[()]
