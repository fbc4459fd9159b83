"""Random midpoint displacement and successive random addition (Chen, 1997, 4.1.3 and 4.1.4).

Both halve each increment level by level. Written for increments, eq. 4.11 gives the two halves
``x/2 + D`` and ``x/2 - D``; with an addition D(j) at every point j, half j is
``x/2 + D(j+1) - D(j)``.

What makes it fast: normals have addresses, so a window of the path is refined from its few
ancestors alone and never leaves the cache.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange, subroutine
from ..random.noise import Noise, read_normals
from ..vector.arrays import scratch
from ..vector.lanes import zip_high, zip_low
from ..vector.simd import LANES, item, load, put, store
from .target import Target, deliver, window

WINDOW = 8192


class Levels(NamedTuple):
    """The levels of a refinement, coarsest first."""

    sigmas: Array  #: (depth,): the standard deviation of the displacements
    starts: Array  #: (depth + 1,) int64: the address of the level's first normal
    every_point: bool  #: successive random addition, or else midpoints alone
    fixed_ends: bool  #: whether the ends of the coarse increments get no additions


@subroutine
def _displace(parents: Array, at: int, count: int, sigma: float, z: Array, halves: Array) -> None:
    for p in range(0, count, LANES):
        half, shift = load(parents, at + p) * 0.5, load(z, p) * sigma
        store(halves, 2 * p, zip_low(half + shift, half - shift))
        store(halves, 2 * p + LANES, zip_high(half + shift, half - shift))


@subroutine
def _add(parents: Array, at: int, count: int, sigma: float, z: Array, halves: Array) -> None:
    for p in range(0, count, LANES):
        half, j = load(parents, at + p) * 0.5, 2 * p
        store(halves, j, zip_low(half, half) + (load(z, j + 1) - load(z, j)) * sigma)
        j += LANES
        store(halves, j, zip_high(half, half) + (load(z, j + 1) - load(z, j)) * sigma)


@kernel
def refine(lo: int, hi: int, noise: Noise, target: Target, levels: Levels, coarse: Array) -> None:
    """Fill windows of the target from the coarse increments that cover it.

    Parameters
    ----------
    coarse : (paths, the coarse increments that cover the target)
    """
    depth = levels.sigmas.size
    size = min(WINDOW, target.length) + 4 * LANES
    parents, halves, z = scratch(size), scratch(size), scratch(size)
    zero = np.intp(0)
    for index in range(lo, hi):
        row, start, stop = window(target, index, WINDOW)
        first = start >> depth
        count = ((stop - 1) >> depth) + 1 - first
        for p in range(count):
            parents[p] = item(
                coarse, row * coarse.shape[1] + first + p - (target.position >> depth)
            )
        at = zero
        for level in range(depth):
            address, sigma = levels.starts[level], levels.sigmas[level]
            if levels.every_point:
                read_normals(noise, row, address + 2 * first, 2 * count + 1, z, zero)
                if levels.fixed_ends:
                    for j in range(-2 * first % (2 << level), 2 * count + 1, 2 << level):
                        put(z, j, 0.0)
                _add(parents, at, count, sigma, z, halves)
            else:
                read_normals(noise, row, address + first, count, z, zero)
                _displace(parents, at, count, sigma, z, halves)
            parents, halves = halves, parents
            below = depth - 1 - level
            at = (start >> below) - 2 * first
            first = start >> below
            count = ((stop - 1) >> below) + 1 - first
        deliver(parents, at, target, row, start, count)


@parallel_kernel
def refine_parallel(edges: Array, noise: Noise, target: Target, levels: Levels, *args: Any) -> None:
    """Run `refine` on several threads."""
    for t in prange(edges.size - 1):
        refine(edges[t], edges[t + 1], noise, target, levels, *args)
