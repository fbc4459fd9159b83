"""From a file's bytes to pieces of whole lines, in UTF-8, that end in LF."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator

from ..content import Content
from ..limits import LONGEST_LINE, PIECE

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")
_NOT_TEXT = "it is neither text, a .npy file nor a capture, or it is damaged"


def _wide_encoding(head: bytes) -> str | None:
    """Return the encoding if it is UTF-16 or UTF-32."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in that every second byte of a digit is 0.
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _narrow(content: Content) -> Iterator[bytes]:
    """Yield the bytes, recoded as UTF-8 if they are wider."""
    file = io.BufferedReader(content)
    pieces = iter(lambda: file.read(PIECE), b"")
    encoding = _wide_encoding(content.head)
    start = content.head.rstrip(b"\0") or content.head
    if not encoding and len(_CONTROL.findall(start)) > 2 + len(start) / 16:
        raise ValueError(_NOT_TEXT)
    try:
        yield from map(str.encode, codecs.iterdecode(pieces, encoding)) if encoding else pieces
    except UnicodeError:
        raise ValueError(_NOT_TEXT) from None


def _tidy(text: bytes) -> bytes:
    """Return whole lines in UTF-8. Code pages differ in letters, so only names can suffer."""
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if text.isascii():
        return text
    text = text.replace(codecs.BOM_UTF8, b"")  # Files that were joined have one each.
    try:
        text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace").encode()
    return text


def pieces(content: Content) -> Iterator[bytes]:
    """Yield the text in pieces that each end with a newline."""
    held = bytearray()
    for data in _narrow(content):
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
        yield _tidy(rest if rest.endswith((b"\n", b"\r")) else rest + b"\n")
