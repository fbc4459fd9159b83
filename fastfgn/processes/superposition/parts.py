"""What a superposition's plan and its source share: the copies of a process, and their phases."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.target import Target, windows
from fastfgn_kernels.random.noise import Noise, normals
from fastfgn_kernels.sources.superposition import RUN, add_copies, add_copies_parallel

from ...marginals.score_map import ScoreMap
from ...marginals.seasonality import Clock
from ...runtime import seeding
from ...runtime.calls import Call
from ...runtime.checks import Floats

#: Copies are drawn about so many values a thread at a time, which stay in the processor's cache.
SCRATCH = 1 << 16
#: A starting time takes two normals: one picks a cycle, and the other the phase within it.
NORMALS_OF_START = 2
#: It picks among so many cycles, so that periods with no common multiple meet at all their phases.
_CYCLES = 1024
#: The parts' subkeys start here, clear of those that an experiment gives to its other processes.
_FIRST_SUBKEY = 1 << 30
#: The kernel's nanoseconds for adding one value.
_COST_OF_VALUE = 0.4


class Copies(NamedTuple):
    """Paths with random numbers of their own, of which each path of the sum takes ``number``."""

    subkey: int
    number: int

    def noise(self, of_sum: Noise) -> Noise:
        """Return their noise, from the first copy for the sum's first row on."""
        key = seeding.subkey(of_sum.key, _FIRST_SUBKEY + self.subkey)
        return seeding.keyed_noise(key, of_sum.first * self.number)


class RandomStart(NamedTuple):
    """How the copies of a process with cycles start at random times.

    They are drawn as Gaussian noise, which is stationary. Only the clock sees the starting time.
    """

    times: Copies  #: fewer than the process's copies, if neighbouring copies share a time
    period: float  #: the longest in the whole superposition
    clock: Clock
    quantiles: ScoreMap

    def draw_times(self, noise: Noise, lo: int, hi: int, copies: int) -> NDArray[np.int64]:
        """Return when copies ``lo`` to ``hi`` start, from the noise of the `times`."""
        from scipy import special

        of_copies = np.arange(lo, hi) // (copies // self.times.number)
        first = int(of_copies[0])
        count = int(of_copies[-1]) + 1 - first
        scores = np.empty((count, NORMALS_OF_START))
        normals(0, count, seeding.rows_of(noise, first, first + count), 0, scores)
        cycle, phase = special.ndtr(scores).T
        times = self.period * (np.floor(_CYCLES * cycle) + phase)
        return times.astype(np.int64)[of_copies - first]

    def to_traffic(self, scores: Floats, times: NDArray[np.int64], threads: int) -> NDArray[Any]:
        """Turn rows of Gaussian noise into the traffic from these times on, in the same memory."""
        values = scores.view(self.quantiles.dtype)
        self.clock.call_from(times, scores).run(threads)
        self.quantiles.call(scores, Target(values, 0, scores.shape[1], 0, 1.0)).run(threads)
        return values


def clear(target: Target) -> None:
    """Set the target's samples to 0."""
    target.out[:, target.column : target.column + target.length] = 0


def add(values: NDArray[Any], first: int, copies: int, target: Target, threads: int) -> None:
    """Add some copies, from copy ``first`` on, each to its row of the target."""
    first_row = first // copies
    last_row = (first + len(values) - 1) // copies
    rows = target._replace(out=target.out[first_row : last_row + 1])
    runs = len(rows.out) * windows(rows, RUN)
    arguments = rows, values, first % copies, copies
    cost = _COST_OF_VALUE * values.size / runs
    Call(add_copies, add_copies_parallel, runs, cost, arguments).run(threads)


def largest_error(errors: list[float | None]) -> float | None:
    """Return the covariance error of the sum: the largest of the parts', if each has one."""
    known = [error for error in errors if error is not None]
    return max(known) if len(known) == len(errors) else None
