"""Many records cut into cells at once.

Arrow's reader of CSV needs every record to have the table's width. Those that it refuses are cut
one by one, by the standard ``csv``.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from ....tables import arrow
from ....tables.timestamps import Rows
from ..table import Column
from .records import BLANKS, PADDING, UNDIVIDED, Line, Records


@dataclass
class CellGrid:
    """The cells of some records by their index, and how many each has. Those it lacks are empty."""

    cells_at: Callable[[int], pa.Array]
    counts: NDArray[np.integer]
    delimiter: str
    #: The cells that have been asked for, without their padding.
    used: dict[int, pa.Array] = field(default_factory=dict)

    @classmethod
    def of(cls, lines: Sequence[Line], delimiter: str) -> CellGrid:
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
    if arrow.characters(cells).min(initial=255) > last_of_padding:
        return cells
    if all(arrow.end_bytes(cells, last).min() > last_of_padding for last in (False, True)):
        return cells
    return pc.ascii_trim(cells, PADDING)


def _single_spaced(text: bytes) -> bytes:
    """Return lines with one space for each run of blanks, and with none at their ends."""
    characters = np.frombuffer(text.replace(b"\t", b" "), np.uint8)
    is_followed_by_blank = np.append(characters[1:] <= ord(" "), True)
    kept = characters[~((characters == ord(" ")) & is_followed_by_blank)].tobytes()
    return kept.replace(b"\n ", b"\n").lstrip(b" ")


def _filled_up(text: bytes, delimiter: str, width: int, rows: int) -> tuple[bytes, Rows]:
    """Return lines with empty cells added to the short ones, and how many cells each had.

    Arrow would refuse those one by one, and many tables leave out an empty last cell.
    """
    characters = np.frombuffer(text, np.uint8)
    is_delimiter = characters == ord(delimiter)
    if b'"' in text or np.count_nonzero(is_delimiter) == rows * (width - 1):
        return text, np.full(rows, width)
    ends = np.flatnonzero(characters == ord("\n"))
    counts = 1 + np.diff(np.searchsorted(np.flatnonzero(is_delimiter), ends), prepend=0)
    places = np.repeat(ends, np.maximum(width - counts, 0))
    return np.insert(characters, places, ord(delimiter)).tobytes(), counts


def _read_csv(
    text: bytes, delimiter: str, width: int, wanted: Sequence[int]
) -> tuple[pa.Table, list[int]]:
    """Return some columns as Arrow's reader finds them, and the records that it refuses."""
    refused: list[int] = []

    def set_aside(row: csv.InvalidRow) -> str:
        refused.append(row.number - 1)
        return "skip"

    # Arrow's own threads would outlive the call, and would gain little on one piece.
    reading = csv.ReadOptions(use_threads=False, block_size=len(text) + 1)
    reading.column_names = [str(index) for index in range(width)]
    parsing = csv.ParseOptions(
        delimiter=delimiter,
        newlines_in_values=b'"' in text,
        ignore_empty_lines=False,
        invalid_row_handler=set_aside,
    )
    types = {str(index): pa.string() for index in wanted}
    converting = csv.ConvertOptions(check_utf8=False, column_types=types, include_columns=types)
    return csv.read_csv(pa.BufferReader(text), reading, parsing, converting), refused


def split(records: Records, width: int, likely: Collection[int] = ()) -> CellGrid:
    """Return the cells of some records. Those at the ``likely`` places are cut at once."""
    if records.delimiter == UNDIVIDED:
        return CellGrid(
            lambda index: records.as_array(), np.broadcast_to(1, len(records)), UNDIVIDED
        )
    text = _single_spaced(records.text) if records.delimiter == BLANKS else records.text
    text, counts = _filled_up(text, records.delimiter, width, len(records))
    wanted = sorted(index for index in {0, *likely} if index < width)
    try:
        table, refused = _read_csv(text, records.delimiter, width, wanted)
    except pa.ArrowInvalid:
        return CellGrid.of(list(records), records.delimiter)
    if len(table) + len(refused) != len(records):  # A quote that never closes took in others.
        return CellGrid.of(list(records), records.delimiter)

    others = CellGrid.of([records[row] for row in refused], records.delimiter)
    counts[refused] = others.counts
    in_full = functools.cache(lambda: _read_csv(text, records.delimiter, width, range(width))[0])

    def cells_at(index: int) -> pa.Array:
        if index >= width:
            usual = pa.repeat(arrow.scalar(""), len(table))
        else:
            usual = (table if index in wanted else in_full())[str(index)].combine_chunks()
        if not refused:
            return usual
        # Where each record is, if those that were refused come after the rest.
        places = np.argsort(
            np.append(np.delete(np.arange(len(records)), refused), refused), kind="stable"
        )
        return arrow.take(pa.concat_arrays([usual, others.cells_at(index)]), places)

    return CellGrid(cells_at, counts, records.delimiter)
