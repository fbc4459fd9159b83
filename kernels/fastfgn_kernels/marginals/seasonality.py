"""Moving normal scores by the phase of their time. An item of work is a run of `RUN` values."""

from typing import NamedTuple

import numpy as np

from ..generators.target import Target, offset, window
from ..jit import Array, inline, kernel, parallel_kernel, prange
from ..vector.simd import item, put
from .pointwise import RUN

_HALF = np.uint64(32)
_LOWER_HALF = np.uint64(2**32 - 1)


class Tables(NamedTuple):
    """The mean and the spread of each cycle at even phases, and the phases that have own maps."""

    steps: Array  #: (cycles,) uint64: the share of a cycle that one sample takes, times 2^64
    starts: Array  #: (cycles + 1,) int64: where each cycle's rows start
    rows: Array  #: (rows, 2): the mean and the spread; a cycle's last row repeats its first
    phases: int  #: the period of the maps, or 1 if all values share one
    stride: float  #: the distance between those maps, on the axis of the scores
    limit: float  #: a score is held within this of its map's centre


@inline
def _apply_cycle(tables: Tables, cycle: int, time: int, x: Array, start: int, stop: int) -> None:
    """Replace each score z by mean + spread z, both interpolated at its phase.

    A phase is a word that wraps round, so it is exact and the same however the work is cut.
    """
    step = tables.steps[cycle]
    first = tables.starts[cycle]
    cells = np.uint64(tables.starts[cycle + 1] - first - 1)
    phase = np.uint64(time) * step
    for i in range(start, stop):
        place = (phase >> _HALF) * cells
        at = 2 * (first + np.intp(place >> _HALF))
        share = np.intp(place & _LOWER_HALF) * 2.0**-32
        score = item(x, i)
        before = item(tables.rows, at) + item(tables.rows, at + 1) * score
        after = item(tables.rows, at + 2) + item(tables.rows, at + 3) * score
        put(x, i, before + (after - before) * share)
        phase += step


@inline
def _choose_maps(tables: Tables, time: int, x: Array, start: int, stop: int) -> None:
    """Move each score to the part of the axis where the map of its phase lies."""
    phase = time % tables.phases
    for i in range(start, stop):
        score = min(max(item(x, i), -tables.limit), tables.limit)
        put(x, i, score + phase * tables.stride)
        phase = phase + 1 if phase + 1 < tables.phases else 0


@inline
def _apply_all(tables: Tables, time: int, x: Array, start: int, stop: int) -> None:
    """Change some scores in place: by each cycle, the last first, and then by the maps."""
    for cycle in range(tables.steps.size - 1, -1, -1):
        _apply_cycle(tables, cycle, time, x, start, stop)
    if tables.phases > 1:
        _choose_maps(tables, time, x, start, stop)


@kernel
def starting_times(lo: int, hi: int, normals: Array, digits: int, span: float, out: Array) -> None:
    """Pick a time within a span. The signs of a row's last normals are the digits of its share.

    Parameters
    ----------
    normals : (paths, digits or more)
    out : (paths,) int64
    """
    size = normals.shape[1]
    for row in range(lo, hi):
        binary = 0
        for j in range((row + 1) * size - digits, (row + 1) * size):
            binary = 2 * binary + (item(normals, j) > 0)
        out[row] = span * (binary / (1 << digits))


@kernel
def apply_clock_from(lo: int, hi: int, starts: Array, scores: Array, tables: Tables) -> None:
    """Change rows of scores in place, each from a starting time of its own.

    Parameters
    ----------
    starts : (paths,) int64
    scores : (paths, n)
    """
    n = scores.shape[1]
    for row in range(lo, hi):
        _apply_all(tables, starts[row], scores, row * n, (row + 1) * n)


@kernel
def apply_clock(lo: int, hi: int, target: Target, tables: Tables) -> None:
    """Change the target's scores in place."""
    for index in range(lo, hi):
        row, time, end = window(target, index, RUN)
        start, stop = offset(target, row, time), offset(target, row, end)
        _apply_all(tables, time, target.out, start, stop)


@parallel_kernel
def apply_clock_parallel(edges: Array, target: Target, tables: Tables) -> None:
    """Run `apply_clock` on several threads."""
    for t in prange(edges.size - 1):
        apply_clock(edges[t], edges[t + 1], target, tables)
