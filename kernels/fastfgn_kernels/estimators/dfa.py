"""Detrended fluctuation analysis, on the padded profile that `scaling` describes."""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..vector.elementary import exp_negative, minus_two_log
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
    store,
    to_floats,
)
from .scaling import STRETCH, profile

#: Blocks are flat but for rounding if every other has at least so many times their variance.
_FAR_BELOW = 30.0


@inline
def _add(sums: Any, v: Any, u: Any, square: float, order: int) -> Any:
    """Add a vector of values at the places u to their sum of squares and their moments."""
    squares, m0, m1, m2, m3 = sums
    if order > 1:
        m2 = fma(v, fma(u, u, (1 - square) / 12), m2)
        m3 = fma(v * u, fma(u, u, (7 - 3 * square) / 20), m3)
    return fma(v, v, squares), m0 + v, fma(v, u, m1), m2, m3


@inline
def _residuals_of_order(
    y: Array, first: int, blocks: int, k: int, step: int, order: int, each: Array, to: int
) -> float:
    """Return the squares that polynomials leave of blocks; unless ``to`` is -1, keep each one's.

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
    result, whole, mask = 0.0, k - k % LANES, first_lanes(k % LANES)
    for block in range(blocks):
        at = first + block * step
        slope = (item(y, at + k - 1) - item(y, at)) * (0.5 / middle)
        level = item(y, at) + slope * middle
        zero, u = splat(0.0), lanes
        sums = zero, zero, zero, zero, zero
        for i in range(at, at + whole, LANES):
            sums, u = _add(sums, fma(u, -slope, load(y, i) - level), u, square, order), u + LANES
        if whole < k:
            sums = _add(sums, fma(u, -slope, load(y, at + whole) - level) * mask, u, square, order)
        squares, m0, m1, m2, m3 = sums
        left = total(squares) - total(m0) ** 2 * (1 / size) - total(m1) ** 2 * (1 / norm1)
        if order > 1:
            left -= total(m2) ** 2 / norm2 + (total(m3) ** 2 / norm3 if order > 2 else 0.0)
        result += max(left, 0.0)
        if to >= 0:
            put(each, to + block, left * (1 / size))
    return result


@subroutine
def _residuals(
    y: Array, first: int, blocks: int, k: int, step: int, order: int, each: Array, to: int
) -> float:
    """Run `_residuals_of_order`. The usual order has its own copy, which fits the registers."""
    if order == 1:
        return _residuals_of_order(y, first, blocks, k, step, np.intp(1), each, to)
    return _residuals_of_order(y, first, blocks, k, step, order, each, to)


@kernel
def fluctuation(
    lo: int, hi: int, rows: Array, means: Array, scales: Array, out: Array, order: int, steps: Array
) -> None:
    """Write DFA's pooled root mean square residual, over blocks laid from both ends.

    Parameters
    ----------
    rows : (paths, n)
    means : (paths,)
    scales, steps : (scales,) int64, the size of a block and the distance between two
    out : (paths, scales)
    """
    n = rows.shape[1]
    y = np.empty(n + 1 + LANES)
    for row in range(lo, hi):
        profile(rows, row, means[row], y)
        for s in range(scales.size):
            out[row, s] = 0.0
        for start in range(0, n, STRETCH):
            for s in range(scales.size):
                k, step, unkept = scales[s], steps[s], np.intp(-1)
                done = max(start - k + step, 0) // step
                blocks = max(min(start + STRETCH, n) - k + step, 0) // step - done
                at, spare = 1 + done * step, (n - k) % step
                forward = _residuals(y, at, blocks, k, step, order, y, unkept)
                backward = (
                    _residuals(y, at + spare, blocks, k, step, order, y, unkept)
                    if spare
                    else forward
                )
                out[row, s] += forward + backward
        for s in range(scales.size):
            out[row, s] = np.sqrt(out[row, s] / (2 * scales[s] * ((n - scales[s]) // steps[s] + 1)))


@parallel_kernel
def fluctuation_parallel(edges: Array, *args: Any) -> None:
    """Run `fluctuation` on several threads."""
    for t in prange(edges.size - 1):
        fluctuation(edges[t], edges[t + 1], *args)


@subroutine
def _extremes(values: Array, at: int, count: int) -> tuple[float, float]:
    """Return the least and the greatest of some values, after padding them with the first."""
    for i in range(at + count, at + count + LANES):
        put(values, i, item(values, at))
    low = high = load(values, at)
    for i in range(at, at + count, LANES):
        low, high = minimum(load(values, i), low), maximum(load(values, i), high)
    return -greatest(0.0 - low), greatest(high)


@subroutine
def _to_logs(variances: Array, at: int, count: int, rounding: float) -> tuple[int, float, float]:
    """Replace variances by the logs of their roots, leaving out those that are as good as 0.

    So are those under ``rounding``, the most that the data's precision could give a flat block, if
    they stand far below all the others.

    Returns how many are kept, and the least and the greatest log.
    """
    least, most = _extremes(variances, at, count)
    kept, floor = count, max(1e-20 * most, 1e-300)
    if least < rounding:
        below, above = 0.0, np.inf
        for i in range(at, at + count):
            if item(variances, i) < rounding:
                below = max(below, item(variances, i))
            else:
                above = min(above, item(variances, i))
        if _FAR_BELOW * below < above < np.inf:
            floor = max(floor, below)
    if least <= floor:
        kept = 0
        for i in range(at, at + count):
            put(variances, at + kept, item(variances, i))
            kept += item(variances, i) > floor
        least, most = _extremes(variances, at, kept)
    for i in range(at, at + kept, LANES):
        store(variances, i, minus_two_log(load(variances, i)) * -0.25)
    return kept, 0.5 * np.log(least), 0.5 * np.log(most)


@subroutine
def _power_sums(
    logs: Array, at: int, count: int, least: float, most: float, orders: Array, sums: Array
) -> None:
    """Sum exp(q (log - the least or the greatest)), which cannot overflow; for q = 0, the logs.

    Each term is the one before times a ratio, and evenly spaced q share their ratio. That saves
    nearly all the exponentials.
    """
    for k in range(orders.size):
        store(sums, k * LANES, splat(0.0))
    for i in range(0, count, LANES):
        values = load(logs, at + i)
        term = ratio = mask = first_lanes(count - i)
        last = step = 0.0
        for k in range(orders.size):
            q = orders[k]
            if q * last <= 0:
                term, last, step = values * mask if q == 0 else mask, 0.0, np.inf
            if q != 0:
                if abs(q - last - step) > 1e-13:
                    step = q - last
                    ratio = exp_negative((values - (most if q > 0 else least)) * step)
                term, last = term * ratio, q
            store(sums, k * LANES, load(sums, k * LANES) + term)


@kernel
def power_means(
    lo: int,
    hi: int,
    rows: Array,
    means: Array,
    scales: Array,
    flat: Array,
    order: int,
    orders: Array,
    roundings: Array,
    out: Array,
) -> None:
    """Write multifractal DFA's fluctuations, and the share of the blocks that do not vary.

    Parameters
    ----------
    rows : (paths, n)
    means : (paths,)
    scales : (scales,) int64, rising
    flat : (paths, scales)
    orders : (orders,), the values of q: those of one sign together, and moving away from 0
    roundings : (paths,), as in `_to_logs`
    out : (paths, orders, scales)
    """
    n = rows.shape[1]
    starts = np.empty(scales.size + 1, np.int64)  # Of each scale's block variances.
    starts[0] = 0
    for s in range(scales.size):
        starts[s + 1] = starts[s] + 2 * (n // scales[s]) + LANES
    y, each, sums = np.empty(n + 1 + LANES), np.empty(starts[-1]), np.empty(orders.size * LANES)
    for row in range(lo, hi):
        profile(rows, row, means[row], y)
        for start in range(0, n, STRETCH):
            for s in range(scales.size):
                k = scales[s]
                done, blocks = start // k, min(start + STRETCH, n) // k - start // k
                for side in range(2 if n % k else 1):
                    to = starts[s] + side * (n // k) + done
                    _residuals(y, 1 + done * k + side * (n % k), blocks, k, k, order, each, to)
        for s in range(scales.size):
            count = n // scales[s] * (2 if n % scales[s] else 1)
            kept, least, most = _to_logs(each, starts[s], count, roundings[row])
            flat[row, s] = 1 - kept / count
            _power_sums(each, starts[s], kept, least, most, orders, sums)
            for k in range(orders.size):
                q = orders[k]
                mean = total(load(sums, k * LANES)) / (count if q > 0 else kept)
                log = (most if q > 0 else least) + np.log(mean) / q if q else mean
                out[row, k, s] = np.exp(log) if kept else 0.0


@parallel_kernel
def power_means_parallel(edges: Array, *args: Any) -> None:
    """Run `power_means` on several threads."""
    for t in prange(edges.size - 1):
        power_means(edges[t], edges[t + 1], *args)
