"""Drawing whole numbers by inversion: from tables, from a survival function, and Poisson counts."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline, subroutine

#: The length of a stay that outlasts the survival function's panels.
NEVER = 1 << 62


class Distributions(NamedTuple):
    """Tables of several distributions on consecutive integers, laid end to end."""

    limits: Array  #: (outcomes,) int64: the greatest word of 63 bits that gives one, or a lower one
    guide: Array  #: (entries,) uint32: by a word's top bits, where in ``limits`` its search starts
    headers: Array  #: (tables, 3) int64: the start in ``guide``, the shift, and outcome minus place


@inline
def look_up(distributions: Distributions, start: int, shift: int, word: int) -> Any:
    """Return a word's place in ``limits``. The guide is so fine that the loop seldom turns."""
    place = np.uint64(distributions.guide[np.uint64(start + (word >> shift))])
    place += np.uint64(word > distributions.limits[place])
    while word > distributions.limits[place]:
        place += np.uint64(1)
    return np.int64(place)


@subroutine
def _chebyshev(panels: Array, p: int, lag: int) -> float:
    t = 2 * (lag - panels[p, 0]) / panels[p, 1] - 1
    a = b = 0.0
    for k in range(panels.shape[1] - 1, 3, -1):
        a, b = (panels[p, k] - b) + 2 * t * a, a
    return panels[p, 3] - b + t * a


@subroutine
def first_below(panels: Array, level: float) -> Any:
    """Return the least lag at which a falling function is below a level, or `NEVER`.

    A panel is its first lag, its width, the value at its last lag, and Chebyshev coefficients.
    """
    p, stop = 0, panels.shape[0]
    while p < stop:
        middle = (p + stop) >> 1
        p, stop = (p, middle) if panels[middle, 2] < level else (middle + 1, stop)
    if p == panels.shape[0]:
        return NEVER
    low, high = np.int64(panels[p, 0]), np.int64(panels[p, 0] + panels[p, 1])
    while low < high:
        lag = low + ((high - low) >> 1)
        low, high = (low, lag) if _chebyshev(panels, p, lag) < level else (lag + 1, high)
    return low


@subroutine
def poisson(mean: float, u: float) -> int:
    """Return a Poisson count from a uniform, by taking probabilities off it from the mode out."""
    mode = int(mean)
    if mode < 50:
        power = mode * math.log(mean) - math.lgamma(mode + 1.0) if mode else 0.0
        up = down = math.exp(power - mean)
    else:  # Stirling's series, in which nothing large cancels.
        x, excess = 1 / mode, mean - mode
        rest = x * (1 / 12 - x * x * (1 / 360 - x * x / 1260))
        up = down = math.exp(mode * math.log1p(excess * x) - excess - rest) * math.sqrt(
            x / math.tau
        )
    u -= up
    step = 0
    while u > 0 and up + down > 1e-30:
        step += 1
        up *= mean / (mode + step)
        u -= up
        if u <= 0:
            return mode + step
        down *= max(mode - step + 1, 0) / mean
        u -= down
        if u <= 0:
            return mode - step
    return mode
