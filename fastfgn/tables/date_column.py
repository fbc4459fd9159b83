"""A column of dates as a whole: whether day or month comes first, and one count of seconds.

That count runs on through midnight and new year.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..runtime.checks import Floats
from .dates import CENTURY, Dates
from .timestamps import DAY

#: A step ahead by this share of a day, or of another cycle, is a row from just before its start.
_NEARLY_A_CYCLE = 0.96
#: In choosing how to read 01/02/03, an impossible date weighs as much as steps that are
#: e^3 = 20 times as large in the square.
_COST_OF_AN_IMPOSSIBLE_DATE = 3


class Elapsed(NamedTuple):
    """The times of some rows."""

    seconds: Floats  #: from the first row's midnight; NaN where there is no valid date
    is_dated: bool  #: whether they are full dates, which never start again
    epoch: float | None  #: for full dates without a zone, the seconds from 1970 to time 0


def _likeliest_reading(days: Floats, seconds: Floats, cycle: float) -> int:
    """Return the way to read 01/02/03 with the fewest impossible dates and the least steps."""
    if len(days) == 1:
        return 0
    costs = []
    for reading in days:
        steps = np.diff(reading + seconds / DAY)
        if cycle == CENTURY:  # From 68 to 69 is one year, in whichever century.
            steps -= np.rint(steps * DAY / cycle) * cycle / DAY
        impossible = np.isnan(reading).sum()
        costs.append(np.log1p(np.nansum(steps**2)) + _COST_OF_AN_IMPOSSIBLE_DATE * impossible)
    return int(np.argmin(costs))


def elapsed(dates: Dates, quote: Callable[[int], str]) -> Elapsed:
    """Return the times of some dates. ``quote`` gives a row's place and cell, for a message."""
    zoned = sorted(row for zone, row in dates.zones.items() if zone)
    if len(zoned) > 1:  # Summer time is no other zone, but a name such as IST has several senses.
        raise ValueError(
            f"{quote(zoned[0])} and {quote(zoned[1])} are in different zones, whose names are "
            "ambiguous; write the times in UTC, or with offsets such as +01:00"
        )
    is_dated = dates.cycle >= CENTURY
    times = np.full(dates.seconds.size, np.nan)
    known = np.isfinite(dates.seconds + np.fmax.reduce(dates.days))
    if not known.any():
        return Elapsed(times, is_dated, None)

    rows = slice(None) if known.all() else known
    seconds = dates.seconds[rows]
    best = _likeliest_reading(dates.days[:, rows], seconds, dates.cycle)
    days = dates.days[best, rows]
    first_day = days[np.isfinite(days).argmax()]
    days = days - first_day
    if np.isfinite(dates.cycle):
        cycle = dates.cycle / DAY
        if cycle == 365:  # The second reading is that of a leap year.
            cycle += best
        steps = np.diff(days + seconds / DAY)
        new_cycles = (steps < -cycle / 2) * 1.0 - (steps > cycle * _NEARLY_A_CYCLE)
        days[1:] += np.cumsum(new_cycles) * cycle
    times[rows] = np.rint(days * DAY) + seconds
    return Elapsed(times, is_dated, first_day * DAY if is_dated and not zoned else None)
