"""Short paths as the product of their normals with one matrix.

What makes it fast: sixteen paths go together, through each pass of the normals and the product.
"""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import ROUND, Noise, read_rounds
from ..vector.arrays import scratch
from ..vector.matrix import multiply
from .target import Target, deliver

_PATHS = 16


@kernel
def dense(lo: int, hi: int, noise: Noise, target: Target, matrix: Array, triangular: bool) -> None:
    """Multiply each row's normals by a matrix, which may be upper ``triangular``.

    Parameters
    ----------
    matrix : (normals, the target's length rounded up to LANES)
    """
    depth, columns = (len(matrix) + ROUND - 1) // ROUND * ROUND, matrix.shape[1]
    z, x, zero = scratch(_PATHS * depth), scratch(_PATHS * columns), np.intp(0)
    for first in range(lo, hi, _PATHS):
        rows = min(_PATHS, hi - first)
        read_rounds(noise, first, first + rows, zero, depth, z, zero)
        multiply((z, zero, depth), rows, matrix, (x, zero, columns), triangular)
        for i in range(rows):
            deliver(x, i * columns, target, first + i, target.position, target.length)


@parallel_kernel
def dense_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `dense` on several threads."""
    for t in prange(edges.size - 1):
        dense(edges[t], edges[t + 1], noise, target, *args)
