"""Exact midpoint displacement: halving chosen intervals of fBm, one level at a time.

The path is a sum of Markov modes, one for each octave of rate; `fastfgn.processes.continuous.modes`
has the mathematics. A point carries the values and slopes of the eight modes that are about as
long as its interval, fastest first. All slower modes are lumped into a position and a rise (the
slope times the interval's length), and all faster ones into one number.

Interval i of a level is *node* ``(ROOT << level) + i``, so the halves of node n are 2n and 2n + 1.
Normals come in pairs, and node n reads the twelve from address 11 n on. The first is for its left
end and the last for its right, so two intervals that meet at a point read the same pair for it.
Pickled paths depend on these addresses.

What makes it fast: the modes of a point are one vector, and no branch depends on a random number.
The normals of many intervals are made together, since one round of Box-Muller is too long a chain
of operations to overlap with the next. Neighbours keep their own copies of a common end, which
costs less than finding out that they are neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline, subroutine
from ..random.xoshiro import _GOLDEN, split_mix
from ..vector.elementary import direction, minus_two_log
from ..vector.lanes import delayed, total
from ..vector.simd import (
    LANES,
    as_floats,
    as_words,
    fma,
    item,
    lane_numbers,
    load,
    put,
    splat,
    sqrt,
    store,
    to_floats,
)

#: The number of levels. Times are whole numbers of *ticks*, of which the horizon has 2^DEPTH.
DEPTH = 52
#: The node of the whole horizon. The addresses before its own are for its two ends.
ROOT = 8
#: The pairs of normals that a node reads.
PAIRS = 12
#: The places of a point's four numbers in `Points.lumps`.
POSITION, RISE, FAST, VALUE = range(4)

#: The places among a node's pairs. The modes have eight.
_LEFT_END, _MODES, _SLOW_LUMP, _FAST_LUMP, _RIGHT_END = 0, 1, 9, 10, 11
#: So many intervals get their normals together.
_BLOCK = 16
#: The offset from the first normal of a pair to the second, in `Points.normals`.
_SECOND = _BLOCK * PAIRS
#: The length of `Points.normals`.
NORMALS = 2 * _SECOND
_ZERO = np.uint64(0)


class Law(NamedTuple):
    """The tables of one fBm. The deviations are those of level 0."""

    #: (1 + normals, 5 LANES): the mean of the horizon's two ends, and what each normal adds to it.
    #: A row holds the modes of both ends, and then their lumps.
    ends: Array
    #: (8, LANES): the weights of the ends' values and slopes in the midpoint's value, then slope
    weights: Array
    deviations: Array  #: (2, LANES): of that value and slope, which are independent given the ends
    scales: Array  #: (DEPTH,): the factor on the deviations at each level
    share: float  #: the part of the fast lump's variance that is its slowest mode's
    entering: float  #: the deviation of that mode
    fast: float  #: the deviation of the fast lump without it
    slow: float  #: the root of the slow lump's diffusion


class Points(NamedTuple):
    """Work space for two levels. An interval's ends are in consecutive *slots*."""

    modes: Array  #: (slots, 2 LANES), flat: values and slopes
    lumps: Array  #: (slots, 4), flat
    nodes: Array  #: (slots,) int64: the interval that starts at each point
    chosen: Array  #: int64: the slots of the left ends of the intervals to halve, in time's order
    normals: Array  #: (NORMALS,)


@inline
def open_path(key: Array, impulses: Array, row: int) -> Any:
    """Return the two seeds of a path, and its impulse or else -1."""
    index = np.uint64(row)
    impulse = impulses[row] if impulses.size else -1
    return split_mix(key[0] ^ key[2], index), split_mix(key[1] ^ key[3], index), impulse


@inline
def _ask_for_pairs(address: int, normals: Array, at: int) -> None:
    """Write what `_draw_pairs` needs to know of the eight addresses from one on.

    That is SplitMix64's first product, which here is of one scalar and not of a vector.
    """
    store(normals, at, as_floats(lane_numbers() * _GOLDEN + np.uint64(address) * _GOLDEN))


