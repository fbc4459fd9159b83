"""One column of a table, as a series in the order of its timestamps."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable

import numpy as np

from ...runtime.checks import Floats
from ...runtime.messages import Message
from ...tables import arrow, names
from ...tables.timestamps import Rows, Timing, counted
from .cells import kind_of
from .columns import ColumnChoice, several
from .gaps import INTERPOLATE, NAN, Gaps, interpolate
from .labels import Labels
from .limits import Growing, check_count
from .options import NO_TIME, Options, Trace
from .selection import rows_asked_for
from .sentinels import likely_codes
from .table import Column, Piece, Table
from .time_column import TimeColumn
from .timeline import TO_IGNORE, Timeline, second_table
from .value_column import ValueColumn

#: The most rows at the end that are taken for a total, a mean and the like.
_MOST_SUMMARIES = 4
#: Absent rows are not filled in if they are over so many times those that are there.
_MOSTLY_ABSENT = 100
#: Fewer values than this do not show that the last is their sum or their mean.
_FEWEST_VALUES = 16
#: A total may be rounded by this share.
_ROUNDED = 1e-6
#: One value in forty is within so many standard deviations of the mean by chance.
_NEAR_THE_MEAN = 0.03
_REMEDIES = {"nan": "they are gaps", "interpolate": "they were interpolated"}
_CLOSED_UP = Message("the series closes up there, unless you pass ", NAN, " or ", INTERPOLATE)


def _closing_summaries(values: Floats, times: Floats | None) -> int:
    """Count the last rows that only their numbers show to be totals, having no label that says so.

    They alone lack the ``times`` that start each row, or the last is the sum of all the others.
    """
    if times is not None:
        count = np.count_nonzero(np.isnan(times))
        are_few = 0 < count <= min(_MOST_SUMMARIES, (times.size - count) / _FEWEST_VALUES)
        if are_few and np.isnan(times[-count:]).all():
            return int(count)
    others = values[:-1]
    if np.count_nonzero(others) < _FEWEST_VALUES:
        return 0
    if not 0 <= others.min() <= others.max() < values[-1] / 2:
        return 0
    return int(abs(others.sum() - values[-1]) <= _ROUNDED * values[-1])


def _ends_in_its_mean(values: Floats) -> bool:
    if values.size < _FEWEST_VALUES:
        return False
    return bool(abs(values[-1] - values.mean()) < _NEAR_THE_MEAN * values.std())


def _refuse_late_rivals(piece: Piece, empty: Iterable[Column], trace: Column) -> None:
    """Refuse a column that was empty at first, and that turns out to hold numbers too."""
    for column in empty:
        if "number" in map(kind_of, arrow.distinct(piece.texts(column))[0]):
            raise several(sorted([column, trace], key=lambda one: one.index))


def _without_summaries(
    values: Floats, last: int, table: Table, timeline: Timeline | None, options: Options
) -> tuple[Floats, int]:
    """Return the values before any totals that end on line ``last``, and where those end.

    Warn of all the lines that were left out.
    """
    kept = values.size
    if not options.ignores_times:
        kept -= _closing_summaries(values, timeline.keys if timeline else None)
    for row in range(kept, values.size):
        line = int(timeline.places[row]) if timeline else last
        table.left_out.add(line, f"{values[row]:.15g}")
        last = min(last, line - 1)
    options.warn(table.left_out.remarks())
    if options.pattern and _ends_in_its_mean(values[:kept]):  # It finds a summary like any line.
        options.warn([f"line {last} has the mean of the rest; if it is a summary, delete it"])
    return values[:kept], last


def _empty_rows_as_gaps(empty: Rows, timing: Timing, size: int, gaps: Gaps) -> tuple[Rows, Rows]:
    """Count the empty lines that stand for values, as all do unless regular times deny it.

    ``empty`` has, for each, its line and the row after it. Return the rows, in order of time,
    before which values are missing, and how many are before each.
    """
    lines, after = empty[:, (empty[1] > 0) & (empty[1] < size)]
    if timing.pace == "regular":
        # The file may be newest first.
        later = np.maximum(
            timing.as_they_came(timing.resumed), timing.as_they_came(timing.resumed - 1)
        )
        lines = lines[np.isin(after, later)]
        is_empty = np.isin(later, after)
        rows, counts = timing.resumed[is_empty], timing.absent[is_empty]
    else:
        rows, counts = np.unique(after, return_counts=True)
        rows = np.maximum(timing.in_order(rows), timing.in_order(rows - 1)) if rows.size else rows
    if lines.size:
        last_of_first_run = lines[np.argmax(np.diff(lines, append=0) != 1)]
        problem = " is empty, and a value may be missing there"
        gaps.add(int(counts.sum()), f"line {last_of_first_run}", problem)
    return rows, counts


def _arranged(
    values: Floats, timing: Timing, timeline: Timeline | None, empty: Rows, options: Options
) -> Floats:
    """Return values in the order of their times, with gaps dealt with. Warn of each change."""
    gaps = options.gaps
    rows, counts = _empty_rows_as_gaps(empty, timing, values.size, gaps)
    total = values.size + int(counts.sum())
    if timeline:
        timing = timing.with_absences(~np.isin(timing.resumed, rows) & timeline.are_times)
        remedy: str = _CLOSED_UP
        if timing.absent.sum() > _MOSTLY_ABSENT * values.size:
            remedy = "the series closes up there; look for a wrong timestamp"
        elif gaps.policy in _REMEDIES:
            remedy = _REMEDIES[gaps.policy]
            rows = np.append(rows, timing.resumed)
            counts = np.append(counts, timing.absent)
        undoing = "; " + NO_TIME + " keeps the order of the file"
        options.warn(timing.remarks(timeline.place, remedy, undoing))
    options.warn(gaps.remarks(total, "values"))

    if timing.order is not None:
        values = values[timing.order]
    if gaps.policy == "drop":
        return values[~np.isnan(values)] if gaps.count else values
    if rows.size:
        check_count(values.size + counts.sum(), "values", "drop the gaps")
        values = np.insert(values, np.repeat(rows, counts), np.nan)
    if gaps.policy == "interpolate":
        interpolate(values)
    return values


def _time_column(
    choice: ColumnChoice, named: list[Column], sample: Piece, options: Options
) -> TimeColumn | None:
    """Return the times to obey, if there are any. Warn of dates that cannot be read."""
    if options.ignores_times:
        return None
    column = named[0] if named else choice.times_of_series()
    times = choice.times_from(column) if column else None
    is_sure = times and (named or times.are_dates or times.is_dated or times.is_named)
    if not is_sure and (unread := choice.unread_times()):
        doubt = f"column {unread} looks like dates, but {sample.text(unread, 0)!r} cannot be read"
        options.warn([f"{doubt}, so the rows are taken as they stand"])
    return times


def _with_times_of(piece: Piece, times: TimeColumn, options: Options) -> TimeColumn | None:
    """Take in a piece's times. A column of numbers that turns out to have words holds none."""
    try:
        times.add(piece)
    except ValueError as error:
        if times.column.index == 0 or options.time is not None:
            raise ValueError(Message(error, TO_IGNORE)) from None
        return None
    return times


