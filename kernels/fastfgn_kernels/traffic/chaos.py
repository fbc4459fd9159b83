"""Orbits of an intermittency map."""

from typing import Any

import numpy as np

from ..generators.target import Target
from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import Noise
from ..random.words import WORDS, next_uniform, open_reader

#: Steps that share one seeding of the generator. Saved streams depend on it.
BLOCK = 4096


@kernel
def orbits(
    lo: int, hi: int, noise: Noise, target: Target, parameters: Array, states: Array
) -> None:
    """Iterate eq. 3.54 of Chen (1997) from a multiple of `BLOCK`; at time 0, from a uniform start.

    The upper branch shifts digits out of a float, and would end at 0 once none were left. So the
    digits below the last one, which a real starting point would have, are drawn as they are needed.

    Parameters
    ----------
    parameters : (4,), which are d, m, epsilon, and 1 to write the states and not the arrivals
    states : (paths,)
    """
    words = np.empty(WORDS, np.uint64)
    d, m, epsilon, whole_orbit = parameters[0], parameters[1], parameters[2], parameters[3] > 0
    for row in range(lo, hi):
        x = states[row]
        for done in range(0, target.length, BLOCK):
            u, reader = next_uniform(open_reader(noise, row, target.position + done), words)
            x = x if target.position + done else u
            for t in range(done, min(done + BLOCK, target.length)):
                x = min(max(x, 2.0**-1000), 1 - 2.0**-53)
                target.out[row, np.uintp(target.column + t)] = x if whole_orbit else x > d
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
