"""Codes such as -999 that stand for a missing value, and that would be read as data."""

from __future__ import annotations

import re

import numpy as np

from ...runtime.checks import Floats
from ...runtime.messages import Argument, Message
from ...tables.timestamps import counted
from .gaps import DROP, INTERPOLATE

#: Nines, the ends of the integer types, and the fill values of netCDF and its kin.
_CODE = re.compile(r"-?(9\.?9[9.]*0*|3276[78]|65535|214748364[78]|4294967295|[\d.]+e\+[2-9]\d+)")
#: The sizes that a full or an empty packet may have, jumbo frames included.
_LEAST_PACKET = 20
_LARGEST_PACKET = 9216
#: Sizes of packets reach beyond this.
_LARGE_PACKET = 500
#: With fewer other values than this, none stands apart from them.
_FEWEST_OTHERS = 8
#: How far a value must be from the others, in units of their range: a likely code that comes once,
#: one that is repeated, and any other value that is repeated.
_LONE_CODE_APART = 3
_REPEATED_CODE_APART = 0.5
_REPEATED_VALUE_APART = 1.5
#: The values that are checked for being whole numbers.
_CHECKED = 1000


def _is_code(value: float, count: int, others: int, low: float, high: float, whole: bool) -> bool:
    """Return whether an extreme value stands apart from so many others, from low to high."""
    apart = max(low - value, value - high)
    if value == 0 or others < _FEWEST_OTHERS:
        return False
    if _CODE.fullmatch(f"{value:.6g}") or _CODE.fullmatch(f"{value:.10g}"):
        needed = _REPEATED_CODE_APART if count > 1 else _LONE_CODE_APART
        return (value < -9.9 and low >= 0) or apart > needed * (high - low)
    like_sizes = whole and low >= 0 and max(value, high) > _LARGE_PACKET
    if like_sizes and _LEAST_PACKET <= value <= _LARGEST_PACKET:
        return False
    return 1 < count < others / 3 and apart > _REPEATED_VALUE_APART * (high - low) > 0


def likely_codes(values: Floats) -> list[str]:
    """Return a warning of a value that is far from the rest, and repeated or all nines."""
    remarks: list[str] = []
    whole = not (values[:_CHECKED] % 1 > 0).any()
    for value in float(np.fmin.reduce(values)), float(np.fmax.reduce(values)):
        is_other = (values < value) | (values > value)  # NaN is neither.
        low = float(values.min(where=is_other, initial=np.inf))
        high = float(values.max(where=is_other, initial=-np.inf))
        count = int(np.count_nonzero(values == value))
        if _is_code(value, count, int(np.count_nonzero(is_other)), low, high, whole):
            short = f"{value:.{7 if value % 1 else 15}g}"  # A float32's -99.99 has more digits.
            code = Argument("na", short, text=f"na_values=[{short}]")
            remarks.append(
                f"{short} comes {counted(count, 'time')}, far from the other values ({low:.6g} to "
                f"{high:.6g}); if it marks a gap, pass "
                + Message(code, " and ", DROP, " or ", INTERPOLATE)
            )
    return remarks
