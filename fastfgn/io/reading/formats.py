"""From a file of any format but a capture to its table, and from that to the trace."""

from __future__ import annotations

from itertools import chain

from ...runtime.messages import Message
from . import event_lists, time_series, typed, workbook
from .content import Content
from .options import PATTERN, Options, Trace
from .table import Table
from .text import lines, logs, ping, rows


def _trace(table: Table, options: Options) -> Trace:
    if options.slot is None:
        return time_series.read(table, options)
    return event_lists.read(table, options)


def _of_workbook(content: Content, options: Options) -> Trace:
    text, doubt = workbook.as_text(content.with_seeking(), options)
    try:
        trace = _trace(rows.table(lines.cut_up(text), options), options)
    except ValueError as error:
        raise ValueError(Message(error, doubt and f"; {doubt}")) from None
    options.warn(filter(None, [doubt]))
    return trace


def read(content: Content, options: Options) -> Trace:
    """Return the trace in a file that is, or can be made, a table."""
    form = content.form(options.name)
    if options.pattern and form != "text":
        raise ValueError(PATTERN + " is for text, and it is not text")
    if form == "npy":
        return _trace(typed.npy(content), options)
    if form == "parquet":
        return _trace(typed.parquet(content.with_seeking(), options), options)
    if form == "workbook":
        return _of_workbook(content, options)

    text = lines.pieces(content)
    first = next(text, b"")
    text = chain([first], text)
    if options.pattern:
        return _trace(logs.table(text, options.pattern, options), options)
    if ping.is_ping(first):
        return _trace(ping.table(text, options.name), options)
    try:
        return _trace(rows.table(text, options), options)
    except ValueError as error:
        raise ValueError(Message(error, logs.advice(first))) from None
