"""Short paths as the product of their normals with one matrix."""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import Noise, read_normals
from ..vector.arrays import scratch
from ..vector.matrix import multiply
from .target import Target, deliver

_PATHS = 16


@kernel
def dense(lo: int, hi: int, noise: Noise, target: Target, start: int, matrix: Array) -> None:
    """Multiply each row's normals, from ``start`` on, by a matrix.

    Parameters
    ----------
    matrix : (normals, the target's length rounded up to LANES)
    """
    depth, columns = matrix.shape
    z = scratch(_PATHS * depth)
    x = scratch(_PATHS * columns)
    for first in range(lo, hi, _PATHS):
        rows = min(_PATHS, hi - first)
        for i in range(rows):
            read_normals(noise, first + i, start, depth, z, i * depth)
        multiply((z, np.intp(0), depth), rows, matrix, (x, np.intp(0), columns))
        for i in range(rows):
            deliver(x, i * columns, target, first + i, target.position, target.length)


@parallel_kernel
def dense_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `dense` on several threads."""
    for t in prange(edges.size - 1):
        dense(edges[t], edges[t + 1], noise, target, *args)
