"""Sources that switch between on and off.

Period j of a source is a function of the key, the path, the source and j, so time can be cut
anywhere. Row 0 of ``periods`` is the Pareto shape and the mean of an off period, and row 1 of an on
period.
"""

import math
from typing import Any

import numpy as np

from ..generators.paths import path_kernel
from ..jit import Array, inline
from ..random.noise import Noise
from ..random.xoshiro import split_mix


@inline
def _source_key(noise: Noise, source: int) -> tuple[Any, Any]:
    path, index = np.uint64(noise.first), np.uint64(source)
    key = noise.key
    first, second = split_mix(key[0], path), split_mix(key[1], path)
    return split_mix(first ^ key[2], index), split_mix(second ^ key[3], index)


@inline
def _uniform(key: Any, index: int) -> Any:
    """Return a source's float in (0, 1] at an index. Saved streams depend on it."""
    word = split_mix(key[1], split_mix(key[0], np.uint64(index)))
    return (np.int64(word >> np.uint64(1)) | 1) * 2.0**-63


@inline
def _start(noise: Noise, periods: Array, due: Array, switches: Array) -> None:
    """Draw the steady state of each source."""
    for source in range(due.size):
        key = _source_key(noise, source)
        on = np.intp(_uniform(key, -1) <= periods[1, 1] / (periods[0, 1] + periods[1, 1]))
        # What is left of the first period has the density (1 - F(x)) / mean.
        shape, mean, u = periods[on, 0], periods[on, 1], _uniform(key, 0)
        left = (1 - 1 / shape) * (u * shape) ** (1 / (1 - shape)) if u * shape < 1 else 1 - u
        due[source] = mean * left
        switches[source] = on


@path_kernel
def on_off(
    out: Array, time: int, noise: Noise, periods: Array, due: Array, switches: Array
) -> None:
    """Write the number of sources that are on at the start of each slot from ``time`` on.

    Parameters
    ----------
    periods : (2, 2)
    due : (sources,), when each source next switches
    switches : (sources,) int64, a count that is odd while the source is on
    """
    if time == 0:
        _start(noise, periods, due, switches)
    last = time + out.size - 1
    level = 0
    # First each slot gets the change in the number that are on, and then those are summed.
    for source in range(due.size):
        next_switch = due[source]
        count = switches[source]
        level += count & 1
        key = _source_key(noise, source)
        while next_switch <= last:
            count += 1
            on = count & 1
            out[np.uintp(max(math.ceil(next_switch) - time, 0))] += 2 * on - 1
            least = periods[on, 1] * (1 - 1 / periods[on, 0])
            next_switch += least * _uniform(key, count) ** (-1 / periods[on, 0])
        due[source] = next_switch
        switches[source] = count
    for t in range(out.size):
        level += out[t]
        out[t] = level
