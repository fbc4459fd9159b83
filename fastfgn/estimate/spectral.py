"""The estimators that work on the periodogram."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..tables.axes import Axis
from .fourier.fgn_fit import fit_fgn
from .fourier.periodogram import ordinates, require_power
from .fourier.whittle_grid import maximise, power_laws
from .regression import PowerLaw, regress
from .result import Estimate, make_estimate
from .series import Kind, Series
from .warning import Measured, with_warning

#: The fewest values that an estimator takes. They give seven Fourier frequencies.
MIN_LENGTH = 16
#: The fewest frequencies: one more than the two unknowns, H and the scale.
MIN_BANDWIDTH = 3
#: By default the estimators of a power law use n to this power of the frequencies. More would
#: let in short memory, and fewer would raise the scatter.
_BANDWIDTH_POWER = 0.65

_PERIODOGRAM_LAW = PowerLaw(per_hurst=-2, offset=1, units=2)
#: The variance of the log of an exponential variable, which an ordinate of the periodogram is.
_LOG_ORDINATE_VARIANCE = np.pi**2 / 6


@with_warning
def whittle(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    aggregate: int = 1,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H by Whittle's likelihood for fractional Gaussian noise.

    It is the most precise estimator if the data are fGn. H is sought in [0.001, 0.999], from the
    Fourier frequencies between 0 and pi, with the mean and the variance unknown.

    Parameters
    ----------
    x : array_like
        Real values: one series, a batch of them, or a table of pandas, polars or xarray.
    kind : {"noise", "path"}, optional
        A path, such as fBm or the logarithm of a price, is differenced first.
    aggregate : int, optional
        Average blocks of so many values first, which weakens short memory.
    axis : int or str, optional
        The axis of time, or the name of an xarray's dimension. By default the one that a table's
        labels point to, and else the last.
    workers : int, optional
        The most threads to use on a batch. By default every core.

    Returns
    -------
    Estimate
        With the standard error from Fisher's information, and a ``p_value`` for the fit.

    Warns
    -----
    EstimationWarning
        If fGn does not fit, the estimate is on a bound, or a few values carry most of the variance.
        It names the likeliest cause, and its remedy.

    References
    ----------
    Chen (1997), section 3.5.4.

    Examples
    --------
    >>> import fastfgn as ff
    >>> round(ff.estimate.whittle(ff.fgn(2**16, 0.8, rng=1)).hurst, 1)
    0.8
    """
    aggregate = checks.integer("aggregate", aggregate)
    purpose = "whittle" if aggregate == 1 else f"whittle with aggregate={aggregate}"
    series = Series(x, kind, workers, MIN_LENGTH, purpose, aggregate, axis=axis)
    hurst, stderr, at_bound, p_values = fit_fgn(series)
    p_value = series.batched(p_values)
    return make_estimate("whittle", series, hurst, stderr, at_bound, p_value=p_value)


def _series_and_bandwidth(
    x: ArrayLike, kind: Kind, axis: Axis, workers: int | None, name: str, bandwidth: int | None
) -> tuple[Series, int]:
    """Return x checked for the estimator ``name``, and how many of its frequencies to use."""
    if bandwidth is None:
        series = Series(x, kind, workers, MIN_LENGTH, name, axis=axis)
        return series, int(series.n**_BANDWIDTH_POWER)
    bins = checks.integer("bandwidth", bandwidth, MIN_BANDWIDTH)
    least = max(2 * bins + 1, MIN_LENGTH)
    series = Series(x, kind, workers, least, f"{name} with bandwidth={bins}", axis=axis)
    return series, bins


@with_warning
def local_whittle(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    bandwidth: int | None = None,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H by Whittle's likelihood for a power law at the lowest frequencies.

    It assumes nothing of the short memory. H is sought in [-0.5, 1.5].

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    bandwidth : int, optional
        The number of Fourier frequencies to use, from 3 to below n / 2. By default ``n**0.65``.

    Returns
    -------
    Estimate
        With the standard error from Fisher's information.

    References
    ----------
    Robinson (1995).
    """
    series, bins = _series_and_bandwidth(x, kind, axis, workers, "local_whittle", bandwidth)
    hurst, stderr, _, _ = maximise(series, power_laws, bins)
    outside = (hurst <= 0) | (hurst >= 1)
    return make_estimate("local_whittle", series, hurst, stderr, outside)


@with_warning
def periodogram(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    bandwidth: int | None = None,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H from the slope, 1 - 2H, of the log periodogram at the lowest frequencies.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    bandwidth : int, optional
        As in `local_whittle`.

    Returns
    -------
    Estimate
        ``scales`` are the angular frequencies, and ``values`` the periodogram.

    References
    ----------
    Geweke and Porter-Hudak (1983), with the log of the frequency for regressor.
    """
    series, bins = _series_and_bandwidth(x, kind, axis, workers, "periodogram", bandwidth)
    omega, values = ordinates(series, bins)
    require_power(series, values.sum(axis=1) * series.n)
    return regress(
        "periodogram", series, omega, values, _PERIODOGRAM_LAW, variances=_LOG_ORDINATE_VARIANCE
    )
