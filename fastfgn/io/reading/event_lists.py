"""Lists of packets or other events, summed over slots."""

from __future__ import annotations

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ...tables import arrow, names
from ...tables.times import float_slots
from ...tables.timestamps import HOUR, Verdict, counted, examine, may_be_changed
from .columns import Choice
from .labels import copies_of_events
from .limits import check_count
from .options import Options, Trace
from .selection import Selection
from .slots import ADVICE, Slots
from .table import Column, LeftOut, Piece, Table
from .time_column import Clock
from .value_column import Values, count_gaps

#: Exports that overlap are noticed if the overlap starts within so many rows.
_REMEMBERED = 1 << 18
#: Two events may be alike by chance, but not so many different ones in the same order.
_FEWEST_REPEATED = 8


class _Overlaps:
    """Finds the stretches of rows that repeat earlier ones, as in two exports that were joined."""

    def __init__(self) -> None:
        self.left_out = LeftOut("as repeated rows")
        self._recent: list[tuple[Floats, Floats]] = []
        self._last_time = np.nan
        self._is_inside = False

    def find(self, times: Floats, sizes: Floats) -> NDArray[np.bool_]:
        """Take in the next rows, and mark those that are in such a stretch."""
        self._recent.append((times, sizes))
        while sum(len(times) for times, _ in self._recent[1:-1]) > _REMEMBERED:
            del self._recent[0]
        repeated = np.zeros(times.size, bool)
        steps = np.diff(times, prepend=self._last_time)
        self._last_time = times[-1]
        # A stretch starts with a step against the others. Where many are, the rows have no order.
        turns = min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0))
        if not (self._is_inside or 0 < turns <= times.size / _FEWEST_REPEATED):
            return repeated
        events = np.concatenate([times + 1j * sizes for times, sizes in self._recent])
        _, firsts, which = np.unique(events, return_index=True, return_inverse=True)
        originals = firsts[which[-times.size :]]
        is_copy = originals < np.arange(events.size - times.size, events.size)
        edges = np.flatnonzero(np.diff(is_copy, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            in_turn = np.count_nonzero(np.diff(originals[start:stop]) == 1)
            goes_on = start == 0 and self._is_inside
            repeated[start:stop] = goes_on or in_turn >= max(
                _FEWEST_REPEATED - 1, (stop - start) / 2
            )
        self._is_inside = bool(repeated[-1])
        return repeated


def _timed_rows(piece: Piece, clock: Clock, options: Options) -> tuple[Piece, Floats]:
    """Return the rows that have times, and those. A time whose day cannot be told is refused."""
    times = clock.read(piece)
    back = np.diff(times) < -clock.cycle / 12
    if back.any() and not clock.is_dated:
        raise ValueError(
            f"{piece.place(back.argmax() + 1)}: the time goes back by hours, and with no date it "
            "may be the same day or the next; sort the rows, or add their dates"
        )
    missing = np.isnan(times)
    if options.gaps.policy == "nan" and missing.any():
        raise ValueError(f"{piece.place(missing.argmax())}: a time is missing")
    count_gaps(options.gaps, piece, clock.column, times)
    return piece.take(~missing), times[~missing]


def _sizes(piece: Piece, columns: list[Column]) -> Floats:
    """Return a code for each packet's size. It shows copies even if packets are only counted."""
    for column in columns:
        if column.is_named(names.SIZE):
            return arrow.distinct(piece.texts(column))[1].astype(float)
    return np.ones(len(piece))


def _doubts(piece: Piece, clock: Clock, times: Floats, sizes: Floats) -> dict[str, str]:
    """Return warnings of what the times of some rows would do to the sums, by their subjects."""
    doubts = {}
    steps = np.diff(times)
    back = np.flatnonzero(steps < -HOUR / 4)
    if clock.epoch is not None and back.size == 1 and may_be_changed(clock.epoch + times[back])[0]:
        doubts["zone"] = (
            f"its times have no zone, and go back at {piece.place(back[0] + 1)} as summer time "
            "ends, so two hours are summed as one; write them in UTC, or with offsets"
        )
    if steps[1::2].all() and not steps[::2].any():
        if (np.diff(sizes)[::2] == 0).all():
            doubts["twice"] = "each of its rows is repeated, and so is counted twice"
    elif clock.is_dated and clock.tick and np.median(steps[:_FEWEST_REPEATED]) * clock.tick > 1:
        verdict = examine(times, sizes, dated=True, epoch=clock.epoch)
        if verdict.absent.size:
            absences = Verdict(
                "regular", order=verdict.order, resumed=verdict.resumed, absent=verdict.absent
            )
            doubts["absent"] = absences.remarks(piece.place, "they add nothing to the sums")[0]
    return doubts


def read(table: Table, options: Options) -> Trace:
    """Return the bytes or the packets a slot of a list of packets. Empty rows are no packets."""
    assert options.slot is not None
    given = table.find_values(options)
    selection = Selection(table, options)
    pieces = selection.pieces()
    sample = next(pieces)
    choice = Choice(table, sample, [*selection.conditions, *filter(None, [given])])
    timed = choice.times_of_packets() if options.time is None else table.find_times(options.time)
    sized = None
    if not options.count:
        sized = given or choice.sizes(timed)
    values = Values(table, sized, sample, options.gaps) if sized else None
    others = [column for column in choice.columns if column not in (timed, sized)]
    clock = Clock(timed)
    slots = Slots()
    overlaps = _Overlaps()
    remarks = []
    doubts: dict[str, str] = {}
    total = 0
    for piece in chain([sample], pieces):
        total += len(piece)
        last_place = piece.places[-1]
        piece, times = _timed_rows(piece, clock, options)
        if not piece:
            continue
        sizes = values.read(piece) if values else np.ones(len(piece))
        if options.gaps.policy == "drop":
            sizes[np.isnan(sizes)] = 0
        if not options.ignores_clock:
            if not slots.events:
                remarks += copies_of_events(
                    others, piece, sizes if values else _sizes(piece, others)
                )
            if len(piece) > 2 * _FEWEST_REPEATED:
                doubts = _doubts(piece, clock, times, sizes) | doubts
            repeated = overlaps.find(times, sizes)
            for row in np.flatnonzero(repeated):
                overlaps.left_out.add(int(piece.places[row]), piece.text(timed, row))
            sizes = np.where(repeated, 0, sizes)
        # Slots start at multiples of their length, on the clock as it was written.
        found = float_slots(times, float(-(clock.origin % options.slot)), float(options.slot))
        check_count(np.ptp(found), "slots", ADVICE)
        slots.add(found.astype(np.int64), sizes)
    options.warn(table.left_out.remarks() + overlaps.left_out.remarks() + remarks)
    options.warn(doubts.values())
    options.warn(options.gaps.remarks(total, "packets"))
    options.warn(values.remarks() if values else [])
    options.warn(slots.remarks())
    summed = f"the sum of {values} over" if values else "the count of"
    account = (
        f"{summed} {counted(slots.events, 'row')}, from {sample.noun} {sample.places[0]} to "
        f"{last_place}, {slots.account(options.slot, timed.kind == 'date')} by column {timed}"
    )
    seconds = float(options.slot) * clock.tick if clock.tick else None
    return Trace(slots.finish(), account, seconds, values.unit if values else "packets")
