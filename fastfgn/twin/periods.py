"""Which of a trace's periods its twin keeps."""

from __future__ import annotations

import numpy as np

from ..estimate.cycles.api import Period, chosen_periods, is_auto
from ..estimate.cycles.harmonics import periodic_mean
from ..estimate.cycles.period_search import MIN_LENGTH, divides
from ..estimate.descriptive import aggregate
from ..estimate.series import Series
from ..runtime import checks
from ..runtime.checks import Floats
from . import summary

#: A cycle is strong if it holds this share of the variance. Quick noise may hide a slow one, which
#: still fills a queue; so it is also strong with the second share, of the means of so many blocks.
_STRONG_SHARE = 0.05
_STRONG_SHARE_OF_MEANS = 0.2
_BLOCKS_A_CYCLE = 8
#: Searching all of a long trace takes as long as making its twin. So one of over twice this length
#: is searched only if a strong cycle shows in its first so many values, or in so many block means.
_PREVIEW = 1 << 15
#: Up to this period, a smooth cycle may have every harmonic.
_LONGEST_IN_FULL = 720


def _share_in_cycle(x: Floats, period: float) -> float:
    """Return the share of the variance in the mean cycle, less what white noise would put there."""
    means = summary.mean_cycle(x, period)
    return float(means.var() / x.var() - means.size / x.size) if np.ptp(x) else 0.0


def _is_strong(x: Floats, period: float) -> bool:
    """Return whether a cycle is large enough for the twin to keep.

    A long trace also shows very faint ones, such as a timer's. Noise can stand in for those.
    """
    if _share_in_cycle(x, period) >= _STRONG_SHARE:
        return True
    size = int(period / _BLOCKS_A_CYCLE)
    return size > 1 and _share_in_cycle(aggregate(x, size), period / size) >= _STRONG_SHARE_OF_MEANS


def _sharp_periods_within(x: Floats, periods: list[float]) -> list[float]:
    """Return strong periods that divide these, and are too sharp for their smooth cycle to hold.

    A job that runs for one minute in each hour is such a part of a day.
    """
    if not periods or min(periods) <= _LONGEST_IN_FULL:
        return []
    left = x - periodic_mean(x, periods).values(x.size)
    inner = [period for period in chosen_periods("auto", left) if period <= min(periods) / 2]
    return [period for period in inner if min(periods) % period == 0 and _is_strong(left, period)]


def _strong_periods(x: Floats) -> list[float]:
    if not np.ptp(x):
        return []
    periods = [period for period in chosen_periods("auto", x) if _is_strong(x, period)]
    return periods + _sharp_periods_within(x, periods)


def to_keep(period: Period, x: Floats) -> tuple[float, ...]:
    """Return the periods for `like`'s argument, rising. The trace x is of moderate size."""
    if not is_auto(period):
        return tuple(sorted(set(chosen_periods(period, x))))
    if x.size > 2 * _PREVIEW:
        previews = x[:_PREVIEW], aggregate(x, x.size // _PREVIEW)
        if not any(_strong_periods(preview) for preview in previews):
            return ()
    return tuple(sorted(_strong_periods(x)))


def for_sources(period: Period, x: Floats, sources: int) -> Period:
    """Return `like`'s argument for a trace of which a link carries so many copies.

    Their noise averages out and a cycle that they share does not, so a faint one matters too.
    """
    if checks.integer("sources", sources) == 1 or not is_auto(period):
        return period
    trace = Series(x, "noise", 1, MIN_LENGTH, "a twin").rows[0]
    found = chosen_periods("auto", trace)
    strong_in_sum = [one for one in found if sources * _share_in_cycle(trace, one) >= _STRONG_SHARE]
    return (*to_keep("auto", trace), *strong_in_sum) if strong_in_sum else "auto"


def left_out(period: Period, kept: tuple[float, ...], x: Floats) -> tuple[float, ...]:
    """Return the strong periods that are not kept, because `like`'s argument named others."""
    if isinstance(period, str):
        return ()
    strong = to_keep("auto", x)
    others = [one for one in strong if not any(divides(one, other, x.size) for other in kept)]
    # A multiple of a kept period counts only for what it adds, as a week does to its day.
    left = x - periodic_mean(x, kept).values(x.size) if kept and others else x
    return tuple(one for one in others if _is_strong(left, one))
