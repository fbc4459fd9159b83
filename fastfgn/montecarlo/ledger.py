"""The values of the replications that are done, or their sums."""

from __future__ import annotations

import math

import numpy as np

from ..runtime import memory
from ..runtime.checks import Floats
from . import precision
from .outputs import OutputLayout, Outputs, check_shape
from .summary.controls import NO_CONTROLS
from .summary.findings import Findings
from .summary.groups import summarise_sums
from .summary.kept import summarise_values
from .summary.sums import HEAD, Sums, frame_of

#: Replications from a first to a stop.
Range = tuple[int, int]

_REMEDY = "pass keep_values=False, which keeps only their sums"


def merged(ranges: list[Range]) -> list[Range]:
    """Return the same replications in order, as few ranges as can be."""
    result: list[Range] = []
    for lo, hi in sorted(ranges):
        if result and lo <= result[-1][1]:
            result[-1] = result[-1][0], max(hi, result[-1][1])
        elif lo < hi:
            result.append((lo, hi))
    return result


def count_of(ranges: list[Range]) -> int:
    """Return the number of replications in ranges that do not overlap."""
    return sum(hi - lo for lo, hi in ranges)


def without(ranges: list[Range], removed: list[Range]) -> list[Range]:
    """Return the replications that are in the first ranges and not in the second."""
    for first, stop in removed:
        before = [(lo, min(hi, first)) for lo, hi in ranges]
        after = [(max(lo, stop), hi) for lo, hi in ranges]
        ranges = merged([(lo, hi) for lo, hi in before + after if lo < hi])
    return ranges


class Ledger:
    """The values of an experiment so far. The first to come set the shape of the rest.

    Attributes
    ----------
    done : list of Range
        The replications whose values it has. If it keeps sums, those are only the first few.
    values : ndarray or None
        Only the rows that are done mean anything.
    boolean : bool
        Whether every value came as True or False.
    sums : Sums or None
        Of the replications from 0 to the first that is not done.
    look : int
        The count at which the ``tolerance`` is next checked. Sums cannot go back to find it again.
    """

    def __init__(self, sampling: str = "plain", keep_values: bool = True) -> None:
        self.sampling = sampling
        self.keep_values = keep_values
        self.layout: OutputLayout | None = None
        self.controls = NO_CONTROLS
        self.tolerance = precision.Tolerance()
        self.look = 0
        self.sums: Sums | None = None
        self._later_sums: list[Sums] = []
        self.done: list[Range] = []
        self.values: Floats | None = None
        self.boolean = True
        self._reserved = 0

    @property
    def width(self) -> int:
        """The numbers in one replication's value, and at least 1."""
        return 1 if self.values is None else max(self.values[0].size, 1)

    def reserve(self, count: int) -> None:
        """Say that so many replications are coming. Room is made when the next one does."""
        memory.require(8 * count, f"a value for each of {count:,} replications", _REMEDY)
        self._reserved = max(self._reserved, count)

    def enter(self, lo: int, values: Outputs) -> None:
        """Keep the values of the replications from ``lo`` on, which were reserved."""
        if self.values is not None:
            check_shape(values.shape[1:], self.values.shape[1:], lo)
        if self.values is None or len(self.values) < self._reserved:
            shape = self._reserved, *values.shape[1:]
            memory.require(8 * math.prod(shape), f"keeping values of shape {shape}", _REMEDY)
            larger = np.empty(shape)
            if self.values is not None:
                end = self.done[-1][1]
                larger[:end] = self.values[:end]
            self.values = larger
        self.values[lo : lo + len(values)] = values
        self.boolean &= values.dtype == np.bool_
        self.done = merged([*self.done, (lo, lo + len(values))])

    def missing(self, count: int, block: int, most: int) -> list[Range]:
        """Return what the first ``count`` lack, widened to whole blocks but not past ``most``."""
        gaps = without([(0, count)], self.done)
        blocks = [(lo - lo % block, memory.round_up(hi, block)) for lo, hi in gaps]
        return merged([(lo, min(hi, most)) for lo, hi in blocks])

    def rows(self, ranges: list[Range]) -> Outputs:
        """Return the values of some ranges that are done, as booleans if they came so."""
        if self.values is None:
            return np.empty(0)
        parts = [self.values[lo:hi] for lo, hi in ranges]
        return np.concatenate(parts, dtype=bool if self.boolean else float, casting="unsafe")

    @property
    def finished(self) -> list[Range]:
        """The replications that are done, whether as values or in the sums."""
        return [(0, len(self.sums))] if self.sums else self.done

    @property
    def unbroken(self) -> int:
        """How many replications are done before the first gap."""
        finished = self.finished
        return finished[0][1] if finished and finished[0][0] == 0 else 0

    def arranged(self, values: Outputs, layout: OutputLayout, lo: int) -> Outputs:
        """Return some values in the ledger's layout, which the first to come set."""
        self.layout = self.layout or layout
        return self.layout.arranged(values, layout, lo)

    def sums_of_first(self, count: int) -> Sums:
        """Return the sums of so many first values."""
        assert self.values is not None
        values = self.values[:count]
        sums = Sums(frame_of(values, self.sampling, self.controls.columns))
        sums.add(values)
        return sums

    def enter_sums(self, new: Sums) -> None:
        """Add the sums of some replications. Any that follow a gap wait, joined to each other."""
        assert self.sums is not None
        pieces = [self.sums]
        for piece in sorted([*self._later_sums, new], key=lambda sums: sums.start):
            if piece.start == pieces[-1].stop:
                pieces[-1].join(piece)
            else:
                pieces.append(piece)
        self._later_sums = pieces[1:]

    def sample(self, ranges: list[Range], most: int) -> tuple[np.ndarray, Floats]:
        """Return the indices and the values of the first so many that it has of some ranges."""
        assert self.values is not None
        parts = [np.empty(0, int)]
        for lo, hi in without(ranges, without(ranges, self.done)):
            parts.append(np.arange(lo, min(hi, lo + most)))
            most -= parts[-1].size
        indices = np.concatenate(parts)
        values = self.values[indices]
        for index, row in self.sums.extremes.items() if self.sums else ():
            if index >= HEAD and any(lo <= index < hi for lo, hi in ranges):
                indices = np.append(indices, index)
                values = np.concatenate([values, row.reshape(1, *values.shape[1:])])
        return indices, values

    @property
    def is_plain(self) -> bool:
        """Whether it has all its values, and they are independent and have no controls."""
        return self.sampling == "plain" and not self.controls.columns and self.sums is None

    def findings(self, count: int) -> Findings:
        """Return what the first so many replications show, with the entries flat."""
        if not self.is_plain:
            return summarise_sums(self.sums or self.sums_of_first(count), self.controls)
        assert self.values is not None
        rows = self.values[:count].reshape(count, -1)
        measured = precision.measure(rows)
        return Findings(summarise_values(rows, measured), measured)

    def next_look(self, count: int) -> int:
        """Return the replications to have after so many; as many, if they meet the tolerance."""
        if self.is_plain:  # Only the interval needs the tails, which take long to fit.
            assert self.values is not None
            measured = precision.measure(self.values[:count])
        else:
            measured = self.findings(count).precision
        return max(measured.next_look(*self.tolerance), measured.next_look_at_tail())
