"""Orbits of an intermittency map."""

import numpy as np

from ..generators.paths import path_kernel
from ..jit import Array
from ..random.noise import Noise
from ..random.words import WORDS, next_uniform, open_reader

#: Steps that share one seeding of the generator. Saved streams depend on it.
BLOCK = 4096


@path_kernel
def chaotic_map(
    out: Array,
    time: int,
    noise: Noise,
    threshold: float,
    exponent: float,
    epsilon: float,
    orbit: Array,
) -> None:
    """Iterate eq. 3.54 of Chen (1997) from a multiple of `BLOCK`; at time 0, from a uniform start.

    The upper branch shifts digits out of a float, and would end at 0 once none were left. So the
    digits below the last one, which a real starting point would have, are drawn as they are needed.

    Parameters
    ----------
    out : (steps,), of floats for the states or of integers for the arrivals
    orbit : (1,), the state at ``time``
    """
    words = np.empty(WORDS, np.uint64)
    d, m = threshold, exponent
    writes_states = isinstance(out[0], float)
    x = orbit[0]
    for done in range(0, out.size, BLOCK):
        u, reader = next_uniform(open_reader(noise, 0, time + done), words)
        x = x if time + done else u
        for t in range(done, min(done + BLOCK, out.size)):
            x = min(max(x, 2.0**-1000), 1 - 2.0**-53)
            out[np.uintp(t)] = x if writes_states else x > d
            if x <= d:
                x += (1 - epsilon - d) * (x / d if m == 1 else (x / d) ** m) + epsilon
            else:
                u, reader = next_uniform(reader, words)
                x = abs(x - d + (u - 0.5) * 2.0**-52) / (1 - d)
    orbit[0] = x
