"""What a change of marginal does to a correlation.

If y = g(x) has the coefficient c(k) on the k-th normalised Hermite polynomial, then by Mehler's
formula a Gaussian correlation rho becomes the sum of c(k)^2 rho^k, over the variance of y. The
coefficients of that power series in rho are called the series here.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastfgn_kernels.marginals.hermite import hermite_sums, power_series
from fastfgn_kernels.vector.simd import LANES

from ..runtime.checks import Floats
from . import quantiles
from .distribution import Distribution
from .staircase import Staircase

#: The coefficients that are computed. Those of a curve fall much faster than those of a staircase.
_CURVE_TERMS = 256
_STAIRCASE_TERMS = 2048
#: A curve is integrated at this spacing, out to the first of these scores whose share of the
#: variance is negligible.
_SPACING = 1 / 64
_LAST_SCORES = 8.5, 17, 34
_NEGLIGIBLE_SHARE = 1e-10
#: Of more jumps than this, those within one cell of the score are merged.
_MOST_JUMPS = 8192
_CELLS_A_UNIT = 1000
#: A probability or a share of the variance that is missing by less than this is rounding.
_ROUNDING = 1e-12
#: The series ends with its last term above this, which is under the rounding of their sum.
_LEAST_TERM = 1e-17


def _density(scores: Floats) -> Floats:
    return np.exp(-scores * scores / 2) / math.sqrt(math.tau)


def _hermite_sums(scores: Floats, weights: Floats, degrees: int) -> Floats:
    """Return the sum of weights times the normalised Hermite polynomials of degree 0, 1, ..."""
    padding = 0, -scores.size % LANES
    weights = np.pad(weights, padding)
    parts = np.empty((degrees, LANES))
    hermite_sums(np.pad(scores, padding), weights, np.zeros_like(weights), parts)
    return parts.sum(axis=1)


def _dot(a: Floats, b: Floats) -> float:
    """Return an inner product. That of BLAS would depend in its last bits on the thread count."""
    return float((a * b).sum())


def _expand_staircase(stairs: Staircase) -> tuple[Floats, float]:
    """Return c(1), c(2), ... and the variance. Integrating by parts leaves a sum over the jumps."""
    finite = np.isfinite(stairs.steps[1:-1])
    scores = stairs.steps[1:-1][finite]
    jumps = np.diff(stairs.values)[finite]
    if scores.size > _MOST_JUMPS:
        starts = np.flatnonzero(np.diff(np.floor(scores * _CELLS_A_UNIT), prepend=-np.inf))
        moments = np.add.reduceat(scores * jumps, starts)
        jumps = np.add.reduceat(jumps, starts)
        scores = moments / jumps
    sums = _hermite_sums(scores, jumps * _density(scores), _STAIRCASE_TERMS)
    coefficients = sums / np.sqrt(np.arange(1, _STAIRCASE_TERMS + 1))
    mean = _dot(stairs.weights, stairs.values)
    return coefficients, _dot(stairs.weights, (stairs.values - mean) ** 2)


def _expand_curve(dist: Any) -> tuple[Floats, float]:
    """Return c(1), c(2), ... and the variance, by the trapezoid rule."""
    for last in _LAST_SCORES:
        scores = np.arange(-last, last + _SPACING / 2, _SPACING)
        weights = _SPACING * _density(scores)
        values = quantiles.exact(dist, scores)
        values -= _dot(weights, values)
        shares = np.square(np.sqrt(weights) * values)
        heavy_tail = max(shares[0], shares[-1]) > _NEGLIGIBLE_SHARE * shares.sum()
        if not heavy_tail:
            break
    coefficients = _hermite_sums(scores, weights * values, _CURVE_TERMS + 1)[1:]
    return coefficients, float(shares.sum())


def _further_terms(series: Floats, total: float) -> Floats:
    """Return twice as many terms again, which fall as k^-1.5 like a staircase's and have a total.

    Odd and even terms keep the ratio of the last ones: a symmetric marginal has no even terms.
    """
    odd_and_even = series[-_CURVE_TERMS:].reshape(-1, 2).sum(axis=0)
    terms = np.resize(odd_and_even, 2 * (series.size - 1)) + 1e-300
    terms *= np.arange(series.size, series.size + terms.size) ** -1.5
    return total * terms / terms.sum()


def _series(coefficients: Floats, variance: float) -> Floats:
    if not 0 < variance < math.inf:
        raise ValueError(f"dist must have a finite variance above 0, got {variance}")
    series = np.append(0, coefficients**2 / variance)
    missing = 1 - series.sum()
    if missing > _ROUNDING:
        series = np.append(series, _further_terms(series, missing))
    last = np.flatnonzero(series > _LEAST_TERM)[-1]
    return series[: last + 1] / series.sum()


def _refuse_infinite_variance(dist: Any) -> None:
    with np.errstate(all="ignore"):
        variance = dist.var() if hasattr(dist, "var") else dist.variance()
    if not np.isfinite(variance):
        raise ValueError(
            "dist has infinite variance, so it has no correlation to match; "
            "traffic.impose_hurst sets the wavelet H of such a series"
        )


def correlation_series(dist: Distribution) -> Floats:
    """Return the coefficients of rho^0, rho^1, ... in the correlation after `marginal`."""
    if dist.scipy is not None:
        _refuse_infinite_variance(dist.scipy)
    if dist.stairs is not None and dist.stairs.weights.sum() > 1 - _ROUNDING:
        return staircase_series(dist.stairs)
    return _series(*_expand_curve(dist.scipy))


def staircase_series(stairs: Staircase) -> Floats:
    """Return `correlation_series` of a staircase that holds all of its distribution."""
    return _series(*_expand_staircase(stairs))


def correlation_grid(points: int) -> Floats:
    """Return correlations from -1 to 1, densest at the ends, where a series is steepest."""
    return np.sin(np.linspace(-np.pi / 2, np.pi / 2, points))


def on_grid(series: Sequence[float] | Floats, grid: Floats) -> Floats:
    """Return the output's correlation at rising Gaussian ones. Rounding never makes it fall."""
    values = np.zeros_like(grid)
    power_series(np.array(series, float), grid, values)
    return np.maximum.accumulate(values)
