"""Random words one at a time, for loops that do not know how many they will need.

A *reader* is the generator's state and the count of words used from a buffer of `WORDS`.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline
from ..vector.simd import LANES, item, store
from .noise import Noise
from .xoshiro import seed, step

WORDS = 64


@inline
def refill(state: Any, buffer: Array) -> Any:
    """Fill the buffer with words of 63 bits, and return the next state."""
    for j in range(0, WORDS, LANES):
        word, state = step(state)
        store(buffer, j, word >> 1)
    return state


@inline
def open_reader(noise: Noise, row: int, segment: int) -> Any:
    """Return a reader of a row's words from a segment on."""
    return seed(noise.key, noise.first + row, segment), np.intp(WORDS)


@inline
def next_word(reader: Any, buffer: Array) -> tuple[Any, Any]:
    """Return an integer in [0, 2^63), and the reader after it."""
    state, used = reader
    if used == WORDS:
        state, used = refill(state, buffer), 0
    return np.int64(item(buffer, used)), (state, used + 1)


@inline
def next_uniform(reader: Any, buffer: Array) -> tuple[float, Any]:
    """Return a float in (0, 1], and the reader after it."""
    word, reader = next_word(reader, buffer)
    return (word | 1) * 2.0**-63, reader
