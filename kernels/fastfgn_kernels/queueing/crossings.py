"""Paths made to cross a line, and the weights that undo it.

S(k) sums k values X of unit noise, and the line is ``buffer + spare * k``. An *upcrossing* at k is
S(k) above the line with S(k - 1) not above it. A path overflows if it has N >= 1 upcrossings, so

    P(overflow) = sum over k of E[1 / N; upcrossing at k].

A slot k is picked, then the overshoot and X(k) that make an upcrossing there, and a plain path is
moved to its distribution given those two. This is the method of Adler, Blanchet and Liu (2012),
with upcrossings in place of slots above the line: their number varies far less.

What makes it fast: one pass moves the path, sums it and counts, eight slots at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline, kernel, subroutine
from ..random.noise import Noise
from ..random.words import WORDS, next_uniform, open_reader
from ..vector.lanes import delayed, lane, running, total
from ..vector.simd import LANES, above, first_lanes, fma, item, load, splat

#: The least standard deviation of X(k) given S(k). It is 0 at k = 1.
LEAST_SPREAD = 1e-6


class Line(NamedTuple):
    """A line, and the noise's sums up to a horizon T."""

    buffer: float
    spare: float
    variances: Array  #: (T,): Var S(k) for k = 1 to T
    sums: Array  #: (2 T + 1 + LANES,): R(i) = r(0) + ... + r(i - 1) from i = -T on; R(0) = 0
    chances: Array  #: (T,): the chance that the slot picked is at most k; none for plain paths
    log_unit: float  #: the weights are given in this unit


@inline
def _normal_beyond(least: float, reader: Any, words: Array) -> float:
    """Draw a normal given that it is at least some value (Robert, 1995)."""
    rate = (least + math.sqrt(least * least + 4)) / 2
    while True:
        u, reader = next_uniform(reader, words)
        v, reader = next_uniform(reader, words)
        if least > -0.5:
            z = least - math.log(u) / rate
            if (z - rate) ** 2 <= -2 * math.log(v):
                return z
        else:
            z = math.sqrt(-2 * math.log(u)) * math.cos(2 * math.pi * v)
            if z >= least:
                return z


@inline
def _pick(chances: Array, u: float) -> tuple[int, float]:
    """Return the slot that a uniform in (0, 1] picks, and its chance."""
    lo, hi = 0, chances.size - 1
    while lo < hi:
        middle = (lo + hi) // 2
        lo, hi = (middle + 1, hi) if item(chances, middle) < u else (lo, middle)
    return lo + 1, item(chances, lo) - (item(chances, lo - 1) if lo else 0.0)


@subroutine
def _upcrossings(
    line: Line, paths: Array, at: int, k: int, with_sum: float, with_step: float
) -> float:
    """Count those of X(j) + with_sum Cov(X(j), S(k)) + with_step Cov(X(j), X(k))."""
    horizon, sums = line.variances.size, line.sums
    level, before, count = splat(0.0), splat(0.0), splat(0.0)
    for j in range(0, horizon, LANES):
        # The covariances are R(j) - R(j - k), and R(j - k + 1) - R(j - k).
        own = horizon + j + 1
        steps = fma(with_sum, load(sums, own), load(paths, at + j) - line.spare)
        steps = fma(-(with_sum + with_step), load(sums, own - k), steps)
        steps = running(fma(with_step, load(sums, own - k + 1), steps))
        over = above(level + steps, line.buffer)
        if j + LANES > horizon:
            over *= first_lanes(horizon - j)
        count += above(over, delayed(before, over))
        level, before = level + lane(steps, LANES - 1), over
    return total(count)


@inline
def _forced(line: Line, paths: Array, at: int, reader: Any, words: Array) -> float:
    """Return a path's weight over N, once it is made to cross."""
    u, reader = next_uniform(reader, words)
    v, reader = next_uniform(reader, words)
    k, chance = _pick(line.chances, u)
    height, variance = line.buffer + line.spare * k, item(line.variances, k - 1)
    # Given S(k), X(k) is normal with the mean slope * S(k) and this spread.
    slope = item(line.sums, line.variances.size + k) / variance
    spread = math.sqrt(max(1 - slope * slope * variance, LEAST_SPREAD**2))

    # The overshoot is drawn as an exponential, with about the rate at which its density falls:
    # that of the normal tail, plus that of the chance of a step long enough to come from below.
    rate = (height + math.sqrt(height * height + 4 * variance)) / (2 * variance)
    if slope < 1 and k > 1:
        margin = slope * height - line.spare
        rate += (1 - slope) * (math.hypot(margin, math.sqrt(8) * spread) - margin) / (2 * spread**2)
    overshoot = -math.log(v) / rate
    level = height + overshoot
    least = (line.spare + overshoot - slope * level) / spread if k > 1 else -math.inf
    from_below = math.erfc(least / math.sqrt(2)) / 2
    if from_below == 0:
        return 0.0
    density = math.exp(math.log(from_below) - level * level / (2 * variance) - line.log_unit)
    weight = density / (math.sqrt(2 * math.pi * variance) * rate * v * chance)

    sums = splat(0.0)
    for j in range(0, k - LANES + 1, LANES):
        sums += load(paths, at + j)
    plain = total(sums)
    for j in range(k - k % LANES, k):
        plain += item(paths, at + j)
    with_step = 0.0
    if spread > 2 * LEAST_SPREAD:
        wanted = spread * _normal_beyond(least, reader, words)
        with_step = (wanted - (item(paths, at + k - 1) - slope * plain)) / spread**2
    with_sum = (level - plain) / variance - with_step * slope
    return weight / max(_upcrossings(line, paths, at, k, with_sum, with_step), 1.0)


@kernel
def weigh(noise: Noise, line: Line, paths: Array, out: Array) -> None:
    """Turn each plain path into a value whose mean is the probability of overflow.

    Parameters
    ----------
    paths : (rows or more, T rounded up to LANES): unit noise, independent of ``noise``
    out : (rows,)
    """
    words = np.empty(WORDS, np.uint64)
    for row in range(out.size):
        at = row * paths.shape[1]
        if line.chances.size:
            out[row] = _forced(line, paths, at, open_reader(noise, row, np.intp(0)), words)
        else:
            out[row] = min(_upcrossings(line, paths, at, np.intp(1), 0.0, 0.0), 1.0)
