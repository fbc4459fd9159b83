"""The few curves by which a trace is compared with its twins.

A saved twin holds the curves without their grids, so a change to a grid needs a new format.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.queueing.curves import (
    LAGS_AT_ONCE,
    QUEUES,
    block_statistics,
    lagged_products,
    lost_work,
)
from fastfgn_kernels.vector.simd import LANES

from ..runtime.checks import Floats

#: The loads at which the loss is kept.
LOADS = 0.5, 0.7, 0.9
#: The probabilities of the quantiles that are kept.
LEVELS = np.concatenate([[1e-4, 1e-3], np.arange(1, 200) / 200, [0.998, 0.999, 0.9997, 0.9999]])
#: The correlation is kept at every lag up to this.
EVERY_LAG = 256
#: A variance is well known from so many blocks: for independent normal ones, to 14%.
ENOUGH_BLOCKS = 100
#: The Haar details are judged from so many blocks, at each octave.
BLOCKS_FOR_DETAILS = 30
#: A smaller loss than this comes from too few bursts to be judged.
LEAST_LOSS = 1e-3
#: A twin's loss should be within the first factor of a large one, and the second of a smaller one.
LARGE_LOSS = 1e-2
_FACTOR_FOR_LARGE_LOSS = 1.5
_FACTOR_FOR_SMALL_LOSS = 3
#: A mean cycle is kept at no more phases than this.
_MOST_PHASES = 512
#: In a ratio of losses, this stands for no loss.
_NO_LOSS = 1e-9


class Summary(NamedTuple):
    """The curves of one series, or with a leading axis those of several."""

    quantiles: Floats  #: at `LEVELS`
    correlation: Floats  #: at `lags`
    variances: Floats  #: of the means of blocks, at `scales`
    losses: Floats  #: (loads, buffers); NaN for a series that is no traffic

    @property
    def is_traffic(self) -> bool:
        """Whether the series has no negative value, and so has losses."""
        return bool(np.isfinite(self.losses).all())


class Rhythm(NamedTuple):
    """The further curves that show a cycle and the noise about it; likewise for one or several."""

    details: Floats  #: at `scales`; empty for a twin that was saved without them
    cycles: tuple[Floats, ...]  #: the `mean_cycle` of each period


@lru_cache(maxsize=16)
def _grid(last: int, every_up_to: int, an_octave: int) -> NDArray[np.int64]:
    """Return every whole number up to one, and then so many an octave up to the last."""
    spaced = np.round(2 ** (np.arange(64 * an_octave) / an_octave))
    dense = np.arange(1, min(every_up_to, last) + 1)
    grid = np.union1d(dense, spaced[spaced <= last]).astype(np.int64)
    grid.flags.writeable = False
    return grid


def lags(n: int) -> NDArray[np.int64]:
    """Return the lags at which the correlation of n values is kept."""
    return _grid(n // 4, every_up_to=EVERY_LAG, an_octave=4)


def scales(n: int) -> NDArray[np.int64]:
    """Return the block sizes at which the variance is kept."""
    return _grid(n // 4, every_up_to=32, an_octave=8)


def well_known(n: int) -> NDArray[np.bool_]:
    """Mark the `scales` at which there are enough blocks to follow the variance closely."""
    return n // scales(n) >= min(ENOUGH_BLOCKS, n // 4)


def octaves(n: int) -> NDArray[np.bool_]:
    """Mark the `scales` that are powers of two."""
    return scales(n) & (scales(n) - 1) == 0


def judged_details(n: int) -> NDArray[np.bool_]:
    """Mark the `scales` at which a check judges the details."""
    return octaves(n) & (n // scales(n) >= BLOCKS_FOR_DETAILS)


@lru_cache(maxsize=16)
def buffers(n: int) -> Floats:
    """Return the buffers at which the loss is kept, in slots of mean traffic: 1, 2, 5, 10, ..."""
    sizes = np.outer(10.0 ** np.arange(5), [1, 2, 5]).ravel()
    sizes = sizes[sizes <= max(n / 10, 5)]
    sizes.flags.writeable = False
    return sizes


def correlation(x: Floats, at: NDArray[np.int64]) -> Floats:
    """Return the sample correlation at rising lags. A twin's path may be constant, and has none."""
    spread = np.ptp(x)
    if not spread:
        return np.zeros(at.size)
    padded = np.zeros(x.size + at[-1] + LANES)
    np.subtract(x, x.mean(), out=padded[: x.size])
    padded /= spread  # Then no sum overflows.
    from_zero = np.pad(at, (1, -(at.size + 1) % LAGS_AT_ONCE))
    parts = np.zeros((from_zero.size, LANES))
    lagged_products(padded, x.size, from_zero, parts)
    sums = parts.sum(axis=1)
    return sums[1 : at.size + 1] / sums[0]


