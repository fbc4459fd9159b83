"""The energies of a wavelet pyramid, using no value beyond either end of a series."""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..vector.simd import item, put


@kernel
def energies(lo: int, hi: int, rows: Array, means: Array, filters: Array, out: Array) -> None:
    """Write the mean square detail of octaves 1, 2, ...

    Parameters
    ----------
    rows : (paths, n)
    means : (paths,)
    filters : (2, taps), the low-pass and the high-pass one
    out : (paths, octaves), each of which must have a detail
    """
    n, taps = rows.shape[1], filters.shape[1]
    smooth = np.empty(n)
    for row in range(lo, hi):
        for i in range(n):
            put(smooth, i, item(rows, row * n + i) - means[row])
        count = n
        for octave in range(out.shape[1]):
            count, squares = (count - taps) // 2 + 1, 0.0
            for i in range(count):
                low = high = 0.0
                for k in range(taps):
                    low += item(filters, k) * item(smooth, 2 * i + k)
                    high += item(filters, taps + k) * item(smooth, 2 * i + k)
                put(smooth, i, low)
                squares += high * high
            out[row, octave] = squares / count


@parallel_kernel
def energies_parallel(edges: Array, *args: Any) -> None:
    """Run `energies` on several threads."""
    for t in prange(edges.size - 1):
        energies(edges[t], edges[t + 1], *args)
