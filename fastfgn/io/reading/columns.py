"""Which columns hold the index, the times and the trace, judged from the first piece."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ...runtime.checks import Floats
from ...tables import arrow, dates, names
from ...tables.timestamps import DAY
from .cells import kind_of
from .options import COLUMN, SLOT, TIME, Options
from .table import Column, Piece, Table, listing
from .time_column import TimeColumn, unix_tick

#: Even steps may be written with few digits, and so differ by this share.
_UNEVEN = 0.075
#: The share of the steps that must be alike, since a few rows may be absent or out of place.
_MOST = 0.9
#: A row of a rising column may be late by this share of the whole range.
_LATE = 0.3
#: More values than this are not evenly spaced by chance.
_FEWEST_SHUFFLED = 8
#: Times that have no name for such are looked for in so many columns of numbers.
_FIRST_COLUMNS = 3
#: The rows from which a column of dates is judged.
_JUDGED = 2000
#: Cells that look like dates are something else if over this share are invalid.
_SHARE_INVALID = 0.2
#: The columns that may go on from one of years, in turn, each with its highest value.
_FINER = {"month": 12, "day": 31, "hour": 24, "minute": 59}
_VERSION = re.compile(r"\d\d?\.\d\d?\.\d\d")


def several(candidates: list[Column], hint: str = "") -> ValueError:
    """Return the error for a table in which more than one column could be the trace."""
    return ValueError(
        f"several columns could be the trace: {listing(candidates)}; pass " + COLUMN + hint
    )


def _are_even(steps: Floats) -> bool:
    usual = np.median(steps)
    return bool((np.abs(steps - usual) < _UNEVEN * abs(usual)).mean() > _MOST)


def _rises(values: Floats) -> bool:
    """Return whether values rise, if perhaps a little out of order."""
    if values.size < 2 or not np.ptp(values):
        return False
    steps = np.diff(values)
    if np.count_nonzero(steps > 0) > _MOST * np.count_nonzero(steps != 0):
        return True
    lateness = np.maximum.accumulate(values) - values
    return bool(lateness.max() < _LATE * np.ptp(values))


def _has_order(times: Floats) -> bool:
    """Return whether most steps go one way, and more of them than would by chance."""
    signs = np.sign(np.diff(times))
    count = np.count_nonzero(signs)
    by_chance = 3 * np.sqrt((count + 2) / 3)  # Three standard deviations, in a random order.
    return bool(abs(signs.sum()) >= min(count, max(count / 2, by_chance)))


def _are_unix_times(values: Floats) -> bool:
    """Return whether values are all close to one time from 1970."""
    return bool(values.size and unix_tick(values[0]) and np.ptp(values) < values[0] / 2)


def _are_even_in_some_order(values: Floats) -> bool:
    distinct = np.unique(values)
    return distinct.size > max(values.size / 2, _FEWEST_SHUFFLED) and _are_even(np.diff(distinct))


class ColumnChoice:
    """Chooses among a table's columns, leaving out those that are ``taken`` for another use."""

    def __init__(self, table: Table, sample: Piece, taken: Collection[Column]) -> None:
        self._table = table
        self._sample = sample
        self._numbers: dict[Column, Floats] = {}
        self.columns = [column for column in table.columns if column not in taken]
        self._numeric = [column for column in self.columns if column.kind == "number"]
        self._dated = [column for column in self.columns if column.kind == "date" and column.span]
        self._leading = next((c for c in self.columns if c.kind in ("number", "date")), None)

    def _values(self, column: Column) -> Floats:
        """Return a column's numbers but for its gaps; none if it has a fault."""
        if column not in self._numbers:
            try:
                values = self._sample.numbers(column)
            except ValueError:
                values = np.empty(0)
            self._numbers[column] = values[np.isfinite(values)]
        return self._numbers[column]

    def _holds_times(self, column: Column) -> bool:
        """Return whether a numeric column has times, in whatever order."""
        is_named = column.is_named_as_time
        if not (is_named or column in self._numeric[:_FIRST_COLUMNS]):
            return False
        values = self._values(column)
        if not is_named:  # Bytes a second may be as large as times, but they have no order.
            return _are_unix_times(values) and _are_even_in_some_order(values)
        if _rises(values) or _rises(-values) or _are_even_in_some_order(values):
            return True
        return _are_unix_times(values) and bool(np.ptp(values))

    def is_index(self, column: Column) -> bool:
        """Return whether a numeric column only counts or dates the rows."""
        if column.is_named(names.CALENDAR) or column.is_named(names.PANDAS_INDEX):
            return True
        steps = np.diff(self._values(column))
        is_named = column.is_named(names.INDEX)
        if steps.size < 2:
            return is_named
        if steps.min() < 0 <= steps.max():
            is_unnamed = column.index == 0 and not column.names
            is_shuffled = is_unnamed and _are_even_in_some_order(self._values(column))
            return (is_shuffled and bool(self._dated)) or self._holds_times(column)
        return is_named or (column is self._leading and _are_even(steps)) or bool(all(steps == 1))

    def _is_aside(self, column: Column) -> bool:
        """Return whether a column is named as an index or a time, and has cells such as 1.2K."""
        if not column.is_named(names.INDEX):
            return False
        return "amount" in map(kind_of, arrow.shapes(self._sample.texts(column))[0])

    def trace(self, options: Options) -> Column:
        """Return the only column that can be meant."""
        candidates = self._numeric
        only = self._table.columns[0]
        if len(self._table.columns) > 1:
            values = [column for column in candidates if not self.is_index(column)]
            words = [c for c in self.columns if c.kind == "word" or (c.kind == "gap" and c.names)]
            if candidates == [only] and self._counts_packets(only):
                words += self._dated  # After the rows' numbers, such cells are the data.
            if not values and words and len(candidates) < 2:
                raise ValueError(
                    f"only an index holds plain numbers, and column {listing(words)} does not; "
                    "it is empty, or has text in it"
                )
            candidates = values or candidates[1:] or candidates
        elif not candidates and self._values(only).size:
            return only  # Alone, 20240131 is a number.
        if not candidates:
            raise ValueError(
                "no column holds plain numbers; if it lists the times of events, count them with "
                + SLOT
            )
        if len(candidates) == 1:
            return candidates[0]
        plain = [column for column in candidates if not self._is_aside(column)]
        if len(plain) == 1:
            others = listing([column for column in candidates if column is not plain[0]])
            remark = f"read column {plain[0]}, and not {others} with its units; or pass "
            options.warn([remark + COLUMN])
            return plain[0]
        hint = self._table.hint
        if _rises(self._values(candidates[0])):
            hint += "; if these are times and sizes of packets, pass " + SLOT
        raise several(candidates, hint)

    def _has_times_of_day(self, column: Column) -> bool:
        return bool(np.nan_to_num(dates.read(self._sample.cells(column)).seconds).any())

    def _worth_as_times(self, column: Column) -> int:
        """Return how many different dates a column has, or 0 if it only looks like times.

        Versions such as 1.12.22 and lengths such as 00:41:34 have no order, or are often invalid.
        """
        cells = self._sample.cells(column)[:_JUDGED]
        found = dates.read(cells, dates.are_months(cells))
        readings = found.days * DAY + found.seconds
        times = readings[np.isnan(readings).sum(axis=1).argmin()]
        times = times[np.isfinite(times)]
        filled = np.count_nonzero(arrow.matching(arrow.as_text(cells), r"\d"))
        if filled - times.size > max(1, _SHARE_INVALID * filled):
            return 0
        may_be_versions = _VERSION.fullmatch(self._sample.text(column, 0))
        is_sure = found.cycle > dates.CENTURY or (column.index == 0 and not may_be_versions)
        if is_sure or _has_order(times) or _are_even_in_some_order(times):
            return np.unique(times).size
        return 0

    def _finest_dates(self) -> Column | None:
        """Return the first column of dates that has times of day, or else the first of all."""
        if len(self._dated) > 1:
            return next(filter(self._has_times_of_day, self._dated), self._dated[0])
        return self._dated[0] if self._dated else None

    def _part_of_a_date(self, part: str, last: Column) -> Column | None:
        """Return the column of the month, the day or the like, if it goes on from the ``last``."""
        for column in self._numeric:
            # A short name, such as mm, has other senses. It needs whole numbers in the next column.
            is_short = not column.is_named(names.CALENDAR)
            is_in_place = column.index == last.index + 1 or not is_short
            if is_in_place and column.is_named(names.PARTS_OF_A_DATE[part]):
                values = self._values(column)
                if is_short and (values % 1).any():
                    return None
                return column if 0 < values.max(initial=0) <= _FINER[part] else None
        return None

    def _finer(self, first: Column, parts: list[str]) -> dict[str, Column]:
        """Return the columns of some parts of a date, as far as they go on from a ``first``."""
        found = {}
        last = first
        for part in parts:
            column = self._part_of_a_date(part, last)
            if column is None:
                break
            found[part] = column
            last = column
        return found

    def unread_times(self) -> Column | None:
        """Return a column of words that looks like dates in some spelling that is not read."""
        for column in self.columns:
            if column.kind == "word":
                cells = self._sample.texts(column)[:_JUDGED]
                is_varied = len(cells.unique()) > max(len(cells) / 2, _FEWEST_SHUFFLED)
                if is_varied and arrow.matching(cells, dates.LIKE_A_DATE).mean() > _MOST:
                    return column
        return None

    def times_from(self, column: Column) -> TimeColumn:
        """Return the times that start in a column, with any finer parts of their dates."""
        return TimeColumn(column, self._sample, self._finer_parts(column))

    def _finer_parts(self, column: Column) -> dict[str, Column]:
        if column.kind == "date":
            finer = self._finer(column, ["hour", "minute"])
            return {} if finer and self._has_times_of_day(column) else finer
        is_year = column.is_named(names.PARTS_OF_A_DATE["year"])
        return self._finer(column, list(_FINER)) if is_year else {}

    def times_of_series(self) -> Column | None:
        """Return the column in which a series' times start, or failing that its index."""
        worth = {column: self._worth_as_times(column) for column in self._dated}
        dated = max(worth, key=worth.__getitem__, default=None)
        steps = [c for c in self._numeric if c.is_named(names.STEP) and self._values(c).size]
        timed = [c for c in self._numeric if c not in steps and self._holds_times(c)]
        # One date on every row is that of the export, and gives way to numbers that are times.
        if dated and worth[dated] > (1 if timed or steps else 0):
            return dated
        if year := next(filter(self._finer_parts, self._numeric), None):
            return year
        if timed:
            return max(timed, key=lambda column: np.unique(self._values(column)).size)
        # A count of frames or steps mostly goes one way, if only within each of several tracks.
        for column in steps:
            if self._holds_times(column) or _has_order(self._values(column)):
                return column
        first = self._leading
        if first is None or first.kind != "number" or first.is_named(names.CALENDAR):
            return None
        values = self._values(first)
        are_times = self.is_index(first) or (_are_unix_times(values) and _rises(values))
        # An index may start again, as in a second table.
        is_unnamed = not first.names and any(column.names for column in self._table.columns)
        may_count = (is_unnamed or first.is_named(names.COUNTER)) and values.size > _FEWEST_SHUFFLED
        return first if are_times or (may_count and _has_order(values)) else None

    def _counts_packets(self, column: Column) -> bool:
        """Return whether a column is the packets' numbers, of which a filter may have left some."""
        values = self._values(column)
        if not values.size or column.is_named(names.TIME) or (values % 1).any():
            return False
        steps = np.diff(values)
        # pandas and R leave the name of their index out of the header.
        is_unnamed = not column.names and any(other.names for other in self.columns)
        if column.is_named(names.COUNTER) or (column.index == 0 and is_unnamed):
            return bool(steps.size == 0 or (steps > 0).mean() > _MOST)
        return bool(steps.size and (steps == 1).mean() > _MOST and steps.min() > 0)

    def times_of_packets(self) -> Column:
        """Return the column that has the times of packets."""
        named = [column for column in self._numeric if column.is_named(names.TIME)]
        dated = self._finest_dates()
        if dated and not named:
            return dated
        rising = [
            c for c in self._numeric if _rises(self._values(c)) and not self._counts_packets(c)
        ]
        # A day alone gives way to a finer time beside it.
        if dated and (set(named).isdisjoint(rising) or self._has_times_of_day(dated)):
            return dated
        for column in named:
            values = self._sample.numbers(column)  # A fault is raised: it is in the times.
            if column in rising or (not rising and np.nanmin(values) == np.nanmax(values)):
                return column
        rising = [column for column in rising if not column.is_named(names.SIZE)]
        fractional = [column for column in rising if (self._values(column) % 1).any()]
        if fractional or len(rising) == 1:
            return (fractional or rising)[0]
        if rising:
            raise ValueError(f"several columns could be the times: {listing(rising)}; pass " + TIME)
        for column in named:
            if self._holds_times(column):
                return column
        for column in self._numeric:
            self._sample.numbers(column)  # A fault there may be why none rises.
        raise ValueError(
            "no column holds timestamps: "
            + SLOT
            + " needs rising times, and neither packet numbers nor "
            "the gaps between packets are that; if a column does hold times, name it with " + TIME
        )

    def sizes(self, times: Column) -> Column | None:
        """Return the column that has the sizes of packets, or None if there are only times."""
        others = [column for column in self.columns if column is not times]
        candidates = [column for column in others if column.is_named(names.SIZE)]
        if not candidates:
            numeric = [column for column in others if column.kind == "number"]
            candidates = [c for c in numeric if not (self._counts_packets(c) or self.is_index(c))]
        if len(candidates) > 1:
            raise several(candidates)
        return candidates[0] if candidates else None
