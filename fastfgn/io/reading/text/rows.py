"""The table in a text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from concurrent.futures import Executor

from ..cells import kind_of
from ..limits import PIECE
from ..options import Options
from ..table import Table
from . import head
from .head import Head
from .layout import Layout
from .records import BLANKS, UNDIVIDED
from .roles import Sieve

#: The bytes of a lone line from which its delimiter is told.
_START_OF_A_LINE = 4096
#: A lone line is a series if it has so many numbers.
_FEWEST_IN_A_LINE = 4


def _as_one_column(text: bytes, decimal: str | None) -> tuple[bytes, int] | None:
    """Return a series that was saved as one line with a value to a line, and that line's number."""
    found = re.fullmatch(rb"((?:[#%].*\n|[^\d\n]*\n)*+)(.*)\n(?:[#%].*\n|\s)*+", text)
    if found is None:
        return None
    above, line = found.groups()
    start = line
    if len(line) > _START_OF_A_LINE:
        start = re.sub(rb"[^\s,;|]*$", b"", line[:_START_OF_A_LINE])
    seen = head.split_by_its_delimiter(above + start + b"\n", decimal)
    has_header = any(len(other.cells) >= seen.width for other in seen.plain[:-1])
    if seen.kinds.count("number") < _FEWEST_IN_A_LINE or has_header:
        return None
    if seen.delimiter == BLANKS:
        line = line.replace(b"\t", b" ").strip()
        while b"  " in line:
            line = line.replace(b"  ", b" ")
    return line.replace(seen.delimiter.encode(), b"\n") + b"\n", above.count(b"\n") + 1


def _cut_up(text: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(text):
        stop = text.find(b"\n", start + PIECE) + 1 or len(text)
        yield text[start:stop]
        start = stop


def table(text: Iterator[bytes], options: Options, pool: Executor) -> Table:
    """Return the table of a text. Unless a column is asked for, a lone row is one series."""
    start, text = head.take(text)
    turned = _as_one_column(start, options.decimal) if options.column is None else None
    if turned:
        start, text = head.take(_cut_up(turned[0]))
        seen = Head.of(start, UNDIVIDED)
    else:
        seen = head.split_by_its_delimiter(start, options.decimal)
    layout = Layout(seen, options)
    found = Table(layout.columns)
    for line in layout.above:
        is_header = options.header or layout.judge.is_numbered_header(line)
        if "number" in layout.judge.kinds_in(line) and not (line.is_comment or is_header):
            found.left_out.add(line.number, line.text)
    if seen.delimiter == "," and all(kind_of(row.text) == "number" for row in seen.body[-3:]):
        found.hint = (
            "; if each line is one number, pass decimal=',' (or '.' if commas group thousands)"
        )
    noun = f"line {turned[1]}, cell" if turned else "line"
    found.pieces = Sieve(layout, found, options, noun).pieces(text, pool)
    return found
