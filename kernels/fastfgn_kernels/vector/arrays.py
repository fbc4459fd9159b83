"""Work space and inner products."""

import numpy as np

from ..jit import Array, allocator, subroutine
from .simd import LANES, fma, item, load, put, splat, total


@allocator
def scratch(size: int) -> Array:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    raw = np.empty(size + LANES)
    for i in range(size + LANES):
        put(raw, i, 0.0)
    skip = -np.intp(raw.ctypes.data) // 8 % LANES
    return raw[skip : skip + size]


@subroutine
def dot(a: Array, i: int, b: Array, j: int, count: int) -> float:
    """Return the inner product of ``count`` values from flat offsets ``i`` and ``j``."""
    s0 = s1 = s2 = s3 = splat(0.0)
    k = 0
    while k + 4 * LANES <= count:
        s0 = fma(load(a, i + k), load(b, j + k), s0)
        s1 = fma(load(a, i + k + LANES), load(b, j + k + LANES), s1)
        s2 = fma(load(a, i + k + 2 * LANES), load(b, j + k + 2 * LANES), s2)
        s3 = fma(load(a, i + k + 3 * LANES), load(b, j + k + 3 * LANES), s3)
        k += 4 * LANES
    result = total((s0 + s1) + (s2 + s3))
    for rest in range(k, count):
        result += item(a, i + rest) * item(b, j + rest)
    return result
