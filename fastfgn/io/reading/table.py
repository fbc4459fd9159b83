"""A table that is read a piece at a time, whatever kind of file it is in."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...runtime import checks
from ...runtime.checks import Floats
from ...runtime.messages import Argument
from ...tables import arrow, names
from ...tables.timestamps import Rows
from .cells import Kind, NumberReader
from .options import Options

#: The columns, or the stretches of lines, that a message lists.
_LISTED = 8


@dataclass(eq=False)
class Column:
    """A column's place, the kind of its cells, and its names with the likeliest first.

    A date may go on through the next cells, as in ``Jan 5 2024``. Its first column then has their
    count as ``span``, and the others have 0.
    """

    index: int
    kind: Kind
    names: list[str] = field(default_factory=list)
    span: int = 1
    reader: NumberReader = field(default_factory=NumberReader)

    def __str__(self) -> str:
        return f"{self.index} ({self.names[0]!r})" if self.names else str(self.index)

    def is_named(self, pattern: re.Pattern[str]) -> bool:
        """Return whether its likeliest name, in lower case, matches."""
        return bool(self.names) and names.is_named(self.names[0], pattern)

    @property
    def is_named_as_time(self) -> bool:
        """Whether its name is that of a time, and not just of a counter of rows such as id."""
        return any(map(self.is_named, (names.TIME, names.CALENDAR, names.STEP)))

    def where(self, value: str) -> str:
        """Return the argument that keeps the rows which have a value here."""
        key = self.names[0] if self.names else self.index
        return Argument("where", {key: value})


def listing(things: Sequence[object]) -> str:
    """Return the first few of some things, for a message."""
    listed = ", ".join(map(str, things[:_LISTED]))
    return f"{listed}, ..." if len(things) > _LISTED else listed


@dataclass
class Piece:
    """Some rows of a table."""

    #: Gives the cells of a column: text, or numbers or dates if the file has types.
    cells: Callable[[Column], pa.Array]
    #: The number of each row, and what it counts.
    places: Rows
    noun: str = "line"

    def __post_init__(self) -> None:
        self.cells = functools.cache(self.cells)

    def __len__(self) -> int:
        return len(self.places)

    def place(self, row: int | np.integer) -> str:
        """Return where a row is, for a message."""
        return f"{self.noun} {self.places[row]}"

    def take(self, wanted: NDArray[np.bool_]) -> Piece:
        """Return the rows that are marked."""
        if wanted.all():
            return self
        rows = np.flatnonzero(wanted)
        return replace(
            self,
            cells=lambda column: arrow.take(self.cells(column), rows),
            places=self.places[rows],
        )

    def compact(self, columns: list[Column]) -> Piece:
        """Return the same rows, without the larger piece that they may be taken from."""
        return replace(self, cells={column: self.cells(column) for column in columns}.__getitem__)

    def texts(self, column: Column) -> pa.Array:
        """Return a column's cells as text."""
        return arrow.as_text(self.cells(column))

    def text(self, column: Column, row: int | np.integer) -> str:
        """Return one cell as text."""
        return arrow.as_text(self.cells(column)[row : row + 1])[0].as_py()

    def numbers(self, column: Column, origin: int = 0) -> Floats:
        """Return a column's values less ``origin``, with NaN for a gap; refuse other cells."""
        cells = self.cells(column)
        if column.kind != "number" and not pa.types.is_string(cells.type):
            raise ValueError(f"column {column} must hold real numbers, got {cells.type}")
        return column.reader.read(cells, origin, self.place)


class LeftOut:
    """The lines of a file that are left out for one reason."""

    def __init__(self, reason: str) -> None:
        self._reason = reason
        self._stretches: list[list[int]] = []
        self.count = 0
        self._example = ""

    def add(self, line: int, text: str) -> None:
        """Leave out one more."""
        self.count += 1
        self._example = self._example or text.strip()[:60]
        if self._stretches and self._stretches[-1][1] == line - 1:
            self._stretches[-1][1] = line
        elif len(self._stretches) <= _LISTED:
            self._stretches.append([line, line])

    def remarks(self) -> list[str]:
        """Return a warning if there are any."""
        if not self.count:
            return []
        stretches = [f"{a} to {b}" if a < b else a for a, b in sorted(self._stretches)]
        lines = "line" if self.count == 1 else f"{self.count:,} lines,"
        return [f"left out {lines} {listing(stretches)}, {self._reason}: {self._example!r}"]


@dataclass
class Table:
    """The columns of a file, and its rows, which can be gone through once."""

    columns: list[Column]
    pieces: Iterator[Piece] = field(default_factory=lambda: iter(()))
    left_out: LeftOut = field(default_factory=lambda: LeftOut("as not part of the table"))
    #: Is added to the message that lists several candidates for the trace.
    hint: str = ""
    #: The empty lines among the rows, which may stand for values. Like what follows, they are
    #: noted as the rows are gone through.
    empty_lines: list[int] = field(default_factory=list)
    #: The lines at which the header comes again, and whether each has a new title above it.
    seams: dict[int, bool] = field(default_factory=dict)

    def find(self, column: str | int, argument: str = "column") -> Column:
        """Return the column of a name, or of an index from 0."""
        known = f"its columns are {listing(self.columns)}"
        if isinstance(column, str):
            for fold in str, str.casefold:
                found = [c for c in self.columns if fold(column.strip()) in map(fold, c.names)]
                if len(found) > 1:
                    raise ValueError(f"columns {listing(found)} share a name; pass the index")
                if found:
                    return found[0]
            if not re.fullmatch(r"-?\d+", column):
                raise ValueError(f"it has no column {column!r}; {known}; pass a name or an index")
            column = int(column)
        index = checks.integer(argument, column, -(2**62))
        if not -len(self.columns) <= index < len(self.columns):
            raise ValueError(f"it has no column {index}; {known}")
        return self.columns[index]

    def find_values(self, options: Options) -> Column | None:
        """Return the column of ``column=``, if given. One cell of a date is then read alone."""
        if options.column is None:
            return None
        column = self.find(options.column)
        if column.span != 1:
            date = self.find_times(column.index)
            last = date.index + date.span - 1
            options.warn(
                [f"column {column} looks like part of a date, in columns {date.index} to {last}"]
            )
            column.span = min(column.span, 1)
        return column

    def find_times(self, column: str | int) -> Column:
        """Return the column of ``time=``. Any cell of a date stands for all of it."""
        index = self.find(column, "time").index
        found = next(c for c in reversed(self.columns[: index + 1]) if c.span)
        if found.kind == "word":
            found.kind = "date"
        return found


def kind_of_type(dtype: pa.DataType) -> Kind:
    """Return the kind of a column that has a type."""
    types = pa.types
    if types.is_temporal(dtype):
        return "date"
    tests = types.is_integer, types.is_floating, types.is_decimal, types.is_boolean
    return "number" if any(test(dtype) for test in tests) else "word"
