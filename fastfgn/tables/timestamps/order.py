"""Putting rows in the order of their times, where that can be trusted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from .. import spool
from ..spool import Rows, Sliceable, Spool
from .calendar import DAY
from .irregularities import Tally, Verdict
from .spacing import (
    FEWEST_ROWS,
    SAMPLE,
    STRAY_SHARE,
    Breaks,
    breaks_in,
    is_usual,
    pace_of,
    steps_in_blocks,
    with_absences,
)

#: Exports may overlap fourfold. More repeats are a steady value under a coarse clock.
_MOST_REPEATED = 0.75
#: Rows are not sorted if so many times as many would then be absent.
_MOSTLY_ABSENT = 10
#: Video frames are listed in the order of coding, each at most so far from its place in time.
_REORDERED_FRAMES = 16


class _Block(NamedTuple):
    """Some rows in the order of their times."""

    times: Floats
    rows: Rows
    #: The row before each in that order.
    earlier: Rows
    #: Whether each has the time of that row, and whether it has its value too.
    is_tied: NDArray[np.bool_]
    is_repeated: NDArray[np.bool_]


@dataclass
class _LinedUp:
    """Rows whose times mostly rise, since they are taken from the last if the newest came first."""

    times: Sliceable
    values: Floats
    newest_first: bool
    #: Whether long arrays go to temporary files.
    spills: bool

    def as_they_came(self, places: Rows) -> Rows:
        """Return the first numbers of the rows at some places."""
        return len(self.times) - 1 - places if self.newest_first else places

    def start(self) -> _LinedUp:
        """Return the first rows alone."""
        values = self.values[-SAMPLE:] if self.newest_first else self.values[:SAMPLE]
        return replace(self, times=self.times[:SAMPLE], values=values)

    def unsorted(self, verdict: Verdict) -> Verdict:
        """Return a verdict under which the rows stay as they are lined up."""
        if not self.newest_first:
            return replace(verdict, order=None, is_moved=False)
        order = Spool(np.intp, self.spills)
        for start, block in spool.blocks(self.times):
            order.append(self.as_they_came(np.arange(start, start + block.size)))
        return replace(verdict, order=order, is_moved=True)

    def in_one_zone(self, breaks: Breaks) -> _LinedUp:
        """Return the rows with the changes to and from summer time undone."""
        total_shifts = np.append(0, np.cumsum(breaks.shifts))
        times = Spool(float, self.spills)
        for start, block in spool.blocks(self.times):
            passed = np.searchsorted(breaks.rows, np.arange(start, start + block.size), "right")
            times.append(block - total_shifts[passed])
        return replace(self, times=times)

    def by_time(self) -> Iterator[_Block]:
        """Yield all the rows in the order of their times."""
        last_time = np.nan
        last_row = -1
        for times, places in spool.in_rising_order(self.times, self.spills):
            rows = self.as_they_came(places)
            earlier = np.append(last_row, rows[:-1])
            is_tied = np.diff(times, prepend=last_time) == 0
            is_repeated = is_tied.copy()
            tied_values = self.values[rows[is_tied]]
            is_repeated[is_tied] = _are_equal(tied_values, self.values[earlier[is_tied]])
            yield _Block(times, rows, earlier, is_tied, is_repeated)
            last_time = times[-1]
            last_row = rows[-1]


def _is_falling(times: Floats) -> bool:
    steps = np.diff(times)
    return bool(np.count_nonzero(steps < 0) > 2 * np.count_nonzero(steps > 0))


def _are_equal(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Mark the rows that are the same in both arrays, gaps included."""
    equal = (first == second) | (np.isnan(first) & np.isnan(second))
    return equal.all(axis=tuple(range(1, equal.ndim)))


def _is_coding_order(times: Floats) -> bool:
    """Return whether rows are out of order throughout, but never by far, as video frames are."""
    moves = np.abs(np.argsort(times, kind="stable") - np.arange(times.size))
    throughout = times.size > 2 * _REORDERED_FRAMES and (moves > 0).mean() > 0.5
    return bool(throughout and moves.max() <= _REORDERED_FRAMES)


def _lateness(times: Sliceable) -> tuple[float, float]:
    """Return the most that a time is behind the latest so far, and the range of the times."""
    earliest = np.inf
    latest = -np.inf
    lateness = 0.0
    for _, block in spool.blocks(times):
        so_far = np.maximum(np.maximum.accumulate(block), latest)
        lateness = max(lateness, (so_far - block).max())
        earliest = min(earliest, block.min())
        latest = so_far[-1]
    return lateness, latest - earliest


