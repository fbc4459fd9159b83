"""The times and the places of a series' rows, and what they show once all are read."""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats
from ...tables import names
from ...tables.spool import BLOCK, Spool
from ...tables.timestamps import EVENTS, HOUR, Verdict, examine, spoken
from .labels import Stalls
from .limits import Places
from .options import Options
from .table import Column, Piece, Table
from .time_column import Clock

#: Fewer rows than this do not show that they are events.
_FEWEST_ROWS = 16
#: The most rows at the end that are taken for a total, a mean and the like.
_MOST_SUMMARIES = 4
#: Rows that share their times are events if their counts vary by more than this share.
_UNEVEN_COUNTS = 0.05
#: A table may hold several series if over this share of its rows have the time of another.
_SHARED_TIMES = 0.05


class Timeline:
    """Follows a series' clock, if it has one. ``others`` are the columns that may be labels."""

    def __init__(
        self,
        table: Table,
        clock: Clock | None,
        others: list[Column],
        sample: Piece,
        options: Options,
    ) -> None:
        self._clock = clock
        self._request = options
        self._noun = sample.noun
        self._has_header = any(column.names for column in table.columns)
        in_use = [clock.column, *clock.finer.values()] if clock else []
        self._stalls = Stalls([column for column in others if column not in in_use], sample)
        self._times = Spool()
        self._places = Places()
        #: The first row that has no time.
        self._undated: int | None = None

    def place(self, row: int) -> str:
        """Return where a row is, for a message."""
        return f"{self._noun} {self._places[row]}"

    @property
    def has_times(self) -> bool:
        """Whether there is a clock, and not just a counter of rows such as id."""
        if self._clock is None:
            return False
        column = self._clock.column
        if column.kind == "date" or self._clock.is_dated or self._request.time is not None:
            return True
        is_named = column.is_named(names.TIME) or column.is_named(names.CALENDAR)
        return is_named or not self._has_header

    def _is_required(self, clock: Clock) -> bool:
        """Return whether every row must have a time, as in a table that starts with them."""
        return clock.column.index == 0 or self._request.time is not None

    def follow(self, piece: Piece) -> None:
        """Keep the times of a piece. A column of numbers that turns out to have words is none."""
        if self._clock is None:
            return
        try:
            times = self._clock.read(piece)
        except ValueError as error:
            if self._is_required(self._clock) or self._clock.column.kind == "date":
                raise ValueError(f"{error}; time=False ignores the clock") from None
            self._clock = None
            return
        if self._undated is None and np.isnan(times).any():
            self._undated = self._times.size + int(np.isnan(times).argmax())
        if self._clock.is_dated:
            self._times.append(times * (self._clock.tick or 1))
        else:  # The last digits may be months or minutes, and so they are kept.
            self._times.append(times + self._clock.origin % 1000)
        self._places.append(piece.places)
        self._stalls.follow(piece, times)

    def closing_summaries(self) -> list[int]:
        """Return the lines of the last few rows, if they alone lack a leading year or index."""
        if self._clock is None or self._undated is None:
            return []
        column = self._clock.column
        rows = range(self._undated, self._times.size)
        are_few = len(rows) <= min(_MOST_SUMMARIES, self._undated / _FEWEST_ROWS)
        if column.index > 0 or column.kind == "date" or not are_few:
            return []
        if not np.isnan(self._times[self._undated :]).all():
            return []
        return [self._places[row] for row in rows]

    def verdict(self, values: Floats) -> Verdict:
        """Return what the clock shows of the first rows, which have these values."""
        clock = self._clock
        if clock is None:
            return Verdict("unknown")
        self._times.size = values.size
        if self._undated is not None and self._undated < values.size:
            return self._without_a_time(clock, self.place(self._undated))
        verdict = examine(self._times, values, clock.is_dated, clock.epoch)
        if not self.has_times:  # A counter only shows whether an empty row stands for a value.
            is_plain = verdict.order is None and verdict.pace == "regular"
            return verdict if is_plain else Verdict("unknown")
        is_shared = verdict.repeated.total + verdict.clashing.total > _SHARED_TIMES * values.size
        is_mixed = verdict.is_moved and verdict.pace != "regular"
        problem = self._stalls.several_series()
        if problem and (verdict.pace == "coarse" or verdict.restarts or is_shared or is_mixed):
            if self._request.column is None:
                raise ValueError(problem)
            self._request.warn([f"all its rows are read, but {problem}"])
            return Verdict("unknown")
        is_cycle = clock.column.kind == "number" and clock.column.is_named(names.CYCLE)
        return Verdict("unknown") if verdict.restarts and is_cycle else verdict

    def _without_a_time(self, clock: Clock, place: str) -> Verdict:
        """Refuse a row without a date if all must have one, and else give the clock up."""
        if clock.column.kind == "date" and self._is_required(clock):
            raise ValueError(
                f"{place}: it has no date, unlike the other rows; if it is a summary, delete it"
            )
        if clock.is_dated or (self.has_times and self._is_required(clock)):
            self._request.warn([f"{place} has no time, so its rows are taken as they stand"])
        self._clock = None
        return Verdict("unknown")

    def remarks_on_pace(self, verdict: Verdict, are_sizes: bool) -> list[str]:
        """Return a warning if the rows are not one to each step of the clock."""
        if self._clock is None or self._times.size < _FEWEST_ROWS:
            return []
        if verdict.pace == "irregular":
            return [EVENTS + "pass slot="]
        if verdict.pace != "coarse":
            return []
        # The first and the last time may have only some of their rows.
        counts = np.unique(self._times[:BLOCK], return_counts=True)[1][1:-1]
        if are_sizes and counts.size and counts.std() > _UNEVEN_COUNTS * counts.mean():
            return [EVENTS + "pass slot="]
        # Hours may be marked with their day, and tenths of a second with their second.
        if 1 < (self._in_seconds(verdict.step) or 0) <= HOUR:
            return ["several rows share each of its times, so it may hold several series"]
        return []

    def seconds(self, verdict: Verdict) -> float | None:
        """Return the step of a regular clock in seconds, if its unit is known."""
        return self._in_seconds(verdict.step) if verdict.pace == "regular" else None

    def _in_seconds(self, step: float) -> float | None:
        if self._clock is None or self._clock.tick is None:
            return None
        return step if self._clock.is_dated else step * self._clock.tick

    def account(self, verdict: Verdict) -> str:
        """Return the clock's step in words."""
        if not self.has_times or verdict.pace == "unknown":
            return "in the order of the file" if verdict.order is None else "in the order of time"
        if verdict.pace != "regular":
            return "at uneven times"
        seconds = self.seconds(verdict)
        return f"at steps of {spoken(seconds or verdict.step, bool(seconds))}"
