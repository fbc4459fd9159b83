"""The rows of a text, sifted from its empty lines, its comments and its strays.

Whole columns are searched for the few records that may be no rows. Only those are then judged.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from enum import IntEnum

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....tables import arrow, names
from ....tables.spool import Rows
from ..cells import kind_of
from ..options import Options
from ..table import Piece, Table
from .layout import Layout
from .records import BLANKS, COMMENT_MARKS, Line, Records, cells_of, in_pieces
from .splitting import Grid, in_grids

#: A label such as Mean may be an ordinary one, and so is looked for only in the last rows.
_LAST_ROWS = 4
#: A last piece of fewer records than this may have no rows.
_LONGEST_FOOTER = 100
#: A text is no table if its strays outnumber its rows by so many.
_MOST_STRAYS = 1000
#: So many words over columns of numbers are a header and no marker, even if none is known.
_FEWEST_NEW_NAMES = 4
_OPENS_A_COMMENT = np.isin(np.arange(256), list(COMMENT_MARKS))


class _Role(IntEnum):
    """What a record is. A misfit is a stray, or else a row that lacks cells and is refused."""

    ROW = 0
    BLANK = 1
    COMMENT = 2
    MISFIT = 3


def _are_empty(cells: pa.Array) -> NDArray[np.bool_]:
    return np.diff(arrow.offsets(cells)) == 0


def _may_be_comments(cells: pa.Array) -> NDArray[np.bool_]:
    return _OPENS_A_COMMENT.take(arrow.end_bytes(cells))


def _are_totals(cells: pa.Array) -> NDArray[np.bool_]:
    labels = cells.dictionary_encode()
    are_totals = arrow.matching(labels.dictionary, f"^{names.TOTAL.pattern}$")
    return are_totals.take(arrow.to_numpy(labels.indices))


def _are_words(cells: pa.Array) -> NDArray[np.bool_]:
    characters = arrow.characters(cells)
    # In ASCII, only the digits and + , - . / : lie between these two.
    if characters.min(initial=255) >= ord("+") and characters.max(initial=0) <= ord(":"):
        return np.zeros(len(cells), bool)
    shapes, which = arrow.shapes(cells)
    return np.array([kind_of(shape) == "word" for shape in shapes]).take(which)


def _marked(
    grid: Grid, index: int, test: Callable[[pa.Array], NDArray[np.bool_]]
) -> NDArray[np.bool_]:
    """Mark the records whose cell at one place passes a test. None that Arrow has parsed does."""
    cells = grid.cells(index)
    return test(cells) if pa.types.is_string(cells.type) else np.zeros(len(cells), bool)


class Sieve:
    """Reads the records of a text, and sets aside those that are no rows of its table."""

    def __init__(self, layout: Layout, table: Table, options: Options, noun: str) -> None:
        self._layout = layout
        self._judge = layout.judge
        self._left_out = table.left_out
        self._noun = noun
        self._width = len(layout.columns)
        numeric = (column.index for column in layout.columns if column.kind == "number")
        self._last_number = max(numeric, default=self._judge.first_value)
        self._wanted = [table.find(name, "a key of where").index for name in options.where or ()]
        self._headers = [line.cells for line in layout.above]
        self._rows = 0
        #: The empty lines before the last row that may stand for values, and all those since.
        self._blanks = 0
        self._trailing_blanks = 0
        #: The count of rows before the last stray.
        self._rows_before_stray = -1

    def _suspects(self, records: Records, grid: Grid, is_last: bool) -> Rows:
        """Return the records that may be no rows."""
        # Among blanks, it cannot be told which cells a short line lacks.
        fewest = self._width if records.delimiter == BLANKS else self._last_number + 1
        is_odd = grid.counts < fewest
        if grid.counts.max() > self._width:  # One delimiter too many does no harm.
            is_odd |= grid.counts > self._width + _marked(grid, self._width, _are_empty)
        is_empty = np.ones(len(records), bool)
        for index in {self._judge.first_value, self._last_number}:
            is_word = _marked(grid, index, _are_words)
            is_odd |= is_word
            is_odd[1:] |= is_word[:-1]  # A header that comes again may have a line under it.
            is_empty &= _marked(grid, index, _are_empty)
        is_odd |= is_empty
        if any(mark in records.text for mark in COMMENT_MARKS):
            is_odd |= _marked(grid, 0, _may_be_comments)
        kinds = self._layout.head.kinds
        if kinds[0] == "word":
            is_odd |= _marked(grid, 0, _are_totals)
        if is_last and "word" in kinds:
            is_odd[np.flatnonzero(~is_odd)[-_LAST_ROWS:]] = True
        return np.flatnonzero(is_odd)

    def _roles(self, records: Records, suspects: Rows) -> NDArray[np.int8]:
        """Return each record's `_Role`. One speaks for all that differ from it in digits alone."""
        roles = np.full(len(records), _Role.ROW, np.int8)
        if suspects.size:
            which = arrow.shapes(arrow.take(records.as_array(), suspects))[1]
            is_new_shape = np.diff(np.maximum.accumulate(which), prepend=-1) > 0
            of_shapes = [self._role(records[row]) for row in suspects[is_new_shape]]
            roles[suspects] = np.take(of_shapes, which)
        return roles

    def _role(self, line: Line) -> _Role:
        if line.is_blank:
            return _Role.BLANK
        if line.is_comment and not self._judge.is_labelled_row(line):
            return _Role.COMMENT
        return _Role.MISFIT if self._is_misfit(line) else _Role.ROW

    def _is_misfit(self, line: Line) -> bool:
        judge = self._judge
        if self._is_marked_as_a_stray(line):
            return True
        if len(line.cells) == self._width:
            return judge.is_stray(line)
        # A row may lack its last cells if they hold no numbers, or have empty ones to spare.
        if len(line.cells) <= self._last_number or any(line.cells[self._width :]):
            return True
        cells = line.cells + [""] * self._width
        return not judge.is_row(line._replace(cells=cells[: self._width]))

    def _is_marked_as_a_stray(self, line: Line) -> bool:
        """Return whether a line is the header again, or says itself that it is no row."""
        judge = self._judge
        if line.cells in self._headers and not judge.is_row(line):
            return True
        return judge.is_announced(line) or judge.is_labelled_summary(line, self._wanted)

    def _leave_out(self, line: Line, rows_before: int) -> None:
        """Leave out a misfit, unless it is a damaged row or another header."""
        if not self._is_marked_as_a_stray(line):
            if len(line.cells) == self._width:
                self._refuse_another_header(line)
            elif rows_before != self._rows_before_stray:  # After a stray, any line may be one.
                self._refuse_a_row_of_another_width(line)
        self._left_out.add(line.number, line.text)
        self._rows_before_stray = rows_before
        if self._left_out.count > _MOST_STRAYS + rows_before:
            raise ValueError(f"most lines, such as line {line.number}, are no rows of its table")

    def _refuse_a_row_of_another_width(self, line: Line) -> None:
        if self._judge.has_all_its_values(line) or not self._judge.is_stray(line):
            raise ValueError(
                f"line {line.number} has {len(line.cells)} cells and the others {self._width}: "
                f"{line.text[:60]!r}; mend or delete it"
            )

    def _refuse_another_header(self, line: Line) -> None:
        """Refuse a line that gives new names to columns of numbers: the rows below may differ."""
        if "number" in self._judge.kinds_in(line):
            return
        keeps_a_name = False
        renamed = []
        for column, name in zip(self._layout.columns, line.cells, strict=True):
            if name in column.names:
                keeps_a_name = True
            elif name and column.kind == "number":
                renamed.append(column)
        if renamed and (keeps_a_name or len(renamed) >= _FEWEST_NEW_NAMES):
            first = renamed[0]
            raise ValueError(
                f"line {line.number} is another header, which calls column {first} "
                f"{line.cells[first.index]!r}; cut the file in two there, or pass pattern="
            )

    def _refuse_swallowed_rows(self, records: Records) -> None:
        """Refuse a quoted cell whose lines each look like a row, as when quotes are ditto marks."""
        for row in np.flatnonzero(np.diff(records.numbers) > 1).tolist():
            lines = records[row].text.replace('"', "x").splitlines()
            if all(len(cells_of(line, records.delimiter)) == self._width for line in lines):
                raise ValueError(
                    f"line {records.numbers[row]} opens a quote that takes in the next row; "
                    "remove it"
                )

    def _count_blanks(self, blanks: Rows, strays: Rows, rows: int) -> Rows:
        """Return the empty lines so far that may stand for values, at each of a piece's rows.

        ``blanks`` and ``strays`` have, for each such line, the count of the piece's rows before it.
        """
        # The empty lines just before each row, and then those after the last.
        runs = np.bincount(blanks, minlength=rows + 1)
        runs[0] += self._trailing_blanks
        # Those beside a stray only set it apart. It may have ended the piece before.
        runs[strays] = 0
        if self._rows_before_stray == self._rows:
            runs[0] = 0
        self._trailing_blanks = int(runs[-1])
        spacing = 1 if self._layout.is_double_spaced else 0
        so_far = self._blanks + np.cumsum(np.maximum(runs[:-1] - spacing, 0))
        self._blanks = int(so_far.max(initial=self._blanks))
        return so_far

    def _piece(self, records: Records, grid: Grid, is_last: bool) -> Piece:
        roles = self._roles(records, self._suspects(records, grid, is_last))
        is_row = roles == _Role.ROW
        piece = Piece(grid.column, records.numbers, self._noun).take(is_row)
        piece.blanks = np.broadcast_to(self._blanks, len(piece))
        if len(piece) < len(records) or self._trailing_blanks:
            rows_before = np.cumsum(is_row)
            blanks = rows_before[roles == _Role.BLANK]
            misfits = np.flatnonzero(roles == _Role.MISFIT)
            piece.blanks = self._count_blanks(blanks, rows_before[misfits], len(piece))
            for row in misfits.tolist():
                self._leave_out(records[row], self._rows + int(rows_before[row]))
        self._rows += len(piece)
        return piece

    def pieces(self, text: Iterator[bytes], pool: Executor) -> Iterator[Piece]:
        """Yield the rows."""
        layout = self._layout
        everything = in_pieces(text, layout.head.delimiter)
        below_the_head = filter(None, (records.from_line(layout.first) for records in everything))
        for records, grid, following in in_grids(below_the_head, layout.columns, pool):
            if records.numbers[-1] - records.numbers[0] >= len(records):
                self._refuse_swallowed_rows(records)
            yield self._piece(records, grid, is_last=following < _LONGEST_FOOTER)
