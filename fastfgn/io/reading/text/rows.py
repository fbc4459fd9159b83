"""The table in a text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ....runtime.messages import Argument
from ..cells import kind_of
from ..options import Options
from ..table import Table
from . import head
from .head import Head
from .layout import Layout
from .lines import NO_LINE_BREAK, cut_up
from .records import BLANKS, UNDIVIDED
from .roles import LineSorter

#: The bytes of a lone line from which its delimiter is told.
_START_OF_A_LINE = 4096
#: A lone line is a series if it has so many numbers.
_FEWEST_IN_A_LINE = 4


def _as_one_column(text: bytes, decimal: str | None) -> tuple[bytes, int] | None:
    """Return a series that was saved as one line with a value to a line, and that line's number."""
    found = re.fullmatch(rb"((?:[#%].*\n|[^\d\n]*\n)*+)(.*)\n(?:[#%].*\n|\s)*+", text)
    if found is None:
        return None
    above = found[1]
    line = found[2].rstrip(NO_LINE_BREAK)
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


def table(text: Iterator[bytes], options: Options) -> Table:
    """Return the table of a text. Unless a column is asked for, a lone row is one series."""
    start, text = head.take(text)
    turned = _as_one_column(start, options.decimal) if options.column is None else None
    if turned:
        start, text = head.take(cut_up(turned[0]))
        seen = Head.of(start, UNDIVIDED)
    else:
        seen = head.split_by_its_delimiter(start, options.decimal)
    layout = Layout(seen, options)
    found = Table(layout.columns)
    for line in layout.above:
        is_header = options.header or layout.body.is_numbered_header(line)
        # Under a header, a lone cell such as "about 1.5" is more likely a value than a second name.
        is_under_header = seen.width == 1 and line is layout.above[-1] and len(layout.above) > 1
        has_number = is_under_header and re.search(r"\d[.,]\d", line.text)
        if (has_number or "number" in layout.body.kinds_in(line)) and not (
            line.is_comment or is_header
        ):
            found.left_out.add(line.number, line.text)
    if seen.delimiter == "," and all(kind_of(row.text) == "number" for row in seen.body[-3:]):
        comma = Argument("decimal", ",")
        found.hint = "; if each line is one number, pass " + comma + " (or '.' if commas group)"
    noun = f"line {turned[1]}, cell" if turned else "line"
    found.pieces = LineSorter(layout, found, options, noun).pieces(text)
    return found
