"""Putting rows in the order of their times, where that can be trusted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from .calendar import DAY
from .irregularities import Timing
from .spacing import (
    FEWEST_ROWS,
    SAMPLE,
    STRAY_SHARE,
    Breaks,
    breaks_in,
    is_usual,
    pace_of,
    with_absences,
)

#: Exports may overlap fourfold. More repeats are a steady value under a coarse clock.
_MOST_REPEATED = 0.75
#: Rows are not sorted if so many times as many would then be absent.
_MOSTLY_ABSENT = 10
#: Video frames are listed in the order of coding, each at most so far from its place in time.
_REORDERED_FRAMES = 16


def _are_equal(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Mark the rows that are the same in both arrays, gaps included."""
    equal = (first == second) | (np.isnan(first) & np.isnan(second))
    return equal.all(axis=tuple(range(1, equal.ndim)))


def _is_coding_order(times: Floats) -> bool:
    """Return whether rows are out of order throughout, but never by far, as video frames are."""
    moves = np.abs(np.argsort(times, kind="stable") - np.arange(times.size))
    throughout = times.size > 2 * _REORDERED_FRAMES and (moves > 0).mean() > 0.5
    return bool(throughout and moves.max() <= _REORDERED_FRAMES)


def _lateness(times: Floats) -> float:
    """Return the most that a time is behind the latest so far."""
    return float((np.maximum.accumulate(times) - times).max())


def _sorted(times: Floats, values: Floats, epoch: float | None) -> Timing:
    """Return what the rows show in the order of their times, less those that are repeated."""
    order = np.argsort(times, kind="stable")
    tied = np.flatnonzero(np.diff(times[order]) == 0) + 1
    is_repeated = _are_equal(values[order[tied]], values[order[tied - 1]])
    distinct = np.delete(order, tied[is_repeated])
    timing = pace_of(times[distinct])
    # Two events may well be alike, so only regular times show that a row is repeated.
    if timing.pace == "regular" and distinct.size >= (1 - _MOST_REPEATED) * order.size:
        repeated = order[tied[is_repeated]]
        timing = replace(timing, repeated=repeated, clashing=order[tied[~is_repeated]])
        order = distinct
        timing = with_absences(timing, times[order], breaks_in(times[order], timing.step, epoch))
    else:
        timing = pace_of(times[order])
    is_moved = bool((np.diff(order) < 0).any())
    is_changed = is_moved or timing.repeated.size
    return replace(timing, order=order if is_changed else None, is_moved=is_moved)


def _is_right_as_it_stands(step: float, breaks: Breaks, in_order: Timing, count: int) -> bool:
    """Return whether the steps back in a regular clock are its own faults, and not its rows'."""
    # Times that come again with other values are a second run, which sorting would shuffle in.
    if in_order.pace == "coarse" or in_order.clashing.size > max(in_order.repeated.size, 1):
        return True
    # A clock that was reset to 1970 puts some rows far from the rest.
    if in_order.absent.sum() > _MOSTLY_ABSENT * count:
        return True
    # If a day ends at 06:00, or just after midnight, only the date goes back, day after day. Once,
    # it may be a day whose halves are swapped, and with repeats it is exports that overlap.
    back = breaks.steps[breaks.steps <= 0]
    is_daily = step < DAY / 2 and back.size > 1 and is_usual(back + DAY, step).all()
    return bool(is_daily and not in_order.repeated.size)


def _put_in_order(times: Floats, values: Floats, dated: bool, epoch: float | None) -> Timing:
    """Return what times show of which some go back or stand still."""
    as_they_stand = pace_of(times)
    is_regular = as_they_stand.pace == "regular"
    if is_regular:
        breaks = breaks_in(times, as_they_stand.step, epoch)
        if 0 < np.count_nonzero(breaks.shifts) <= 2 * (1 + np.ptp(times) / (365 * DAY)):
            # Undo the changes to and from summer time.
            times = times - np.bincount(breaks.rows, breaks.shifts, times.size).cumsum()
            epoch = None
    timing = _sorted(times, values, epoch)
    lateness = _lateness(times)
    if not lateness:
        return timing
    if is_regular and _is_right_as_it_stands(as_they_stand.step, breaks, timing, times.size):
        return Timing("unknown", restarts=True)
    if timing.pace != "regular" and lateness < STRAY_SHARE * np.ptp(times):
        return replace(timing, order=None, is_moved=False)  # Events are logged a little late.
    if not dated and (times.size < FEWEST_ROWS or _is_coding_order(times[:SAMPLE])):
        return Timing("unknown")
    # Sorting must not swap the halves of a counter that has wrapped.
    has_wrapped = not dated and (timing.pace != "regular" or timing.absent.sum() > times.size / 2)
    return Timing("unknown", restarts=True) if has_wrapped else timing


def _of_rising(times: Floats, values: Floats, dated: bool, epoch: float | None) -> Timing:
    """Return `examine` of times that do not mostly fall."""
    timing = pace_of(times)
    if timing.pace == "regular":
        breaks = breaks_in(times, timing.step, epoch)
        if (breaks.steps > 0).all():
            return with_absences(timing, times, breaks)
    elif (np.diff(times) > 0).all():
        is_too_short = timing.pace == "irregular" and times.size < FEWEST_ROWS
        return Timing("unknown") if is_too_short else timing
    return _put_in_order(times, values, dated, epoch)


def examine(times: Floats, values: Floats, dated: bool, epoch: float | None = None) -> Timing:
    """Return what the times of some rows show.

    Parameters
    ----------
    times : (rows,)
        Finite.
    values : (rows, ...)
        What the rows hold.
    dated : bool
        Whether the times are full dates in seconds. Other clocks may wrap or start again.
    epoch : float, optional
        For local dates without a zone, the seconds from 1970 to time 0.
    """
    steps = np.diff(times[:SAMPLE])
    if np.count_nonzero(steps < 0) <= 2 * np.count_nonzero(steps > 0):
        return _of_rising(times, values, dated, epoch)

    # The newest row came first.
    timing = _of_rising(times[::-1], values[::-1], dated, epoch)
    last = times.size - 1
    return replace(
        timing,
        order=last - (np.arange(times.size) if timing.order is None else timing.order),
        is_moved=True,
        repeated=last - timing.repeated,
        clashing=last - timing.clashing,
    )
