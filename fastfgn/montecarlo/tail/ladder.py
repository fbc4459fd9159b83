"""The levels by which a rare event is reached, and how chains move on each."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from fastfgn_kernels.chains import Moves

from .moves import Tuning, Ways

#: A rung swaps its direction with those of the rungs so far above it, or else of the top.
_RUNGS_AHEAD = 1, 3, 6, 12


def level_above(threshold: Any) -> Any:
    """Return the least value that passes a threshold."""
    with np.errstate(under="ignore"):
        return np.nextafter(threshold, math.inf)


class Rung(NamedTuple):
    """A level and the way to the next. A path is at a level if its statistic is no less."""

    level: float
    next_level: float
    #: Roughly the share of the paths at the level that are also at the next.
    share: float
    tuning: Tuning


class Ladder(NamedTuple):
    """The rungs from a level of -inf upwards, and the evaluations that it took to find them."""

    rungs: list[Rung]
    ways: Ways
    evaluations: int

    def moves(self, index: int) -> Moves:
        """Return the moves on a rung."""
        tuning = self.rungs[index].tuning
        top = len(self.rungs) - 1
        above = [self.rungs[min(index + ahead, top)] for ahead in _RUNGS_AHEAD]
        mirrors = [tuning.mirror_to(rung.tuning.direction) for rung in above]
        return tuning.moves(mirrors + self.ways.mirrors(tuning))
