"""Whittle's objective in one parameter, and its minimum (Chen, 1997, eqs. 3.68 and 3.69).

With the scale profiled out, the objective is log(sum of I / f) + mean of log f. It is evaluated on
a whole grid of H at once, as one product of the periodogram's moments with a table. So the global
minimum is found, and a polynomial through the eight nearest nodes places it between them.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..vector.arrays import scratch
from ..vector.elementary import minus_two_log
from ..vector.lanes import total
from ..vector.simd import LANES, fma, item, load, splat, store
from .misfit import p_value

#: Row p turns the values at -3.5, ..., 3.5 into the coefficient of t^p of their polynomial.
_POWERS = np.linalg.inv(np.vander(np.arange(LANES) - 3.5, increasing=True))


@subroutine
def objective(moments: Array, row: int, inverse: Array, mean_log: Array, out: Array) -> None:
    """Write the objective at each node of the grid, whose size is a multiple of 32."""
    depth, nodes = inverse.shape
    for g in range(0, nodes, 4 * LANES):
        s0 = s1 = s2 = s3 = splat(0.0)
        for k in range(depth):
            moment, at = item(moments, row * moments.shape[1] + k), k * nodes + g
            s0 = fma(moment, load(inverse, at), s0)
            s1 = fma(moment, load(inverse, at + LANES), s1)
            s2 = fma(moment, load(inverse, at + 2 * LANES), s2)
            s3 = fma(moment, load(inverse, at + 3 * LANES), s3)
        for i, sums in enumerate((s0, s1, s2, s3)):
            at = g + i * LANES
            store(out, at, fma(minus_two_log(sums), -0.5, load(mean_log, at)))


@inline
def _weights(t: float, slope: bool) -> Any:
    """Return the weight of each of eight nodes in their polynomial at t, or in its slope."""
    weights, power = splat(0.0), 1.0
    for p in range(1 if slope else 0, LANES):
        weights = fma(load(_POWERS, p * LANES), power * (p if slope else 1), weights)
        power *= t
    return weights


@kernel
def minimise(
    lo: int, hi: int, moments: Array, inverse: Array, grid: Array, panels: Array, out: Array
) -> None:
    """Set ``out[:, row]`` to H, its standard error, whether it is at an end, and the p-value.

    The rows of ``grid`` hold the mean of log f, H and the standard error at each node.

    Parameters
    ----------
    moments : (paths, depth + 2 panels)
    inverse : (depth, nodes), the polynomials of 1 / f
    grid : (3, nodes)
    panels : (panels, 4)
    out : (4, paths)
    """
    nodes = grid.shape[1]
    values, kept, work = scratch(nodes), scratch(LANES), scratch(2 * panels.shape[0])
    for row in range(lo, hi):
        objective(moments, row, inverse, grid, values)
        best = 0
        for g in range(nodes):
            if values[g] < values[best]:
                best = g
        first = min(max(best - 3, 0), nodes - LANES)
        near = load(values, first) - values[best]
        left, right = max(best - 1, 0) - first - 3.5, min(best + 1, nodes - 1) - first - 3.5
        falling, rising = total(near * _weights(left, True)), total(near * _weights(right, True))
        bound = (best == 0 and falling >= 0) or (best == nodes - 1 and rising <= 0)
        t = best - first - 3.5 if bound else (left + right) / 2
        for _ in range(12):  # False position: the slope is all but straight over two steps.
            if bound or not falling < 0 < rising:
                break
            t = left + (right - left) * falling / (falling - rising)
            slope = total(near * _weights(t, True))
            if slope < 0:
                left, falling = t, slope
            else:
                right, rising = t, slope
        weights = _weights(t, False)
        out[0, row] = grid[1, best] if bound else total(weights * load(grid, nodes + first))
        out[1, row] = total(weights * load(grid, 2 * nodes + first))
        store(kept, 0, weights)
        out[2, row], out[3, row] = bound, p_value(moments, row, panels, inverse, first, kept, work)


@parallel_kernel
def minimise_parallel(edges: Array, *args: Any) -> None:
    """Run `minimise` on several threads."""
    for t in prange(edges.size - 1):
        minimise(edges[t], edges[t + 1], *args)