def block_curves(x: Floats, sizes: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """Return, for each size, the sample variance of the means of whole blocks, and their details.

    The Haar details are the mean square difference of neighbouring means. Under a cycle the
    variance is nearly all the cycle's, and only the details show the noise about it.
    """
    sums = np.zeros(x.size + 1)
    np.subtract(x, x.mean(), out=sums[1:])
    np.cumsum(sums, out=sums)
    variances = np.empty(sizes.size)
    details = np.empty(sizes.size)
    block_statistics(sums, sizes, variances, details)
    return variances, details


def losses(x: Floats, count: int | None = None) -> Floats:
    """Return the loss ratio at each load, for all the `buffers` or the ``count`` smallest.

    Loads and buffers are relative to the series' own mean.
    """
    x = np.ascontiguousarray(x, float)
    mean = x.mean()
    sizes = buffers(x.size)[:count]
    ratios = np.zeros((len(LOADS), sizes.size))
    if mean <= 0:
        return ratios
    at_once = QUEUES // len(LOADS)
    capacities = np.repeat(mean / np.array(LOADS), at_once)
    lost = np.empty((len(LOADS), at_once))
    for first in range(0, sizes.size, at_once):
        group = sizes[first : first + at_once]
        rooms = np.zeros_like(lost)
        rooms[:, : group.size] = group * mean
        lost_work(x, capacities, rooms, lost)
        ratios[:, first : first + at_once] = lost[:, : group.size] / (mean * x.size)
        if not lost[:, -1].any():  # Larger buffers lose nothing either.
            break
    return ratios


def judged_buffers(losses: Floats) -> int:
    """Return how many buffers have a loss that can be judged. They are the smallest."""
    return int((losses > LEAST_LOSS).any(axis=0).sum())


def loss_distance(twins: Floats, trace: Floats) -> Floats:
    """Return the log of the ratio of losses, scaled so that 1 and -1 are as far as is allowed."""
    ratios = np.maximum(twins, _NO_LOSS) / np.maximum(trace, _NO_LOSS)
    allowed = np.where(trace > LARGE_LOSS, _FACTOR_FOR_LARGE_LOSS, _FACTOR_FOR_SMALL_LOSS)
    return np.log(ratios) / np.log(allowed)


def mean_cycle(x: Floats, period: float) -> Floats:
    """Return the mean of x at even phases from 0, which are a sample or more apart."""
    count = min(int(period), _MOST_PHASES)
    nearest = (np.arange(x.size) * (count / period) + 0.5).astype(np.intp) % count
    return np.bincount(nearest, x, count) / np.bincount(nearest, minlength=count)


def summarise(
    x: Floats, is_traffic: bool, periods: tuple[float, ...] = (), ordered: Floats | None = None
) -> tuple[Summary, Rhythm]:
    """Return the curves of a series; its losses only if it is traffic. ``ordered`` is x sorted."""
    if ordered is None:
        ordered = np.sort(x)
    n = x.size
    quantiles = ordered[np.ceil(LEVELS * n).astype(int) - 1]
    correlations = correlation(x, lags(n))
    variances, details = block_curves(x, scales(n))
    ratios = losses(x) if is_traffic else np.full((len(LOADS), buffers(n).size), np.nan)
    cycles = tuple(mean_cycle(x, period) for period in periods)
    return Summary(quantiles, correlations, variances, ratios), Rhythm(details, cycles)


def stacked(each: list[tuple[Summary, Rhythm]]) -> tuple[Summary, Rhythm]:
    """Return the curves of several series, with a row for each."""
    summaries, rhythms = zip(*each, strict=True)
    details, cycles = zip(*rhythms, strict=True)
    summary = Summary(*map(np.array, zip(*summaries, strict=True)))
    return summary, Rhythm(np.array(details), tuple(map(np.array, zip(*cycles, strict=True))))