@subroutine
def _draw_pairs(path: Any, count: int, normals: Array) -> None:
    """Turn the requests at the start of ``normals`` into their pairs of normals.

    With an impulse 2a or 2a + 1, one normal of the pair at address a is 1, and all others are 0.
    """
    radius_seed, angle_seed, impulse = path
    if impulse >= 0:
        for j in range(count):
            request = np.float64(item(normals, j)).view(np.uint64)
            hit = request == np.uint64(impulse // 2) * _GOLDEN
            put(normals, j, hit * (1 - impulse % 2))
            put(normals, j + _SECOND, hit * (impulse % 2))
        return
    for j in range(0, count, LANES):
        request = as_words(load(normals, j))
        store(normals, j, to_floats(split_mix(request + radius_seed, _ZERO) | 1) * 2.0**-64)
        store(normals, j + _SECOND, as_floats(split_mix(request + angle_seed, _ZERO)))
    for j in range(0, count, LANES):
        store(normals, j, minus_two_log(load(normals, j)))
    for j in range(0, count, LANES):
        radius = sqrt(load(normals, j))
        cosine, sine = direction(as_words(load(normals, j + _SECOND)))
        store(normals, j, radius * cosine)
        store(normals, j + _SECOND, radius * sine)


@subroutine
def draw_ends(law: Law, path: Any, points: Points) -> None:
    """Put the two ends of the horizon in slots 0 and 1, and choose the interval between them."""
    ends, normals = law.ends, points.normals
    count, width = ends.shape[0] - 1, ends.shape[1]
    for j in range(0, count // 2, LANES):
        _ask_for_pairs(j, normals, j)
    _draw_pairs(path, count // 2, normals)
    for column in range(0, width, LANES):
        state = load(ends, column)
        for j in range(count):
            normal = item(normals, j // 2 + j % 2 * _SECOND)
            state = fma(load(ends, (j + 1) * width + column), normal, state)
        if column < 4 * LANES:
            store(points.modes, column, state)
        else:
            store(points.lumps, 0, state)
    points.nodes[0] = ROOT
    points.chosen[0] = 0


@inline
def _descend(law: Law, scale: float, points: Points, slot: int, pair: int, to: int) -> Any:
    """Copy an end to the next level, with its window of modes one octave faster.

    Return its values, slopes, position and rise.
    """
    modes, lumps, normals = points.modes, points.lumps, points.normals
    at = 2 * LANES * slot
    # The slowest mode joins the slow lump. Its rate is 1/16 of the new interval's.
    position = item(lumps, 4 * slot + POSITION) + item(modes, at + LANES - 1)
    rise = item(lumps, 4 * slot + RISE) / 2 + item(modes, at + 2 * LANES - 1) / 16
    # A new fastest mode is drawn, given the fast lump that it was a part of.
    fast = item(lumps, 4 * slot + FAST)
    entering = law.share * fast + scale * law.fast * np.sqrt(law.share) * item(normals, pair)
    entering_slope = scale * law.entering * item(normals, pair + _SECOND)
    values = delayed(splat(entering), load(modes, at))
    slopes = delayed(splat(entering_slope), load(modes, at + LANES))
    value = item(lumps, 4 * slot + VALUE)
    _store_point(points, to, values, slopes, (position, rise, fast - entering, value))
    return values, slopes, position, rise


@inline
def _store_point(points: Points, slot: int, values: Any, slopes: Any, lumps: Any) -> None:
    store(points.modes, 2 * LANES * slot, values)
    store(points.modes, 2 * LANES * slot + LANES, slopes)
    for place in range(4):
        put(points.lumps, 4 * slot + place, lumps[place])


@inline
def _weigh(weights: Array, row: int, ends: Any, start: Any) -> Any:
    """Add to ``start`` the ends' four vectors, times the four rows of weights from ``row`` on."""
    for j in range(4):
        start = fma(load(weights, (row + j) * LANES), ends[j], start)
    return start


@inline
def _halve_one(law: Law, sizes: Any, points: Points, left: int, pairs: int, to: int) -> None:
    """Write an interval's left end, midpoint and right end to three slots.

    ``sizes`` has the level's scale, and the deviations of its modes' values and slopes.
    """
    scale, of_values, of_slopes = sizes
    values_a, slopes_a, position_a, rise_a = _descend(
        law, scale, points, left, pairs + _LEFT_END, to
    )
    values_b, slopes_b, position_b, rise_b = _descend(
        law, scale, points, left + 1, pairs + _RIGHT_END, to + 2
    )
    normals = points.normals

    ends = values_a, slopes_a, values_b, slopes_b
    values = _weigh(law.weights, 0, ends, of_values * load(normals, pairs + _MODES))
    slopes = _weigh(law.weights, 4, ends, of_slopes * load(normals, pairs + _MODES + _SECOND))

    # The slow lump is integrated Brownian motion, whose mean between two points is Hermite's cubic.
    slow = scale * law.slow
    position = (position_a + position_b) / 2 + (rise_a - rise_b) / 8
    position += slow * 192**-0.5 * item(normals, pairs + _SLOW_LUMP)
    rise = 1.5 * (position_b - position_a) - (rise_a + rise_b) / 4
    rise += slow / 4 * item(normals, pairs + _SLOW_LUMP + _SECOND)

    fast = scale * law.fast * item(normals, pairs + _FAST_LUMP)
    value = position + (total(values) + fast)
    _store_point(points, to + 1, values, slopes, (position, rise, fast, value))


@subroutine
def halve(law: Law, path: Any, points: Points, level: int, count: int) -> int:
    """Halve the chosen intervals, and return the first slot of the next level.

    Interval k leaves its left end, midpoint and right end in the three slots from 3k after that.
    """
    chosen, nodes, normals = points.chosen, points.nodes, points.normals
    first = 0 if level % 2 else nodes.size // 2
    scale = law.scales[level]
    sizes = scale, scale * load(law.deviations, 0), scale * load(law.deviations, LANES)
    for start in range(0, count, _BLOCK):
        block = min(_BLOCK, count - start)
        for k in range(block):
            node = nodes[np.uintp(chosen[np.uintp(start + k)])]
            for pair in 0, PAIRS - LANES:
                _ask_for_pairs((PAIRS - 1) * node + pair, normals, PAIRS * k + pair)
            to = np.uintp(first + 3 * (start + k))
            nodes[to] = 2 * node
            nodes[to + np.uintp(1)] = 2 * node + 1
        _draw_pairs(path, PAIRS * block, normals)
        for k in range(block):
            left = chosen[np.uintp(start + k)]
            _halve_one(law, sizes, points, left, PAIRS * k, first + 3 * (start + k))
    return first
