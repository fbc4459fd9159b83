"""One column of a table, as a series in the order of its clock."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np

from ...runtime.checks import Floats
from ...tables import arrow, names
from ...tables.spool import Rows
from ...tables.timestamps import Verdict, counted
from .cells import kind_of
from .columns import Choice, several
from .gaps import Gaps, interpolate
from .limits import Growing
from .options import Options, Trace
from .selection import Selection
from .table import Column, Piece, Table
from .timeline import Timeline
from .value_column import Values

#: Absent rows are not filled in if they are over so many times those that are there.
_MOSTLY_ABSENT = 100
#: Fewer values than this do not show that the last is their sum or their mean.
_FEWEST_VALUES = 16
#: A total may be rounded by this share.
_ROUNDED = 1e-6
#: One value in forty is within so many standard deviations of the mean by chance.
_NEAR_THE_MEAN = 0.03
_REMEDIES = {"nan": "they are gaps", "interpolate": "they were interpolated"}
_CLOSED_UP = "the series closes up there, unless you pass missing='nan' or missing='interpolate'"


def _ends_in_its_sum(values: Floats) -> bool:
    """Return whether the last value is the sum of the others, as a spreadsheet's last row is."""
    others = values[:-1]
    if np.count_nonzero(others) < _FEWEST_VALUES:
        return False
    if not 0 <= others.min() <= others.max() < values[-1] / 2:
        return False
    return bool(abs(others.sum() - values[-1]) <= _ROUNDED * values[-1])


def _ends_in_its_mean(values: Floats) -> bool:
    if values.size < _FEWEST_VALUES:
        return False
    return bool(abs(values[-1] - values.mean()) < _NEAR_THE_MEAN * values.std())


def _refuse_late_rivals(piece: Piece, empty: Iterable[Column], trace: Column) -> None:
    """Refuse a column that was empty at first, and that turns out to hold numbers too."""
    for column in empty:
        if "number" in map(kind_of, arrow.distinct(piece.texts(column))[0]):
            raise several(sorted([column, trace], key=lambda one: one.index))


class _EmptyRows:
    """The empty rows among a table's others. They stand for values, unless a clock denies it."""

    def __init__(self, sample: Piece) -> None:
        #: For each run of them: the row after it, its length, and its last line.
        self._runs = [np.empty((3, 0), np.intp)]
        self._so_far = 0 if sample.blanks is None else sample.blanks[0]

    def follow(self, piece: Piece, first_row: int) -> None:
        """Take in the next piece."""
        if piece.blanks is None or piece.blanks[-1] == self._so_far:
            return
        counts = np.diff(piece.blanks, prepend=self._so_far)
        rows = np.flatnonzero(counts)
        self._runs.append(np.array([first_row + rows, counts[rows], piece.places[rows] - 1]))
        self._so_far = piece.blanks[-1]

    def as_gaps(self, verdict: Verdict, size: int, gaps: Gaps) -> tuple[Rows, Rows]:
        """Count those that stand for values. Return the rows, in order of time, after each run."""
        runs = np.concatenate(self._runs, axis=1)
        rows, counts, lines = runs[:, runs[0] < size]  # Any others stood before a summary.
        if verdict.pace == "regular":
            after = verdict.as_they_came(verdict.resumed)
            before = verdict.as_they_came(verdict.resumed - 1)
            later = np.maximum(after, before)  # The file may be newest first.
            lines = lines[np.isin(rows, later)]
            is_empty = np.isin(later, rows)
            rows = verdict.resumed[is_empty]
            counts = verdict.absent[is_empty]
        else:
            rows = np.maximum(verdict.in_order(rows), verdict.in_order(rows - 1))
        if lines.size:
            problem = " is empty, and a value may be missing there"
            gaps.add(int(counts.sum()), f"line {lines[0]}", problem)
        return rows, counts


