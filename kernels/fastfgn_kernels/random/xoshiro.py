"""xoshiro256++ (Blackman and Vigna, 2021) in eight lanes, seeded by address.

Each word of a lane's state is an output of SplitMix64, whose seed comes from one word of the key
and the path. So any segment of any path can be reached at once, and no generator state has to be
stored or sent.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel
from ..vector.simd import LANES, lane_numbers, store

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
_30, _27, _31 = np.uint64(30), np.uint64(27), np.uint64(31)


@inline
def split_mix(seed: Any, index: Any) -> Any:
    """Return output number ``index`` of SplitMix64, for scalars or vectors."""
    z = seed + (index * _GOLDEN + _GOLDEN)
    z = (z ^ (z >> _30)) * _FIRST
    z = (z ^ (z >> _27)) * _SECOND
    return z ^ (z >> _31)


@inline
def seed(key: Array, path: int, segment: int) -> Any:
    """Return the state of the eight lanes at the start of a segment."""
    index = np.uint64(path)
    lanes = lane_numbers() + segment * LANES
    return (
        split_mix(split_mix(key[0], index), lanes),
        split_mix(split_mix(key[1], index), lanes),
        split_mix(split_mix(key[2], index), lanes),
        split_mix(split_mix(key[3], index), lanes),
    )


@inline
def step(state: Any) -> tuple[Any, Any]:
    """Return eight random words and the next state."""
    s0, s1, s2, s3 = state
    both = s0 + s3
    word = ((both << 23) | (both >> 41)) + s0
    s2 ^= s0
    s3 ^= s1
    return word, (s0 ^ s3, s1 ^ s2, s2 ^ (s1 << 17), (s3 << 45) | (s3 >> 19))


@kernel
def raw_words(key: Array, path: int, segment: int, out: Array) -> None:
    """Fill ``out[i]`` with the words of segment ``segment + i``, lanes interleaved, for testing.

    Parameters
    ----------
    key : (4,) uint64
    out : (segments, a multiple of LANES) uint64
    """
    for i in range(out.shape[0]):
        state = seed(key, path, segment + i)
        for j in range(0, out.shape[1], LANES):
            word, state = step(state)
            store(out, i * out.shape[1] + j, word)
