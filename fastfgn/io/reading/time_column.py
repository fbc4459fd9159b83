"""A column of times, of any kind, as numbers that run on from piece to piece."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ...runtime.checks import Floats
from ...tables import dates
from ...tables.timestamps import DAY, HOUR
from .cells import kind_of
from .table import Column, Piece

#: Numbers beyond this are counted from the first, or a float would lose their last digits.
_LARGE = 1e6
#: A step ahead by this share of a day, or of another cycle, is a row from just before its start.
_NEARLY_A_CYCLE = 0.96
#: In choosing how to read 01/02/03, an impossible date weighs as much as steps that are
#: e^3 = 20 times as large in the square.
_COST_OF_AN_IMPOSSIBLE_DATE = 3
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


class Clock:
    """Reads dates as seconds from the first one's midnight, and numbers less `origin`.

    Attributes
    ----------
    finer : mapping
        Columns of the month, day, hour or minute that go on from a `column` of years or days.
    origin : int
        For numbers, what was taken off.
    epoch : float or None
        For full dates without a zone, the seconds from 1970 to time 0.
    cycle : float
        The seconds after which the times, as they are written, start again.
    """

    def __init__(self, column: Column, finer: Mapping[str, Column] | None = None) -> None:
        self.column = column
        self.finer = finer or {}
        self.origin = 0
        self.epoch: float | None = None
        self.cycle = np.inf
        self._zone: tuple[str, str] | None = None  # Its name, and a cell that has it.
        self._started = False
        self._as_months = False
        # These three are kept for each way to read a date.
        self._squared_steps = np.zeros(3)
        self._impossible = np.zeros(3)
        self._last_days = np.zeros(3)
        self._last_seconds = 0.0
        self._elapsed_days = 0.0

    @property
    def is_dated(self) -> bool:
        """Whether the times are full dates, which never start again."""
        if self.column.kind != "date" and not self.finer:
            return unix_tick(self.origin) is not None
        return self.cycle >= dates.CENTURY

    @property
    def tick(self) -> float | None:
        """The seconds in one unit of the times, if the dates, the name or the size show them."""
        if self.column.kind == "date" or self.finer:
            return 1.0
        words = re.findall(r"[^\W_]+", self.column.names[0].casefold()) if self.column.names else []
        for word in reversed(words):
            for spellings, tick in _TICKS.items():
                if re.fullmatch(spellings, word):
                    return tick
        return unix_tick(self.origin)

    def read(self, piece: Piece) -> Floats:
        """Return the times of the next piece, with NaN for a gap; refuse any other cell."""
        if self.column.kind != "date" and not self.finer:
            return self._read_numbers(piece)
        found = self._dates(piece)
        self._refuse_other_zones(piece, found.zones)
        times = self._read_dates(found)
        for row in np.flatnonzero(np.isnan(times)):
            cell = " ".join(piece.text(c, row) for c in (self.column, *self.finer.values())).strip()
            if kind_of(cell) != "gap":
                raise ValueError(f"{piece.place(row)}: {cell[:40]!r} is not a valid date or time")
        return times

    def _dates(self, piece: Piece) -> dates.Dates:
        parts = {name: piece.numbers(column) for name, column in self.finer.items()}
        if self.column.kind == "date":
            cells = dates.parsed(piece.cells(self.column))
            self.column.expect(cells.type)
            if not self._started:
                self._as_months = dates.are_months(cells)
            found = dates.read(cells, self._as_months)
        else:
            fields = [piece.numbers(self.column), parts["month"], parts.get("day", np.ones(1))]
            # A gap, or a number out of all range, becomes a month or a day that does not exist.
            year, month, day = np.nan_to_num(np.broadcast_arrays(*fields)).clip(0, 9999).astype(int)
            days = dates.days_of(year, month, day)
            found = dates.Dates(days[None], np.zeros(len(piece)), np.inf, {})
        found.seconds[:] += HOUR * parts.get("hour", 0) + 60 * parts.get("minute", 0)
        return found

    def _read_numbers(self, piece: Piece) -> Floats:
        if not self._started:
            values = piece.numbers(self.column)
            known = values[np.isfinite(values)]
            self._started = bool(known.size)
            if not (known.size and _LARGE < abs(known[0]) < 2**62):
                return values
            self.origin = int(known[0])
        return piece.numbers(self.column, self.origin)

    def _refuse_other_zones(self, piece: Piece, zones: dict[str, int]) -> None:
        """Refuse a change of zone, but for summer time. A name such as IST has several senses."""
        for zone, row in zones.items():
            if not zone:
                continue
            example = f"{piece.place(row)}: {piece.text(self.column, row)!r}"
            if self._zone is None:
                self._zone = zone, example
                self.epoch = None
            if zone != self._zone[0]:
                raise ValueError(
                    f"{self._zone[1]} and {example} are in different zones, whose names are "
                    "ambiguous; write the times in UTC, or with offsets such as +01:00"
                )

    def _read_dates(self, found: dates.Dates) -> Floats:
        times = np.full(found.seconds.size, np.nan)
        known = np.isfinite(found.seconds + np.fmax.reduce(found.days))
        if not known.any():
            return times
        rows = slice(None) if known.all() else known
        days = found.days[:, rows]
        seconds = found.seconds[rows]
        if not self._started:
            self._last_days = np.resize(days[:, 0], 3)
            self._last_seconds = seconds[0]
            self.cycle = found.cycle
        day_steps = np.diff(days, prepend=self._last_days[: len(days), None])
        steps = day_steps + np.diff(seconds, prepend=self._last_seconds) / DAY
        best = self._likeliest_reading(days, steps)
        if not self._started and self.is_dated and self._zone is None:
            self.epoch = days[best, 0] * DAY
        elapsed = self._elapsed_days + (days[best] - self._last_days[best])
        if np.isfinite(self.cycle):
            cycle = self.cycle / DAY
            if cycle == 365:  # The second reading is that of a leap year.
                cycle += best
            turns = (steps[best] < -cycle / 2) * 1.0 - (steps[best] > cycle * _NEARLY_A_CYCLE)
            elapsed += np.cumsum(turns) * cycle
        self._started = True
        self._last_days = np.resize(days[:, -1], 3)
        self._last_seconds = seconds[-1]
        self._elapsed_days = elapsed[-1]
        times[rows] = np.rint(elapsed * DAY) + seconds
        return times

    def _likeliest_reading(self, days: Floats, steps: Floats) -> int:
        """Return the way to read 01/02/03 with the fewest impossible dates and the least steps."""
        if len(days) == 1:
            return 0
        if self.cycle == dates.CENTURY:  # From 68 to 69 is one year, in whichever century.
            steps = steps - np.rint(steps * DAY / self.cycle) * self.cycle / DAY
        self._squared_steps += np.resize(np.nansum(steps**2, axis=1), 3)
        self._impossible += np.resize(np.isnan(days).sum(axis=1), 3)
        costs = np.log1p(self._squared_steps) + _COST_OF_AN_IMPOSSIBLE_DATE * self._impossible
        return int(costs[: len(days)].argmin())
