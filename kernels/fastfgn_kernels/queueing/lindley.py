"""Lindley's recursion: backlog = min(max(backlog + arrivals - capacity, 0), buffer).

Slot by slot, each step would wait for three operations of the last. But two steps are again one
shift and one clamp, whose limits do not depend on the backlog, so that chain is walked in pairs.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange
from ..vector.simd import item, put


@inline
def _clamp(x: float, low: float, high: float) -> float:
    x = x if x > low else low
    return x if x < high else high


@kernel
def lindley(
    lo: int, hi: int, arrivals: Array, limits: Array, backlog: Array, lost: Array, totals: Array
) -> None:
    """Fill the backlog after each slot, and each row's total arrivals and loss.

    ``limits`` are the capacity and the buffer. If that is infinite, ``lost`` is not touched.

    Parameters
    ----------
    arrivals, backlog, lost : (paths, n)
    limits : (2,)
    totals : (2, paths)
    """
    n, capacity, buffer = arrivals.shape[1], limits[0], limits[1]
    for row in range(lo, hi):
        level = offered = dropped = 0.0
        for i in range(row * n, (row + 1) * n, 2):
            paired = i + 1 < (row + 1) * n
            a, b = item(arrivals, i), item(arrivals, i + 1) if paired else 0.0
            offered += a + b
            a, b = a - capacity, b - capacity
            between = _clamp(level + a, 0.0, buffer)
            put(backlog, i, between)
            if buffer < np.inf:
                first, second = (
                    _clamp(level + a - buffer, 0.0, np.inf),
                    _clamp(between + b - buffer, 0.0, np.inf),
                )
                put(lost, i, first)
                if paired:
                    put(lost, i + 1, second)
                dropped += first + second
            level = _clamp(level + (a + b), _clamp(b, 0.0, buffer), _clamp(buffer + b, 0.0, buffer))
            if paired:
                put(backlog, i + 1, level)
        totals[0, row], totals[1, row] = offered, dropped


@parallel_kernel
def lindley_parallel(edges: Array, *args: Any) -> None:
    """Run `lindley` on several threads."""
    for t in prange(edges.size - 1):
        lindley(edges[t], edges[t + 1], *args)


@kernel
def greatest_excess(lo: int, hi: int, arrivals: Array, capacity: float, out: Array) -> None:
    """Write, for each row, the most by which its last k slots exceed their service, for k >= 1.

    Where it is positive, that is the backlog which the recursion ends with if the buffer has no
    limit. Where there is no backlog, it still tells how near there was to being one.

    Parameters
    ----------
    arrivals : (paths, n), of floats or integers
    out : (paths,)
    """
    n = arrivals.shape[1]
    for row in range(lo, hi):
        arrived = 0.0
        greatest = -np.inf
        for k in range(1, n + 1):
            arrived += arrivals[row, np.uintp(n - k)]
            excess = arrived - capacity * k
            greatest = excess if excess > greatest else greatest
        out[row] = greatest
