"""The values of paths at given times, and their exact covariance.

The kernels count time in ticks, of which the horizon has 2^DEPTH.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators import continuous as kernels
from fastfgn_kernels.generators.bisection import DEPTH, PAIRS, ROOT, Law

from ...models import FGN
from ...runtime import dispatch, memory
from ...runtime.checks import Floats
from ...runtime.progress import progress_bar
from ...runtime.seeding import NO_KEY, Key
from .modes import law_of

Integers = NDArray[np.int64]

#: The nanoseconds that a midpoint takes, and that the two ends of the horizon take.
MIDPOINT_COST = 40.0
ENDS_COST = 1000.0
#: `covariance_error` looks at a grid of 2^this steps.
_CHECKED_LEVEL = 6

_NO_IMPULSES = np.empty(0, np.int64)


def nearest_ticks(times: Floats, tick: float) -> Integers:
    """Round times to ticks of a given length. The time of a tick gives that tick back."""
    ticks = np.rint(times / tick)
    for neighbour in ticks - 1, ticks + 1:  # The product and the quotient may both have rounded.
        ticks = np.where(neighbour * tick == times, neighbour, ticks)
    return ticks.astype(np.int64)


def values_at(
    law: Law, key: Key, rows: int, ticks: Integers, threads: int, impulses: Integers = _NO_IMPULSES
) -> Floats:
    """Return the values of so many paths at ticks in any order, with a row for each path."""
    distinct, places = np.unique(ticks, return_inverse=True)
    memory.require(8 * rows * (distinct.size + ticks.size), "this batch", "ask for fewer times")
    out = np.empty((rows, distinct.size))

    # An item of work is a chunk of one path's ticks. At worst they share no midpoint.
    items = rows * -(-distinct.size // kernels.CHUNK)
    cost = ENDS_COST + MIDPOINT_COST * DEPTH * min(distinct.size, kernels.CHUNK)
    slab = threads * int(dispatch.SLAB / cost)
    with progress_bar(out.size, "values", None) as bar:
        for start in range(0, items, slab):
            count = min(slab, items - start)
            args = law, start, key, impulses, distinct, out
            dispatch.run(kernels.evaluate, kernels.evaluate_parallel, count, cost, threads, *args)
            bar.update(out.size * (start + count) // items - out.size * start // items)
    return out.take(places, axis=1)


def linear_map(hurst: float, ticks: Integers) -> Floats:
    """Return what each normal adds to standard fBm at some ticks, by the code that draws.

    A row is a normal. Only those of the horizon's ends, and of intervals round a tick, matter.
    """
    levels = np.arange(DEPTH)[:, None]
    nodes = (ROOT << levels) + (ticks >> (DEPTH - levels))
    is_inside = ticks % (1 << (DEPTH - levels)) != 0
    of_nodes = (PAIRS - 1) * nodes[is_inside][:, None] + np.arange(PAIRS)
    pairs = np.union1d(np.arange((PAIRS - 1) * ROOT), of_nodes)
    impulses = np.concatenate([2 * pairs, 2 * pairs + 1])
    return values_at(law_of(hurst), NO_KEY, impulses.size, ticks, 1, impulses)


def covariance_error(hurst: float) -> float:
    """Return the largest error in the covariance of a grid's steps, relative to their variance."""
    n = 1 << _CHECKED_LEVEL
    grid = np.arange(n + 1) << (DEPTH - _CHECKED_LEVEL)
    steps = np.diff(linear_map(hurst, grid)) * n**hurst
    lags = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    return float(np.abs(steps.T @ steps - FGN(hurst).acf(lags)).max())
