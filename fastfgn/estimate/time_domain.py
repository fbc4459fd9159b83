"""The estimators that work in time: R/S, variance-time and the variogram."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.estimators import scaling
from fastfgn_kernels.jit import Compiled

from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from ..tables.axes import Axis
from .regression import PowerLaw, Scales, given_scales, line, logarithms, regress, spaced_scales
from .result import Estimate
from .series import Kind, Series
from .warning import Measured, with_warning

#: The fewest values for which the default scales span an octave.
_MIN_LENGTH = 32
#: Default block sizes start here, since smaller blocks bend the line away from its power law.
_FIRST_SCALE = 16
#: The default scales of each estimator stop where so many blocks are left.
_RESCALED_RANGE_BLOCKS = 4
_VARIANCE_TIME_BLOCKS = 16
#: The variogram's default lags go up to this, since a dimension describes the finest detail.
_LAST_LAG = 4

_RESCALED_RANGE_LAW = PowerLaw(per_hurst=1, offset=0, units=0)
_VARIANCE_TIME_LAW = PowerLaw(per_hurst=2, offset=-2, units=2)
_VARIOGRAM_LAW = PowerLaw(per_hurst=2, offset=0, units=2)


def block_series(
    x: ArrayLike,
    kind: Kind,
    axis: Axis,
    workers: int | None,
    name: str,
    scales: Scales | None,
    blocks: int,
) -> Series:
    """Return x checked for the estimator ``name``: the largest scale must fit ``blocks`` times."""
    if scales is None:
        return Series(x, kind, workers, _MIN_LENGTH, name, axis=axis)
    largest = int(scales[-1])
    return Series(x, kind, workers, blocks * largest, f"{name} at scale {largest}", axis=axis)


def measure(
    serial: Compiled, parallel: Compiled, series: Series, scales: Scales, *more: Any
) -> Floats:
    """Return each row's value at each scale, from a kernel that takes ``more`` after its output."""
    out = np.empty((len(series.rows), scales.size))
    cost = series.n * (2 + scales.size)
    args = series.rows, series.means, scales, out, *more
    dispatch.run(serial, parallel, len(out), cost, series.threads, *args)
    return out


def default_scales(n: int, blocks: int, least: int = 4) -> Scales:
    """Return block sizes for n values, up to the one that fits ``blocks`` times.

    A short series starts lower, though not under ``least``, so that its sizes span two octaves.
    """
    low = min(max(n // (4 * blocks), least), _FIRST_SCALE)
    high = max(n // blocks, 2 * low)
    return spaced_scales(low, high)


def anis_lloyd(k: int) -> float:
    """Return the expected R/S of k independent normals (Anis and Lloyd, 1976)."""
    i = np.arange(1.0, k)
    ratio = math.exp(math.lgamma((k - 1) / 2) - math.lgamma(k / 2))
    return ratio / math.sqrt(math.pi) * float(np.sqrt((k - i) / i).sum())


@with_warning
def rescaled_range(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    scales: ArrayLike | None = None,
    corrected: bool = False,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H from the growth of the mean rescaled range, as k^H in the block size k.

    It is biased towards about 0.7: white noise of 1,000 values gives 0.56.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    scales : array_like of int, optional
        Block sizes from 3 on. By default two an octave, from 16 (less in a short series) to n / 4.
    corrected : bool, optional
        Whether to measure the slope against Anis and Lloyd's expected R/S of white noise. That
        removes the bias at H = 0.5, and adds to it at high H.

    Returns
    -------
    Estimate
        With the pox plot in ``points``. Constant blocks are left out. ``stderr`` is NaN.

    References
    ----------
    Chen (1997), section 3.5.2. Anis and Lloyd (1976).
    """
    sizes = given_scales(scales, least=3)
    series = block_series(x, kind, axis, workers, "rescaled_range", sizes, blocks=1)
    if sizes is None:
        sizes = default_scales(series.n, _RESCALED_RANGE_BLOCKS)

    block_counts = series.n // sizes
    each_block = np.empty((len(series.rows), block_counts.sum()))
    kernels = scaling.rescaled_range, scaling.rescaled_range_parallel
    means = measure(*kernels, series, sizes, each_block)
    pox = np.repeat(sizes, block_counts), series.batched(each_block)

    bias: Floats | float = 0.0
    if checks.flag("corrected", corrected):
        bias = np.log([anis_lloyd(k) / math.sqrt(k) for k in sizes])
    return regress(
        "rescaled_range", series, sizes, means, _RESCALED_RANGE_LAW, offsets=bias, points=pox
    )


@with_warning
def variance_time(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    scales: ArrayLike | None = None,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H from the variance of block means, which falls as k^(2H - 2).

    It is biased low at high H, because the sample mean takes away part of that variance.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    scales : array_like of int, optional
        Block sizes, up to n / 2. By default two an octave, from 2 to n / 16.

    Returns
    -------
    Estimate
        ``stderr`` is NaN.

    References
    ----------
    Chen (1997), section 3.5.3.
    """
    sizes = given_scales(scales, least=1)
    series = block_series(x, kind, axis, workers, "variance_time", sizes, blocks=2)
    if sizes is None:
        sizes = spaced_scales(2, max(series.n // _VARIANCE_TIME_BLOCKS, 4))
    variances = measure(scaling.variance_time, scaling.variance_time_parallel, series, sizes)
    return regress("variance_time", series, sizes, variances, _VARIANCE_TIME_LAW)


@with_warning
def variogram(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    scales: ArrayLike | None = None,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H and the fractal dimension from mean square differences at the shortest lags.

    H is half the slope for the path: x itself, or the running sum of noise. The dimension is 2
    minus half the slope for x as it was given, so it is 2 - H for a path. Both describe the lags
    used: a generalized Cauchy series shows its ``2 - alpha / 2`` only well below lag 1, so get that
    from `fastfgn.fit`.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    scales : array_like of int, optional
        Lags. By default 1 to 4.

    Returns
    -------
    Estimate
        With ``dimension``. ``values`` are those of the path. ``stderr`` is NaN.

    References
    ----------
    Li, Lim and Feng (2007), eq. 10.
    """
    lags = given_scales(scales, least=1)
    series = block_series(x, kind, axis, workers, "variogram", lags, blocks=2)
    if lags is None:
        lags = np.arange(1, _LAST_LAG + 1)
    kernels = scaling.variogram, scaling.variogram_parallel
    of_path = measure(*kernels, series, lags)

    # The dimension is that of the graph of x itself, so noise is read as a path for it.
    of_graph = of_path
    if kind == "noise":
        graph = Series(series.given, "path", workers, 2, "variogram")
        of_graph = measure(*kernels, graph, lags)
    slope, _, _ = line(np.log(lags), logarithms(series, lags, of_graph))
    dimension = series.batched(2 - slope / 2)
    return regress("variogram", series, lags, of_path, _VARIOGRAM_LAW, dimension=dimension)
