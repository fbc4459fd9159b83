"""The wavelet estimator."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastfgn_kernels.estimators import daubechies as pyramid
from fastfgn_kernels.estimators import haar

from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from ..tables.axes import Axis
from . import daubechies
from .regression import PowerLaw, Scales, given_scales, line, logarithms, regress
from .result import Estimate
from .series import Kind, Series
from .warning import Measured, with_warning

#: By default an octave is used if it has so many details.
_MIN_DETAILS = 4

_DETAIL_LAW = PowerLaw(per_hurst=2, offset=-1, units=2)


def logscale_diagram(series: Series) -> tuple[Scales, Floats]:
    """Return the scales 2, 4, 8, ... up to n, and each row's mean square Haar detail at them."""
    octaves = series.n.bit_length() - 1
    out = np.empty((len(series.rows), octaves))
    kernels = haar.energies, haar.energies_parallel
    dispatch.run(*kernels, len(out), series.n, series.threads, series.rows, out)
    return 2 << np.arange(octaves), out


def _daubechies_diagram(series: Series, moments: int, octaves: int) -> tuple[Scales, Floats]:
    """Return `logscale_diagram` for a longer wavelet."""
    out = np.empty((len(series.rows), octaves))
    kernels = pyramid.energies, pyramid.energies_parallel
    cost = 4.0 * moments * series.n
    args = series.rows, series.means, daubechies.filters(moments), out
    dispatch.run(*kernels, len(out), cost, series.threads, *args)
    return 2 << np.arange(octaves), out


def log_moments(details: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """Return the bias and the variance of the log of a mean of so many squared normals."""
    from scipy import special

    bias = special.digamma(details / 2) - np.log(details / 2)
    variance = special.zeta(2, details / 2)
    return bias, variance


@with_warning
def wavelet(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    scales: ArrayLike | None = None,
    moments: int = 1,
    corrected: bool = True,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H from the mean square detail, which grows as k^(2H - 1) in the scale k.

    Each octave is weighted by the inverse variance of its logarithm, so the finest count most. For
    fGn that serves from the first octave on; for a trace with short memory too, start higher.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    scales : array_like of int, optional
        Powers of two from 2 on; octave j has scale ``2**j``. By default all that have four details.
    moments : int, optional
        The vanishing moments of Daubechies's wavelet, from 1, which is Haar's, to 10. A polynomial
        trend of a lower degree changes nothing.
    corrected : bool, optional
        Whether to take off the bias that the logarithm has for Gaussian details, and that from
        which the first octaves of a longer wavelet suffer under fGn.

    Returns
    -------
    Estimate
        ``stderr`` treats the details as independent and Gaussian.

    References
    ----------
    Veitch and Abry (1999), as given by Estrada-Vargas et al., section 2.
    """
    wanted = _given_powers_of_two(scales)
    moments = checks.integer("moments", moments, 1, daubechies.MOST_MOMENTS)
    series = Series(x, kind, workers, _least_length(wanted, moments), "wavelet", axis=axis)
    corrected = checks.flag("corrected", corrected)

    counts = np.array(daubechies.detail_counts(series.n, moments))
    if moments == 1:
        sizes, energies = logscale_diagram(series)
    else:
        sizes, energies = _daubechies_diagram(series, moments, counts.size)
    used = counts >= _MIN_DETAILS if wanted is None else np.isin(sizes, wanted)
    sizes = sizes[used]
    energies = energies[:, used]

    bias, variances = log_moments(counts[used])
    stderr_factor: Floats | float = 1.0
    if not corrected:
        bias = np.zeros_like(bias)
    elif moments > 1:
        logs = logarithms(series, sizes, energies) - bias
        table = daubechies.octave_bias(moments, np.flatnonzero(used))
        octave_bias, stderr_factor = _match_fgn(sizes, logs, variances, table)
        bias = bias + octave_bias
    return regress(
        "wavelet",
        series,
        sizes,
        energies,
        _DETAIL_LAW,
        offsets=bias,
        variances=variances,
        stderr_factor=stderr_factor,
        trend_free=moments > 1,
    )


def _given_powers_of_two(scales: ArrayLike | None) -> Scales | None:
    """Return the user's scales, sorted and distinct."""
    sizes = given_scales(scales, least=2)
    if sizes is not None:
        bad = np.bitwise_count(sizes) != 1
        if bad.any():
            raise ValueError(f"scales must be powers of two, got {sizes[bad][0]}")
    return sizes


def _least_length(scales: Scales | None, moments: int) -> int:
    """Return the length that gives a detail at the largest scale or, by default, two octaves."""
    if scales is None:
        scale = 4
        details = _MIN_DETAILS
    else:
        scale = int(scales[-1])
        details = 1
    filter_overhang = (scale - 1) * (2 * moments - 2)
    return scale * details + filter_overhang


def _match_fgn(
    scales: Scales, logs: Floats, variances: Floats, bias_table: Floats
) -> tuple[Floats, Floats]:
    """Return each row's bias in each octave, and the factor for the standard error of its H.

    The bias, as `daubechies.octave_bias` tabulates it, depends on H. So it is read at the H for
    which fGn would show the slope of the row's ``logs``. The factor is the rate at which that H
    moves with the uncorrected one.
    """
    log_scales = np.log(scales)
    bias_slopes, _, _ = line(log_scales, bias_table, variances)
    slopes, _, _ = line(log_scales, logs, variances)
    # Both are twice an uncorrected H: that of fGn at each tabulated H, and that of each row.
    expected = bias_slopes + 2 * daubechies.HURSTS
    observed = slopes + 1
    bias = np.column_stack([np.interp(observed, expected, octave) for octave in bias_table.T])
    rates = np.gradient(2 * daubechies.HURSTS, expected)
    return bias, np.interp(observed, expected, rates)
