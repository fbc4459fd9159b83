"""The records of a text. Each is one line, unless a quoted cell has line breaks in it."""

from __future__ import annotations

import csv
import functools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ....tables import arrow
from ....tables.timestamps import Rows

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


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _split(record: str, delimiter: str) -> list[str]:
    """Return the cells by the first reading of a record's quotes under which they all close."""
    cells = [record]
    # A backslash may escape a quote, and a quote that never closes is an ordinary character.
    for spelling in record.replace('\\"', '""'), record, record.replace('"', "'"):
        reader = _reader([spelling, ""], delimiter)
        with suppress(csv.Error):
            cells = next(reader) or [""]
            if reader.line_num == 1:  # An open quote would have taken in the empty line too.
                break
    return cells


def cells_of(record: str, delimiter: str) -> list[str]:
    """Return the cells of one record. This is for the first lines, and for what Arrow refuses."""
    if delimiter == BLANKS:
        record = record.replace("\t", " ").strip(WHITESPACE)
    cells = _split(record, delimiter) if delimiter else [record]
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


def _count(text: bytes, character: str) -> int:
    """Return how often a character comes. This is several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def _unpaired(text: bytes, offsets: Rows) -> Rows:
    """Return the lines that have an odd count of quotes."""
    is_quote = np.frombuffer(text, np.uint8) == ord('"')
    return np.flatnonzero(np.bitwise_xor.reduceat(is_quote.view(np.uint8), offsets[:-1]))


def _line_offsets(text: bytes) -> Rows:
    """Return where each line starts, and where the last one ends."""
    return np.append(-1, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))) + 1


@dataclass
class Records:
    """Some lines, or the records that they make, with the number of the line where each starts."""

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

    def _text_of(self, row: int) -> str:
        return self.text[self._offsets[row] : self._offsets[row + 1] - 1].decode()

    def __getitem__(self, row: int) -> Line:
        text = self._text_of(row).removesuffix("\x1a")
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

    def joined(self) -> Records:
        """Return these lines as records: those that a quoted cell runs through become one."""
        if self.delimiter == UNDIVIDED or b'"' not in self.text:
            return self
        is_first = np.ones(len(self), bool)
        for row in _unpaired(self.text, self._offsets).tolist():
            if is_first[row] and not self.text.startswith((b"#", b"%"), self._offsets[row]):
                following = (self._text_of(other) for other in range(row, len(self)))
                reader = _reader(following, self.delimiter, strict=True)
                with suppress(csv.Error):  # The quote does not close at the end of a cell.
                    next(reader)
                    is_first[row + 1 : row + reader.line_num] = False
        return Records(self.text, self.numbers[is_first], self.delimiter)


def in_pieces(pieces: Iterable[bytes], delimiter: str) -> Iterator[Records]:
    """Yield the lines of a text, in pieces that do not end inside a quoted cell."""
    first = 1
    held = b""
    for piece in chain(pieces, [b""]):
        text = _without_remarks(held + piece, delimiter)
        end = len(text)
        if piece and delimiter != UNDIVIDED and b'"' in text and _count(text, '"') % 2:
            offsets = _line_offsets(text)
            last_open = offsets[_unpaired(text, offsets)[-1]]
            if end - last_open < _LONGEST_QUOTE:  # That line's quote may close in the next piece.
                end = last_open
        held = text[end:]
        count = _count(text[:end], "\n")
        yield Records(text[:end], np.arange(first, first + count), delimiter)
        first += count
