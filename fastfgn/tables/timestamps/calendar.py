"""The breaks in a clock that are the calendar's: summer time, weekends and a market's nights."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats

Rows = NDArray[np.intp]
HOUR = 3600.0
DAY = 86400.0
_WEEK = 7 * DAY
#: A pause belongs to the calendar if it comes at least so often, after equal runs of rows.
_FEWEST_PAUSES = 4
#: Runs of fewer rows than this are equal by chance.
_SHORTEST_SESSION = 4
#: The months in which some country changes to or from summer time.
_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)
#: Times may be numbers whose last digits start again early, as 1990.12 is followed by 1991.01. For
#: the place at which they do: the months, frames, weeks, hours, minutes or days that they count.
_PACKED = {1: (0.12, 0.24, 0.25, 0.3, 0.5), 100: (12, 24, 52, 53, 60), 1000: (365, 366)}
#: Only some years have so many weeks or days.
_LEAP = (53, 366)


def may_be_changed(times: Floats) -> NDArray[np.bool_]:
    """Mark the local times from 1970 at which clocks may be changed: early on certain Sundays."""
    # The hour that is added lets in a change at midnight.
    days, seconds = np.divmod(times + HOUR, DAY)
    dates = days.astype(np.int64).astype("datetime64[D]")
    months = dates.astype("datetime64[M]").astype(int) % 12 + 1
    on_sunday = np.is_busday(dates, weekmask="Sun")
    return on_sunday & (seconds <= 5 * HOUR) & np.isin(months, _MONTHS_OF_CHANGE)


def summer_time(steps: Floats, before: Floats, step: float, jitter: float) -> Floats:
    """Return by how much the clocks were changed in each step: an hour either way, or 0.

    ``before`` is the local time from 1970 at which each step starts.
    """
    shifts = np.zeros(steps.size)
    tolerance = min(jitter, HOUR / 4)
    rows = np.flatnonzero(np.abs(np.abs(steps - step) - HOUR) <= tolerance)
    rows = rows[may_be_changed(before[rows])]
    shifts[rows] = np.copysign(HOUR, steps[rows] - step)
    return shifts


def absent_days(times: Floats, resumed: Rows) -> Rows:
    """Count the days absent before some rows, but for days of the week that hardly ever come."""
    days = np.rint((times - times[0]) / DAY).astype(np.int64)
    dates = days.astype("datetime64[D]")
    weekdays = (days + 3) % 7  # Day 0 was a Thursday, and a mask starts on Monday.
    counts = np.bincount(weekdays, minlength=7)
    weekmask = (counts > counts.max() / 4).tolist()
    return np.busday_count((days[resumed - 1] + 1).astype(dates.dtype), dates[resumed], weekmask)


def _recur(resumed: Rows, length: int) -> NDArray[np.bool_]:
    """Mark the breaks that recur throughout after equal runs of rows, as a market's nights do."""
    runs = np.diff(resumed)
    lengths, counts = np.unique(runs[runs >= _SHORTEST_SESSION], return_counts=True)
    recurring = np.isin(runs, lengths[(counts >= runs.size / 4) & (counts >= _FEWEST_PAUSES - 1)])
    if runs[recurring].sum() < length / 2:
        return np.zeros(resumed.size, bool)
    return np.append(recurring, False) | np.append(False, recurring)


def _are_weekends(resumed: Rows, absent: Rows, step: float) -> NDArray[np.bool_]:
    """Mark the breaks of one to three days that end a week apart."""
    ends = (resumed + np.cumsum(absent)) * step
    long = np.flatnonzero((absent * step >= DAY - HOUR) & (absent * step <= 3 * DAY))
    is_weekly = np.abs(np.diff(ends[long]) - _WEEK) <= HOUR
    marks = np.zeros(resumed.size, bool)
    marks[long[:-1][is_weekly]] = True
    marks[long[1:][is_weekly]] = True
    return marks


def are_pauses(resumed: Rows, absent: Rows, step: float, length: int) -> NDArray[np.bool_]:
    """Mark the breaks in a series of some length at which nothing is missing."""
    is_long = (absent > 1) & (absent * step >= HOUR / 2)
    return is_long & (_recur(resumed, length) | _are_weekends(resumed, absent, step))


def steps_that_do_not_exist(times: Floats, resumed: Rows, step: float) -> Rows:
    """Count, before some rows, the steps that are skipped because digits spell a date.

    From 199012 to 199101 is one month, though 88 whole numbers lie between. Such times show in that
    their last digits only ever take as many values as a year has months, or an hour minutes.
    """
    for place, lengths in _PACKED.items():
        length = round(np.ptp(np.round(times % place, 6)) + step, 3)
        if length in lengths and length > _SHORTEST_SESSION * step:
            skipped_each_time = round((place - length) / step) + (length in _LEAP)
            starts_again = times[resumed] // place - times[resumed - 1] // place
            return starts_again.astype(np.intp) * skipped_each_time
    return np.zeros_like(resumed)
