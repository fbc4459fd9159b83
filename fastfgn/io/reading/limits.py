"""How much the reader takes, and the array in which its result grows."""

from __future__ import annotations

import numpy as np

from ...runtime import memory
from ...runtime.checks import Floats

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
            self._array.resize(min(size + min(size, _GROWTH), MOST_VALUES), refcheck=False)
        self.size = max(size, self.size)

    def append(self, values: Floats) -> None:
        """Add values at the end."""
        start = self.size
        self.lengthen(start + values.size)
        self._array[start : self.size] = values

    def finish(self) -> Floats:
        """Give up the spare room, and return the array."""
        self._array.resize(self.size, refcheck=False)
        return self._array
