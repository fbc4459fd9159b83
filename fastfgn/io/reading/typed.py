"""The tables of files whose cells have types: NumPy's and Parquet."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from itertools import chain
from typing import IO

import numpy as np
import pyarrow as pa

from ...tables import arrow, names
from . import limits
from .cells import Kind
from .content import Content, unreadable
from .limits import PIECE
from .options import Options
from .table import Column, Piece, Table, kind_of_type
from .text import layout

#: No estimator takes a series shorter than this, so such an axis is not time.
_NARROW = 16
_KINDS: dict[str, Kind] = {"f": "number", "i": "number", "u": "number", "b": "number", "M": "date"}
#: The rows from which a Parquet file's columns are judged.
_SAMPLE = 400


def _series_of(array: np.ndarray) -> np.ndarray:
    """Return the columns of a narrow table, or a batch's rows, with a series in each row."""
    if array.dtype.kind not in "fiub":
        raise ValueError(f"its array must hold real numbers, got {array.dtype}")
    rows = np.atleast_2d(array)
    is_tall = len(rows) > rows.shape[1]
    if is_tall and rows.shape[1] >= _NARROW:
        raise ValueError(
            f"in its array of shape {array.shape}, time could be either axis; save one series, or "
            "load it with numpy.load"
        )
    return rows.T if is_tall else rows


def npy(content: Content) -> Table:
    """Return the fields of a record array, or the series of an array of numbers."""
    try:
        if content.file_on_disk:
            array = np.load(content.file_on_disk.name, mmap_mode="r")
        else:
            array = np.load(content.with_seeking())
    except MemoryError:
        raise
    except Exception as error:  # A damaged header fails in the tokenizer, in many ways.
        raise ValueError(f"it is not a whole .npy file of numbers ({error})") from None
    if not array.size or not 1 <= array.ndim <= 2:
        raise ValueError(f"its array must have one or two axes and some values, got {array.shape}")
    fields = array.dtype.names or ()
    if any(array.dtype[name].shape for name in fields):
        raise ValueError("each field of its records must hold one value")
    series = [array[name].reshape(-1) for name in fields] or _series_of(array)
    length = series[0].size
    limits.check_count(length, "values", "load it with numpy.load")
    if len(series) > limits.MOST_COLUMNS:
        raise ValueError(f"it has {len(series):,} series, and the limit is {limits.MOST_COLUMNS:,}")

    def piece(start: int) -> Piece:
        stop = min(start + PIECE // 8, length)
        places = np.arange(start, stop)
        return Piece(
            lambda column: arrow.from_numpy(series[column.index][start:stop]), places, "index"
        )

    columns = [
        Column(index, _KINDS.get(values.dtype.kind, "word"), list(fields[index : index + 1]))
        for index, values in enumerate(series)
    ]
    return Table(columns, map(piece, range(0, length, PIECE // 8)))


def _plain(cells: pa.Array) -> pa.Array:
    """Return numbers and dates as they are, durations as seconds, and anything else as text."""
    if pa.types.is_duration(cells.type):
        return arrow.from_numpy(np.asarray(cells) / np.timedelta64(1, "s"))
    if kind_of_type(cells.type) != "word":
        return cells
    try:
        return arrow.as_text(cells)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # Lists, or bytes that are no text.
        return arrow.from_texts([str(cells.type)] * len(cells))


def parquet(file: IO[bytes], options: Options) -> Table:
    """Return the table of a Parquet file."""
    from pyarrow.parquet import ParquetFile

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            opened = ParquetFile(file, buffer_size=PIECE, pre_buffer=False)
            size = PIECE // max(len(opened.schema_arrow), 8)
            yield from opened.iter_batches(size, use_threads=False)
        except (OSError, pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            raise unreadable("a Parquet file", "parquet", options.name, error) from None

    def cells_in(batch: pa.RecordBatch, column: Column) -> pa.Array:
        cells = _plain(batch[column.index])
        is_bare_date = column.kind == "date" and pa.types.is_integer(cells.type)
        return arrow.as_text(cells) if is_bare_date else cells

    def pieces(batches: Iterator[pa.RecordBatch]) -> Iterator[Piece]:
        start = 0
        for batch in batches:
            places = np.arange(start, start + len(batch))
            yield Piece(functools.partial(cells_in, batch), places, "row")
            start += len(batch)

    rest = batches()
    first = next(rest, None)
    if first is None:
        raise ValueError("it has no rows")
    columns = []
    for index, name in enumerate(first.column_names):
        cells = _plain(first[index][:_SAMPLE])
        if pa.types.is_integer(cells.type) and names.is_named(name, names.CALENDAR):
            cells = arrow.as_text(cells)  # It may hold dates such as 20240131.
        is_text = pa.types.is_string(cells.type)
        kind = layout.column_kind(cells.to_pylist()) if is_text else kind_of_type(cells.type)
        # pandas saves periods as plain counts, and only a note on the column says that they are.
        field = first.schema.field(index)
        is_period = "pandas.period" in f"{field.type} {field.metadata}"
        columns.append(Column(index, kind, ["time", name] if is_period else [name]))
    return Table(columns, pieces(chain([first], rest)))
