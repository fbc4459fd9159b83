"""Allocation that fails at once, with advice, when a request cannot fit."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import machine
from .notices import warn

#: Up to so many bytes, the machine's memory is not even looked up.
_ALWAYS_FITS = 1 << 26
#: The bytes in a cache line.
_CACHE_LINE = 64
#: The bytes in a float64, which is the largest value that is allocated.
_FLOAT = 8
#: So many paths show the scale of a batch.
_PATHS_FOR_SCALE = 256
#: A Gaussian path with a value under this stays within the range of float32, but once in 1e12.
_SAFE_SINGLE = 1e25
_IN_PIECES = (
    "draw a long path in pieces with fastfgn.stream, or reduce many paths as they are drawn with "
    "fastfgn.monte_carlo"
)


def require(nbytes: float, what: str, advice: str = _IN_PIECES) -> None:
    """Raise `MemoryError` if ``what`` needs more bytes than the machine has."""
    if nbytes > _ALWAYS_FITS and nbytes > machine.memory():
        raise MemoryError(
            f"{what} needs {nbytes / 2**30:,.1f} GiB and this machine has "
            f"{machine.memory() / 2**30:,.1f} GiB; {advice}"
        )


def allocate(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return an empty array for a result."""
    count = math.prod(shape)
    if count * _FLOAT > _ALWAYS_FITS:
        require(count * np.dtype(dtype).itemsize, f"a result of shape {shape}")
    return np.empty(shape, dtype)


def _as_dtype(dtype: Any) -> Any:
    """Return a NumPy type, or that of objects for what NumPy does not understand."""
    try:
        return np.dtype(dtype)
    except TypeError:
        return np.dtype(object)


def output(shape: tuple[int, ...], own: Any, dtype: Any, out: Any) -> NDArray[Any]:
    """Return the array to fill: the user's ``out`` once checked, or a new one.

    Its type is a process's ``own``, unless ``dtype`` asks for floats.
    """
    if dtype is None:
        dtype = own
    elif _as_dtype(dtype) not in map(np.dtype, (own, np.float64, np.float32)):
        names = dict.fromkeys([np.dtype(own).name, "float64", "float32"])
        raise TypeError(f"dtype must be {' or '.join(names)}, got {dtype!r}")
    if out is None:
        return allocate(shape, dtype)
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, got {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out must have the dtype asked for, {np.dtype(dtype)}, got {out.dtype}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, got {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out must be writeable, got a read-only array")
    if not (out.flags.c_contiguous and out.flags.aligned):
        raise ValueError(f"out must be aligned and C-contiguous, got strides {out.strides}")
    return out


def warn_of_overflow(paths: NDArray[np.float32]) -> None:
    """Warn if Gaussian paths have overflowed single precision.

    The last values of some of them show their scale, so the rest are seldom read.
    """
    ends = paths[..., -1:]
    last_values = ends.flat[:: ends.size // _PATHS_FOR_SCALE + 1]
    if not (np.abs(last_values) < _SAFE_SINGLE).all() and not np.isfinite(paths).all():
        warn(
            "some values are past 3.4e38, the largest float32, and are now infinite; use float64, "
            "or a smaller sigma",
            RuntimeWarning,
        )


def aligned_zeros(rows: int, columns: int) -> NDArray[np.float64]:
    """Return a table that starts on a cache line, so that no vector load straddles two."""
    raw = np.zeros(rows * columns + _CACHE_LINE // _FLOAT)
    address = raw.__array_interface__["data"][0]
    skip = (-address % _CACHE_LINE) // _FLOAT
    return raw[skip : skip + rows * columns].reshape(rows, columns)


def padded(table: NDArray[np.float64], multiple: int) -> NDArray[np.float64]:
    """Return an aligned copy of a table, with columns of zeros added up to a multiple."""
    result = aligned_zeros(table.shape[0], round_up(table.shape[1], multiple))
    result[:, : table.shape[1]] = table
    return result


def padded_singles(table: NDArray[np.float64], multiple: int) -> NDArray[np.float32]:
    """Like `padded`, rounded to float32, for an even multiple.

    An entry that would be subnormal becomes 0, since some processors multiply those slowly.
    """
    rows, columns = table.shape
    result = aligned_zeros(rows, round_up(columns, multiple) // 2).view(np.float32)
    result[:, :columns] = np.where(np.abs(table) < np.finfo(np.float32).tiny, 0.0, table)
    return result


def round_up(count: int, multiple: int) -> int:
    """Return the least multiple of ``multiple`` that is at least ``count``."""
    return -(-count // multiple) * multiple
