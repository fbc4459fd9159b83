"""From a file's bytes to pieces of whole lines, in UTF-8, that end in LF."""

from __future__ import annotations

import codecs
import io
import math
import re
from collections.abc import Iterator
from itertools import chain
from string import digits

from charset_normalizer import from_bytes

from ..content import Content
from ..limits import LONGEST_LINE, PIECE

#: Legacy code pages differ only in letters, so Latin-1 stands for the rest, and only names suffer.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_WITHOUT_DIGITS = str.maketrans("", "", digits)
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
#: Is put at the end of a last line that has no line break. It is DOS's mark for the end of a file.
NO_LINE_BREAK = b"\x1a\n"


def _digits_in(text: str) -> int:
    return len(text) - len(text.translate(_WITHOUT_DIGITS))


def _in_utf8(content: Content) -> Iterator[bytes]:
    """Yield the text in UTF-8, whatever it is in."""
    file = io.BufferedReader(content)
    start = file.read(PIECE)
    while not start[-4:].isascii() and (more := file.read(4)):  # It must end between characters.
        start += more
    # The library ranks readings as prose, and would take "$2.5" for Chinese. A trace is digits.
    readings = from_bytes(start, cp_isolation=_ENCODINGS, threshold=math.inf)
    found = max(readings, key=lambda reading: (_digits_in(str(reading)), reading.multi_byte_usage))
    head = str(found)[: len(content.head)].rstrip("\0")
    if len(_CONTROL.findall(head)) > 2 + len(head) / 16:
        raise ValueError("it is neither text, a .npy file nor a capture, or it is damaged")
    pieces = chain([start], iter(lambda: file.read(PIECE), b""))
    for text in codecs.iterdecode(pieces, found.encoding, "replace"):
        yield text.replace("\ufeff", "").encode()  # Files that were joined have a mark each.


def _tidy(text: bytes) -> bytes:
    """Return whole lines that end in LF."""
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def cut_up(text: bytes) -> Iterator[bytes]:
    """Yield whole lines that are in memory, in pieces."""
    start = 0
    while start < len(text):
        stop = text.find(b"\n", start + PIECE) + 1 or len(text)
        yield text[start:stop]
        start = stop


def pieces(content: Content) -> Iterator[bytes]:
    """Yield the text in pieces that each end with a newline."""
    held = bytearray()
    for data in _in_utf8(content):
        # The lines so far are given only now, so that a last one without an end is not alone.
        # The last two bytes may be the start of a line end.
        end = held.rfind(b"\n") + 1 or held.rfind(b"\r", 0, -2) + 1
        if end:
            yield _tidy(bytes(memoryview(held)[:end]))
            del held[:end]
        if len(held) > LONGEST_LINE:
            raise ValueError(
                f"it has a line of over {LONGEST_LINE >> 20} MiB, the longest that is read; "
                "write one value to a line, or save a .npy file"
            )
        held += data
    if rest := bytes(held).rstrip(b"\0"):
        yield _tidy(rest if rest.endswith((b"\n", b"\r")) else rest + NO_LINE_BREAK)
