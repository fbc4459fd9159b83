"""What makes a marginal depend on the time: a change to the scores before their map."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fastfgn_kernels.generators.target import Target, windows
from fastfgn_kernels.marginals.pointwise import RUN
from fastfgn_kernels.marginals.seasonality import (
    Tables,
    apply_clock,
    apply_clock_from,
    apply_clock_parallel,
)

from ..runtime import checks
from ..runtime.calls import Call
from ..runtime.checks import Floats
from ..runtime.files import Arrays

#: The kernel's nanoseconds for each run of values, and for each value and cycle.
_COST_OF_RUN = 50
_COST_OF_VALUE = 1.5
#: A score is held within this share of the way to the next phase's map.
LIMIT_SHARE = 0.49


class Cycle(NamedTuple):
    """A mean and a spread that repeat. Each is given at even phases from 0, and linear between."""

    period: float
    means: Floats
    spreads: Floats


class Clock:
    """The seasonality of a process: it changes each normal score by the phase of its time.

    Each of the `cycles`, from the last to the first, turns a score z into ``mean + spread * z``.
    Then, if there are several `phases`, the score at time t is moved by ``stride * (t % phases)``.
    So one `ScoreMap` can hold a map for each phase, side by side.
    """

    def __init__(self, cycles: Sequence[Cycle], phases: int = 1, stride: float = 0.0) -> None:
        self.cycles = tuple(cycles)
        self.phases = checks.integer("phases", phases)
        self.stride = checks.non_negative("stride", stride)
        rows = [np.empty((0, 2))]
        for period, means, spreads in self.cycles:
            if not (
                period >= 2 and means.ndim == 1 and means.size and spreads.shape == means.shape
            ):
                raise ValueError("its cycles do not fit their periods")
            table = checks.finite_array("a cycle", np.column_stack([means, spreads]))
            rows.append(np.vstack([table, table[:1]]))
        steps = [round(2**64 / Fraction(cycle.period)) for cycle in self.cycles]
        self._tables = Tables(
            steps=np.array(steps, np.uint64),
            starts=np.cumsum([len(table) for table in rows], dtype=np.int64),
            rows=np.concatenate(rows),
            phases=self.phases,
            stride=self.stride,
            limit=LIMIT_SHARE * self.stride,
        )

    @property
    def nbytes(self) -> int:
        """The memory that its tables take."""
        return self._tables.rows.nbytes

    @property
    def longest_period(self) -> float:
        """The samples in its longest cycle, or in one turn of its phases."""
        return max([self.phases, *(cycle.period for cycle in self.cycles)])

    def arrays(self) -> Arrays:
        """Return all that `restore` needs."""
        arrays = {
            "periods": np.array([cycle.period for cycle in self.cycles], float),
            "phases": np.array(self.phases),
            "stride": np.array(self.stride),
        }
        for index, cycle in enumerate(self.cycles):
            arrays[f"means.{index}"] = cycle.means
            arrays[f"spreads.{index}"] = cycle.spreads
        return arrays

    @classmethod
    def restore(cls, arrays: Arrays) -> Clock:
        """Return the clock that gave these arrays."""
        periods = checks.finite_array("its periods", arrays["periods"]).tolist()
        cycles = [
            Cycle(period, arrays[f"means.{index}"], arrays[f"spreads.{index}"])
            for index, period in enumerate(periods)
        ]
        return cls(cycles, int(arrays["phases"]), float(arrays["stride"]))

    @cached_property
    def digest(self) -> str:
        """A hash that equal clocks share."""
        contents = b"".join(part.tobytes() for part in self.arrays().values())
        return hashlib.sha256(contents).hexdigest()

    def _cost(self, length: int) -> float:
        return _COST_OF_RUN + _COST_OF_VALUE * length * (len(self.cycles) + 1)

    def call(self, scores: Target) -> Call:
        """Return the call that changes a target's scores in place."""
        runs = len(scores.out) * windows(scores, RUN)
        cost = self._cost(min(scores.length, RUN))
        return Call(apply_clock, apply_clock_parallel, runs, cost, (scores, self._tables))

    def call_from(self, starts: Any, scores: Floats) -> Call:
        """Like `call`, for whole rows that each have a starting time, which is an int64."""
        rows, n = scores.shape
        return Call(apply_clock_from, None, rows, self._cost(n), (starts, scores, self._tables))

    def __call__(self, scores: Any, threads: int = 1) -> Floats:
        """Return changed scores. Time is their last axis, and starts at 0."""
        changed = np.array(scores, float, order="C")
        n = changed.shape[-1]
        self.call(Target(changed.reshape(-1, n), 0, n, 0, 1.0)).run(threads)
        return changed
