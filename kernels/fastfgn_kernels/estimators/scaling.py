"""Statistics of blocks at many scales: R/S, variance-time, DFA and the variogram.

Each kernel sums a row once, into its profile. After that no loop waits on a running sum, so every
block is a few vector passes. The profile is padded, and a mask ends a block between lanes.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..vector.simd import (
    LANES,
    first_lanes,
    fma,
    greatest,
    item,
    lane_numbers,
    load,
    maximum,
    minimum,
    put,
    splat,
    to_floats,
    total,
)

#: In R/S and DFA all scales take their turn on so many values, while those are in the cache.
_STRETCH = 1 << 14


@subroutine
def _profile(rows: Array, row: int, mean: float, out: Array) -> None:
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
        _profile(rows, row, means[row], y)
        for s in range(scales.size):
            out[row, s] = counts[s] = 0.0
        for start in range(0, n, _STRETCH):
            first = row * points.shape[1]
            for s in range(scales.size):
                k, ratios, count = scales[s], 0.0, 0
                for block in range(start // k, min(start + _STRETCH, n) // k):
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
        _profile(rows, row, means[row], y)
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


@subroutine
def _residuals(y: Array, first: int, blocks: int, k: int, order: int) -> float:
    """Return the squares that polynomials leave of consecutive blocks.

    Gram's polynomials are orthogonal on a block, so no system is solved. The chord is taken off
    first, which the fit ignores and which would make the subtraction cancel.
    """
    size = float(k)
    square = size * size
    norm1 = size * (square - 1) / 12
    norm2 = norm1 * (square - 4) / 15
    norm3 = norm2 * (square - 9) * 9 / 140
    middle = (size - 1) / 2
    lanes = to_floats(lane_numbers()) - middle
    result = 0.0
    for at in range(first, first + blocks * k, k):
        slope = (item(y, at + k - 1) - item(y, at)) * (0.5 / middle)
        level = item(y, at) + slope * middle
        squares = m0 = m1 = m2 = m3 = splat(0.0)
        for i in range(0, k, LANES):
            u = lanes + i
            v = fma(u, -slope, load(y, at + i) - level)
            if i + LANES > k:
                v *= first_lanes(k - i)
            squares, m0, m1 = fma(v, v, squares), m0 + v, fma(v, u, m1)
            if order > 1:
                m2 = fma(v, fma(u, u, (1 - square) / 12), m2)
                m3 = fma(v * u, fma(u, u, (7 - 3 * square) / 20), m3)
        left = total(squares) - total(m0) ** 2 * (1 / size) - total(m1) ** 2 * (1 / norm1)
        if order > 1:
            left -= total(m2) ** 2 / norm2 + (total(m3) ** 2 / norm3 if order > 2 else 0.0)
        result += max(left, 0.0)
    return result


@kernel
def fluctuation(
    lo: int, hi: int, rows: Array, means: Array, scales: Array, out: Array, order: int
) -> None:
    """Write DFA's pooled root mean square residual, over blocks laid from both ends.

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
        _profile(rows, row, means[row], y)
        for s in range(scales.size):
            out[row, s] = 0.0
        for start in range(0, n, _STRETCH):
            for s in range(scales.size):
                k = scales[s]
                at, blocks = 1 + start // k * k, min(start + _STRETCH, n) // k - start // k
                forward = _residuals(y, at, blocks, k, order)
                backward = _residuals(y, at + n % k, blocks, k, order) if n % k else forward
                out[row, s] += forward + backward
        for s in range(scales.size):
            out[row, s] = np.sqrt(out[row, s] / (2 * (n - n % scales[s])))


@parallel_kernel
def fluctuation_parallel(edges: Array, *args: Any) -> None:
    """Run `fluctuation` on several threads."""
    for t in prange(edges.size - 1):
        fluctuation(edges[t], edges[t + 1], *args)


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
        _profile(rows, row, means[row], y)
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
