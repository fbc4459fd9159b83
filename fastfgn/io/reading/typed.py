"""A ``.npy`` file as a table."""

from __future__ import annotations

import functools
import io
import math
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...tables import arrow
from . import limits
from .cells import Kind
from .content import Content, seekable_copy
from .table import Column, Piece, Table

#: No estimator takes a series shorter than this, so such an axis is not time.
_NARROW = 16
_BROKEN = "it is not a whole .npy file of numbers"
_KINDS: dict[str, Kind] = {"f": "number", "i": "number", "u": "number", "b": "number", "M": "date"}


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the shape, whether the order is Fortran's, and the type."""
    try:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
    except Exception as error:  # A damaged header fails in the tokenizer, in many ways.
        raise ValueError(f"{_BROKEN} ({error})") from None
    if dtype.hasobject or not 0 < dtype.itemsize <= limits.LONGEST_LINE:
        raise ValueError(f"{_BROKEN} (it holds {dtype})")
    return shape, fortran, dtype


def _read(file: IO[bytes], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    data = file.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        raise ValueError(f"{_BROKEN} (it ends too soon)")
    return np.frombuffer(data, dtype)


def _by_rows(file: IO[bytes], dtype: np.dtype[Any], length: int, width: int) -> Iterator[Piece]:
    """Yield the pieces of a file that has one time after another."""

    def cells(block: NDArray[Any], column: Column) -> pa.Array:
        return arrow.from_numpy(
            block[column.names[0]] if dtype.names else block[column.index :: width]
        )

    step = max(limits.PIECE // (max(dtype.itemsize, 8) * width), _NARROW)
    for start in range(0, length, step):
        places = np.arange(start, min(start + step, length))
        block = _read(file, dtype, places.size * width)
        yield Piece(functools.partial(cells, block), places, "index")


def _by_columns(file: IO[bytes], dtype: np.dtype[Any], length: int) -> Iterator[Piece]:
    """Yield the pieces of a file that has one series after another, and that can seek."""
    origin = file.tell()
    step = limits.PIECE // 8

    def cells(start: int, column: Column) -> pa.Array:
        file.seek(origin + (column.index * length + start) * dtype.itemsize)
        return arrow.from_numpy(_read(file, dtype, min(step, length - start)))

    for start in range(0, length, step):
        places = np.arange(start, min(start + step, length))
        yield Piece(functools.partial(cells, start), places, "index")


def table(content: Content, stack: ExitStack) -> Table:
    """Return the fields of a record array, the columns of a narrow table, or a batch's rows."""
    file: IO[bytes] = stack.enter_context(io.BufferedReader(content))
    shape, fortran, dtype = _header(file)
    size = math.prod(shape)
    if size <= 0 or not 1 <= len(shape) <= 2:
        raise ValueError(f"its array must have one or two axes and some values, got shape {shape}")
    length = size if dtype.names else max(shape)
    limits.check_count(length, "values", "load it with numpy.load")
    if dtype.names:
        if any(dtype[name].shape for name in dtype.names):
            raise ValueError("each field of its records must hold one value")
        kinds = [_KINDS.get(dtype[name].kind, "word") for name in dtype.names]
        columns = [Column(index, kinds[index], [name]) for index, name in enumerate(dtype.names)]
        return Table(columns, _by_rows(file, dtype, length, 1))
    if dtype.kind not in "fiub":
        raise ValueError(f"its array must hold real numbers, got {dtype}")
    width = size // length
    tall = shape[0] > shape[-1]
    if tall and width >= _NARROW:
        raise ValueError(
            f"in its array of shape {shape}, time could be either axis; save one series, or load "
            "it with numpy.load"
        )
    if width > limits.MOST_COLUMNS:
        raise ValueError(f"it has {width:,} series, and the limit is {limits.MOST_COLUMNS:,}")
    columns = [Column(index, "number") for index in range(width)]
    if width == 1 or tall != fortran:
        return Table(columns, _by_rows(file, dtype, length, width))
    if content.file_on_disk is None:
        file = seekable_copy(file, stack)
    else:
        file = content.with_seeking(stack)
        _header(file)
    return Table(columns, _by_columns(file, dtype, length))
