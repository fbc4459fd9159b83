"""What is irregular in a series' timestamps, and how that is said."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...runtime.messages import Message
from .calendar import DAY, HOUR, Rows

#: In a "coarse" clock many rows share a time, as hourly values do that are marked with the day.
Pace = Literal["regular", "irregular", "coarse", "unknown"]
#: The start of the warning for an irregular clock. It goes on with the remedy.
EVENTS = (
    "its times are not evenly spaced, so its rows look like events and not like a series; to sum "
    "them over equal times, "
)


def _no_rows() -> Rows:
    return np.empty(0, np.intp)


@dataclass(frozen=True)
class Timing:
    """What some timestamps show. Rows are numbered as they came, unless it is said otherwise."""

    pace: Pace
    step: float = np.nan
    #: The rows to keep, in the order of time, or None if they are right as they stand.
    order: Rows | None = None
    #: Whether any row changes places with another.
    is_moved: bool = False
    #: Whether the times run back so that sorting would shuffle several runs together.
    restarts: bool = False
    #: Rows that were left out, since they have the time and the value of an earlier one.
    repeated: Rows = field(default_factory=_no_rows)
    #: Rows that have the time of an earlier one and another value.
    clashing: Rows = field(default_factory=_no_rows)
    #: Rows, numbered in `order`, before which some are absent; and how many before each.
    resumed: Rows = field(default_factory=_no_rows)
    absent: Rows = field(default_factory=_no_rows)
    #: Rows, numbered in `order`, from which the step is much shorter than usual.
    hurried: Rows = field(default_factory=_no_rows)

    def as_they_came(self, rows: Rows) -> Rows:
        """Return the first numbers of some rows that are numbered in `order`."""
        return rows if self.order is None else self.order[rows]

    def in_order(self, rows: Rows) -> Rows:
        """Return the numbers in `order` of some rows, which are all kept."""
        return rows if self.order is None else np.argsort(self.order)[rows]

    def with_absences(self, kept: NDArray[np.bool_]) -> Timing:
        """Return the same with only some of its stretches of absent rows."""
        return replace(self, resumed=self.resumed[kept], absent=self.absent[kept])

    def remarks(self, place: Callable[[int], str], remedy: str, undoing: str = "") -> list[str]:
        """Return the warnings.

        ``place`` names a row, ``remedy`` is that for absent ones, and ``undoing`` that for sorting.
        """
        remarks = []
        if self.restarts:
            how = "from the last to the first" if self.is_moved else "as they stand"
            remarks.append(
                "its times start again or are not in order, so it may hold several series; its "
                f"rows are taken {how}"
            )
        elif self.is_moved:
            ties = ", though those of one time may be reversed" if self.pace == "coarse" else ""
            remarks.append(
                f"its times are not in order, so its rows were put in order{ties}" + undoing
            )
        if self.repeated.size:
            remarks.append(
                f"left out {counted(self.repeated.size, 'repeated row')}, the first at "
                f"{place(self.repeated.min())}"
            )
        if self.clashing.size:
            remarks.append(
                f"kept {counted(self.clashing.size, 'row')} with the time of another row and a "
                f"different value, the first at {place(self.clashing.min())}"
            )
        if self.hurried.size:
            first = place(self.as_they_came(self.hurried[:1])[0])
            remarks.append(
                f"its time step is shorter from {first}, so its rows are not evenly spaced"
            )
        if self.absent.size:
            where = f"before {place(self.as_they_came(self.resumed[:1])[0])}"
            if self.absent.size > 1:
                where = f"in {self.absent.size:,} places, the first {self.absent[0]:,} {where}"
            absent = counted(self.absent.sum(), "row")
            remarks.append(Message(f"its timestamps show {absent} absent {where}; ", remedy))
        return remarks


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as 1 row or 1,440 rows."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def spoken(length: float, in_seconds: bool) -> str:
    """Return a length of time; one in seconds in the largest unit that it fills."""
    if not in_seconds:
        return f"{length:.6g}"
    for unit, seconds in {"d": DAY, "h": HOUR, "min": 60}.items():
        if length >= seconds:
            return f"{length / seconds:.4g} {unit}"
    return f"{length:.4g} s"
