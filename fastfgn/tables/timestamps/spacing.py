"""The step of times that are in order, and the rows that are absent from it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ..spool import Rows, Sliceable
from . import calendar
from .calendar import DAY, HOUR
from .irregularities import Verdict

#: So many first rows settle the step.
SAMPLE = 1 << 16
#: The steps that are gone through at a time. So few stay in the processor's cache.
_STEPS = 1 << 15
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


def steps_in_blocks(times: Sliceable) -> Iterator[tuple[int, Floats, Floats]]:
    """Yield the row that a block's first step leads to, its steps, and the time before each."""
    for start in range(0, len(times) - 1, _STEPS):
        block = times[start : start + _STEPS + 1]
        yield start + 1, np.diff(block), block[:-1]


def is_usual(steps: Floats, step: float) -> NDArray[np.bool_]:
    """Mark the steps that are about as long as one."""
    return (steps >= step - _JITTER * step) & (steps <= step + _JITTER * step)


def pace_of(times: Sliceable) -> Verdict:
    """Return the pace and the usual step of times that are mostly in order."""
    steps = np.diff(times[:SAMPLE])
    forward = steps[steps > 0]
    if not forward.size:
        return Verdict("coarse")
    median = float(np.quantile(forward, 0.5, method="lower"))
    if np.count_nonzero(steps == 0) > STRAY_SHARE * steps.size:
        return Verdict("coarse", median)
    if forward.size < _FEWEST_STEPS:
        return Verdict("unknown")
    usual = is_usual(forward, median)
    early = ~usual & (forward < median)
    if usual.mean() >= _REGULAR_SHARE and early.mean() <= STRAY_SHARE:
        return Verdict("regular", float(forward[usual].mean()))
    # With most rows absent, the rest still lie on a grid. Events with rounded times would too, but
    # then some would share a time.
    multiples = forward / forward.min()
    is_on_grid = np.abs(multiples - np.rint(multiples)).max() < _OFF_GRID
    if is_on_grid and steps.all() and (multiples < 2).sum() > max(steps.size / 4, FEWEST_ROWS):
        return Verdict("regular", float(forward.min()))
    return Verdict("irregular")


def breaks_in(times: Sliceable, step: float, epoch: float | None) -> Breaks:
    """Return the breaks in a regular clock. ``epoch`` is that of `examine`."""
    found = []
    for first, steps, before in steps_in_blocks(times):
        rows = np.flatnonzero(~is_usual(steps, step))
        shifts = np.zeros(rows.size)
        if epoch is not None and rows.size:
            shifts = calendar.summer_time(steps[rows], epoch + before[rows], step, _JITTER * step)
        found.append((first + rows, steps[rows] - shifts, shifts))
    return Breaks(*map(np.concatenate, zip(*found, strict=True)))


def _starts_of_runs(rows: Rows, length: int) -> Rows:
    """Return those of some rising rows from which so many follow one another without a break."""
    firsts = rows[: 1 - length]
    lasts = rows[length - 1 :]
    return firsts[lasts - firsts < length]


def with_absences(verdict: Verdict, times: Sliceable, breaks: Breaks) -> Verdict:
    """Add the rows that are absent from a regular clock, whose times are in order."""
    step = verdict.step
    early = breaks.rows[(breaks.steps > 0) & (breaks.steps < step / 2)]
    absent = np.floor(breaks.steps / step + _EARLINESS).astype(np.intp) - 1
    resumed = breaks.rows[absent > 0]
    absent = absent[absent > 0]
    if resumed.size and abs(step - DAY) < HOUR and len(times) >= FEWEST_ROWS / 2:
        absent = calendar.absent_days(times[:], resumed)
    elif resumed.size:
        absent -= calendar.skipped_by_carries(times, resumed, step)
        absent[calendar.are_pauses(resumed, absent, step, len(times))] = 0
    verdict = replace(
        verdict, resumed=resumed, absent=absent, hurried=_starts_of_runs(early, _HURRIED)
    )
    return verdict.with_absences(absent > 0)
