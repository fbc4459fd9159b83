"""Hosking's (1984) method: each sample from its law given all the earlier ones."""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import Noise, read_normals
from ..vector.arrays import dot
from ..vector.simd import item, put
from .target import Target, offset


@kernel
def levinson(acf: Array, time: int, weights: Array, variances: Array, table: Array) -> None:
    """Advance the Durbin-Levinson recursion by a step for each row of ``table``.

    Row i gets the weights of samples 0 to t - 1 in the prediction of sample t = time + i, and then
    the standard deviation of its error. ``weights`` and ``variances`` carry the recursion on.

    Parameters
    ----------
    acf, weights, variances : (n,)
    table : (steps, n)
    """
    for i in range(table.shape[0]):
        t = time + i
        if t == 0:
            variances[0] = acf[0]
        else:
            partial = (acf[t] - dot(weights, np.intp(0), acf, np.intp(1), t - 1)) / variances[t - 1]
            variances[t] = variances[t - 1] * (1 - partial) * (1 + partial)
            table[i, 0] = partial
            for j in range(t - 1):
                table[i, j + 1] = weights[j] - partial * weights[t - 2 - j]
            for j in range(t):
                weights[j] = table[i, j]
        table[i, t] = np.sqrt(variances[t])


@kernel
def predict(lo: int, hi: int, noise: Noise, target: Target, time: int, table: Array) -> None:
    """Add to each row the samples from ``time`` on that a table of `levinson` covers.

    Parameters
    ----------
    table : (steps, n)
    """
    steps, stride = table.shape
    for row in range(lo, hi):
        at = offset(target, row, target.position)
        read_normals(noise, row, time, steps, target.out, at + time)
        for i in range(steps):
            t = time + i
            error = item(target.out, at + t) * table[i, t] * target.scale
            put(target.out, at + t, dot(table, i * stride, target.out, at, t) + error)


@parallel_kernel
def predict_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `predict` on several threads."""
    for t in prange(edges.size - 1):
        predict(edges[t], edges[t + 1], noise, target, *args)
