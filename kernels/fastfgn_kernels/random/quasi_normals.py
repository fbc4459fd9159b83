"""Normals whose coordinates along a few directions are Sobol' points.

With z a path's own normals, V the directions as orthonormal columns, and q the normal quantiles of
its point, the result is z + V(q - V'z). It is standard normal whatever V is.

What makes it fast: sixteen paths are drawn, projected and corrected while their normals are in the
cache; both products run on tiles of registers; and a quantile is one polynomial, with no branch.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline, kernel, subroutine
from ..vector.arrays import scratch
from ..vector.elementary import minus_two_log
from ..vector.matrix import multiply
from ..vector.simd import LANES, as_floats, fma, item, load, put, splat, sqrt, store
from .noise import ROUND, Noise, read_rounds

_PATHS = 16
#: The bits of the float 2. Any mantissa makes it a float from 2 to 4.
_TWO = 0x4000000000000000
#: The quantile of (1 + x) / 2 is x times a polynomial in 1 / sqrt(this - 2 log(1 - x^2)).
QUANTILE_OFFSET = 16.0


class Points(NamedTuple):
    """Scrambled Sobol' sequences, as binary fractions of 64 bits. Paths take them in turn."""

    shifts: Array  #: (scramblings, k) uint64: the first point of each
    columns: Array  #: (scramblings, bits, k) uint64: what each bit of a point's index flips
    quantile: Array  #: (terms,): that polynomial, highest power first, in a variable on [-1, 1]
    centre: float  #: the variable is (its reciprocal root - centre) * stretch
    stretch: float


@inline
def _word(points: Points, path: int, at: int) -> Any:
    """Return eight coordinates of a path's point."""
    scramblings, bits, k = points.columns.shape
    index, scrambling = divmod(path, scramblings)
    word = load(points.shifts, scrambling * k + at)
    column = scrambling * bits * k + at
    while index:
        word ^= load(points.columns, column) & -(index & 1)
        index >>= 1
        column += k
    return word


@inline
def _quantile_arguments(points: Points, word: Any) -> tuple[Any, Any]:
    """Return the x in (-1, 1) that a fraction stands for, and the polynomial's variable there."""
    x = as_floats((word >> 12) | _TWO) - 3.0 + 2.0**-52
    root = sqrt(minus_two_log((1.0 - x) * (1.0 + x)) + QUANTILE_OFFSET)
    return x, (1.0 / root - points.centre) * points.stretch


@subroutine
def _quantiles(points: Points, first: int, rows: int, out: Array, variable: Array) -> None:
    """Write the normal quantiles of the points of some paths, one row after another."""
    k = points.shifts.shape[1]
    for row in range(rows):
        for at in range(0, k, LANES):
            x, t = _quantile_arguments(points, _word(points, first + row, at))
            store(out, row * k + at, x)
            store(variable, row * k + at, t)

    # Each step of Horner's rule waits for the last, so four vectors go together.
    for j in range(0, rows * k, 4 * LANES):
        t0, t1 = load(variable, j), load(variable, j + LANES)
        t2, t3 = load(variable, j + 2 * LANES), load(variable, j + 3 * LANES)
        p0 = p1 = p2 = p3 = splat(0.0)
        for power in range(points.quantile.size):
            term = item(points.quantile, power)
            p0, p1 = fma(p0, t0, term), fma(p1, t1, term)
            p2, p3 = fma(p2, t2, term), fma(p3, t3, term)
        for v, p in enumerate((p0, p1, p2, p3)):
            store(out, j + v * LANES, load(out, j + v * LANES) * p)


@kernel
def steered_normals(
    lo: int, hi: int, noise: Noise, points: Points, across: Array, along: Array, out: Array
) -> None:
    """Fill rows ``lo`` to ``hi`` with their normals, moved to their points along the directions.

    Parameters
    ----------
    across : (d, k)
        V. Columns of zeros make k a multiple of LANES.
    along : (k, d rounded up to ROUND)
        Its transpose.
    out : (paths, d)
    """
    d, k = across.shape
    width, zero = (d + ROUND - 1) // ROUND * ROUND, np.intp(0)
    z, moves = scratch(_PATHS * width), scratch(_PATHS * width)
    q, projections = scratch(_PATHS * k), scratch(_PATHS * k)
    for first in range(lo, hi, _PATHS):
        rows = min(_PATHS, hi - first)
        _quantiles(points, noise.first + first, rows, q, projections)
        read_rounds(noise, first, first + rows, zero, width, z, zero)
        multiply((z, zero, width), rows, across, (projections, zero, k), False)
        for j in range(0, rows * k, LANES):
            store(q, j, load(q, j) - load(projections, j))
        multiply((q, zero, k), rows, along, (moves, zero, width), False)
        for row in range(rows):
            source, target = row * width, (first + row) * d
            for j in range(0, d - LANES + 1, LANES):
                store(out, target + j, load(z, source + j) + load(moves, source + j))
            for j in range(d - d % LANES, d):
                put(out, target + j, item(z, source + j) + item(moves, source + j))
