"""Statistics of blocks at many scales: R/S, variance-time and the variogram.

Each kernel sums a row once, into its profile. After that no loop waits on a running sum, so every
block is a few vector passes. The profile is padded, and a mask ends a block between lanes.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..vector.lanes import greatest, total
from ..vector.simd import (
    LANES,
    first_lanes,
    fma,
    item,
    lane_numbers,
    load,
    maximum,
    minimum,
    put,
    splat,
    to_floats,
)

#: In R/S and DFA all scales take their turn on so many values, while those are in the cache.
STRETCH = 1 << 14


@subroutine
def profile(rows: Array, row: int, mean: float, out: Array) -> None:
    """Write 0, the running sum of the row less its mean, and zeros."""
    n = rows.shape[1]
    level = out[0] = 0.0
    for j in range(n):
        level += item(rows, row * n + j) - mean
        put(out, j + 1, level)
    for j in range(n + 1, out.size):
        put(out, j, 0.0)


@inline
def _adjusted_range(y: Array, at: int, k: int) -> float:
    """Return R of eq. 3.60 in Chen (1997)."""
    start, slope = item(y, at), (item(y, at + k) - item(y, at)) / k
    lanes = to_floats(lane_numbers())
    high = low = splat(0.0)
    for i in range(0, k, LANES):
        bridge = fma(lanes + i, -slope, load(y, at + i) - start)
        if i + LANES > k:
            bridge *= first_lanes(k - i)
        high, low = maximum(bridge, high), minimum(bridge, low)
    return greatest(high) + greatest(0.0 - low)


@inline
def _deviation(rows: Array, at: int, k: int) -> float:
    """Return S of eq. 3.61; exactly 0 for a constant block."""
    first, whole = item(rows, at), k - k % LANES
    sums = squares = splat(0.0)
    for i in range(at, at + whole, LANES):
        x = load(rows, i) - first
        sums, squares = sums + x, fma(x, x, squares)
    shift, square = total(sums), total(squares)
    for i in range(at + whole, at + k):
        shift += item(rows, i) - first
        square += (item(rows, i) - first) * (item(rows, i) - first)
    return np.sqrt(max(square - shift * shift / k, 0.0) / k)


@kernel
def rescaled_range(
    lo: int, hi: int, rows: Array, means: Array, scales: Array, out: Array, points: Array
) -> None:
    """Write each block's R/S to ``points``, and the mean over those that vary to ``out``.

    Parameters
    ----------
    rows : (paths, n)
    means : (paths,)
    scales : (scales,) int64
    out : (paths, scales)
    points : (paths, blocks of all the scales)
    """
    n = rows.shape[1]
    y, counts = np.empty(n + 1 + LANES), np.empty(scales.size)
    for row in range(lo, hi):
        profile(rows, row, means[row], y)
        for s in range(scales.size):
            out[row, s] = counts[s] = 0.0
        for start in range(0, n, STRETCH):
            first = row * points.shape[1]
            for s in range(scales.size):
                k, ratios, count = scales[s], 0.0, 0
                for block in range(start // k, min(start + STRETCH, n) // k):
                    deviation = _deviation(rows, row * n + block * k, k)
                    ratio = _adjusted_range(y, block * k, k) / deviation if deviation > 0 else 0.0
                    put(points, first + block, ratio)
                    ratios, count = ratios + ratio, count + (deviation > 0)
                out[row, s] += ratios
                counts[s] += count
                first += n // k
        for s in range(scales.size):
            out[row, s] /= max(counts[s], 1.0)


@parallel_kernel
def rescaled_range_parallel(edges: Array, *args: Any) -> None:
    """Run `rescaled_range` on several threads."""
    for t in prange(edges.size - 1):
        rescaled_range(edges[t], edges[t + 1], *args)


@kernel
def variance_time(lo: int, hi: int, rows: Array, means: Array, scales: Array, out: Array) -> None:
    """Write the sample variance of the block means (Chen, 1997, eq. 3.67).

    Parameters
    ----------
    rows : (paths, n)
    means : (paths,)
    scales : (scales,) int64
    out : (paths, scales)
    """
    n = rows.shape[1]
    y = np.empty(n + 1)
    for row in range(lo, hi):
        profile(rows, row, means[row], y)
        for s in range(scales.size):
            k = scales[s]
            blocks = n // k
            mean, squares = item(y, blocks * k) / blocks, 0.0
            for at in range(0, blocks * k, k):
                excess = item(y, at + k) - item(y, at) - mean
                squares += excess * excess
            out[row, s] = squares / (blocks - 1) / k / k


@parallel_kernel
def variance_time_parallel(edges: Array, *args: Any) -> None:
    """Run `variance_time` on several threads."""
    for t in prange(edges.size - 1):
        variance_time(edges[t], edges[t + 1], *args)


@kernel
def variogram(lo: int, hi: int, rows: Array, means: Array, scales: Array, out: Array) -> None:
    """Write the mean square difference of the profile at each lag (Li, Lim and Feng, eq. 10).

    Parameters
    ----------
    rows : (paths, n)
    means : (paths,)
    scales : (scales,) int64
    out : (paths, scales)
    """
    n = rows.shape[1]
    y = np.empty(n + 1 + LANES)
    for row in range(lo, hi):
        profile(rows, row, means[row], y)
        for s in range(scales.size):
            pairs, squares = n + 1 - scales[s], splat(0.0)
            for i in range(0, pairs, LANES):
                step = (load(y, i + scales[s]) - load(y, i)) * first_lanes(pairs - i)
                squares = fma(step, step, squares)
            out[row, s] = total(squares) / pairs


@parallel_kernel
def variogram_parallel(edges: Array, *args: Any) -> None:
    """Run `variogram` on several threads."""
    for t in prange(edges.size - 1):
        variogram(edges[t], edges[t + 1], *args)
