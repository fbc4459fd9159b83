"""Many records cut into cells at once, by Arrow.

Its reader of CSV is the fastest, but needs every record to have the table's width. Other records
go to its functions for text if they have no quotes, and are cut one by one if they have.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from ....tables import arrow
from ..table import Column
from .records import BLANKS, PADDING, UNDIVIDED, WHITESPACE, Line, Records

#: Arrow's reader needs a delimiter even for one column, and no text has this one.
_NO_DELIMITER = "\x1f"
#: That reader takes memory for every column, wanted or not. So a wider table avoids it.
_WIDEST = 10_000


@dataclass
class Grid:
    """The cells of some records by their index, and how many each has. Those it lacks are empty."""

    cells_at: Callable[[int], pa.Array]
    counts: NDArray[np.integer]
    delimiter: str
    #: The cells that have been asked for, without their padding.
    used: dict[int, pa.Array] = field(default_factory=dict)

    @classmethod
    def of(cls, lines: Sequence[Line], delimiter: str) -> Grid:
        """Return the grid of records that are split already."""
        rows = [line.cells for line in lines]

        def cells_at(index: int) -> pa.Array:
            return arrow.from_texts([row[index] if index < len(row) else "" for row in rows])

        return cls(cells_at, np.array([len(row) for row in rows], np.intp), delimiter)

    def cells(self, index: int) -> pa.Array:
        """Return the cells at one place of each record."""
        if index not in self.used:
            self.used[index] = _trimmed(self.cells_at(index))
        return self.used[index]

    def column(self, column: Column) -> pa.Array:
        """Return a column's cells, joined with the next ones if a date goes on through them."""
        if column.span <= 1:
            return self.cells(column.index)
        parts = [self.cells(column.index + offset) for offset in range(column.span)]
        joined = pc.binary_join_element_wise(*parts, arrow.scalar(self.delimiter))
        return pc.ascii_trim(joined, self.delimiter)


def _trimmed(cells: pa.Array) -> pa.Array:
    """Return cells without padding, which comes early in ASCII. To look is quicker than to trim."""
    last_of_padding = ord(max(PADDING))
    if (
        not pa.types.is_string(cells.type)
        or arrow.characters(cells).min(initial=255) > last_of_padding
    ):
        return cells
    if all(arrow.end_bytes(cells, last).min() > last_of_padding for last in (False, True)):
        return cells
    return pc.ascii_trim(cells, PADDING)


def _is_single_spaced(text: bytes) -> bool:
    """Return whether each run of blanks is one space inside a line, as CSV would have it."""
    characters = np.frombuffer(text, np.uint8)
    higher_of_each_pair = np.maximum(characters[:-1], characters[1:])
    return b"\t" not in text and higher_of_each_pair.min(initial=characters[0]) > ord(" ")


def _read_csv(
    records: Records,
    width: int,
    types: Mapping[int, pa.DataType],
    mark: str = ".",
    on_other_width: Callable[[csv.InvalidRow], str] | None = None,
) -> dict[int, pa.Array]:
    """Return some columns as Arrow's reader finds them, or none if it fails."""
    text = records.text
    if records.delimiter == BLANKS and not _is_single_spaced(text):
        return {}
    # Arrow's own threads would outlive the call, and would gain little on one piece.
    reading = csv.ReadOptions(use_threads=False, block_size=len(text) + 1)
    reading.column_names = [str(index) for index in range(width)]
    parsing = csv.ParseOptions(
        delimiter=records.delimiter or _NO_DELIMITER,
        newlines_in_values=b'"' in text,
        ignore_empty_lines=False,
        invalid_row_handler=on_other_width,
    )
    named_types = {str(index): dtype for index, dtype in types.items()}
    converting = csv.ConvertOptions(
        check_utf8=False,
        null_values=[],
        decimal_point=mark,
        column_types=named_types,
        include_columns=named_types,
    )
    with suppress(pa.ArrowInvalid):
        table = csv.read_csv(pa.BufferReader(text), reading, parsing, converting)
        for batch in table.combine_chunks().to_batches():
            return dict(zip(types, batch.columns, strict=True))
    return {}


