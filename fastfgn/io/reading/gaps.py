"""Missing values: how they are marked, and what is done about them."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal, get_args

import numpy as np

from ...runtime import checks
from ...runtime.checks import Floats
from ...runtime.messages import Argument, Message

Missing = Literal["error", "drop", "interpolate", "nan"]
POLICIES: tuple[Missing, ...] = get_args(Missing)
DROP, INTERPOLATE, NAN = (Argument("missing", policy) for policy in POLICIES[1:])
NA_VALUES = Argument("na", text="na_values=")
_REMEDY = Message("; pass ", DROP, ", ", INTERPOLATE, " or ", NAN, ", or mend the file")


class Gaps:
    """The arguments ``missing`` and ``na_values``, and a count of the values that they touch."""

    def __init__(self, missing: str, na_values: object) -> None:
        self.policy = checks.choice("missing", missing, POLICIES)
        self.words: set[str] = set()
        self.codes: list[float] = []
        self.count = 0
        self._first = ""
        if not isinstance(na_values, Iterable) or isinstance(na_values, str | bytes):
            na_values = [] if na_values is None else [na_values]
        for value in na_values:
            if not isinstance(value, str | numbers.Real):
                raise TypeError(f"na_values must be numbers or text, got {reprlib.repr(value)}")
            self.words.add(str(value).strip())
            with suppress(ValueError):
                self.codes.append(float(str(value).replace(",", ".")))
        # A float32 holds -99.99 as a slightly different number.
        with np.errstate(over="ignore"):
            self.codes += np.array(self.codes, np.float32).tolist()

    def add(self, count: int, place: str, problem: str) -> None:
        """Count some missing values, or refuse them."""
        if self.policy == "error":
            raise ValueError(place + problem + _REMEDY)
        self.count += count
        # Of two places that differ in their numbers, the shorter is the earlier.
        self._first = min(self._first or place, place, key=lambda text: (len(text), text))

    def remarks(self, total: int, what: str) -> list[str]:
        """Return a warning of how many of a ``total`` were dropped or filled in."""
        if self.policy == "nan" or not self.count:
            return []
        if self.count == total:
            raise ValueError("every value is missing")
        done = "dropped" if self.policy == "drop" else "interpolated"
        return [f"{done} {self.count:,} missing of {total:,} {what}, the first at {self._first}"]


def interpolate(values: Floats) -> None:
    """Fill each run of NaN with a straight line, or at an end with the nearest value."""
    is_gap = np.isnan(values)
    if is_gap.any():
        beside = np.flatnonzero(np.convolve(is_gap, [True] * 3)[1:-1] & ~is_gap)
        values[is_gap] = np.interp(np.flatnonzero(is_gap), beside, values[beside])