def _leave_out_summaries(
    result: Growing, last: int, table: Table, timeline: Timeline, options: Options
) -> int:
    """Drop the totals that end on line ``last``, and return the line at which the rest ends.

    Warn of all the lines that were left out.
    """
    summaries = timeline.closing_summaries()
    if not (summaries or options.ignores_clock) and _ends_in_its_sum(result.values):
        summaries = [last]
    kept = result.size - len(summaries)
    for line, value in zip(summaries, result.values[kept:], strict=True):
        table.left_out.add(line, f"{value:.15g}")
    result.size = kept
    if summaries:
        last = summaries[0] - 1
    options.warn(table.left_out.remarks())
    # A pattern finds a log's summary like any other line.
    if options.pattern and _ends_in_its_mean(result.values):
        options.warn([f"line {last} has the mean of the rest; if it is a summary, delete it"])
    return last


def _arrange(
    result: Growing, timeline: Timeline, empty_rows: _EmptyRows, options: Options
) -> Verdict:
    """Put values in the order of their clock, and deal with their gaps. Warn of each change."""
    gaps = options.gaps
    verdict = timeline.verdict(result.values)
    rows, counts = empty_rows.as_gaps(verdict, result.size, gaps)
    total = result.size + int(counts.sum())
    verdict = verdict.with_absences(~np.isin(verdict.resumed, rows) & timeline.has_times)
    remedy = _CLOSED_UP
    if verdict.absent.sum() > _MOSTLY_ABSENT * result.size:
        remedy = "the series closes up there; look for a stray time"
    elif gaps.policy in _REMEDIES:
        remedy = _REMEDIES[gaps.policy]
        rows = np.append(rows, verdict.resumed)
        counts = np.append(counts, verdict.absent)
    options.warn(
        verdict.remarks(timeline.place, remedy, "; time=False keeps the order of the file")
    )
    options.warn(gaps.remarks(total, "values"))
    if verdict.order is not None:
        result.reorder(verdict.order)
    if gaps.policy == "drop":
        result.drop_gaps()
    else:
        result.insert_gaps(np.sort(rows), counts[np.argsort(rows)])
    if gaps.policy == "interpolate":
        interpolate(result.values)
    return verdict


def read(table: Table, options: Options) -> Trace:
    """Return the column asked for, or else the only one that can be meant."""
    given = table.find_values(options)
    selection = Selection(table, options)
    pieces = selection.pieces()
    sample = next(pieces)
    timed = [] if options.time is None else [table.find_times(options.time)]
    choice = Choice(table, sample, [*selection.conditions, *timed])
    trace = given or choice.trace(options)
    rivals = [c for c in choice.columns if c.kind == "gap" and options.column is None]
    values = Values(table, trace, sample, options.gaps)
    choice = Choice(table, sample, [*selection.conditions, trace])
    clock = None
    if not options.ignores_clock:
        clock = choice.clock_from(timed[0]) if timed else choice.clock_of_series()
    others = [column for column in choice.columns if column is not values.unit_column]

    result = Growing()
    empty_rows = _EmptyRows(sample)
    timeline = Timeline(table, clock, others, sample, options)
    if not (timeline.has_times or options.ignores_clock) and (unread := choice.unread_times()):
        doubt = f"column {unread} looks like dates, but {sample.text(unread, 0)!r} cannot be read"
        options.warn([f"{doubt}, so the rows are taken as they stand"])
    for piece in chain([sample], pieces):
        _refuse_late_rivals(piece, rivals, trace)
        timeline.follow(piece)
        empty_rows.follow(piece, result.size)
        result.append(values.read(piece))
    last = _leave_out_summaries(result, int(piece.places[-1]), table, timeline, options)
    are_sizes = trace.is_named(names.SIZE) or not (result.values[:_FEWEST_VALUES] % 1).any()
    verdict = _arrange(result, timeline, empty_rows, options)
    options.warn(timeline.remarks_on_pace(verdict, are_sizes) + values.remarks())
    account = (
        f"{counted(result.size, 'value')} of {values}, from {sample.noun} {sample.places[0]} to "
        f"{last}, {timeline.account(verdict)}"
    )
    return Trace(result.finish(), account, timeline.seconds(verdict), values.unit)
