"""Traffic sources that switch between active and silent."""

import math
from typing import Any

import numpy as np

from ..generators.target import Target
from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import Noise
from ..random.words import WORDS, next_uniform, open_reader


@kernel
def switches(
    lo: int, hi: int, noise: Noise, first: int, stop: int, periods: Array, out: Array
) -> None:
    """Add to each slot the change that some sources make to the number that are on.

    Row 0 of ``periods`` is the Pareto shape and the mean of an off period, row 1 of an on period.
    """
    words, n = np.empty(WORDS, np.uint64), out.shape[1]
    for row in range(lo, hi):
        for source in range(first, stop):
            u, reader = next_uniform(open_reader(noise, row, source), words)
            on = np.intp(u <= periods[1, 1] / (periods[0, 1] + periods[1, 1]))
            out[row, 0] += on
            # What is left of the first period has the density (1 - F(x)) / mean.
            shape, mean = periods[on, 0], periods[on, 1]
            u, reader = next_uniform(reader, words)
            if u * shape < 1:
                time = mean * (1 - 1 / shape) * (u * shape) ** (1 / (1 - shape))
            else:
                time = mean * (1 - u)
            while time <= n - 1:
                on = 1 - on
                out[row, math.ceil(time)] += 2 * on - 1
                u, reader = next_uniform(reader, words)
                time += periods[on, 1] * (1 - 1 / periods[on, 0]) * u ** (-1 / periods[on, 0])


@parallel_kernel
def switches_parallel(edges: Array, noise: Noise, *args: Any) -> None:
    """Run `switches` on several threads."""
    for t in prange(edges.size - 1):
        switches(edges[t], edges[t + 1], noise, *args)


@kernel
def orbits(lo: int, hi: int, noise: Noise, target: Target, law: Array, states: Array) -> None:
    """Iterate eq. 3.54 of Chen (1997), whose ``law`` is d, m and epsilon, from a uniform start.

    The upper branch shifts digits out of a float, and would end at 0 once none were left. So the
    digits below the last one, which a real starting point would have, are drawn as they are needed.
    """
    words = np.empty(WORDS, np.uint64)
    d, m, epsilon = law[0], law[1], law[2]
    for row in range(lo, hi):
        u, reader = next_uniform(open_reader(noise, row, target.position), words)
        x = states[row] if target.position else u
        for t in range(target.column, target.column + target.length):
            x = target.out[row, t] = min(max(x, 2.0**-1000), 1 - 2.0**-53)
            if x <= d:
                x += (1 - epsilon - d) * (x / d if m == 1 else (x / d) ** m) + epsilon
            else:
                u, reader = next_uniform(reader, words)
                x = abs(x - d + (u - 0.5) * 2.0**-52) / (1 - d)
        states[row] = x


@parallel_kernel
def orbits_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `orbits` on several threads."""
    for t in prange(edges.size - 1):
        orbits(edges[t], edges[t + 1], noise, target, *args)
