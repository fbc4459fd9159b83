"""The step of times that are in order, and the rows that are absent from it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from . import calendar
from .calendar import DAY, HOUR, Rows
from .irregularities import Timing

#: So many first rows settle the step.
SAMPLE = 1 << 16
#: A step within this share of the median is usual. Months differ, polls are late, and times are
#: written with few digits.
_JITTER = 0.4
#: The share of usual steps in a regular clock. A Poisson process has 28%.
_REGULAR_SHARE = 0.6
#: A step must be 1.75 usual steps long to show an absent row, so that a late poll shows none.
_EARLINESS = 0.25
#: The share of the rows that may be early, or have the time of another, in a regular clock.
STRAY_SHARE = 0.1
#: A time is on a grid if it is within this share of a step.
_OFF_GRID = 0.01
#: So many short steps in a row show that the step has changed.
_HURRIED = 4
#: Fewer steps than this are not known to be regular.
_FEWEST_STEPS = 3
#: Fewer rows than this are not known to be irregular.
FEWEST_ROWS = 16


class Breaks(NamedTuple):
    """The rows that do not come one step after the last."""

    rows: Rows
    #: The step to each, less its shift.
    steps: Floats
    #: By how much the clocks were changed there, for summer time.
    shifts: Floats


def is_usual(steps: Floats, step: float) -> NDArray[np.bool_]:
    """Mark the steps that are about as long as one."""
    return (steps >= step - _JITTER * step) & (steps <= step + _JITTER * step)


def pace_of(times: Floats) -> Timing:
    """Return the pace and the usual step of times that are mostly in order."""
    steps = np.diff(times[:SAMPLE])
    forward = steps[steps > 0]
    if not forward.size:
        return Timing("coarse")
    median = float(np.quantile(forward, 0.5, method="lower"))
    if np.count_nonzero(steps == 0) > STRAY_SHARE * steps.size:
        return Timing("coarse", median)
    if forward.size < _FEWEST_STEPS:
        return Timing("unknown")
    usual = is_usual(forward, median)
    early = ~usual & (forward < median)
    if usual.mean() >= _REGULAR_SHARE and early.mean() <= STRAY_SHARE:
        return Timing("regular", float(forward[usual].mean()))
    # With most rows absent, the rest still lie on a grid. Events with rounded times would too, but
    # then some would share a time.
    multiples = forward / forward.min()
    is_on_grid = np.abs(multiples - np.rint(multiples)).max() < _OFF_GRID
    if is_on_grid and steps.all() and (multiples < 2).sum() > max(steps.size / 4, FEWEST_ROWS):
        return Timing("regular", float(forward.min()))
    return Timing("irregular")


def breaks_in(times: Floats, step: float, epoch: float | None) -> Breaks:
    """Return the breaks in a regular clock. ``epoch`` is that of `examine`."""
    steps = np.diff(times)
    rows = np.flatnonzero(~is_usual(steps, step))
    shifts = np.zeros(rows.size)
    if epoch is not None:
        shifts = calendar.summer_time(steps[rows], epoch + times[rows], step, _JITTER * step)
    return Breaks(rows + 1, steps[rows] - shifts, shifts)


def _starts_of_runs(rows: Rows, length: int) -> Rows:
    """Return those of some rising rows from which so many follow one another without a break."""
    firsts = rows[: 1 - length]
    lasts = rows[length - 1 :]
    return firsts[lasts - firsts < length]


def with_absences(timing: Timing, times: Floats, breaks: Breaks) -> Timing:
    """Add the rows that are absent from a regular clock, whose times are in order."""
    step = timing.step
    early = breaks.rows[(breaks.steps > 0) & (breaks.steps < step / 2)]
    absent = np.floor(breaks.steps / step + _EARLINESS).astype(np.intp) - 1
    resumed = breaks.rows[absent > 0]
    absent = absent[absent > 0]
    if resumed.size and abs(step - DAY) < HOUR and len(times) >= FEWEST_ROWS / 2:
        absent = calendar.absent_days(times, resumed)
    elif resumed.size:
        absent -= calendar.steps_that_do_not_exist(times, resumed, step)
        absent[calendar.are_pauses(resumed, absent, step, len(times))] = 0
    timing = replace(
        timing, resumed=resumed, absent=absent, hurried=_starts_of_runs(early, _HURRIED)
    )
    return timing.with_absences(absent > 0)