def read(table: Table, options: Options) -> Trace:
    """Return the column asked for, or else the only one that can be meant."""
    given = table.find_values(options)
    sample, pieces, taken = rows_asked_for(table, options)
    named = [] if options.time is None else [table.find_times(options.time)]
    choice = ColumnChoice(table, sample, taken + named)
    trace = given or choice.trace(options)
    rivals = [c for c in choice.columns if c.kind == "gap" and options.column is None]
    reader = ValueColumn(table, trace, sample, options.gaps)
    choice = ColumnChoice(table, sample, [*taken, trace])
    times = _time_column(choice, named, sample, options)
    in_use = [reader.unit_column, times.column, *times.finer.values()] if times else choice.columns
    labels = Labels([column for column in choice.columns if column not in in_use], sample)

    # Only the values grow with the file, and the times and labels if it has times.
    result = Growing()
    rows_before_empty: list[int] = []
    for piece in pieces:
        _refuse_late_rivals(piece, rivals, trace)
        times = times and _with_times_of(piece, times, options)
        labels.add(piece)
        last = int(piece.places[-1])
        lines = table.empty_lines[len(rows_before_empty) : bisect(table.empty_lines, last)]
        rows_before_empty += (result.size + np.searchsorted(piece.places, lines)).tolist()
        result.append(reader.read(piece))
    values = result.finish()
    timeline = Timeline(times, table, sample.noun, options) if times else None
    values, last = _without_summaries(values, last, table, timeline, options)

    timing = Timing("unknown")
    remarks = reader.remarks() + likely_codes(values)
    if timeline:
        timing = timeline.timing(values, labels)
        are_sizes = trace.is_named(names.SIZE) or not (values[:_FEWEST_VALUES] % 1).any()
        remarks = timeline.remarks_on_pace(timing, are_sizes) + remarks
    elif not (options.ignores_times or taken) and any(table.seams.values()):
        raise second_table(next(line for line, has_title in table.seams.items() if has_title))
    empty = np.array([table.empty_lines[: len(rows_before_empty)], rows_before_empty], np.intp)
    values = _arranged(values, timing, timeline, empty, options)
    options.warn(remarks)

    span = f"from {sample.noun} {sample.places[0]} to {last}"
    order = timeline.account(timing) if timeline else "in the order of the file"
    account = f"{counted(values.size, 'value')} of {reader}, {span}, {order}"
    return Trace(values, account, timeline.seconds(timing) if timeline else None, reader.unit)
