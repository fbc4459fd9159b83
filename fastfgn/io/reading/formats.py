"""From a file of any format but a capture to its table, and from that to the trace."""

from __future__ import annotations

import csv
import functools
import io
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from typing import IO

import numpy as np
import pyarrow as pa

from ...runtime import dispatch, machine
from ...runtime.threads import DaemonThreads
from ...tables import arrow
from . import event_lists, time_series, typed
from .content import Content, unreadable
from .limits import PIECE
from .options import Options, Trace
from .table import Column, Piece, Table, kind_of_type
from .text import layout, lines, logs, ping, rows

#: The rows of a workbook that are turned into text at a time.
_SHEET_ROWS = 4096
#: The rows from which a Parquet file's columns, or a workbook's sheets, are judged.
_SAMPLE = 400


def _plain(cells: pa.Array) -> pa.Array:
    """Return numbers and dates as they are, durations as seconds, and anything else as text."""
    if pa.types.is_duration(cells.type):
        return arrow.from_numpy(np.asarray(cells) / np.timedelta64(1, "s"))
    if kind_of_type(cells.type) != "word":
        return cells
    try:
        return cells.cast(pa.string()).fill_null(arrow.scalar(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # Lists, or bytes that are no text.
        return arrow.from_texts([str(cells.type)] * len(cells))


def _parquet(file: IO[bytes], options: Options) -> Table:
    from pyarrow import parquet

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            opened = parquet.ParquetFile(file, buffer_size=PIECE, pre_buffer=False)
            size = PIECE // max(len(opened.schema_arrow), 8)
            yield from opened.iter_batches(size, use_threads=False)
        except (OSError, pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            raise unreadable("a Parquet file", "parquet", options.name, error) from None

    def cells_in(batch: pa.RecordBatch, column: Column) -> pa.Array:
        return _plain(batch[column.index])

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
        is_text = pa.types.is_string(cells.type)
        kind = layout.column_kind(cells.to_pylist()) if is_text else kind_of_type(cells.type)
        # pandas saves periods as plain counts, and only a note on the column says that they are.
        field = first.schema.field(index)
        is_period = "pandas.period" in f"{field.type} {field.metadata}"
        columns.append(Column(index, kind, ["time", name] if is_period else [name]))
    return Table(columns, pieces(chain([first], rest)))


def _workbook(file: IO[bytes], options: Options) -> Iterator[bytes]:
    """Yield a workbook's fullest sheet as text, since it has titles and totals as text does."""
    try:
        import openpyxl
    except ImportError:
        raise ValueError("it is a workbook; to read it, pip install openpyxl") from None
    try:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    except Exception as error:  # A damaged one fails in the archive or the XML, in many ways.
        raise unreadable("a workbook", "excel", options.name, error) from None
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs record a size that would cut the rows short.
    heights = {sheet: sum(map(any, islice(sheet.values, _SAMPLE))) for sheet in book.worksheets}
    sheets = [sheet for sheet, height in heights.items() if height]
    if not sheets:
        return
    fullest = max(sheets, key=heights.__getitem__)
    if len(sheets) > 1:
        options.warn([f"of its {len(sheets)} sheets, only {fullest.title!r} is read"])
    remaining = fullest.values
    width = 0
    while some := list(islice(remaining, _SHEET_ROWS)):
        width = max(width, *map(len, some))
        padded = ([*row, *[None] * (width - len(row))] for row in some)
        text = io.StringIO()
        csv.writer(text, delimiter="|", lineterminator="\n").writerows(padded)
        yield text.getvalue().encode()


def _trace(table: Table, options: Options) -> Trace:
    return (
        time_series.read(table, options)
        if options.slot is None
        else event_lists.read(table, options)
    )


def _of_text(text: Iterator[bytes], options: Options) -> Trace:
    """Return the trace in a table of text. A second thread splits it, if one is allowed."""
    # If such a thread is refused memory, the C library may end the program instead of raising.
    has_a_second = dispatch.thread_count(None) > 1 and not machine.has_a_cap_on_memory()
    with DaemonThreads(size=1 if has_a_second else 0) as pool:
        return _trace(rows.table(text, options, pool), options)


def read(content: Content, options: Options) -> Trace:
    """Return the trace in a file that is, or can be made, a table."""
    form = content.form(options.name)
    if options.pattern and form != "text":
        raise ValueError("pattern= is for text, and it is not text")
    with ExitStack() as stack:
        if form == "npy":
            return _trace(typed.table(content, stack), options)
        if form == "parquet":
            return _trace(_parquet(content.with_seeking(stack), options), options)
        if form == "workbook":
            text = _workbook(content.with_seeking(stack), options)
            return _of_text(text, options)
    text = lines.pieces(content)
    first = next(text, b"")
    text = chain([first], text)
    if options.pattern:
        return _trace(logs.table(text, options.pattern, options), options)
    if ping.is_ping(first):
        return _trace(ping.table(text, options.name), options)
    try:
        return _of_text(text, options)
    except ValueError as error:
        if "decimal=" in str(error) or "where=" in str(error):  # The table was understood.
            raise
        raise ValueError(f"{error}{logs.advice(first)}") from None
