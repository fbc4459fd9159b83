"""The maximum-likelihood location and scale of a Cauchy sample.

With u = (x - loc) / scale, the point z = (u - i) / (u + i) lies on the unit circle, and the
likelihood equations say that the mean of z is 0. They have one solution (Copas, 1975). Newton's
step moves the circle's centre by w, where mean z - w + conj(w) mean z^2 = 0.
"""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..vector.simd import item


@kernel
def likeliest(lo: int, hi: int, rows: Array, out: Array) -> None:
    """Improve the location and scale in ``out[:, row]``; the scale is NaN if none is likeliest.

    Parameters
    ----------
    rows : (paths, n)
    out : (2, paths)
    """
    n = rows.shape[1]
    for row in range(lo, hi):
        loc, scale, before = out[0, row], out[1, row], np.inf
        out[1, row] = np.nan
        for _ in range(200):
            a = b = 0j
            for i in range(row * n, (row + 1) * n):
                u = (item(rows, i) - loc) * (1 / scale)
                weight = 2 / (1 + u * u)
                z = complex(1 - weight, -u * weight)
                a, b = a + z, b + z * z
            a, b = a * (1 / n), b * (1 / n)
            # Either solved, or as near as the rounding of the location allows.
            if abs(a) < 1e-14 or before / 2 < abs(a) < 1e-14 * (1 + abs(loc) / scale) * 1e3:
                out[0, row], out[1, row] = loc, scale
                break
            before = abs(a)
            w = (a + a.conjugate() * b) * (1 / max(1 - abs(b) ** 2, 1e-16))
            w *= 1 / (1 + 2 * abs(w))
            shrink = scale / abs(1 - w) ** 2
            loc, scale = loc - 2 * w.imag * shrink, (1 - abs(w) ** 2) * shrink


@parallel_kernel
def likeliest_parallel(edges: Array, *args: Any) -> None:
    """Run `likeliest` on several threads."""
    for t in prange(edges.size - 1):
        likeliest(edges[t], edges[t + 1], *args)
