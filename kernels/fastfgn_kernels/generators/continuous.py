"""Questions about fBm in continuous time: its values, its maximum and its first passage.

Each goes down the levels of `bisection`, and halves only the intervals that matter to it. Item i of
a call is item ``offset + i`` of the batch.

key : (4,) uint64
impulses : (paths,) int64, or empty
    The one normal of each path that is 1, with the rest 0. If empty, they are drawn from the key.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..vector.arrays import scratch
from ..vector.simd import LANES, item
from .bisection import DEPTH, NORMALS, ROOT, VALUE, Law, Points, draw_ends, halve, open_path

#: So many times go down the levels together.
CHUNK = 128
#: A search stops at a level where it would have to halve more intervals than this.
MOST_INTERVALS = 1 << 16

_END = 1 << DEPTH


@kernel
def _allocate(intervals: int) -> Points:
    """Return room to halve so many intervals. It is not zeroed, so pages not used cost nothing."""
    slots = 2 * 3 * intervals
    modes = np.empty(2 * LANES * slots + LANES)
    to_cache_line = -(np.intp(modes.ctypes.data) // modes.itemsize) % LANES
    nodes, chosen = np.empty(slots, np.int64), np.empty(2 * intervals + 1, np.int64)
    return Points(modes[to_cache_line:], np.empty(4 * slots), nodes, chosen, scratch(NORMALS))


@inline
def _value(points: Points, slot: int) -> float:
    return item(points.lumps, 4 * slot + VALUE)


@inline
def _tick(points: Points, slot: int, level: int) -> int:
    return (points.nodes[slot] - (ROOT << level)) << (DEPTH - level)


@subroutine
def _follow(law: Law, path: Any, points: Points, ticks: Array, slots: Array) -> None:
    """Halve the intervals that hold some sorted ticks, and leave the slot of each in ``slots``."""
    all_bits = 0
    for j in range(ticks.size):
        all_bits |= ticks[j]
        slots[j] = 0
    level = 0
    while all_bits & ((_END >> level) - 1):  # Some tick is not yet on this level's grid.
        count, previous = 0, -1
        for j in range(ticks.size):
            count += slots[j] != previous
            previous = points.chosen[np.uintp(count - 1)] = slots[j]
            in_right_half = min(ticks[j], _END - 1) >> (DEPTH - 1 - level) & 1
            slots[j] = 3 * (count - 1) + in_right_half
        first = halve(law, path, points, level, count)
        for j in range(ticks.size):
            slots[j] += first
        level += 1
    for j in range(ticks.size):
        slots[j] += ticks[j] == _END  # The horizon alone is the right end of its interval.


@kernel
def evaluate(
    lo: int, hi: int, law: Law, offset: int, key: Array, impulses: Array, ticks: Array, out: Array
) -> None:
    """Find the values of paths. An item is a `CHUNK` of the ticks of one path.

    Parameters
    ----------
    ticks : (times,) int64, sorted
    out : (paths, times)
    """
    points, slots = _allocate(CHUNK), np.empty(CHUNK, np.int64)
    chunks = (ticks.size + CHUNK - 1) // CHUNK
    for index in range(offset + lo, offset + hi):
        row, start = index // chunks, index % chunks * CHUNK
        stop = min(start + CHUNK, ticks.size)
        path = open_path(key, impulses, row)
        draw_ends(law, path, points)
        _follow(law, path, points, ticks[start:stop], slots)
        for j in range(start, stop):
            out[row, j] = _value(points, slots[j - start])


@inline
def _choose(points: Points, first: int, count: int, sign: float, floor: float) -> int:
    """Choose the halves of so many intervals that have an end at or over a floor; count them."""
    chosen = 0
    for left in range(first, first + 3 * count, 3):
        middle = sign * _value(points, left + 1) >= floor
        points.chosen[np.uintp(chosen)] = left
        chosen += middle | (sign * _value(points, left) >= floor)
        points.chosen[np.uintp(chosen)] = left + 1
        chosen += middle | (sign * _value(points, left + 2) >= floor)
    return chosen


@subroutine
def _maximum(law: Law, path: Any, points: Points, margins: Array) -> Any:
    """Return the highest value, its tick, the level reached and the midpoints drawn."""
    best, tick = (_value(points, 1), _END) if _value(points, 1) > 0 else (0.0, 0)
    level, count, midpoints = 0, 1, 0
    while level < margins.size and count <= MOST_INTERVALS:
        first = halve(law, path, points, level, count)
        midpoints += count
        for middle in range(first + 1, first + 3 * count, 3):
            if _value(points, middle) > best:
                best, tick = _value(points, middle), _tick(points, middle, level + 1)
        count = _choose(points, first, count, 1.0, best - margins[level])
        level += 1
    return best, tick, level, midpoints


@subroutine
def _first_passage(law: Law, path: Any, points: Points, margins: Array, barrier: float) -> Any:
    """Like `_maximum`, for the first value that is past a barrier. The tick is -1 if none is."""
    sign, height = np.sign(barrier), abs(barrier)
    value = _value(points, 1)
    tick = _END if sign * value >= height else -1
    level, count, midpoints = 0, 1, 0
    while level < margins.size and count <= MOST_INTERVALS:
        first = halve(law, path, points, level, count)
        midpoints += count
        crossed = False
        for k in range(count):
            middle = first + 3 * k + 1
            if sign * _value(points, middle) >= height:
                value, tick = _value(points, middle), _tick(points, middle, level + 1)
                count, crossed = k + 1, True
                break
        # All after a crossing is dropped, down to the half that starts at it.
        count = _choose(points, first, count, sign, height - margins[level]) - crossed
        level += 1
    return value, tick, level, midpoints


@kernel
def search(
    lo: int, hi: int, law: Law, offset: int, key: Array, margins: Array, barrier: float, out: Array
) -> None:
    """Find the first passages of paths through a barrier; or if that is infinite, their maxima.

    Parameters
    ----------
    margins : (levels,)
        The halves made at each level are halved again if an end is this near to the best value or
        the barrier.
    out : (4, paths)
        The value, its tick, the level reached and the number of midpoints drawn.
    """
    points, no_impulses = _allocate(MOST_INTERVALS), np.empty(0, np.int64)
    for row in range(offset + lo, offset + hi):
        path = open_path(key, no_impulses, row)
        draw_ends(law, path, points)
        if barrier == np.inf:
            found = _maximum(law, path, points, margins)
        else:
            found = _first_passage(law, path, points, margins, barrier)
        out[0, row], out[1, row], out[2, row], out[3, row] = found


@parallel_kernel
def evaluate_parallel(edges: Array, law: Law, *args: Any) -> None:
    """Run `evaluate` on several threads."""
    for t in prange(edges.size - 1):
        evaluate(edges[t], edges[t + 1], law, *args)


@parallel_kernel
def search_parallel(edges: Array, law: Law, *args: Any) -> None:
    """Run `search` on several threads."""
    for t in prange(edges.size - 1):
        search(edges[t], edges[t + 1], law, *args)
