"""The measures of burstiness of Chen (1997), appendix C."""

from __future__ import annotations

import math
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.results import Values
from ..tables import axes
from ..tables.axes import Axis
from ..tables.times import ROUNDING, Times, duration
from .series import block_means


def _window_means(counts: ArrayLike, window: int, axis: Axis, least: int) -> Floats:
    """Return the mean count in each whole window, of which there must be ``least``."""
    values, _ = axes.time_last("counts", counts, axis)
    window = checks.integer("window", window)
    checks.refuse_non_finite("counts", values)
    checks.long_enough("counts", values, least * window, f" for window={window}")
    means = block_means(checks.as_rows(values), window, 1).reshape(*values.shape[:-1], -1)
    if not (means.mean(axis=-1) > 0).all():
        raise ValueError(f"counts must have a mean above 0, got {means.mean(axis=-1).min():g}")
    return means


def _gaps(times: Times, least: int) -> NDArray[Any]:
    """Return the gaps, in ticks, between ``least`` or more arrivals that are in order."""
    checks.long_enough("times", times.values, least)
    gaps = np.diff(times.values)
    bad = gaps < 0
    if bad.any():
        raise ValueError(f"times must be in order, got a step back at index {np.argmax(bad) + 1}")
    return gaps


def peak_to_mean(counts: ArrayLike, window: int, *, axis: Axis = None) -> Values:
    """Return the greatest count in a window over the mean one.

    Parameters
    ----------
    counts : array_like
        Arrivals a slot.
    window : int
        Slots a window. Windows do not overlap, and a last, short one is left out.
    axis
        As in `fastfgn.estimate.whittle`.

    Returns
    -------
    float or ndarray
        One ratio for each series.
    """
    means = _window_means(counts, window, axis, least=1)
    return means.max(axis=-1) / means.mean(axis=-1)


def index_of_dispersion(counts: ArrayLike, window: int, *, axis: Axis = None) -> Values:
    """Return the sample variance of the count in a window over its mean: 1 for Poisson traffic.

    Parameters
    ----------
    counts, window, axis
        As in `peak_to_mean`.

    Returns
    -------
    float or ndarray
        One index for each series.
    """
    means = _window_means(counts, window, axis, least=2)
    return window * means.var(axis=-1, ddof=1) / means.mean(axis=-1)


def squared_cv(times: ArrayLike) -> float:
    """Return the variance of the gaps between arrivals over their squared mean (eq. C.1).

    Parameters
    ----------
    times : array_like
        Three or more arrival times, in order.

    Returns
    -------
    float
        1 for Poisson traffic.
    """
    gaps = _gaps(Times("times", times), least=3)
    if not gaps.any():
        raise ValueError("times must not all be the same")
    return float((gaps / gaps.mean()).var())


def mean_burst_length(times: ArrayLike, gap: float | timedelta | np.timedelta64) -> float:
    """Return the mean time from the first arrival of a burst to its last.

    Parameters
    ----------
    times : array_like
        Arrival times, in order.
    gap : float or timedelta
        A silence this long, or longer, ends a burst.

    Returns
    -------
    float
        In the unit of ``times``, or in seconds for dates. A lone arrival is a burst of length 0.
    """
    arrivals = Times("times", times)
    gaps = _gaps(arrivals, least=1)
    silence = duration("gap", gap) / arrivals.tick
    if arrivals.whole:
        in_burst = gaps < math.ceil(silence)
    else:
        # A gap that is written as exactly the silence may be computed as just under it.
        slack = ROUNDING * np.abs(arrivals.values[[0, -1]]).max()
        in_burst = gaps < float(silence) - min(slack, float(silence) / 2)
    bursts = 1 + np.count_nonzero(~in_burst)
    return float(gaps[in_burst].sum() * float(arrivals.tick) / bursts)
