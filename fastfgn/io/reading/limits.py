"""How much the reader takes, and the arrays that keep its memory within bounds."""

from __future__ import annotations

import numpy as np

from ...runtime import memory
from ...runtime.checks import Floats
from ...tables import spool
from ...tables.spool import BLOCK, Rows, Spool

#: The bytes read at a time.
PIECE = 1 << 20
LONGEST_LINE = 32 << 20
MOST_COLUMNS = 1 << 17
MOST_VALUES = 1 << 30
#: The result grows by at most so many values at once, which bounds the room that is never used.
_GROWTH = 1 << 19


def check_count(count: float, what: str, advice: str) -> None:
    """Refuse a result that is over the limit, or too large for the machine."""
    if count > MOST_VALUES:
        raise ValueError(f"it has over {MOST_VALUES:,} {what}, the most that are read; {advice}")
    memory.require(8 * count, f"a trace of {count:,.0f} {what}", advice)


class Growing:
    """A float64 array that is lengthened in place, so that no second copy is ever held.

    A view of `values` must not be kept across a call that lengthens it.
    """

    def __init__(self, what: str = "values", advice: str = "cut the file into parts") -> None:
        self.size = 0
        self._array = np.zeros(0)
        self._what = what
        self._advice = advice

    @property
    def values(self) -> Floats:
        """A view of the values so far."""
        return self._array[: self.size]

    def lengthen(self, size: int) -> None:
        """Add zeros at the end, if there are fewer than ``size`` values."""
        if size > self._array.size:
            check_count(size, self._what, self._advice)
            try:
                self._array.resize(min(size + min(size, _GROWTH), MOST_VALUES), refcheck=False)
            except MemoryError:
                self._array = np.zeros(0)
                raise MemoryError(
                    f"a trace of {size:,} {self._what} or more does not fit in memory; "
                    f"{self._advice}"
                ) from None
        self.size = max(size, self.size)

    def append(self, values: Floats) -> None:
        """Add values at the end."""
        start = self.size
        self.lengthen(start + values.size)
        self._array[start : self.size] = values

    def insert_gaps(self, rows: Rows, counts: Rows) -> None:
        """Put so many NaN before each of some rows, which are in order."""
        if not rows.size:
            return
        shifts = np.append(0, np.cumsum(counts))
        size = self.size
        self.lengthen(size + int(shifts[-1]))
        self.values[size:] = np.nan
        for stop in range(size, rows[0], -BLOCK):
            moved = np.arange(max(stop - BLOCK, rows[0]), stop)
            block = self._array[moved]
            self._array[moved] = np.nan
            self._array[moved + shifts[np.searchsorted(rows, moved, "right")]] = block

    def drop_gaps(self) -> None:
        """Remove each NaN."""
        kept = 0
        for start in range(0, self.size, BLOCK):
            block = self.values[start : start + BLOCK]
            block = block[~np.isnan(block)]
            self._array[kept : kept + block.size] = block
            kept += block.size
        self.size = kept

    def reorder(self, order: Spool) -> None:
        """Keep the values of some rows, in that order."""
        kept = Spool()
        for _, rows in spool.blocks(order):
            kept.append(self._array[rows])
        for start, block in spool.blocks(kept):
            self._array[start : start + block.size] = block
        self.size = len(kept)

    def finish(self) -> Floats:
        """Give up the spare room, and return the array."""
        self._array.resize(self.size, refcheck=False)
        return self._array


class Places:
    """The number of each row's line. Of rows that follow each other only the first's is kept."""

    def __init__(self) -> None:
        #: For each piece: its first row, that row's line, and where all its lines are, if kept.
        self._pieces: list[tuple[int, int, int | None]] = []
        self._lines = Spool(np.intp)
        self._size = 0

    def __getitem__(self, row: int) -> int:
        first, line, kept = next(piece for piece in reversed(self._pieces) if piece[0] <= row)
        if kept is None:
            return line + row - first
        return int(self._lines[kept + row - first : kept + row - first + 1][0])

    def append(self, lines: Rows) -> None:
        """Add the rising numbers of the next rows."""
        has_breaks = lines[-1] - lines[0] >= lines.size
        self._pieces.append((self._size, int(lines[0]), self._lines.size if has_breaks else None))
        self._size += lines.size
        if has_breaks:
            self._lines.append(lines)
