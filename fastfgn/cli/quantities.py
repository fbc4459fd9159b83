"""A link's sizes as people write them, such as 100Mbit/s, 2MB and 50ms, and a trace's units."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, NamedTuple

from ..io.reading.units import LARGE_PREFIXES
from ..tables.times import Seconds

Measure = Literal["plain", "rate", "amount", "time"]

_PREFIXES = {"": 1.0} | LARGE_PREFIXES
_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "\N{GREEK SMALL LETTER MU}s": 1e-6, "ms": 1e-3}
_SECONDS |= {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_DATA = re.compile(
    rf"(?P<prefix>{'|'.join(_PREFIXES)})"
    r"(?:(?P<bits>b|[bB]its?)|B|[bB]ytes?)"
    rf"(?P<per>ps|/(?:{'|'.join(_SECONDS)}))?"
)
_NUMBER_AND_UNIT = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)")
_BITS_A_BYTE = 8

#: The units in which each measure is printed, rising, and their sizes.
_PRINTED = {
    "rate": {f"{prefix}bit/s": _PREFIXES[prefix] for prefix in ("", "k", "M", "G", "T")},
    "amount": {f"{prefix}B": _PREFIXES[prefix] for prefix in ("", "k", "M", "G", "T")},
    "time": {name: _SECONDS[name] for name in ("µs", "ms", "s", "min", "h", "d")},
}
_EXAMPLES = {"rate": "100Mbit/s", "amount": "2MB", "time": "50ms"}


class Quantity(NamedTuple):
    """A rate in bits a second, an amount in bytes, a time in seconds, or a plain number."""

    value: float
    measure: Measure


def of_unit(unit: str) -> Quantity | None:
    """Return one of a unit, or None if it is no unit of data or of time."""
    if unit in _SECONDS:
        return Quantity(_SECONDS[unit], "time")
    match = _DATA.fullmatch(unit)
    if not match:
        return None
    bits = _PREFIXES[match["prefix"]] * (1 if match["bits"] else _BITS_A_BYTE)
    if not match["per"]:
        return Quantity(bits / _BITS_A_BYTE, "amount")
    return Quantity(bits / _SECONDS[match["per"][1:]], "rate")


def reader(*measures: Measure) -> Callable[[str], Quantity]:
    """Return argparse's type for a plain number, or one with a unit of these measures."""

    def read(text: str) -> Quantity:
        with suppress(ValueError):
            return Quantity(float(text), "plain")
        match = _NUMBER_AND_UNIT.fullmatch(text.strip())
        unit = match and of_unit(match[2])
        if not (match and unit and unit.measure in measures):
            examples = " or ".join(_EXAMPLES[measure] for measure in measures)
            raise ArgumentTypeError(f"it must be a number, or such as {examples}; got {text!r}")
        return Quantity(float(match[1]) * unit.value, unit.measure)

    return read


def seconds(text: str) -> float:
    """Read a time such as 0.01 or 10ms, as argparse's type."""
    value, measure = reader("time")(text)
    return Seconds(value) if measure == "time" else value


def data_unit(text: str) -> str:
    """Check the name of a unit of data, as argparse's type."""
    unit = of_unit(text)
    if unit is None or unit.measure == "time":
        raise ArgumentTypeError(f"it must be such as bytes, kbit or Mbit/s; got {text!r}")
    return text


def printed_unit(quantity: Quantity) -> tuple[float, str]:
    """Return the size and the name of the largest unit of which a quantity is at least one."""
    units = [(size, name) for name, size in _PRINTED[quantity.measure].items()]
    return max((unit for unit in units if unit[0] <= quantity.value), default=units[0])


def in_words(quantity: Quantity) -> str:
    """Return a quantity to four digits, with its unit."""
    if quantity.measure == "plain":
        return f"{float(f'{quantity.value:.4g}'):,.10g}"
    size, name = printed_unit(quantity)
    return f"{quantity.value / size:.4g} {name}"


class Scale(NamedTuple):
    """What the queue's slot and its unit of work are to the user.

    A plain number is in the file's own terms, whatever ``--aggregate`` is: a capacity like its
    values, a buffer like their sum, and a time as a count of them.
    """

    aggregate: int  #: the file's values in a slot
    seconds: float | None  #: in a slot
    unit: Quantity | None  #: of the file's values

    def size(self, measure: Measure) -> float | None:
        """Return a capacity, a buffer or a time of 1 in that measure, if it is known."""
        if measure == "time":
            return self.seconds
        if self.unit is None:
            return None
        if self.unit.measure == "rate":
            if measure == "rate":
                return self.unit.value
            return self.seconds and self.unit.value * self.seconds / _BITS_A_BYTE
        amount = self.unit.value * self.aggregate
        if measure == "amount":
            return amount
        return self.seconds and _BITS_A_BYTE * amount / self.seconds

    def of_blocks(self) -> Scale:
        """Return the same units, but with plain numbers in terms of the aggregated values."""
        unit = self.unit
        if unit and unit.measure == "amount":
            unit = Quantity(unit.value * self.aggregate, "amount")
        return Scale(1, self.seconds, unit)

    def plain_size(self, measure: Measure) -> int:
        """Like `size`, as a plain number."""
        return 1 if measure == "rate" else self.aggregate

    def to_user(self, value: float, measure: Measure) -> Quantity:
        """Return a capacity, a buffer or a time in its measure, or else as a plain number."""
        if size := self.size(measure):
            return Quantity(value * size, measure)
        return Quantity(value * self.plain_size(measure), "plain")

    def to_queue(self, flag: str, quantity: Quantity, measure: Measure) -> float:
        """Return what the user gave for a flag, in the queue's terms."""
        if quantity.measure == "plain":
            return quantity.value / self.plain_size(measure)
        if size := self.size(quantity.measure):
            return quantity.value / size
        missing = []
        if self.unit is None and quantity.measure != "time":
            missing.append("the unit of the values, such as --unit bytes")
        if self.seconds is None:
            missing.append("the time from one value to the next, such as --step 5min")
        raise ValueError(f"{flag} has a unit, but nothing gives {', or '.join(missing)}")
