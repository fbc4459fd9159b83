"""Rare events whose probabilities are known by other means than `tail_probability`."""

from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np
from scipy import optimize, special, stats

import fastfgn as ff

WHITE = ff.FGN(0.5)
#: An estimate's standard error can be as small as 5%. A truth that is 1% off would cost coverage.
ERROR_OF_TRUTH = 0.003


class Event(NamedTuple):
    name: str
    statistic: Callable
    process: ff.Process
    n: int
    threshold: float
    #: Returns the probability, to `ERROR_OF_TRUTH` or better.
    truth: Callable[[], float]
    seeds: int = 100


def excess_over(capacity):
    """Return the statistic that is the greatest of A(k) - capacity * k."""

    @numba.njit
    def excess(x):
        total, greatest = 0.0, -np.inf
        for value in x:
            total += value - capacity
            greatest = max(greatest, total)
        return greatest

    return excess


@numba.njit
def peak(x):
    return x.max()


@numba.njit
def narrowness(x):
    return -np.abs(x).max()


@numba.njit
def positives(x):
    return (x > 0).sum()


@numba.njit
def rise_or_spike(x):
    """Return the scaled sum of 16 values or the square of another. The sum leads down to 1e-5."""
    return max(x[:16].sum() / 4, max(x[16], 0.0) ** 2 / 4.5)


@numba.njit
def rise_or_cliff(x):
    """Like `rise_or_spike`, but the second way shows only when it is nearly at 6."""
    return max(x[:16].sum() / 4, 6 + 20 * (x[16] - 5.5))


def walk_stays(width, n):
    """Follow the density of a Gaussian walk that has kept within a band, by Gauss's quadrature."""
    points, weights = width * np.array(special.roots_legendre(100))
    step = stats.norm.pdf(points[:, None] - points) * weights
    return weights @ np.linalg.matrix_power(step, n - 1) @ stats.norm.pdf(points)


def counts_cross(dist, capacity, buffer, n):
    """Follow the backlog of independent counts, which has the law of the greatest excess."""
    backlog = np.ones(1)
    for _ in range(n):
        work = np.convolve(backlog, dist.pmf(np.arange(500)))
        backlog = np.append(work[: capacity + 1].sum(), work[capacity + 1 :])
    return backlog[buffer + 1 :].sum()


def lognormal_crosses(model, shape, capacity, buffer, n, paths=30_000_000):
    """By importance sampling, from an even mixture of shifts: one for each stretch of slots."""
    slots = np.arange(n)
    covariance = model.acf(slots[:, None] - slots)

    def excess(scores):
        return np.cumsum(np.exp(shape * scores) - capacity, axis=-1).max(axis=-1) - buffer

    tilts = []
    for length in 2 ** np.arange(int(np.log2(n)) + 1):
        for start in range(0, n - length + 1, length):
            stretch = ((slots >= start) & (slots < start + length)).astype(float)
            ray = covariance @ stretch
            tilts.append(stretch * optimize.brentq(lambda a, r=ray: excess(a * r), 0, 20))
    tilts = np.array(tilts)
    shifts = tilts @ covariance
    rng = np.random.default_rng(1)
    weights = []
    for _ in range(paths // 10_000):
        scores = ff.sample(model, n, size=10_000, rng=rng) + rng.choice(shifts, 10_000)
        ratios = np.exp(scores @ tilts.T - (tilts * shifts).sum(axis=1) / 2).mean(axis=1)
        weights.append((excess(scores) > 0) / ratios)
    assert stats.sem(weights, axis=None) < ERROR_OF_TRUTH * np.mean(weights)
    return np.mean(weights)


def gaussian_overflow(model, capacity, buffer, n):
    link = {"rate": 0, "sigma": 1, "capacity": capacity, "horizon": n}
    return ff.traffic.overflow(model, buffer, **link, rtol=0.002, rng=1).probability


def either(*scores):
    """Return the chance that one of some independent normals passes its score."""
    return -np.expm1(stats.norm.logcdf(scores).sum())


BURSTY = stats.nbinom(2, 0.25)
LOGNORMAL = ff.traffic.Marginal(ff.FGN(0.8), stats.lognorm(1.0), precompensate=False)
WALK = ff.FBM(0.5)

EVENTS = [
    Event(
        "the greatest of 16 independent normals",
        peak,
        WHITE,
        16,
        4.3,
        lambda: either(*[4.3] * 16),
    ),
    Event(
        "a count: over 27 of 32 values positive",
        positives,
        WHITE,
        32,
        27,
        lambda: stats.binom.sf(27, 32, 0.5),
    ),
    Event(
        "a walk stays in a band for 100 steps",
        narrowness,
        WALK,
        100,
        -2.2,
        lambda: walk_stays(2.2, 100),
    ),
    Event(
        "a walk stays in a narrow band for 40 steps",
        narrowness,
        WALK,
        40,
        -0.75,
        lambda: walk_stays(0.75, 40),
        seeds=50,  # Its chains are stretched, so it takes long.
    ),
    Event(
        "two routes, whose odds cross on the way",
        rise_or_spike,
        WHITE,
        17,
        6,
        lambda: either(6, np.sqrt(4.5 * 6)),
    ),
    Event(
        "two routes, the likelier unseen at lower levels",
        rise_or_cliff,
        WHITE,
        17,
        6,
        lambda: either(6, 5.5),
    ),
    Event(
        "a queue of skewed counts, 20 slots",
        excess_over(12),
        ff.traffic.Marginal(WHITE, BURSTY),
        20,
        120,
        lambda: counts_cross(BURSTY, 12, 120, 20),
    ),
    Event(
        "a queue of lognormal fGn, 32 slots",
        excess_over(3),
        LOGNORMAL,
        32,
        1500,
        lambda: lognormal_crosses(ff.FGN(0.8), 1.0, 3, 1500, 32),
    ),
    Event(
        "fGn crosses a line in 252 steps",
        excess_over(2),
        ff.FGN(0.8),
        252,
        100,
        lambda: gaussian_overflow(ff.FGN(0.8), 2, 100, 252),
    ),
]
