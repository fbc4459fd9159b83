"""Aggregation, the sample correlation and Q-Q data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks, dispatch, fft
from ..runtime.checks import Floats
from ..runtime.results import plain
from ..tables import axes
from ..tables.axes import Axis
from .fourier.periodogram import over_powers
from .series import KINDS, Kind, Series, block_means


def aggregate(
    x: ArrayLike, m: int, *, kind: Kind = "noise", axis: Axis = None, workers: int | None = None
) -> Floats:
    """Average consecutive blocks of m values. A last, short block is left out.

    Parameters
    ----------
    x, axis, workers
        As in `whittle`.
    m : int
        The block size.
    kind : {"noise", "path"}, optional
        For a path, every m-th point is kept and divided by m, which averages its steps.

    Returns
    -------
    ndarray
        With ``n // m`` values along the axis of time.

    Examples
    --------
    >>> aggregate([1, 3, 5, 7, 9], 2)
    array([2., 6.])
    """
    m = checks.integer("m", m)
    values, along = axes.time_last("x", x, axis, any_length=True)
    checks.refuse_gaps("x", values)
    checks.long_enough("x", values, m, f" for blocks of {m}")
    if checks.choice("kind", kind, KINDS) == "path":
        return axes.time_back(values[..., ::m] / m, along)
    means = block_means(checks.as_rows(values), m, dispatch.thread_count(workers))
    return axes.time_back(means.reshape(*values.shape[:-1], -1), along)


def acf(
    x: ArrayLike,
    max_lag: int,
    *,
    kind: Kind = "noise",
    axis: Axis = None,
    workers: int | None = None,
) -> Floats:
    """Return the sample correlation, about the sample mean and with the divisor n at every lag.

    Under long memory it lies below the model's, by about ``n**(2 H - 2)``.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    max_lag : int
        The last lag; below n.

    Returns
    -------
    ndarray
        With lags 0 to ``max_lag`` along the axis of time.
    """
    lag_count = checks.integer("max_lag", max_lag, 0) + 1
    series = Series(x, kind, workers, max(lag_count, 2), f"max_lag={max_lag}", axis=axis)
    # Padding to n + max_lag or more keeps the circular correlation from wrapping round.
    half_length = fft.fast_length((series.n + lag_count) // 2 + 1)
    out = np.empty((len(series.rows), lag_count))

    def invert(lo: int, hi: int, powers: Floats) -> None:
        # The powers lie in an FFT's buffer, which the next transform may use again.
        copied = powers[: hi - lo, : half_length + 1].copy()
        for row, power in enumerate(copied, lo):
            covariance = fft.even_spectrum(power)
            out[row] = covariance[:lag_count] / covariance[0]

    over_powers(series, half_length, invert, 2 * half_length)
    return series.along_time(out)


class Quantiles(NamedTuple):
    """The points of a Q-Q plot.

    Attributes
    ----------
    theoretical : ndarray
        The distribution's quantiles at (i + 1/2) / n.
    sample : ndarray
        The sorted values.
    """

    theoretical: Floats
    sample: Floats

    def to_dict(self) -> dict[str, Any]:
        """Return both as lists, ready for JSON or for a table."""
        return plain(self._asdict())


def qq(x: ArrayLike, dist: object = None, *, kind: Kind = "noise", axis: Axis = None) -> Quantiles:
    """Pair the sorted values with the quantiles of a distribution.

    Parameters
    ----------
    x, kind, axis
        As in `whittle`.
    dist : optional
        A frozen SciPy distribution. By default the standard normal.

    Returns
    -------
    Quantiles
        They lie on a line if x has that distribution, up to location and scale.

    References
    ----------
    Chen (1997), section 3.5.1.
    """
    values, along = axes.time_last("x", x, axis, any_length=True)
    checks.refuse_gaps("x", values)
    if checks.choice("kind", kind, KINDS) == "path":
        checks.long_enough("x", values, 2)
        values = np.diff(values)
    checks.long_enough("x", values, 1)
    n = values.shape[-1]
    theoretical = _quantile_function(dist)((np.arange(n) + 0.5) / n)
    return Quantiles(theoretical, axes.time_back(np.sort(values), along))


def _quantile_function(dist: object) -> Callable[[Floats], Floats]:
    """Return that of a SciPy distribution of the old or the new kind; for None, the normal's."""
    from scipy import special

    if dist is None:
        return special.ndtri
    for name in ("ppf", "icdf"):
        if hasattr(dist, name):
            return getattr(dist, name)
    raise TypeError(f"dist must be a SciPy distribution, got {type(dist).__name__}")
