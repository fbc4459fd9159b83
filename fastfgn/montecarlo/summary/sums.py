"""All that a result needs of some consecutive replications, in memory that does not grow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastfgn_kernels.estimators.digit_sums import widen_range

from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ..sampling.sobol_points import SCRAMBLINGS
from .exact_addition import LEAST_EXPONENT, ExactSums

#: Independent groups of replications are dealt to so many folds. A scrambling fills one.
FOLDS = SCRAMBLINGS
#: The origin of the sums is the median of so many first replications.
HEAD = 64
#: Rows are ranked by so many of their entries, which costs little beside summing them all.
_MOST_RANKING_ENTRIES = 64


class Frame(NamedTuple):
    """What all the sums of one experiment share. It comes from the first replications."""

    origin: Floats  #: a typical row; sums of deviations from it lose no digits to a large offset
    low: Floats  #: the least value of each entry so far,
    high: Floats  #: and the greatest
    sampling: str
    controls: list[int]  #: their columns


def frame_of(values: Floats, sampling: str = "plain", controls: Sequence[int] = ()) -> Frame:
    """Return the frame of an experiment that begins with some values."""
    head = values[:HEAD]
    ordered = np.sort(head.reshape(len(head), -1), axis=0)
    median = np.nan_to_num(ordered[(len(head) - 1) // 2], posinf=0, neginf=0)
    return Frame(median, ordered[0], ordered[-1], sampling, list(controls))


@np.errstate(all="ignore")
def scores_of(rows: Floats) -> Floats:
    """Return a number by which to rank each row: a weighted sum of some of its entries."""
    entries = rows[:, :: rows.shape[1] // _MOST_RANKING_ENTRIES + 1]
    return np.einsum("ij,j->i", entries, np.sqrt(np.arange(1.0, entries.shape[1] + 1)))


def _least_and_greatest(scores: Floats) -> list[int]:
    return sorted({int(scores.argmin()), int(scores.argmax())})


class Sums:
    """The sums of replications ``start`` to ``stop``, each flattened to a row.

    Attributes
    ----------
    low, high : ndarray
        The least and the greatest value of each entry.
    extremes : dict
        The least and the greatest row by their indices, which a checkpoint runs again.
    of_values : ExactSums
        Of the first three powers.
    of_groups : ExactSums
        By fold: of the groups' means, their squares and their products with each control. A group
        is a pair or a single replication. A scrambling is still growing, so its values go in one
        by one, and only their sum is used. Plain paths with no controls need none of this.
    """

    def __init__(self, frame: Frame, start: int = 0) -> None:
        origin, low, high, sampling, controls = self.frame = frame
        self.start = self.stop = start
        self.low = low.copy()
        self.high = high.copy()
        self.extremes: dict[int, Floats] = {}
        self._extreme_scores = np.inf, -np.inf
        self.of_values = ExactSums(origin, 3, [], 1)
        if sampling == "sobol":
            self.of_groups = ExactSums(origin, 1, [], FOLDS)
        else:
            is_grouped = sampling == "antithetic" or bool(controls)
            self.of_groups = ExactSums(origin, 2, controls, FOLDS if is_grouped else 0)
        #: The first and the last row, whose partners in a pair may lie outside.
        self._ends = np.zeros((2, origin.size))

    def __len__(self) -> int:
        return self.stop - self.start

    @np.errstate(all="ignore")
    def _rescale(self) -> None:
        """Fit the units to the range of the values."""
        reach = np.maximum(self.high - self.frame.origin, self.frame.origin - self.low)
        exponents = np.where(reach > 0, np.frexp(reach)[1], LEAST_EXPONENT)
        exponents = np.maximum(exponents, self.of_values.exponents)
        self.of_values.rescale(exponents)
        self.of_groups.rescale(exponents)

    @np.errstate(all="ignore")
    def _add_pairs(self, rows: Floats) -> None:
        """Add the pairs that these rows complete, which follow those that are in."""
        if self.stop % 2:
            rows = np.vstack([self._ends[1], rows]) if self.stop > self.start else rows[1:]
        first = max(self.stop - self.stop % 2, self.start + self.start % 2) // 2
        self.of_groups.add((rows[:-1:2] + rows[1::2]) / 2, first)

    def _note_extremes(self, indices: Sequence[int], rows: Floats) -> None:
        """Let some later rows compete with the extremes so far."""
        scores = scores_of(rows)
        if self._extreme_scores[0] <= scores.min() and scores.max() <= self._extreme_scores[1]:
            return
        rivals = self.extremes | {indices[i]: rows[i].copy() for i in _least_and_greatest(scores)}
        scores = scores_of(np.array(list(rivals.values())))
        self.extremes = dict(list(rivals.items())[i] for i in _least_and_greatest(scores))
        self._extreme_scores = scores.min(), scores.max()

    def add(self, values: np.ndarray) -> None:
        """Add the next replications."""
        rows = np.ascontiguousarray(values, float).reshape(len(values), -1)
        widen_range(rows, self.low, self.high)
        self._rescale()
        self.of_values.add(rows, 0)
        if self.frame.sampling == "antithetic":
            self._add_pairs(rows)
        elif self.of_groups.digits.size:
            self.of_groups.add(rows, self.stop)
        self._note_extremes(range(self.stop, self.stop + len(rows)), rows)
        if self.stop == self.start:
            self._ends[0] = rows[0]
        self._ends[1] = rows[-1]
        self.stop += len(rows)

    def join(self, later: Sums) -> None:
        """Add the sums of the next replications, which are used up."""
        self.low = later.low = np.minimum(self.low, later.low)
        self.high = later.high = np.maximum(self.high, later.high)
        self._rescale()
        later._rescale()
        self.of_values.digits[:] += later.of_values.digits
        self.of_groups.digits[:] += later.of_groups.digits
        if self.frame.sampling == "antithetic":
            self._add_pairs(later._ends[:1])
        self._note_extremes(list(later.extremes), np.array(list(later.extremes.values())))
        self._ends[1] = later._ends[1]
        self.stop = later.stop

    def arrays(self) -> Arrays:
        """Return what a checkpoint keeps of sums that start at 0."""
        return {
            "stop": np.array(self.stop, np.int64),
            "range": np.stack([self.low, self.high]),
            "ends": self._ends,
            "extreme indices": np.array(list(self.extremes), np.int64),
            "extremes": np.array(list(self.extremes.values())),
            "values": self.of_values.digits,
            "groups": self.of_groups.digits,
        }

    def restore(self, arrays: Arrays) -> None:
        """Go on from those `arrays`."""
        self.stop = int(arrays["stop"])
        self.low[:], self.high[:] = arrays["range"]
        self._rescale()
        self._ends[:] = arrays["ends"]
        self._note_extremes(arrays["extreme indices"].tolist(), arrays["extremes"])
        self.of_values.digits[:] = arrays["values"]
        self.of_groups.digits[:] = arrays["groups"]
