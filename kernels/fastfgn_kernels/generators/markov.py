"""A sum of independent Markov-Gauss processes: fast fGn (Chen, 1997, eqs. 4.4 and 4.7)."""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import Noise, read_normals
from ..vector.arrays import scratch
from ..vector.lanes import total
from ..vector.simd import LANES, fma, load, put, splat, store
from .target import Target, offset

_STEPS = 128


@kernel
def markov_sum(
    lo: int, hi: int, noise: Noise, target: Target, count: int, terms: Array, state: Array
) -> None:
    """Advance ``count`` processes, eight at a time; normal ``count t + k`` drives k at time t.

    The rows of ``terms``, padded with zeros, are the poles, the weights of the first normals and
    those of the later ones. ``state`` starts as zeros.

    Parameters
    ----------
    terms : (3, count rounded up to LANES)
    state : (paths, count rounded up to LANES)
    """
    width = terms.shape[1]
    z = scratch(_STEPS * count + LANES)
    end = target.position + target.length
    for row in range(lo, hi):
        for start in range(target.position, end, _STEPS):
            steps = min(_STEPS, end - start)
            read_normals(noise, row, start * count, steps * count, z, np.intp(0))
            to = offset(target, row, start)
            for t in range(steps):
                weights = width if start + t == 0 else 2 * width
                value = splat(0.0)
                for k in range(0, width, LANES):
                    drive = load(terms, weights + k) * load(z, t * count + k)
                    x = fma(load(terms, k), load(state, row * width + k), drive)
                    store(state, row * width + k, x)
                    value += x
                put(target.out, to + t, total(value) * target.scale)


@parallel_kernel
def markov_sum_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `markov_sum` on several threads."""
    for t in prange(edges.size - 1):
        markov_sum(edges[t], edges[t + 1], noise, target, *args)
