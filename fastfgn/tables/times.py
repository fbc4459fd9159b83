"""Times of events as floats, whole ticks or dates, and the slot that each falls in."""

from __future__ import annotations

import datetime
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from . import axes
from .frames import SECOND

Ticks = NDArray[np.int64]
#: A length of time: a number, which for dates is in seconds, or a duration.
Duration = float | datetime.timedelta | np.timedelta64
#: A point in time.
Moment = Duration | datetime.date | np.datetime64

#: Two times that differ by less than this share of their size are the same but for rounding.
ROUNDING = 4e-16
#: A float is taken for a simple fraction only if that has at most this denominator.
_GREATEST_DENOMINATOR = 10**6


def as_written(value: float) -> Fraction:
    """Return the simple fraction that a float stands for, such as 1/10 for 0.1."""
    simple = Fraction(value).limit_denominator(_GREATEST_DENOMINATOR)
    return simple if float(simple) == value else Fraction(repr(value))


def _numpy_time(value: Any) -> Any:
    """Return a date or a duration of Python or pandas as NumPy's, and anything else as it is."""
    if hasattr(value, "asm8"):
        return value.asm8
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(value, datetime.date):
        return np.datetime64(value)
    return np.timedelta64(value) if isinstance(value, datetime.timedelta) else value


def _tick(dtype: np.dtype[Any]) -> Fraction:
    """Return the seconds in one unit of a type of dates or durations."""
    unit, count = np.datetime_data(dtype)
    step = np.timedelta64(count, unit)  # type: ignore[call-overload]
    if step >= SECOND:
        return Fraction(int(step // SECOND))
    return Fraction(1, int(SECOND // step))


def exact(name: str, value: Any) -> Fraction:
    """Return a number as it was written; or a duration, or a date from 1970 on, in seconds."""
    value = _numpy_time(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        ticks = Times(name, [value])
        return int(ticks.values[0]) * ticks.tick
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return Fraction(int(value))
    return as_written(checks.real(name, value))


class Seconds(float):
    """A length of time that came with its unit, and so is not in the unit of a file's times."""


def duration(name: str, value: Any) -> Fraction:
    """Return `exact` of a length of time, which must be positive."""
    length = exact(name, value)
    checks.positive(name, float(length))
    return length


def float_slots(times: Floats, start: float, slot: float) -> Floats:
    """Return the slot of each time, counted from the one that begins at ``start``."""
    # 0.3 / 0.1 is just under 3, but a time written on a boundary belongs to the slot after it.
    return np.floor((times - start + ROUNDING * np.abs(times)) / slot)


def tick_slots(ticks: Ticks, start: Fraction, slot: Fraction) -> Ticks:
    """Return `float_slots` of whole ticks, with no rounding."""
    whole = math.floor(start)
    # In parts of a tick of which there are `scale`, the slot and the start are whole numbers.
    scale = math.lcm(slot.denominator, (start - whole).denominator)
    width = int(slot * scale)
    phase = int((start - whole) * scale)
    if width * scale >= 2**62:  # Only Python's integers hold the products.
        return (((ticks.astype(object) - whole) * scale - phase) // width).astype(np.int64)
    if scale == 1:
        return (ticks - whole) // width
    # Every `width` ticks hold exactly `scale` slots, so only the rest need be multiplied.
    rounds, rest = np.divmod(ticks - whole, width)
    return rounds * scale + (rest * scale - phase) // width


def _as_array(times: Any) -> NDArray[Any]:
    """Return times in NumPy's own types, in UTC if they had a zone, and a column as a vector."""
    zoned = getattr(getattr(times, "dtype", None), "tz", None) is not None
    array = np.asarray(times, "datetime64[ns]" if zoned else None)
    if array.dtype == object and array.ndim == 1:
        array = np.array([_numpy_time(value) for value in array])
    return array[:, 0] if array.shape[1:] == (1,) else array


class Times:
    """One series of times. Whole numbers and dates are kept as int64, so that no digit is lost.

    Attributes
    ----------
    values : ndarray
        Of float64, or of int64 ticks.
    tick : Fraction
        The length of a tick: 1 for numbers, and in seconds for dates and durations.
    dated : bool
        Whether they were dates, which count from 1970.
    """

    def __init__(self, name: str, times: Any) -> None:
        checks.refuse_masked(name, times)
        array = _as_array(times)
        self.tick = Fraction(1)
        self.dated = array.dtype.kind == "M"
        self.values: NDArray[Any]
        if array.ndim == 1 and array.dtype.kind in "Mm":
            if np.isnat(array).any():
                raise ValueError(f"{name} has NaT at index {np.isnat(array).argmax()}")
            if np.datetime_data(array.dtype)[0] in "YM":  # These have no fixed length.
                array = array.astype(f"{array.dtype.kind}8[D]")
            self.values = array.astype(np.int64)
            self.tick = _tick(array.dtype)
        elif array.ndim == 1 and array.dtype.kind in "iu" and array.max(initial=0) < 2**63:
            self.values = array.astype(np.int64, copy=False)
        else:
            self.values = axes.one_column(name, array)

    @property
    def whole(self) -> bool:
        """Whether `values` are ticks."""
        return self.values.dtype.kind == "i"

    def at(self, index: Any) -> Fraction:
        """Return one of the times, as `exact` would."""
        return exact("time", self.values[index]) * self.tick

    def slots(self, start: Fraction, slot: Fraction) -> Ticks:
        """Return the slot of each time, counted from the one that begins at ``start``."""
        if self.whole:
            return tick_slots(self.values, start / self.tick, slot / self.tick)
        return float_slots(self.values, float(start), float(slot)).astype(np.int64)
