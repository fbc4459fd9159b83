"""Sources that switch between on and off.

Period j of a source is a function of the key, the path, the source and j, so time can be cut
anywhere. Row 0 of ``periods`` is the Pareto shape and the mean of an off period, and row 1 of an on
period.
"""

import math
from typing import Any

import numpy as np

from ..generators.target import Target, offset
from ..jit import Array, inline, kernel, parallel_kernel, prange
from ..random.noise import Noise
from ..random.xoshiro import split_mix


@inline
def _source_key(noise: Noise, row: int, source: int) -> tuple[Any, Any]:
    path, index = np.uint64(noise.first + row), np.uint64(source)
    key = noise.key
    first, second = split_mix(key[0], path), split_mix(key[1], path)
    return split_mix(first ^ key[2], index), split_mix(second ^ key[3], index)


@inline
def _uniform(key: Any, index: int) -> Any:
    """Return a source's float in (0, 1] at an index. Saved streams depend on it."""
    word = split_mix(key[1], split_mix(key[0], np.uint64(index)))
    return (np.int64(word >> np.uint64(1)) | 1) * 2.0**-63


@kernel
def start(lo: int, hi: int, noise: Noise, periods: Array, due: Array, switches: Array) -> None:
    """Draw the steady state: when each source next switches, and a count that is odd if it is on.

    Parameters
    ----------
    periods : (2, 2)
    due : (paths, sources)
    switches : (paths, sources) int64
    """
    for row in range(lo, hi):
        for source in range(due.shape[1]):
            key = _source_key(noise, row, source)
            on = np.intp(_uniform(key, -1) <= periods[1, 1] / (periods[0, 1] + periods[1, 1]))
            # What is left of the first period has the density (1 - F(x)) / mean.
            shape, mean, u = periods[on, 0], periods[on, 1], _uniform(key, 0)
            left = (1 - 1 / shape) * (u * shape) ** (1 / (1 - shape)) if u * shape < 1 else 1 - u
            due[row, source], switches[row, source] = mean * left, on


@parallel_kernel
def start_parallel(edges: Array, noise: Noise, *args: Any) -> None:
    """Run `start` on several threads."""
    for t in prange(edges.size - 1):
        start(edges[t], edges[t + 1], noise, *args)


@kernel
def advance(
    lo: int, hi: int, noise: Noise, target: Target, periods: Array, due: Array, switches: Array
) -> None:
    """Write the number of sources that are on at the start of each of the target's slots.

    Parameters
    ----------
    periods, due, switches : as in `start`
    """
    out, last = target.out.reshape(-1), target.position + target.length - 1
    for row in range(lo, hi):
        first, level = offset(target, row, target.position), 0
        for j in range(first, first + target.length):
            out[np.uintp(j)] = 0
        for source in range(due.shape[1]):
            time, count = due[row, source], switches[row, source]
            level += count & 1
            key = _source_key(noise, row, source)
            while time <= last:
                count += 1
                on = count & 1
                out[first + max(math.ceil(time) - target.position, 0)] += 2 * on - 1
                least = periods[on, 1] * (1 - 1 / periods[on, 0])
                time += least * _uniform(key, count) ** (-1 / periods[on, 0])
            due[row, source], switches[row, source] = time, count
        for j in range(first, first + target.length):
            level += out[np.uintp(j)]
            out[np.uintp(j)] = level


@parallel_kernel
def advance_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `advance` on several threads."""
    for t in prange(edges.size - 1):
        advance(edges[t], edges[t + 1], noise, target, *args)
