"""Arrays that may be too long to hold, and are gone through in blocks."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

Rows = NDArray[np.intp]
#: The values that are worked on together, where a copy of them all would not fit.
BLOCK = 1 << 17
#: The bytes of a `Spool` that stay in memory.
_IN_MEMORY = 1 << 21


class Sliceable(Protocol):
    """An array of one axis, of which slices can be read."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


class Reversed:
    """A `Sliceable` from its end to its start."""

    def __init__(self, array: Sliceable) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        start, stop, _ = rows.indices(len(self))
        return self._array[len(self) - stop : len(self) - start][::-1]


class Spool:
    """An array that grows at its end. If it ``spills``, a long one moves to a temporary file."""

    def __init__(self, dtype: DTypeLike = float, spills: bool = True) -> None:
        self.size = 0
        self._dtype = np.dtype(dtype)
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY if spills else 0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        start, stop, _ = rows.indices(self.size)
        self._file.seek(start * self._dtype.itemsize)
        return np.frombuffer(self._file.read((stop - start) * self._dtype.itemsize), self._dtype)

    def append(self, values: NDArray[Any]) -> None:
        """Add values at the end."""
        self._file.seek(self.size * self._dtype.itemsize)
        self._file.write(np.ascontiguousarray(values, self._dtype).data)
        self.size += values.size


def blocks(array: Sliceable) -> Iterator[tuple[int, NDArray[Any]]]:
    """Yield the place and the values of each block."""
    for start in range(0, len(array), BLOCK):
        yield start, array[start : start + BLOCK]


def take(array: Sliceable, rows: Rows) -> NDArray[Any]:
    """Return the values at some rising places."""
    found = [array[:0]]
    for start in np.unique(rows // BLOCK) * BLOCK:
        lo, hi = np.searchsorted(rows, [start, start + BLOCK])
        found.append(array[start : start + BLOCK][rows[lo:hi] - start])
    return np.concatenate(found)


def in_rising_order(array: Sliceable, spills: bool) -> Iterator[tuple[NDArray[Any], Rows]]:
    """Yield blocks of the values in order, with their places. Equal values keep their order.

    Each block is sorted by itself. A sample of them all then parts the range of the values into
    stretches of about a block, and each stretch is gathered from every block and sorted again.
    """
    spacing = max(BLOCK // 1024, 1)
    runs = Spool(complex, spills)
    samples = []
    for start, block in blocks(array):
        # NumPy orders complex numbers by their real parts first, so no two of these are equal.
        run = np.sort(block + 1j * np.arange(start, start + block.size), kind="stable")
        runs.append(run)
        samples.append(run[::spacing].copy())
    bounds = np.sort(np.concatenate(samples))[:: BLOCK // spacing]
    cuts = [
        start + np.append(np.searchsorted(run, bounds), run.size) for start, run in blocks(runs)
    ]
    for stretch in range(bounds.size):
        parts = [runs[cut[stretch] : cut[stretch + 1]] for cut in cuts]
        merged = np.sort(np.concatenate(parts), kind="stable")
        yield merged.real, merged.imag.astype(np.intp)
