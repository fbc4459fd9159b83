"""Sums over slots of time, which grow as events come."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ...runtime.checks import Floats
from ...tables.times import Ticks
from ...tables.timestamps import counted, spoken
from .limits import Growing

ADVICE = "lengthen the slot, or look for a time that is far from the rest"
#: A jump of the times is worth a warning only if it is over so many slots, among so many events.
_SHORT_JUMP = 200
_FEWEST_EVENTS = 100
#: With more slots than this for each event, adding events one by one beats a count of every slot.
_SPARSE = 4


class Slots:
    """Sums from the slot of the earliest event to that of the latest."""

    def __init__(self) -> None:
        self.events = 0
        self._sums = Growing("slots", ADVICE)
        self._first = 0
        self._last = 0
        self._longest_jump = 0

    def add(self, slots: Ticks, sizes: Floats | None) -> None:
        """Add each event's size, or 1, to its slot."""
        low = int(slots.min())
        high = int(slots.max())
        sums = self._sums
        if not self.events:
            self._first = low
            self._last = int(slots[0])
        if low < self._first:
            shift = self._first - low
            sums.lengthen(sums.size + shift)
            sums.values[shift:] = sums.values[:-shift]
            sums.values[:shift] = 0
            self._first = low
        sums.lengthen(high + 1 - self._first)
        part = sums.values[low - self._first : high + 1 - self._first]
        if part.size > _SPARSE * slots.size:
            np.add.at(part, slots - low, 1.0 if sizes is None else sizes)
        else:
            part += np.bincount(slots - low, sizes)
        if part.size > max(self._longest_jump, _SHORT_JUMP):
            self._longest_jump = max(self._longest_jump, np.abs(np.diff(slots)).max(initial=0))
        self._longest_jump = max(self._longest_jump, abs(int(slots[0]) - self._last))
        self._last = int(slots[-1])
        self.events += slots.size

    def remarks(self) -> list[str]:
        """Return a warning if the sums are mostly one silence, as a stray time would make them."""
        size = self._sums.size
        silence = min(self._longest_jump, size - int(np.count_nonzero(self._sums.values)))
        if self.events < _FEWEST_EVENTS or silence <= max(size / 2, _SHORT_JUMP):
            return []
        return [
            f"its times jump by {self._longest_jump:,} of the {size:,} slots at once. If that is "
            "no real silence, look for a wrong timestamp or a clock that was reset"
        ]

    def account(self, slot: Fraction, in_seconds: bool) -> str:
        """Return how many slots there are, and how long."""
        return f"in {counted(self._sums.size, 'slot')} of {spoken(float(slot), in_seconds)}"

    def finish(self) -> Floats:
        """Return the sums."""
        return self._sums.finish()
