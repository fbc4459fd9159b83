"""Codes such as -999 that stand for a missing value, and that would be read as data."""

from __future__ import annotations

import math
import re

import numpy as np

from ...runtime.checks import Floats
from ...tables.timestamps import counted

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
#: The values of each piece that are checked for being whole numbers.
_CHECKED = 1000


class _End:
    """The least value so far, how often it came, and the next to least."""

    def __init__(self) -> None:
        self.value = math.inf
        self.count = 0
        self.next = math.inf

    def add(self, values: Floats) -> None:
        least = float(np.fmin.reduce(values, initial=math.inf))
        if least >= self.next:
            return
        if least < self.value:
            self.next = self.value
            self.value = least
            self.count = 0
        self.count += int(np.count_nonzero(values == self.value))
        between = (values > self.value) & (values < self.next)
        self.next = float(values[between].min(initial=self.next))


class Extremes:
    """Watches both ends of the values' range. The high end is the low end of their negatives."""

    def __init__(self) -> None:
        self._low = _End()
        self._high = _End()
        self._size = 0
        self._whole = True

    def add(self, values: Floats) -> None:
        """Take in more values. NaN are passed over."""
        self._low.add(values)
        self._high.add(-values)
        self._whole = self._whole and not (values[:_CHECKED] % 1 > 0).any()
        self._size += values.size - int(np.count_nonzero(np.isnan(values)))

    def _could_be_a_packet(self, value: float) -> bool:
        like_sizes = self._whole and self._low.value >= 0 and -self._high.value > _LARGE_PACKET
        return like_sizes and _LEAST_PACKET <= value <= _LARGEST_PACKET

    def _is_code(self, end: _End, other: _End, value: float) -> bool:
        apart = end.next - end.value
        spread = -other.value - end.next
        if value == 0 or not 0 <= spread < math.inf or self._size - end.count < _FEWEST_OTHERS:
            return False
        if _CODE.fullmatch(f"{value:.6g}") or _CODE.fullmatch(f"{value:.10g}"):
            alone_below_zero = end is self._low and value < -9.9 and end.next >= 0
            needed = _REPEATED_CODE_APART if end.count > 1 else _LONE_CODE_APART
            return alone_below_zero or apart > needed * spread
        if self._could_be_a_packet(value):
            return False
        return 1 < end.count < self._size / 4 and apart > _REPEATED_VALUE_APART * spread > 0

    def remarks(self) -> list[str]:
        """Return a warning of a value that is far from the rest, and repeated or all nines."""
        remarks = []
        for end, other, sign in (self._low, self._high, 1), (self._high, self._low, -1):
            value = sign * end.value
            if self._is_code(end, other, value):
                low, high = sorted([sign * end.next, -sign * other.value])
                short = f"{value:.{7 if value % 1 else 15}g}"  # A float32's -99.99 has more digits.
                remarks.append(
                    f"{short} comes {counted(end.count, 'time')}, far from the other values "
                    f"({low:.6g} to {high:.6g}); if it marks a gap, pass na_values=[{short}] and "
                    "missing='drop' or missing='interpolate'"
                )
        return remarks
