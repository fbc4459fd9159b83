"""A table's timestamps, of any kind, as numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ...tables import dates
from ...tables.date_column import elapsed
from ...tables.timestamps import HOUR, Rows
from .cells import kind_of
from .table import Column, Piece

#: Numbers beyond this are counted from the first, or a float would lose their last digits.
_LARGE = 1e6
#: How a column's name may give the unit of its times, and the seconds in that unit.
_TICKS = {
    r"ns|nsecs?|nano(second)?s": 1e-9,
    r"[uμ]s|[uμ]secs?|micro(second)?s": 1e-6,
    r"ms|msecs?|milli(second)?s": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hours?": HOUR,
}
#: Numbers may be seconds from 1970 if they fall between 1985 and 2049.
_FIRST_UNIX_TIME = 5e8
_LAST_UNIX_TIME = 2.5e9


def unix_tick(time: float) -> float | None:
    """Return the seconds in one unit of a number that may be a time from 1970, or else None."""
    ticks = 1.0, 1e-3, 1e-6, 1e-9
    return next((t for t in ticks if _FIRST_UNIX_TIME <= time * t < _LAST_UNIX_TIME), None)


class TimeColumn:
    """Gathers a table's times. Dates become seconds, and numbers have `origin` taken off.

    Attributes
    ----------
    finer : mapping
        Columns of the month, day, hour or minute that go on from a `column` of years or days.
    origin : int
        For numbers, what is taken off.
    is_dated : bool
        Whether the times are full dates, which never start again.
    epoch, cycle : float
        As in `Elapsed` and in `Dates`. They are known once `finish` is called.
    """

    def __init__(self, column: Column, sample: Piece, finer: Mapping[str, Column]) -> None:
        self.column = column
        self.finer = finer
        self.are_dates = column.kind == "date" or bool(finer)
        self.epoch: float | None = None
        self.cycle = np.inf
        self.origin = 0
        if not self.are_dates:
            with suppress(ValueError):  # It comes again when the rows are added.
                values = sample.numbers(column)
                first = values[np.isfinite(values).argmax()]
                self.origin = int(first) if _LARGE < abs(first) < 2**62 else 0
        self.is_dated = unix_tick(self.origin) is not None
        self.is_named = column.is_named_as_time
        self._as_months = dates.are_months(sample.cells(column))
        self._noun = sample.noun
        self._places: list[Rows] = []
        self._parts: list = []
        #: The cells that a message may quote, by their places.
        self._cells: dict[int, str] = {}

    @property
    def tick(self) -> float | None:
        """The seconds in one unit of the times, if the dates, the name or the size show them."""
        if self.are_dates:
            return 1.0
        words = re.findall(r"[^\W_]+", self.column.names[0].casefold()) if self.column.names else []
        for word in reversed(words):
            for spellings, tick in _TICKS.items():
                if re.fullmatch(spellings, word):
                    return tick
        return unix_tick(self.origin)

    def _dates(self, piece: Piece) -> dates.Dates:
        parts = {name: piece.numbers(column) for name, column in self.finer.items()}
        if self.column.kind == "date":
            found = dates.read(piece.cells(self.column), self._as_months)
        else:
            fields = [piece.numbers(self.column), parts["month"], parts.get("day", np.ones(1))]
            # A gap, or a number out of all range, becomes a month or a day that does not exist.
            year, month, day = np.nan_to_num(np.broadcast_arrays(*fields)).clip(0, 9999).astype(int)
            days = dates.days_of(year, month, day)
            found = dates.Dates(days[None], np.zeros(len(piece)), np.inf, {})
        found.seconds[:] += HOUR * parts.get("hour", 0) + 60 * parts.get("minute", 0)
        return found

    def add(self, piece: Piece) -> NDArray[np.bool_]:
        """Take in the next rows, and mark those that have no time."""
        self._places.append(piece.places)
        if not self.are_dates:
            self._parts.append(piece.numbers(self.column, self.origin))
            return np.isnan(self._parts[-1])
        found = self._dates(piece)
        self._parts.append(found)
        is_gap = np.isnan(np.fmax.reduce(found.days) + found.seconds)
        for row in np.flatnonzero(is_gap).tolist():
            is_gap[row] = kind_of(self._cell(piece, row)) == "gap"
        # Each way to read the dates keeps its first invalid cell, in case it is the chosen one.
        rows = list(found.zones.values())
        for days in found.days:
            rows += np.flatnonzero(np.isnan(days + found.seconds) & ~is_gap)[:1].tolist()
        self._cells |= {int(piece.places[row]): self._cell(piece, row) for row in rows}
        return is_gap

    def _cell(self, piece: Piece, row: int) -> str:
        return " ".join(piece.text(c, row) for c in (self.column, *self.finer.values())).strip()

    def finish(self) -> tuple[Floats, Rows]:
        """Return all the times, with NaN for a gap, and their places. Refuse an invalid date."""
        places = np.concatenate(self._places)
        found = dates.Dates.joined(self._parts) if self.are_dates else np.concatenate(self._parts)
        self._places = self._parts = []
        if not isinstance(found, dates.Dates):
            return found, places

        def quote(row: int) -> str:
            return f"{self._noun} {places[row]}: {self._cells[places[row]][:40]!r}"

        self.cycle = found.cycle
        times, self.is_dated, self.epoch = elapsed(found, quote)
        for row in np.flatnonzero(np.isnan(times)).tolist():
            if places[row] in self._cells:
                raise ValueError(f"{quote(row)} is not a valid date or time")
        return times, places