def _unquoted(records: Records) -> Grid:
    """Return the cells of records that have no quotes."""
    if records.delimiter == BLANKS:
        lists = pc.ascii_split_whitespace(pc.ascii_trim(records.as_array(), WHITESPACE))
    else:
        lists = pc.split_pattern(pc.ascii_rtrim(records.as_array(), "\n"), records.delimiter)
    offsets = arrow.to_numpy(lists.offsets)
    counts = np.diff(offsets)

    def cells_at(index: int) -> pa.Array:
        is_there = index < counts
        cells = arrow.take(lists.values, (offsets[:-1] + index) * is_there)
        if is_there.all():
            return cells
        return pc.if_else(arrow.from_flags(is_there), cells, arrow.scalar(""))

    return Grid(cells_at, counts, records.delimiter)


def _quoted(records: Records, width: int) -> Grid:
    """Return the cells of any records. Those that Arrow's reader refuses are cut one by one."""
    refused: list[int] = []

    def set_aside(row: csv.InvalidRow) -> str:
        refused.append(row.number - 1)
        return "skip"

    types = dict.fromkeys(range(width), pa.string())
    columns = _read_csv(records, width, types, on_other_width=set_aside)
    if not columns or len(columns[0]) + len(refused) != len(records):
        # A quote that never closes has taken in other records.
        return Grid.of(list(records), records.delimiter)
    others = Grid.of([records[row] for row in refused], records.delimiter)
    # Where each record is, if those that were refused come after the rest.
    places = np.argsort(np.append(np.delete(np.arange(len(records)), refused), refused))

    def cells_at(index: int) -> pa.Array:
        usual = columns[index] if index < width else pa.repeat(arrow.scalar(""), len(columns[0]))
        return arrow.take(pa.concat_arrays([usual, others.cells_at(index)]), places)

    counts = np.append(np.full(len(columns[0]), width), others.counts)
    return Grid(cells_at, counts[places], records.delimiter)


def _as_text(records: Records, width: int) -> Grid:
    if records.delimiter == UNDIVIDED:
        return Grid(lambda index: records.as_array(), np.broadcast_to(1, len(records)), UNDIVIDED)
    return _quoted(records, width) if b'"' in records.text else _unquoted(records)


def read_ahead(
    lines: Records, width: int, types: Mapping[int, pa.DataType], mark: str = "."
) -> dict[int, pa.Array]:
    """Return some columns as those types, if each line is a row and each cell fits; else none."""
    ready = _read_csv(lines, width, types, mark) if types and width <= _WIDEST else {}
    fit = (len(cells) == len(lines) and arrow.are_finite(cells) for cells in ready.values())
    return ready if all(fit) else {}


def split(lines: Records, width: int, ready: Mapping[int, pa.Array]) -> tuple[Records, Grid]:
    """Return the records that some lines make, and their cells: those ``ready``, or else text."""
    if not ready:
        records = lines.joined()
        return records, _as_text(records, width)
    in_full = functools.cache(lambda: _as_text(lines, width))

    def cells_at(index: int) -> pa.Array:
        return ready[index] if index in ready else in_full().cells_at(index)

    return lines, Grid(cells_at, np.broadcast_to(width, len(lines)), lines.delimiter)


def _expected(columns: list[Column]) -> tuple[dict[int, pa.DataType], str]:
    """Return the types that some columns had in the last piece, and their decimal mark."""
    marks = {column.reader.mark for column in columns if column.reader.mark}
    if len(marks) > 1:  # Arrow's reader has one mark for all the columns.
        return {column.index: pa.string() for column in columns}, "."
    return {column.index: column.cell_type for column in columns}, max(marks, default=".")


def in_grids(
    pieces: Iterator[Records], columns: list[Column], pool: Executor
) -> Iterator[tuple[Records, Grid, int]]:
    """Yield each piece with its cells, and the count of lines in the next.

    A piece is likely to be used as the last one was, so the same columns are read ahead in it. From
    the third on, the pool does that while the piece before is in use.
    """
    width = len(columns)
    used: list[Column] = []
    ahead: Future[dict[int, pa.Array]] | None = None
    lines = next(pieces, None)
    while lines:
        following = next(pieces, None)
        ready = ahead.result() if ahead else read_ahead(lines, width, *_expected(used))
        ahead = None
        if following and used:
            ahead = pool.submit(read_ahead, following, width, *_expected(used))
        records, grid = split(lines, width, ready)
        yield records, grid, len(following or ())
        used = [column for column in columns if column.index in grid.used]
        lines = following
