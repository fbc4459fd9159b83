"""Tests of whether there is long memory, and of whether it is real."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from ..runtime.results import Counts, Result, Values
from ..tables.axes import Axis
from .descriptive import acf
from .diagnosis.explanation import explain
from .fourier.periodogram import ordinates
from .fourier.whittle_grid import maximise, power_laws
from .series import Kind, Series
from .spectral import MIN_BANDWIDTH, MIN_LENGTH
from .warning import Measured, with_warning

#: The level at which a printed result speaks of rejection.
_LEVEL = 0.05
#: What each test says when it rejects, and when it does not.
_IF_REJECTED = {
    "lo_test": "short memory is rejected",
    "qu_test": "the long memory may be spurious, as from shifts or a trend",
}
_IF_NOT_REJECTED = {
    "lo_test": "short memory may be all",
    "qu_test": "no sign of spurious long memory",
}

#: Outside these the range of a Brownian bridge has a p-value of 0, to rounding.
_MIN_RANGE = 0.2
_MAX_RANGE = 30
#: Terms of Kennedy's series. At the least range, the last is of the order of exp(-128).
_KENNEDY_TERMS = 40

#: By default Qu's test uses n to this power of the Fourier frequencies, as Qu (2011) advises.
_QU_BANDWIDTH_POWER = 0.7
#: Simulated values of the limit of Qu's statistic. They give a p-value of 0.05 to about 0.001.
_DRAWS = 40_000
#: They are drawn in so many batches, which keeps the arrays small.
_BATCHES = 40
#: The points of each simulated path, up to the trimmed share and from there to 1.
_POINTS_BELOW_TRIM = 30
_POINTS_ABOVE_TRIM = 150
#: The first point, as a share of the trim.
_FIRST_POINT = 1e-3
#: Between its points a path goes higher, on average by this share of a step (Siegmund, 1979).
_OVERSHOOT = 0.5826
#: Beyond all but so many draws, too few are left to count, and a fitted tail takes over.
_TAIL_DRAWS = 200


@dataclass(frozen=True, repr=False, eq=False)
class Significance(Result):
    """The outcome of a test. For a batch, numbers become arrays of its shape.

    Attributes
    ----------
    method : str
        The name of the test.
    n : int
        The number of noise values that it saw.
    statistic, p_value : float
        Its statistic, and the asymptotic chance of one as extreme under the null hypothesis.
    lags, bandwidth : int or None
        The lags of Lo's test, or the frequencies of Qu's.
    """

    method: str
    n: int
    statistic: Values
    p_value: Values
    lags: Counts | None = None
    bandwidth: int | None = None

    def __repr__(self) -> str:
        rejected = self.p_value < _LEVEL
        if np.ndim(rejected):
            text = (
                f"{np.mean(rejected):.1%} of {np.size(rejected):,} series rejected at {_LEVEL:.0%}"
            )
        else:
            verdicts = _IF_REJECTED if rejected else _IF_NOT_REJECTED
            text = (
                f"statistic {self.statistic:.3f}, p = {self.p_value:.2g}: {verdicts[self.method]}"
            )
        return f"{self.method}: {text} (n = {self.n:,})"


def _bridge_range_p_value(v: Floats) -> Floats:
    """Return the two-sided p-value of the range of a Brownian bridge (Kennedy, 1976)."""
    k = np.arange(1, _KENNEDY_TERMS + 1)
    squares = np.outer(np.clip(v, _MIN_RANGE, _MAX_RANGE), k) ** 2
    above = 2 * ((4 * squares - 1) * np.exp(-2 * squares)).sum(axis=1)
    return np.clip(2 * np.minimum(above, 1 - above), 0, 1)


def _andrews_lags(rho: Floats, n: int) -> NDArray[np.int64]:
    """Return the lags for Bartlett's window that suit an AR(1) with correlation rho at lag 1.

    Andrews's (1991) rule is (3 n / 2)^(1/3) (2 rho / (1 - rho^2))^(2/3), rounded down.
    """
    lags = np.cbrt(6 * n * (rho / (1 - rho**2)) ** 2)
    return np.minimum(lags, n // 2).astype(np.int64)


@with_warning
@allow_underflow
def lo_test(
    x: ArrayLike,
    lags: int | None = None,
    *,
    kind: Kind = "noise",
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Significance]:
    """Test short memory against long, by the rescaled range with a long-run variance.

    A small p-value rejects short memory; a trend or a shift does that too. The test has little
    power against weak long memory, and less with more lags.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    lags : int, optional
        The lags in Bartlett's window. By default Andrews's (1991) choice, from the correlation at
        lag 1.

    Returns
    -------
    Significance
        With Lo's V, which under short memory lies in [0.809, 1.862] 95% of the time.

    References
    ----------
    Lo (1991).
    """
    least = MIN_LENGTH
    if lags is not None:
        lags = checks.integer("lags", lags, 0)
        least = max(least, lags + 2)
    series = Series(x, kind, workers, least, "lo_test", axis=axis)
    n = series.n
    centred = series.rows - series.means[:, None]

    if lags is None:
        row_lags = _andrews_lags(acf(centred, 1, workers=workers)[:, 1], n)
    else:
        row_lags = np.full(len(centred), lags)
    max_lag = int(row_lags.max())
    bartlett = np.maximum(1 - np.arange(max_lag + 1) / (row_lags[:, None] + 1), 0)
    # The long-run variance over the plain one. Each lag but 0 counts on both sides.
    inflation = 2 * (bartlett * acf(centred, max_lag, workers=workers)).sum(axis=1) - 1

    ranges = np.ptp(np.cumsum(centred, axis=1), axis=1)
    v = ranges / np.sqrt(n * centred.var(axis=1) * inflation)
    found = Significance(
        "lo_test",
        n,
        statistic=series.batched(v),
        p_value=series.batched(_bridge_range_p_value(v)),
        lags=series.batched(row_lags),
    )
    return Measured(found, lambda: explain("lo_test", series))


@functools.lru_cache(maxsize=8)
def _qu_limit(trim: float) -> Floats:
    """Return a sorted sample, from a fixed seed, of the limit of Qu's statistic.

    That is the greatest size over [trim, 1] of the integral of 1 + log r against white noise, from
    which the parts along 1 and along 1 + log r have been taken out.
    """
    below = np.geomspace(_FIRST_POINT * trim, trim, _POINTS_BELOW_TRIM)
    above = np.linspace(trim**0.5, 1, _POINTS_ABOVE_TRIM)[1:] ** 2
    r = np.concatenate([below, above])
    # The functions 1 and 1 + log r: their integral over each step, over the root of its length.
    constant = np.sqrt(np.diff(r, prepend=0))
    integrand = np.diff(r * np.log(r), prepend=0) / constant

    rng = np.random.default_rng(0)
    maxima = []
    for _ in range(_BATCHES):
        noise = rng.standard_normal((_DRAWS // _BATCHES, r.size))
        for direction in (constant, integrand):
            parts = (noise * direction).sum(axis=1) / (direction**2).sum()
            noise -= np.outer(parts, direction)
        sizes = np.abs(np.cumsum(noise * integrand, axis=1)) + _OVERSHOOT * np.abs(integrand)
        maxima.append(sizes[:, _POINTS_BELOW_TRIM - 1 :].max(axis=1))
    return np.sort(maxima, axis=None)


def _qu_p_value(w: Floats, trim: float) -> Floats:
    """Return the chance that the limit of Qu's statistic exceeds w.

    It is the share of the simulated values that do. Far out the tail is taken for a Gaussian's, in
    which the square of the statistic is exponential.
    """
    squares = _qu_limit(trim) ** 2
    counted = _DRAWS - np.searchsorted(squares, w**2)

    tail_start = squares[-_TAIL_DRAWS]
    mean_excess = (squares[1 - _TAIL_DRAWS :] - tail_start).mean()
    excess = np.maximum(w**2 - tail_start, 0)
    extrapolated = _TAIL_DRAWS * np.exp(-excess / mean_excess)
    return np.where(excess > 0, extrapolated, counted) / _DRAWS


@with_warning
@allow_underflow
def qu_test(
    x: ArrayLike,
    bandwidth: int | None = None,
    trim: float = 0.02,
    *,
    kind: Kind = "noise",
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Significance]:
    """Test true long memory against the spurious kind that level shifts and smooth trends give.

    Under true long memory, `local_whittle` finds the same H in every part of its band. A small
    p-value says that it does not.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    bandwidth : int, optional
        The number of Fourier frequencies to use. By default ``n**0.7``.
    trim : float, optional
        The share of those, from the lowest, that every part includes. Qu advises 0.05 for under 500
        values.

    Returns
    -------
    Significance
        With Qu's W.

    References
    ----------
    Qu (2011).
    """
    trim = checks.real("trim", trim, 0.001, 0.5, "[]")
    if bandwidth is None:
        series = Series(x, kind, workers, MIN_LENGTH, "qu_test", axis=axis)
        bins = int(series.n**_QU_BANDWIDTH_POWER)
    else:
        bins = checks.integer("bandwidth", bandwidth, MIN_BANDWIDTH)
        series = Series(x, kind, workers, max(2 * bins + 1, MIN_LENGTH), "qu_test", axis=axis)

    hurst = maximise(series, power_laws, bins).hurst
    omega, powers = ordinates(series, bins)
    ratios = powers * omega ** (2 * hurst[:, None] - 1)
    residuals = ratios / ratios.mean(axis=1, keepdims=True) - 1
    centred_logs = np.log(omega) - np.log(omega).mean()

    # The slope in H of the local likelihood, over the lowest 1, 2, ... frequencies.
    scores = np.cumsum(centred_logs * residuals, axis=1)
    fewest = max(int(trim * bins), 1)
    w = np.abs(scores[:, fewest - 1 :]).max(axis=1) / math.sqrt((centred_logs**2).sum())
    found = Significance(
        "qu_test",
        series.n,
        statistic=series.batched(w),
        p_value=series.batched(_qu_p_value(w, trim)),
        bandwidth=bins,
    )
    return Measured(found, lambda: explain("qu_test", series))
