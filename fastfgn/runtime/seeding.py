"""From the user's ``rng`` to the key that, with its index, determines a path."""

from __future__ import annotations

import os
import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.random.keys import key_of_seed
from fastfgn_kernels.random.noise import Noise

from .checks import Floats

#: Whatever `numpy.random.default_rng` takes.
Seed = Any
Key = NDArray[np.uint64]

NO_KEY = np.zeros(4, np.uint64)
_NO_NORMALS = np.empty((0, 0))


def draw_key(rng: Seed) -> Key:
    """Draw a key of four words. A `numpy.random.Generator` is advanced."""
    if rng is None:
        return np.frombuffer(bytearray(os.urandom(32)), np.uint64)
    if type(rng) is int and 0 <= rng < 1 << 63:
        # The key that NumPy's generator would give for this seed, without making a generator.
        key = np.empty(4, np.uint64)
        key_of_seed(rng, key)
        return key
    try:
        source = rng if type(rng) is np.random.Generator else np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be None, a non-negative integer, a SeedSequence or a NumPy Generator, "
            f"got {reprlib.repr(rng)}"
        ) from None
    if type(source.bit_generator) is np.random.PCG64:
        return source.bit_generator.random_raw(4)  # The same words as below, and quicker.
    return source.integers(0, 2**64, 4, np.uint64)  # The raw words of MT19937 have only 32 bits.


def subkey(key: Key, place: int) -> Key:
    """Return one of a series of independent keys, of which the first is the key itself."""
    if place == 0:
        return key
    sequence = np.random.SeedSequence(key.tolist(), spawn_key=(place, 0))
    return np.asarray(sequence.generate_state(4, np.uint64), np.uint64)


def keyed_noise(key: Key, first: int = 0) -> Noise:
    """Return the noise of paths ``first``, ``first + 1``, ... under a key."""
    return Noise(key, first, _NO_NORMALS)


def given_noise(normals: Floats) -> Noise:
    """Return noise that reads each path's normals from a row of the user's."""
    return Noise(NO_KEY, 0, normals if normals.flags.writeable else normals.copy())


def rows_of(noise: Noise, lo: int, hi: int) -> Noise:
    """Return the noise of rows ``lo`` to ``hi`` as a batch of its own."""
    return Noise(noise.key, noise.first + lo, noise.given[lo:hi])
