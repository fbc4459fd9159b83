"""The Cholesky factor of a Toeplitz matrix by Schur's algorithm, and paths from it."""

import math
from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import Noise, read_normals
from ..vector.arrays import scratch
from ..vector.simd import LANES, fma, item, load, put, splat, store
from .target import Target, offset


@kernel
def schur(generators: Array, time: int, table: Array) -> int:
    """Write the factor's columns from ``time`` on as rows, and return how many there were.

    Each is the last one moved down a step, after a hyperbolic rotation that clears one more entry
    of the second generator. The rotation is in its mixed form, which is the stable one.

    Parameters
    ----------
    generators : (2, n), the last column from its diagonal on, and the second generator
    table : (columns, n)
    """
    n = table.shape[1]
    for i in range(table.shape[0]):
        t = time + i
        sine = generators[1, t] / generators[0, 0]
        if not abs(sine) < 1:
            return i
        cosine = math.sqrt((1 - sine) * (1 + sine))
        for j in range(t):
            put(table, i * n + j, 0.0)
        for j in range(n - t):
            second = item(generators, n + t + j)
            first = (item(generators, j) - sine * second) * (1 / cosine)
            put(generators, j, first)
            put(generators, n + t + j, cosine * second - sine * first)
            put(table, i * n + t + j, first)
        if not generators[0, 0] > 0:
            return i
    return table.shape[0]


@kernel
def accumulate(lo: int, hi: int, noise: Noise, target: Target, time: int, table: Array) -> None:
    """Add to each path its normals from ``time`` on, times their columns of the factor.

    Parameters
    ----------
    table : (columns, n)
    """
    steps, n = table.shape
    z, whole = scratch(steps), n - (n - time) % LANES
    for row in range(lo, hi):
        at = offset(target, row, target.position)
        read_normals(noise, row, time, steps, z, np.intp(0))
        for j in range(time, whole, LANES):
            sums = splat(0.0)
            for i in range(steps):
                sums = fma(item(z, i), load(table, i * n + j), sums)
            sums = sums * target.scale
            store(target.out, at + j, sums + load(target.out, at + j) if time else sums)
        for j in range(whole, n):
            value = 0.0
            for i in range(steps):
                value += item(z, i) * item(table, i * n + j)
            put(
                target.out,
                at + j,
                value * target.scale + (item(target.out, at + j) if time else 0.0),
            )


@parallel_kernel
def accumulate_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `accumulate` on several threads."""
    for t in prange(edges.size - 1):
        accumulate(edges[t], edges[t + 1], noise, target, *args)
