"""What a table's timestamps show of its series, and when they cannot be obeyed."""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats
from ...runtime.messages import Message
from ...tables import names
from ...tables.timestamps import EVENTS, HOUR, Timing, examine, spoken
from ...tables.timestamps.spacing import FEWEST_ROWS, SAMPLE, is_usual, pace_of
from .labels import Labels
from .options import NO_TIME, SLOT, Options
from .table import Table
from .time_column import TimeColumn

#: Rows that share their times are events if their counts vary by more than this share.
_UNEVEN_COUNTS = 0.05
#: A table may hold several series if over this share of its rows have the time of another.
_SHARED_TIMES = 0.05
#: Two parts of a table are far apart from so many times their own lengths.
_FAR = 10
TO_IGNORE = "; " + NO_TIME + " ignores the timestamps"


def second_table(line: int) -> ValueError:
    """Return the error for a header under which the rows do not go on from those above."""
    return ValueError(
        f"a second table starts at line {line}, under the same header; cut the file in two there, "
        "or to join them as they stand pass " + NO_TIME
    )


class Timeline:
    """The times of all of a table's rows, with the lines that those are on."""

    def __init__(self, column: TimeColumn, table: Table, noun: str, options: Options) -> None:
        self._column = column
        self._seams = table.seams
        self._noun = noun
        self._options = options
        try:
            times, self.places = column.finish()
        except ValueError as error:
            raise ValueError(Message(error, TO_IGNORE)) from None
        # The last digits of other times than dates may be months or minutes, so they are kept.
        self.times = times * (column.tick or 1) if column.is_dated else times + column.origin % 1000
        has_header = any(other.names for other in table.columns)
        is_asked = options.time is not None
        #: False for a mere counter of rows, such as id.
        self.are_times = (
            column.are_dates or column.is_dated or column.is_named or is_asked or not has_header
        )
        #: The years or numbers with which the rows start, if they do.
        self.keys = None if column.are_dates or column.column.index else self.times
        self._is_required = column.column.index == 0 or is_asked

    def place(self, row: int) -> str:
        """Return where a row is, for a message."""
        return f"{self._noun} {self.places[row]}"

    def timing(self, values: Floats, labels: Labels) -> Timing:
        """Return what the times show of the first rows, which have these values."""
        column = self._column
        times = self.times[: values.size]
        if np.isnan(times).any():
            return self._without_a_time(self.place(int(np.isnan(times).argmax())))
        timing = examine(times, values, column.is_dated, column.epoch)
        is_cycle = not column.are_dates and column.column.is_named(names.CYCLE)
        is_shared = timing.repeated.size + timing.clashing.size > _SHARED_TIMES * values.size
        is_mixed = timing.is_moved and timing.pace != "regular"
        may_be_several = timing.pace == "coarse" or timing.restarts or is_shared or is_mixed
        if self.are_times and may_be_several and (problem := labels.several_series(times)):
            if self._options.column is None:
                raise ValueError(problem)
            self._options.warn(["all its rows are read, but " + problem])
            return Timing("unknown")
        if not is_cycle:
            self._refuse_a_second_table(times, timing)
        if not self.are_times:  # A counter only shows whether an empty row stands for a value.
            is_plain = timing.order is None and timing.pace == "regular"
            return timing if is_plain else Timing("unknown")
        return Timing("unknown") if timing.restarts and is_cycle else timing

    def _refuse_a_second_table(self, times: Floats, timing: Timing) -> None:
        """Refuse a repeated header under which the times start again, or have another step."""
        lines = list(self._seams)
        parts = np.split(times, np.searchsorted(self.places, lines))
        for line, above, below in zip(lines, parts, parts[1:], strict=False):
            if above.size < 2 or not below.size:
                continue
            direction = np.sign(above[-1] - above[0])
            goes_back = (below[0] - above[-1]) * direction < 0
            upper, lower = pace_of(direction * above), pace_of(direction * below)
            are_regular = upper.pace == lower.pace == "regular"
            has_other_step = are_regular and not is_usual(np.array(lower.step), upper.step)
            # Exports that were joined in the wrong order sort into one series. Years under months
            # such as 200112 would too, but lie far from them.
            is_far = abs(below[0] - above[0]) > _FAR * (np.ptp(above) + np.ptp(below))
            is_apart = timing.pace in ("unknown", "coarse") or (
                is_far and not self._column.is_dated
            )
            if has_other_step or (goes_back and is_apart):
                raise second_table(line)

    def _without_a_time(self, place: str) -> Timing:
        """Refuse a row without a date if all must have one, and else give the times up."""
        if self._column.column.kind == "date" and self._is_required:
            raise ValueError(
                f"{place}: it has no date, unlike the other rows; if it is a summary, delete it"
            )
        if self._column.is_dated or (self.are_times and self._is_required):
            self._options.warn([f"{place} has no time, so its rows are taken as they stand"])
        return Timing("unknown")

    def remarks_on_pace(self, timing: Timing, are_sizes: bool) -> list[str]:
        """Return a warning if the rows are not one to each step of time."""
        if self.times.size < FEWEST_ROWS or timing.pace not in ("irregular", "coarse"):
            return []
        # The first and the last time may have only some of their rows.
        counts = np.unique(self.times[:SAMPLE], return_counts=True)[1][1:-1]
        are_uneven = are_sizes and counts.size and counts.std() > _UNEVEN_COUNTS * counts.mean()
        if timing.pace == "irregular" or are_uneven:
            return [Message(EVENTS, "pass ", SLOT)]
        # Hours may be marked with their day, and tenths of a second with their second.
        is_step = self._column.column.is_named(names.STEP)
        if is_step or 1 < (self._in_seconds(timing.step) or 0) <= HOUR:
            return ["several rows share each of its times, so it may hold several series"]
        return []

    def seconds(self, timing: Timing) -> float | None:
        """Return the step of regular times in seconds, if their unit is known."""
        return self._in_seconds(timing.step) if timing.pace == "regular" else None

    def _in_seconds(self, step: float) -> float | None:
        if self._column.tick is None:
            return None
        return step if self._column.is_dated else step * self._column.tick

    def account(self, timing: Timing) -> str:
        """Return the step of time in words."""
        if not self.are_times or timing.pace == "unknown":
            return "in the order of the file" if timing.order is None else "in the order of time"
        if timing.pace != "regular":
            return "at uneven times"
        seconds = self.seconds(timing)
        return f"at steps of {spoken(seconds or timing.step, bool(seconds))}"