def _sorted(lined_up: _LinedUp, epoch: float | None) -> Verdict:
    """Return the verdict on the rows in the order of their times, less those that are repeated."""
    blocks = lined_up.by_time()
    first = next(blocks)
    verdict = pace_of(first.times[~first.is_repeated])
    # Two events may well be alike, so only a regular clock shows that a row is repeated.
    shows_repeats = verdict.pace == "regular" and first.is_repeated.mean() <= _MOST_REPEATED
    order = Spool(np.intp, lined_up.spills)
    times = Spool(float, lined_up.spills)
    is_moved = False
    repeated = Tally()
    clashing = Tally()
    for block in chain([first], blocks):
        is_kept = ~(block.is_repeated & shows_repeats)
        rows = block.rows[is_kept]
        last_row = order[max(len(order) - 1, 0) :]
        is_moved = is_moved or bool((np.diff(rows, prepend=last_row) < 0).any())
        order.append(rows)
        times.append(block.times[is_kept])
        repeated = repeated.plus(np.maximum(block.rows, block.earlier)[~is_kept])
        clashing = clashing.plus(block.rows[block.is_tied & is_kept])
    if shows_repeats:
        verdict = replace(verdict, repeated=repeated, clashing=clashing)
        verdict = with_absences(verdict, times, breaks_in(times, verdict.step, epoch))
    else:
        verdict = pace_of(times)
    return replace(verdict, order=order if is_moved or repeated.total else None, is_moved=is_moved)


def _is_right_as_it_stands(step: float, breaks: Breaks, in_order: Verdict, count: int) -> bool:
    """Return whether the steps back in a regular clock are its own faults, and not its rows'."""
    # Times that come again with other values are a second run, which sorting would shuffle in.
    if in_order.pace == "coarse" or in_order.clashing.total > max(in_order.repeated.total, 1):
        return True
    # A clock that was reset to 1970 puts some rows far from the rest.
    if in_order.absent.sum() > _MOSTLY_ABSENT * count:
        return True
    # If a day ends at 06:00, or just after midnight, only the date goes back, day after day. Once,
    # it may be a day whose halves are swapped, and with repeats it is exports that overlap.
    back = breaks.steps[breaks.steps <= 0]
    is_daily = step < DAY / 2 and back.size > 1 and is_usual(back + DAY, step).all()
    return bool(is_daily and not in_order.repeated.total)


def _put_in_order(lined_up: _LinedUp, dated: bool, epoch: float | None) -> Verdict:
    """Return the verdict on times of which some go back or stand still."""
    as_they_stand = pace_of(lined_up.times)
    is_regular = as_they_stand.pace == "regular"
    lateness, span = _lateness(lined_up.times)
    count = len(lined_up.times)
    if count > SAMPLE and not is_regular and lateness <= STRAY_SHARE * span:
        # A long list of events stays as it is. Its start shows that, and is cheap to sort.
        start = _sorted(lined_up.start(), epoch)
        if start.pace != "regular":
            return lined_up.unsorted(start)
    if is_regular:
        breaks = breaks_in(lined_up.times, as_they_stand.step, epoch)
        if 0 < np.count_nonzero(breaks.shifts) <= 2 * (1 + span / (365 * DAY)):
            lined_up = lined_up.in_one_zone(breaks)
            lateness, span = _lateness(lined_up.times)
            epoch = None
    verdict = _sorted(lined_up, epoch)
    if not lateness:
        return verdict
    if is_regular and _is_right_as_it_stands(as_they_stand.step, breaks, verdict, count):
        return lined_up.unsorted(Verdict("unknown", restarts=True))
    if verdict.pace != "regular" and lateness < STRAY_SHARE * span:
        return lined_up.unsorted(verdict)  # Events are logged a little late.
    if not dated and (count < FEWEST_ROWS or _is_coding_order(lined_up.times[:SAMPLE])):
        return Verdict("unknown")
    # Sorting must not swap the halves of a clock that has wrapped.
    has_wrapped = not dated and (verdict.pace != "regular" or verdict.absent.sum() > count / 2)
    return Verdict("unknown", restarts=True) if has_wrapped else verdict


def examine(times: Sliceable, values: Floats, dated: bool, epoch: float | None = None) -> Verdict:
    """Return what the times of some rows show.

    Parameters
    ----------
    times : (rows,)
        Finite. If they are a `Spool`, so is every long array that is made of them.
    values : (rows, ...)
        What the rows hold.
    dated : bool
        Whether the times are full dates in seconds. Other clocks may wrap or start again.
    epoch : float, optional
        For local dates without a zone, the seconds from 1970 to time 0.
    """
    newest_first = _is_falling(times[:SAMPLE])
    rising = spool.Reversed(times) if newest_first else times
    lined_up = _LinedUp(rising, values, newest_first, spills=isinstance(times, Spool))
    verdict = pace_of(rising)
    if verdict.pace == "regular":
        breaks = breaks_in(rising, verdict.step, epoch)
        if (breaks.steps > 0).all():
            return lined_up.unsorted(with_absences(verdict, rising, breaks))
    elif all((steps > 0).all() for _, steps, _ in steps_in_blocks(rising)):
        is_too_short = verdict.pace == "irregular" and len(times) < FEWEST_ROWS
        return lined_up.unsorted(Verdict("unknown") if is_too_short else verdict)
    return _put_in_order(lined_up, dated, epoch)
