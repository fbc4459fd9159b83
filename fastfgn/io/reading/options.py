"""What is asked of the reader, and what it gives back."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from ...runtime import checks, notices
from ...runtime.checks import Floats
from ...runtime.messages import Argument, Message
from ...tables.times import Seconds, duration
from .gaps import Gaps

#: The arguments that messages name most.
COLUMN = Argument("column")
PATTERN = Argument("pattern")
SLOT = Argument("slot")
TIME = Argument("time")
NO_TIME = Argument("time", False)


class Trace(NamedTuple):
    """The values that were read, and what the file says of them."""

    values: Floats
    #: One line for the user: the column, the count, the lines and the step of time.
    account: str
    #: The seconds from one value to the next, if the times are regular and their unit is known.
    seconds: float | None = None
    #: The values' unit as the file spells it, such as ``kB/s`` or ``bytes``, if it gives one.
    unit: str | None = None


def _compiled(pattern: str | re.Pattern[str]) -> re.Pattern[str]:
    if not isinstance(getattr(pattern, "pattern", pattern), str):
        raise TypeError(f"pattern must be a regular expression, got {reprlib.repr(pattern)}")
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise ValueError(f"pattern is not a regular expression: {error}") from None
    if not compiled.groups:
        raise ValueError(r"pattern needs a group for each column, as in 'length (?P<size>\d+)'")
    return compiled


class Options:
    """The arguments of `read_trace`, checked. ``name`` is what to call the file."""

    def __init__(
        self,
        name: str,
        *,
        column: str | int | None,
        decimal: str | None,
        header: bool | None,
        gaps: Gaps,
        where: Mapping[Any, object] | None,
        slot: object,
        time: str | int | None,
        count: bool,
        pattern: str | re.Pattern[str] | None,
    ) -> None:
        self.name = name
        self.column = column
        self.decimal = None if decimal is None else checks.choice("decimal", decimal, (".", ","))
        self.header = None if header is None else checks.flag("header", header)
        self.gaps = gaps
        self.where = where
        self.slot = None if slot is None else duration("slot", slot)
        self.slot_has_unit = isinstance(slot, Seconds | timedelta | np.timedelta64)
        self.time = None if time is False else time
        #: Whether the rows are to be taken as they stand, whatever their times.
        self.ignores_times = time is False or (isinstance(where, Mapping) and not where)
        self.count = checks.flag("count", count)
        self.pattern = None if pattern is None else _compiled(pattern)
        if not (where is None or isinstance(where, Mapping)):
            raise TypeError(
                f"where must map columns to values, as {{'site': 'A'}}, got {reprlib.repr(where)}"
            )
        if time is False and slot is not None:
            raise ValueError(SLOT + " needs timestamps, so it cannot go with " + NO_TIME)
        if count and slot is None:
            raise ValueError(Argument("count", True) + " needs " + SLOT)
        if slot is not None and gaps.policy == "interpolate":
            raise ValueError("a packet cannot be interpolated; pass " + Argument("missing", "drop"))

    def warn(self, remarks: Iterable[str]) -> None:
        """Give a warning about the file for each remark."""
        for remark in remarks:
            notices.warn(Message(self.name, ": ", remark), notices.DataWarning)
