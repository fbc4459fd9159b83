"""Splitting delimited text into records and cells. Nothing here judges what a cell holds."""

from typing import NamedTuple

import numpy as np

from ..jit import Array, inline, kernel, subroutine

#: Stand for a delimiter: runs of blanks, and none at all.
BLANKS, UNDIVIDED = 32, -1
#: The rows of `Split.records`.
BEGIN, LINE, CELLS, FILLED, COMMENT = range(5)
#: A quote that is not closed within so many bytes is an ordinary character.
LONGEST_QUOTE = 1 << 17

_NEWLINE, _QUOTE, _HASH, _SLASH = b'\n"#/'
_STRAY, _UNFINISHED = -1, -2


class Split(NamedTuple):
    """Where `split` writes. Cells past the width are counted but not kept."""

    starts: Array  #: (width, capacity): the offset of each cell, inside any quotes and blanks
    stops: Array  #: (width, capacity): the offset after it
    #: (5, capacity): each record's offset, line number and cells; its cells up to the last that is
    #: not empty; and whether it starts like a comment
    records: Array


@inline
def _is_blank(byte: int, delimiter: int) -> bool:
    """Return whether a byte is a blank, a tab, a form feed or DOS's end mark, and no delimiter."""
    blank = (byte == 32) | (byte == 9) | (byte == 12) | (byte == 26)
    return blank & ((byte != delimiter) | (delimiter == BLANKS))


@inline
def _is_digit(byte: int) -> bool:
    return (byte >= 48) & (byte <= 57)


@inline
def _end_of_word(text: Array, at: int, delimiter: int) -> int:
    """Pass ordinary bytes. Most of the time goes here, and an unsigned index spares a test."""
    while text[np.uintp(at)] > 32 and text[np.uintp(at)] != delimiter:
        at += 1
    return at


@subroutine
def _closing_quote(text: Array, at: int, delimiter: int, may_span: bool, final: bool) -> int:
    """Return the offset of the quote that ends a cell whose text starts at ``at``."""
    spans, limit = False, at + LONGEST_QUOTE
    while at < min(limit, text.size):
        at = _end_of_word(text, at, _QUOTE)
        if text[at] == _NEWLINE:
            if not may_span:
                return _STRAY
            spans = True
        elif text[at] == _QUOTE:
            after = at + 1
            while _is_blank(text[after], delimiter):
                after += 1
            if text[after] == _NEWLINE or text[after] == delimiter:
                return at
            if after > at + 1 and (delimiter == BLANKS or text[after] == _HASH):
                return at
            if text[at + 1] == _QUOTE:  # Doubled, it stands for itself.
                at += 1
            elif spans:  # It opens a cell of a later record, which must not be swallowed.
                return _STRAY
            else:
                may_span = False
        at += 1
    return _STRAY if final or at >= limit else _UNFINISHED


@kernel
def split(
    text: Array, at: int, line: int, final: bool, delimiter: int, least: int, out: Split
) -> tuple[int, int, int]:
    """Split records while there is room; return their count, and the next offset and line.

    A record ends at a line break outside quotes. It may close with a remark: a ``#`` after a blank,
    once it has a number and ``least`` cells.

    Parameters
    ----------
    text : (bytes,) uint8
        Ends with a newline. Unless it is ``final``, a record with an open quote is left for later.
    at, line
        The offset and the line number of the first record.
    delimiter, least, out
        A byte, `BLANKS` or `UNDIVIDED`; a count of cells; and where to write.
    """
    starts, stops, records = out
    width, count = starts.shape[0], 0
    while at < text.size and count < records.shape[1]:
        begin, breaks, cells, filled, comment, numeric = at, 0, 0, 0, False, False
        while True:
            while _is_blank(text[at], delimiter):
                at += 1
            if cells == 0:
                lead = at + (text[at] == _QUOTE)
                comment = text[lead] == _HASH or text[lead] == 37 or text[lead] == 96  # # % `
                comment = comment or (text[lead] == _SLASH and text[lead + 1] == _SLASH)
            elif delimiter == BLANKS and text[at] == _NEWLINE:
                break
            start = stop = at
            close = _STRAY
            if text[at] == _QUOTE:
                close = _closing_quote(text, at + 1, delimiter, not comment, final)
                if close == _UNFINISHED:
                    return count, begin, line
            if close != _STRAY:
                start, stop, at = at + 1, close, close + 1
                for i in range(start, stop):
                    breaks += text[i] == _NEWLINE
            # Commas and text may follow a # in a cell of words, so that one opens no remark.
            counted = numeric and delimiter == BLANKS
            numeric = _is_digit(text[start]) or 43 <= text[start] <= 46 or counted
            remark = counted and cells >= least and text[at] == _HASH
            remark = remark and not _is_digit(text[at + 1])
            while not remark and text[at] != _NEWLINE and text[at] != delimiter:
                if not _is_blank(text[at], delimiter):
                    at = stop = _end_of_word(text, at + 1, delimiter)
                elif delimiter == BLANKS:
                    break
                else:
                    at += 1
                    remark = numeric and cells + 1 >= least and text[at] == _HASH
                    remark = remark and not _is_digit(text[at + 1])
            if not (remark and delimiter == BLANKS):
                while start < stop and _is_blank(text[start], BLANKS):
                    start += 1
                while start < stop and _is_blank(text[stop - 1], BLANKS):
                    stop -= 1
                while start + 1 < stop and text[stop - 2] == 0xC2 and text[stop - 1] == 0xA0:
                    stop -= 2  # A no-break space.
                if cells < width:
                    starts[cells, count], stops[cells, count] = start, stop
                cells += 1
                # pandas writes a missing value that is alone in its row as "".
                if stop > start or (close != _STRAY and cells == 1 and text[at] == _NEWLINE):
                    filled = cells
            while remark and text[at] != _NEWLINE:
                at += 1
            if text[at] == _NEWLINE:
                break
            at += 1
        for cell in range(cells, width):
            starts[cell, count] = stops[cell, count] = at
        records[BEGIN, count], records[LINE, count] = begin, line
        records[CELLS, count], records[FILLED, count] = cells, filled
        records[COMMENT, count] = comment
        at, line, count = at + 1, line + 1 + breaks, count + 1
    return count, at, line
