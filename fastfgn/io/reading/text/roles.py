"""The rows of a text, apart from its empty lines, its comments and its strays.

Whole columns are searched for the few records that may be no rows. Only those are then judged.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import IntEnum
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....tables import arrow
from ....tables.timestamps import Rows
from ..cells import kind_of
from ..options import PATTERN, Options
from ..table import Piece, Table
from .body import TOTAL
from .layout import Layout
from .lines import NO_LINE_BREAK
from .records import BLANKS, COMMENT_MARKS, Line, Records, cells_of, in_pieces
from .splitting import CellGrid, split

#: A label such as Mean may be an ordinary one, and so is looked for only in the last rows.
_LAST_ROWS = 4
#: A last piece of fewer records than this may have no rows.
_LONGEST_FOOTER = 100
#: A text is no table if its strays outnumber its rows by so many.
_MOST_STRAYS = 1000
#: So many words over columns of numbers are a header and no marker, even if none is known.
_FEWEST_NEW_NAMES = 4
#: So many rows that end alike show that the last is shorter.
_FEWEST_ALIKE = 3
_OPENS_A_COMMENT = np.isin(np.arange(256), list(COMMENT_MARKS))


class _Role(IntEnum):
    """What a record is. A misfit is a stray too, unless it turns out to be a damaged row."""

    ROW = 0
    BLANK = 1
    COMMENT = 2
    STRAY = 3
    MISFIT = 4


def _are_empty(cells: pa.Array) -> NDArray[np.bool_]:
    return np.diff(arrow.offsets(cells)) == 0


def _may_be_comments(cells: pa.Array) -> NDArray[np.bool_]:
    return _OPENS_A_COMMENT.take(arrow.end_bytes(cells))


def _are_totals(cells: pa.Array) -> NDArray[np.bool_]:
    labels = cells.dictionary_encode()
    are_totals = arrow.matching(labels.dictionary, f"^{TOTAL.pattern}$")
    return are_totals.take(arrow.to_numpy(labels.indices))


def _are_words(cells: pa.Array) -> NDArray[np.bool_]:
    characters = arrow.characters(cells)
    # In ASCII, only the digits and + , - . / : lie between these two.
    if characters.min(initial=255) >= ord("+") and characters.max(initial=0) <= ord(":"):
        return np.zeros(len(cells), bool)
    shapes, which = arrow.shapes(cells)
    return np.array([kind_of(shape) == "word" for shape in shapes]).take(which)


def _words(line: Line) -> list[str]:
    """Return a line without its numbers, in which the titles of two pages differ."""
    return re.findall(r"[^\W\d]+", line.text)


def _ending(line: Line) -> tuple[int, int]:
    """Return a line's count of cells, and the digits of the last that come after any mark."""
    return len(line.cells), len(re.split(r"[.,]", line.cells[-1])[-1])


def _is_cut_short(records: Records) -> bool:
    """Return whether a text stops within its last row, which is shorter than all before it."""
    if not records.text.endswith(NO_LINE_BREAK) or len(records) <= _FEWEST_ALIKE:
        return False
    *lines, last = (
        records[row] for row in range(max(len(records) - _LONGEST_FOOTER, 0), len(records))
    )
    endings = set(map(_ending, lines))
    if kind_of(lines[-1].cells[-1]) == "number" and len(endings) == 1:
        return _ending(last) < min(endings)
    cells, digits = min(endings)
    if kind_of(lines[-1].cells[-1]) == "number" and len(records) > _LONGEST_FOOTER:
        return _ending(last) < (cells, digits - 1)  # Where widths vary, one digit less is chance.
    return len(last.cells) < cells


