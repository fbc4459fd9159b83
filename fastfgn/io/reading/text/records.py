"""The records of a text. Each is one line, unless a quoted cell has line breaks in it."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ....runtime.spool import Rows
from .. import arrow

#: Stand for a delimiter: runs of blanks, and none at all.
BLANKS = " "
UNDIVIDED = ""
#: Blanks, with the form feed and the end mark of DOS.
WHITESPACE = " \t\n\x0c\x1a"
#: What is trimmed from a cell.
PADDING = WHITESPACE + "\"'"
#: What a spreadsheet shows for an error, or in too narrow a cell: a gap, and no comment.
_SPREADSHEET_GAP = re.compile(r"#N/?[ABDV]|#[A-Z/0¡]+[!?]|#{3,}")
#: A quote that is not closed within so many bytes is an ordinary character.
_LONGEST_QUOTE = 1 << 17
#: The bytes with which a comment may start.
COMMENT_MARKS = b"#%`/"
_COMMENT = re.compile(r'[ \t]*"?([#%`]|//)')
#: A line of nothing but these is blank.
_FILLER = WHITESPACE + ',;|"\u00a0'


class Line(NamedTuple):
    """One record."""

    number: int
    text: str
    cells: list[str]

    @property
    def is_blank(self) -> bool:
        """Whether it is empty. A lone ``""`` is not: pandas writes a gap so."""
        return not self.text.strip(_FILLER) and self.text.strip() != '""'

    @property
    def is_comment(self) -> bool:
        """Whether it starts as a comment does."""
        return bool(_COMMENT.match(self.text)) and not _SPREADSHEET_GAP.fullmatch(self.cells[0])


@functools.cache
def _cell_pattern(delimiter: str) -> str:
    """Return the pattern of a cell. A quote that does not end one is an ordinary character."""
    quoted = r'"(?:[^"]|""|(?<=\\)")*"'
    if delimiter == BLANKS:
        return rf"[ \t]*(?:{quoted}(?=\s|$)|[^ \t\n]+)"
    ends = re.escape(delimiter) + r"\n"
    return rf" *{quoted} *(?![^{ends}])|[^{ends}]*"


def cells_of(record: str, delimiter: str) -> list[str]:
    """Return the cells of one record. This is for the first lines, and for what Arrow refuses."""
    if delimiter == UNDIVIDED:
        cells = [record]
    elif '"' not in record:
        cells = record.split(None if delimiter == BLANKS else delimiter)
        return [cell.strip(PADDING + "\u00a0") for cell in cells]
    elif delimiter == BLANKS:
        cells = re.findall(_cell_pattern(delimiter), record)
    else:
        pattern = f"{re.escape(delimiter)}({_cell_pattern(delimiter)})"
        cells = re.findall(pattern, delimiter + record)
    cells = [cell.strip(WHITESPACE + "\u00a0") for cell in cells]
    # An odd quote stays, as a sign that the record was cut in the wrong place.
    return [cell if cell.count('"') % 2 else cell.strip(PADDING) for cell in cells]


def _without_remarks(text: bytes, delimiter: str) -> bytes:
    """Return lines less any closing remark: a ``#`` after a number and a blank."""
    mark = re.escape(delimiter).encode()
    after_a_number = re.compile(rb"\d.*[ \t]$")
    if delimiter not in (BLANKS, UNDIVIDED):  # The number must be in the same cell.
        after_a_number = re.compile(rb'[-\d][^"%s]*"?[ \t](?<!%s)$' % (mark, mark))

    def remove(found: re.Match[bytes]) -> bytes:
        before = text[text.rfind(b"\n", 0, found.start()) + 1 : found.start()]
        return b"" if after_a_number.search(before) else found[0]

    opening = rb"#(?![\d#]|N/?[ABDV]\b|[A-Z/0]+[!?])"  # It is no label, and no spreadsheet's gap.
    return re.sub(opening + rb'[^"\n]*(?=\n)', remove, text) if b"#" in text else text


def _line_offsets(text: bytes) -> Rows:
    """Return where each line starts, and where the last one ends."""
    return np.append(-1, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))) + 1


@dataclass
class Records:
    """Some whole records, with the number of the line on which each starts."""

    text: bytes
    numbers: Rows
    delimiter: str

    @functools.cached_property
    def _offsets(self) -> Rows:
        """Where each starts, and where the last ends. A piece of good rows never needs them."""
        offsets = _line_offsets(self.text)
        if offsets.size == len(self) + 1:
            return offsets
        return offsets[np.append(self.numbers - self.numbers[0], -1)]

    def __len__(self) -> int:
        return self.numbers.size

    def __getitem__(self, row: int) -> Line:
        text = self.text[self._offsets[row] : self._offsets[row + 1] - 1].decode()
        return Line(int(self.numbers[row]), text, cells_of(text, self.delimiter))

    def __iter__(self) -> Iterator[Line]:
        return map(self.__getitem__, range(len(self)))

    def from_line(self, number: int) -> Records:
        """Return those that start on a line, or after it."""
        row = np.searchsorted(self.numbers, number)
        if not row:
            return self
        return Records(self.text[self._offsets[row] :], self.numbers[row:], self.delimiter)

    def as_array(self) -> pa.Array:
        """Return them as Arrow's strings, with their newlines."""
        return arrow.from_bytes(self.text, self._offsets)


def _first_lines(text: bytes, delimiter: str, is_last: bool) -> tuple[Rows, int]:
    """Return the lines, from 0, on which whole records start, and the offset at which those end."""
    offsets = _line_offsets(text)
    is_quote = np.frombuffer(text, np.uint8) == ord('"')
    unpaired = np.flatnonzero(np.bitwise_xor.reduceat(is_quote.view(np.uint8), offsets[:-1]))
    count = offsets.size - 1
    if not is_last and unpaired.size % 2 and len(text) - offsets[unpaired[-1]] < _LONGEST_QUOTE:
        count = unpaired[-1]  # That line's quote may close in the next piece.
        unpaired = unpaired[:-1]
    cell = f"(?:{_cell_pattern(delimiter)})"
    between = "" if delimiter == BLANKS else re.escape(delimiter)
    record = re.compile(f"{cell}(?:{between}{cell})*".encode())
    is_first = np.ones(count, bool)
    for line in unpaired.tolist():
        start = offsets[line]
        found = record.match(text, start, start + _LONGEST_QUOTE)
        if found and is_first[line] and not text.startswith((b"#", b"%"), start):
            is_first[line + 1 : line + 1 + found[0].count(b"\n")] = False
    return np.flatnonzero(is_first), int(offsets[count])


def in_pieces(pieces: Iterable[bytes], delimiter: str) -> Iterator[Records]:
    """Yield the records of a text whose pieces are whole lines."""
    first = 1
    held = b""
    for piece in chain(pieces, [b""]):
        text = _without_remarks(held + piece, delimiter)
        held = b""
        starts = None
        if delimiter != UNDIVIDED and b'"' in text:
            starts, end = _first_lines(text, delimiter, is_last=not piece)
            held = text[end:]
            text = text[:end]
        count = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
        numbers = np.arange(first, first + count) if starts is None else first + starts
        yield Records(text, numbers, delimiter)
        first += count
