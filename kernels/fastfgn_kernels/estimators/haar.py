"""The Haar wavelet transform, held as a pyramid of block means.

The detail of octave j between two neighbouring means a and b has the square (a - b)^2 2^(j - 2).
"""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange, subroutine
from ..vector.lanes import evens, odds, total
from ..vector.simd import LANES, fma, item, load, put, splat, store


@subroutine
def _halve(source: Array, at: int, pairs: int, sink: Array, to: int) -> float:
    """Write the means of pairs, and return the sum of their squared differences."""
    whole, squares = pairs - pairs % LANES, splat(0.0)
    for p in range(0, whole, LANES):
        low, high = load(source, at + 2 * p), load(source, at + 2 * p + LANES)
        a, b = evens(low, high), odds(low, high)
        squares = fma(a - b, a - b, squares)
        store(sink, to + p, (a + b) * 0.5)
    result = total(squares)
    for p in range(whole, pairs):
        left, right = item(source, at + 2 * p), item(source, at + 2 * p + 1)
        result += (left - right) * (left - right)
        put(sink, to + p, (left + right) * 0.5)
    return result


@kernel
def energies(lo: int, hi: int, rows: Array, out: Array) -> None:
    """Write the mean square detail of octaves 1, 2, ... (Estrada-Vargas et al., eq. 16).

    Parameters
    ----------
    rows : (paths, n)
    out : (paths, octaves), with 2^octaves <= n
    """
    n = rows.shape[1]
    means, zero = np.empty(n // 2), np.intp(0)
    for row in range(lo, hi):
        out[row, 0] = _halve(rows, row * n, n // 2, means, zero) / (n // 2) / 2
        for j in range(2, out.shape[1] + 1):
            out[row, j - 1] = _halve(means, zero, n >> j, means, zero) / (n >> j) * (1 << j) / 4


@parallel_kernel
def energies_parallel(edges: Array, *args: Any) -> None:
    """Run `energies` on several threads."""
    for t in prange(edges.size - 1):
        energies(edges[t], edges[t + 1], *args)


@kernel
def reweigh(lo: int, hi: int, rows: Array, weights: Array, out: Array) -> None:
    """Multiply the details of each octave by its weight (Estrada-Vargas et al., eq. 18).

    If n is no power of two, a level's last block may be short. Its contrast with its neighbour
    takes the octave's weight too, so that the end of the series is treated like the rest.

    Parameters
    ----------
    rows : (paths, n)
    weights : (paths, octaves)
    out : (paths, n)
    """
    n, top = rows.shape[1], 0
    while 1 << top < n:
        top += 1
    pyramid = np.empty(2 * n + top)
    for row in range(lo, hi):
        for i in range(n):
            put(pyramid, i, item(rows, row * n + i))
        at = np.intp(0)
        for j in range(top):
            count = ((n - 1) >> j) + 1
            _halve(pyramid, at, count // 2, pyramid, at + count)
            last = pyramid[at + count - 1]
            if count % 2 == 0:
                short = n - ((count - 1) << j)
                last += (pyramid[at + count - 2] - last) * (1 << j) / ((1 << j) + short)
            at += count
            pyramid[at + (count - 1) // 2] = last
        # The output holds the new means of a level, and is refined in place from its end.
        to = row * n
        put(out, to, pyramid[at])
        for j in range(top - 1, -1, -1):
            count, weight = ((n - 1) >> j) + 1, weights[row, min(j, weights.shape[1] - 1)]
            at -= count
            for i in range(count - 1, -1, -1):
                detail = item(pyramid, at + i) - item(pyramid, at + count + (i >> 1))
                put(out, to + i, item(out, to + (i >> 1)) + weight * detail)


@parallel_kernel
def reweigh_parallel(edges: Array, *args: Any) -> None:
    """Run `reweigh` on several threads."""
    for t in prange(edges.size - 1):
        reweigh(edges[t], edges[t + 1], *args)