class LineSorter:
    """Reads the records of a text, and sets aside those that are no rows of its table."""

    def __init__(self, layout: Layout, table: Table, options: Options, noun: str) -> None:
        self._layout = layout
        self._body = layout.body
        self._table = table
        self._options = options
        self._noun = noun
        self._width = len(layout.columns)
        numeric = (column.index for column in layout.columns if column.kind == "number")
        self._last_number = max(numeric, default=self._body.first_value)
        self._wanted = [table.find(name, "a key of where").index for name in options.where or ()]
        self._headers = [line.cells for line in layout.above]
        self._rows = 0
        #: The last stray, and the count of rows before it.
        self._last_stray: tuple[Line | None, int] = None, -1
        #: The empty lines since the last row.
        self._empty_lines: list[int] = []

    def _suspects(self, records: Records, grid: CellGrid, is_last: bool) -> Rows:
        """Return the records that may be no rows."""
        # Among blanks, it cannot be told which cells a short line lacks.
        fewest = self._width if records.delimiter == BLANKS else self._last_number + 1
        is_odd = grid.counts < fewest
        if grid.counts.max() > self._width:  # One delimiter too many does no harm.
            is_odd |= grid.counts > self._width + _are_empty(grid.cells(self._width))
        is_empty = np.ones(len(records), bool)
        for index in {self._body.first_value, self._last_number}:
            is_word = _are_words(grid.cells(index))
            is_odd |= is_word
            is_odd[1:] |= is_word[:-1]  # A header that comes again may have a line under it.
            is_empty &= _are_empty(grid.cells(index))
        is_odd |= is_empty
        if any(mark in records.text for mark in COMMENT_MARKS):
            is_odd |= _may_be_comments(grid.cells(0))
        kinds = self._layout.head.kinds
        if kinds[0] == "word":
            is_odd |= _are_totals(grid.cells(0))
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
        body = self._body
        if line.is_blank:
            return _Role.BLANK
        if body.is_comment(line):
            return _Role.COMMENT
        if self._is_header(line) or body.is_announced(line, self._wanted):
            return _Role.STRAY
        if len(line.cells) == self._width:
            return _Role.MISFIT if body.is_stray(line) else _Role.ROW
        # A row may lack its last cells if they hold no numbers, or have empty ones to spare.
        if len(line.cells) <= self._last_number or any(line.cells[self._width :]):
            return _Role.MISFIT
        cells = (line.cells + [""] * self._width)[: self._width]
        return _Role.ROW if body.is_row(line._replace(cells=cells)) else _Role.MISFIT

    def _is_header(self, line: Line) -> bool:
        return line.cells in self._headers and not self._body.is_row(line)

    def _leave_out(self, line: Line, role: int, rows_before: int) -> None:
        """Leave out a stray or a misfit, unless it is a damaged row or another header."""
        above, rows_before_above = self._last_stray
        is_after_stray = rows_before == rows_before_above  # Then any line may be one too.
        if role == _Role.MISFIT and len(line.cells) == self._width:
            self._refuse_another_header(line)
        elif role == _Role.MISFIT and not (is_after_stray or self._body.is_stray(line, True)):
            raise ValueError(
                f"line {line.number} has {len(line.cells)} cells and the others {self._width}: "
                f"{line.text[:60]!r}; mend or delete it"
            )
        if rows_before and self._is_header(line):
            titles = list(map(_words, self._layout.above))
            is_new_title = above and not (_words(above) in titles or self._body.is_announced(above))
            self._table.seams[line.number] = bool(is_after_stray and is_new_title)
        self._table.left_out.add(line.number, line.text)
        self._last_stray = line, rows_before
        if self._table.left_out.count > _MOST_STRAYS + rows_before:
            raise ValueError(f"most lines, such as line {line.number}, are no rows of its table")

    def _refuse_another_header(self, line: Line) -> None:
        """Refuse a line that gives new names to columns of numbers: the rows below may differ."""
        if "number" in self._body.kinds_in(line):
            return
        pairs = list(zip(self._layout.columns, line.cells, strict=True))
        keeps_a_name = any(name in column.names for column, name in pairs)
        renamed = [c for c, name in pairs if name and name not in c.names and c.kind == "number"]
        if renamed and (keeps_a_name or len(renamed) >= _FEWEST_NEW_NAMES):
            first = renamed[0]
            raise ValueError(
                f"line {line.number} is another header, which calls column {first} "
                f"{line.cells[first.index]!r}; cut the file in two there, or pass " + PATTERN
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

    def _note_empty_lines(self, lines: list[int], rows_before: int) -> None:
        """Note a run of empty lines between two rows, unless it only sets a stray apart."""
        if rows_before != self._last_stray[1]:
            self._table.empty_lines += lines[self._layout.is_double_spaced :]

    def _piece(self, records: Records, grid: CellGrid, is_last: bool) -> Piece:
        roles = self._roles(records, self._suspects(records, grid, is_last))
        is_row = roles == _Role.ROW
        # Only the first row after any other record can end a run of empty lines.
        follows_other = ~np.append(not self._empty_lines, is_row[:-1])
        is_noted = ~is_row | follows_other
        if self._layout.is_double_spaced:  # One empty line between two rows says nothing.
            lone = 1 + np.flatnonzero((roles[1:-1] == _Role.BLANK) & is_row[:-2] & is_row[2:])
            is_noted[lone] = is_noted[lone + 1] = False
        noted = np.flatnonzero(is_noted)
        rows_before = self._rows + np.cumsum(is_row)[noted] - is_row[noted] if noted.size else noted
        for row, role, before in zip(
            noted.tolist(), roles[noted].tolist(), rows_before.tolist(), strict=True
        ):
            if role == _Role.BLANK:
                self._empty_lines.append(int(records.numbers[row]))
            elif role == _Role.ROW:
                self._note_empty_lines(self._empty_lines, before)
                self._empty_lines = []
            elif role != _Role.COMMENT:
                self._leave_out(records[row], role, before)
        piece = Piece(grid.column, records.numbers, self._noun).take(is_row)
        self._rows += len(piece)
        return piece

    def pieces(self, text: Iterator[bytes]) -> Iterator[Piece]:
        """Yield the rows."""
        layout = self._layout
        everything = in_pieces(text, layout.head.delimiter)
        below_the_head = filter(None, (records.from_line(layout.first) for records in everything))
        likely = {self._body.first_value, self._last_number}
        for lines, following in pairwise(chain(below_the_head, [Records(b"", np.arange(0), "")])):
            records = lines.joined()
            if len(records) < len(lines):
                self._refuse_swallowed_rows(records)
            grid = split(records, self._width, likely)
            piece = self._piece(records, grid, is_last=len(following) < _LONGEST_FOOTER)
            if piece and piece.places[-1] == records.numbers[-1] and _is_cut_short(records):
                doubt = "is shorter than the rows above, and the file stops within it"
                self._options.warn([f"{piece.place(-1)} {doubt}; if it was cut short, delete it"])
            yield piece
            likely = set(grid.used)  # The next piece is likely to be used as this one was.
