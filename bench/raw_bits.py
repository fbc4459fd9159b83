"""``python -m bench.raw_bits | dieharder -g 200 -a``: the generator's words, lanes interleaved."""

import itertools
import os
import sys

import numpy as np

from fastfgn.runtime.seeding import draw_key
from fastfgn_kernels.random.noise import SEGMENT
from fastfgn_kernels.random.xoshiro import raw_words

if __name__ == "__main__":
    key, words = draw_key(1), np.empty((256, SEGMENT), np.uint64)
    try:
        for segment in itertools.count(0, len(words)):
            raw_words(key, 0, segment, words)
            sys.stdout.buffer.write(words.data)
    except BrokenPipeError:
        os._exit(0)
