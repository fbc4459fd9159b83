"""Lists of packets or other events, summed over slots."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ...tables import arrow, names
from ...tables.times import duration, float_slots
from ...tables.timestamps import HOUR, Rows, Timing, counted, examine, may_be_changed
from ...tables.timestamps.spacing import SAMPLE
from .columns import ColumnChoice
from .gaps import Gaps
from .labels import copies_of_events
from .limits import Growing, check_count
from .options import Options, Trace
from .selection import rows_asked_for
from .sentinels import likely_codes
from .slots import ADVICE, Slots
from .table import Column, LeftOut, Piece, Table
from .time_column import TimeColumn
from .value_column import ValueColumn

#: Two events may be alike by chance, but not so many different ones in the same order.
_FEWEST_REPEATED = 8


def _overlaps(times: Floats, sizes: Floats) -> NDArray[np.bool_]:
    """Mark the stretches of rows that repeat earlier ones, as in two exports that were joined."""
    repeated = np.zeros(times.size, bool)
    steps = np.diff(times)
    # A stretch starts with a step against the others. Where many are, the rows have no order.
    against = min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0))
    if not 0 < against <= times.size / _FEWEST_REPEATED:
        return repeated
    _, firsts, which = np.unique(times + 1j * sizes, return_index=True, return_inverse=True)
    originals = firsts[which]
    is_copy = originals < np.arange(times.size)
    stretches = np.flatnonzero(np.diff(is_copy, prepend=False, append=False)).reshape(-1, 2)
    for start, stop in stretches[np.diff(stretches)[:, 0] >= _FEWEST_REPEATED].tolist():
        in_turn = np.count_nonzero(np.diff(originals[start:stop]) == 1)
        repeated[start:stop] = in_turn >= max(_FEWEST_REPEATED - 1, (stop - start) / 2)
    return repeated


def _leave_out_overlaps(times: Floats, sizes: Floats, places: Rows) -> list[str]:
    """Set the sizes of the repeated rows to 0, and return the warning of that."""
    overlaps = LeftOut("as repeated rows")
    for row in np.flatnonzero(_overlaps(times, sizes)):
        overlaps.add(int(places[row]), f"{sizes[row]:.15g}")
        sizes[row] = 0
    return overlaps.remarks()


def _summed(times: Floats, sizes: Floats, origin: int, slot: Fraction) -> Slots:
    """Sum over slots that start at multiples of their length, in the times as they were written."""
    found = float_slots(times, float(-(origin % slot)), float(slot))
    check_count(np.ptp(found), "slots", ADVICE)
    slots = Slots()
    slots.add(found.astype(np.int64), sizes)
    return slots


def _timed_rows(piece: Piece, column: TimeColumn, gaps: Gaps) -> Piece:
    """Take in a piece's times, and return the rows that have one."""
    missing = column.add(piece)
    if missing.any():
        place = piece.place(missing.argmax())
        if gaps.policy == "nan":
            raise ValueError(f"{place}: a time is missing")
        gaps.add(int(missing.sum()), place, ": a value is missing")
    return piece.take(~missing)


def _sizes(piece: Piece, columns: list[Column]) -> Floats:
    """Return a code for each packet's size. It shows copies even if packets are only counted."""
    for column in columns:
        if column.is_named(names.SIZE):
            return arrow.distinct(piece.texts(column))[1].astype(float)
    return np.ones(len(piece))


def _doubts(
    column: TimeColumn, times: Floats, sizes: Floats, place: Callable[[int], str]
) -> list[str]:
    """Return warnings of what the times would do to the sums."""
    if times.size <= 2 * _FEWEST_REPEATED:
        return []
    doubts = []
    steps = np.diff(times)
    back = np.flatnonzero(steps < -HOUR / 4)
    if column.epoch is not None and back.size and may_be_changed(column.epoch + times[back]).all():
        doubts.append(
            f"its times have no zone, and go back at {place(back[0] + 1)} as summer time "
            "ends, so two hours are summed as one; write them in UTC, or with offsets"
        )
    steps = steps[:SAMPLE]
    if steps[1::2].all() and not steps[::2].any():
        if not np.diff(sizes[:SAMPLE])[::2].any():
            doubts.append("each of its rows is repeated, and so is counted twice")
    elif column.is_dated and column.tick and np.median(steps[:_FEWEST_REPEATED]) * column.tick > 1:
        found = examine(times, sizes, dated=True, epoch=column.epoch)
        absences = Timing("regular", order=found.order, resumed=found.resumed, absent=found.absent)
        doubts += absences.remarks(place, "they add nothing to the sums")
    return doubts


def read(table: Table, options: Options) -> Trace:
    """Return the bytes or the packets a slot of a list of packets. Empty rows are no packets."""
    assert options.slot is not None
    given = table.find_values(options)
    sample, pieces, taken = rows_asked_for(table, options)
    choice = ColumnChoice(table, sample, [*taken, *filter(None, [given])])
    timed = choice.times_of_packets() if options.time is None else table.find_times(options.time)
    sized = None if options.count else given or choice.sizes(timed)
    reader = ValueColumn(table, sized, sample, options.gaps) if sized else None
    column = TimeColumn(timed, sample, {})
    amounts = Growing()
    for piece in pieces:
        if piece := _timed_rows(piece, column, options.gaps):
            sample = sample if amounts.size else piece
            amounts.append(reader.read(piece) if reader else np.ones(len(piece)))
    sizes = amounts.finish()
    times, places = column.finish()
    remarks = options.gaps.remarks(times.size, "packets")
    span = f"from {sample.noun} {places[0]} to {places[-1]}"
    if times.size > sizes.size:
        times, places = times[np.isfinite(times)], places[np.isfinite(times)]

    def place(row: int) -> str:
        return f"{sample.noun} {places[row]}"

    back = np.flatnonzero(np.diff(times) < -column.cycle / 12)
    if back.size and not column.is_dated:
        raise ValueError(
            f"{place(back[0] + 1)}: the time goes back by hours, and with no date it "
            "may be the same day or the next; sort the rows, or add their dates"
        )
    remarks += reader.remarks() + likely_codes(sizes) if reader else []
    if options.gaps.policy == "drop":
        sizes[np.isnan(sizes)] = 0
    options.warn(table.left_out.remarks())
    if not options.ignores_times:
        others = [other for other in choice.columns if other not in (timed, sized)]
        first_sizes = sizes[: len(sample)] if reader else _sizes(sample, others)
        options.warn(copies_of_events(others, sample, first_sizes))
        options.warn(_doubts(column, times, sizes, place))
        options.warn(_leave_out_overlaps(times, sizes, places))

    slot = options.slot
    if options.slot_has_unit and column.tick:
        slot /= duration("tick", column.tick)
    slots = _summed(times, sizes, column.origin, slot)
    options.warn(remarks + slots.remarks())
    summed = f"the sum of {reader} over" if reader else "the count of"
    length = slots.account(slot, timed.kind == "date")
    account = f"{summed} {counted(slots.events, 'row')}, {span}, {length} by column {timed}"
    seconds = float(slot) * column.tick if column.tick else None
    return Trace(slots.finish(), account, seconds, reader.unit if reader else "packets")
