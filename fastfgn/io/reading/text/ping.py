"""The output of ping, on Linux, macOS, the BSDs and Windows, as a table of round-trip times."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ....runtime.notices import DataWarning, warn
from ....tables import arrow
from ..table import Column, Piece, Table

#: Only the word for time differs between languages.
_TIME = re.compile(rb"[^\W\d]\s?([=<])\s?(\d+(?:[.,]\d+)?) ?ms\b")
_REPLY = re.compile(rb"\b(ttl|hlim)=\d|\bbytes from |^Reply from ", re.IGNORECASE)
_SEQUENCE = re.compile(rb"(?:seq|req)[= ](\d+)")
#: The numbers of requests start again after so many.
_CYCLE = 1 << 16
#: A reply may come after so many later ones.
_LATE = 1 << 12
#: The bytes in which a reply is looked for.
_START = 1 << 14


def is_ping(head: bytes) -> bool:
    """Return whether a text that starts with these bytes is ping's output."""
    start = head[:_START]
    lines = filter(_TIME.search, start.splitlines() if b"ms" in start else ())
    return any(_REPLY.search(line) and not re.search(rb"[;\t]|\D,", line) for line in lines)


def _round_trip(line: bytes, number: int) -> float:
    """Return the milliseconds of a reply, or NaN for any other line."""
    found = _TIME.search(line)
    if not (found and _REPLY.search(line)):
        return np.nan
    if found[1] == b"<":
        raise ValueError(
            f"line {number} gives only a bound on the time; use a ping that prints fractions of a "
            "millisecond"
        )
    return float(found[2].replace(b",", b"."))


class _Requests:
    """The line and the round-trip time of each request in the order sent; NaN if it was lost."""

    def __init__(self) -> None:
        self.rows: list[list[float]] = []
        self.duplicates = 0
        self._newest: int | None = None
        self._has_title = False
        self._among_replies = False
        #: The first line since the last numbered one. It may tell of a loss.
        self._complaint: int | None = None

    def follow(self, line: bytes, number: int) -> None:
        """Take in the next line."""
        time = _round_trip(line, number)
        is_reply = not np.isnan(time)
        self._among_replies = is_reply or (self._among_replies and bool(line.strip()))
        if line.startswith(b"PING"):  # A new run counts from the start again.
            self._newest = None
            self._has_title = True
        elif sequence := _SEQUENCE.search(line):
            self._follow_numbered(int(sequence[1]), time, number)
        elif is_reply or (self._among_replies and self._newest is None):
            # Windows numbers no request. There, any other line among the replies tells of a loss.
            self.rows.append([number, time])
        elif self._among_replies:
            self._complaint = self._complaint or number

    def _follow_numbered(self, sent: int, time: float, number: int) -> None:
        if self._newest is None:
            self._newest = 0 if self._has_title and sent else sent - 1
        step = (sent - self._newest + _LATE) % _CYCLE - _LATE
        if step > 0:
            self.rows += [[self._complaint or number, np.nan] for _ in range(1, step)]
            self.rows.append([number, time])
            self._newest = sent
        elif not np.isnan(time):
            is_late = len(self.rows) > -step and np.isnan(self.rows[step - 1][1])
            if is_late:
                self.rows[step - 1][1] = time
            else:
                self.duplicates += 1
        self._complaint = None


def _piece(rows: list[list[float]]) -> Piece:
    lines, times = np.array(rows).T
    return Piece(lambda column: arrow.from_numpy(times), lines.astype(np.intp))


def _pieces(text: Iterable[bytes], name: str) -> Iterator[Piece]:
    requests = _Requests()
    for number, line in enumerate(chain.from_iterable(map(bytes.splitlines, text)), 1):
        requests.follow(line, number)
        if len(requests.rows) > _CYCLE:  # The last ones may yet get their replies.
            yield _piece(requests.rows[: -_LATE - 1])
            del requests.rows[: -_LATE - 1]
    yield _piece(requests.rows)
    if requests.duplicates:
        warn(f"{name}: left out {requests.duplicates:,} duplicate replies", DataWarning)


def table(text: Iterable[bytes], name: str) -> Table:
    """Return the one column of round-trip times, in milliseconds."""
    return Table([Column(0, "number", ["time", "rtt"])], _pieces(text, name))
