"""Detrended fluctuation analysis, plain and multifractal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.estimators import dfa as kernels

from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.notices import EstimationWarning, allow_underflow, warn
from ..runtime.results import Result, table
from ..tables.axes import Axis
from .diagnosis.causes import Confidence
from .diagnosis.explanation import explain
from .regression import ROUNDING_SLACK, PowerLaw, Scales, given_scales, line, logarithms, regress
from .result import Estimate
from .series import Kind, Series
from .time_domain import block_series, default_scales, measure
from .warning import Measured, warn_of, with_warning

#: The kernels fit polynomials up to this degree.
_MAX_ORDER = 3
#: The default scales stop where so many blocks are left.
_FEWEST_BLOCKS = 8
#: The largest size of q. The mean is by then all but the greatest or the least of its terms.
_MAX_Q = 100
#: A q smaller than this counts as 0, since the q-th root would magnify rounding by 1 / q.
_NEGLIGIBLE_Q = 1e-7

#: A flat block may stray by so many steps of the data's precision, since a logarithm bends a line;
_ROUNDING_STEPS = 100
#: but it never has more than this share of the variance of the noise.
_MOST_FLAT_VARIANCE = 1e-3
#: Values that differ by less than this share of their range are equal but for a float's rounding.
_FLOAT_NOISE = 1e-11
#: So many first values of noise show whether their running sum was rounded.
_SUMMED = 1 << 16
#: A dimension is at most 1. Past this, the user is told that it is scatter.
_MOST_DIMENSION = 1.02

_FLUCTUATION_LAW = PowerLaw(per_hurst=1, offset=0, units=1)


def _series_and_scales(
    x: ArrayLike,
    kind: Kind,
    axis: Axis,
    workers: int | None,
    name: str,
    scales: ArrayLike | None,
    order: int,
) -> tuple[Series, Scales]:
    """Return x checked, and block sizes that leave a residual about a polynomial of this order."""
    least = order + 2
    sizes = given_scales(scales, least)
    series = block_series(x, kind, axis, workers, name, sizes, blocks=1)
    if sizes is None:
        sizes = default_scales(series.n, _FEWEST_BLOCKS, 2 * least)
    return series, sizes


@with_warning
def dfa(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    scales: ArrayLike | None = None,
    order: int = 1,
    overlap: float | bool = False,
    axis: Axis = None,
    workers: int | None = None,
) -> Measured[Estimate]:
    """Estimate H by detrended fluctuation analysis.

    A polynomial is fitted to each block of the running sum, with blocks laid from both ends. The
    root of the pooled mean square residual grows as k^H.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    scales : array_like of int, optional
        Block sizes from ``order + 2`` on. By default two an octave, from 16 to n / 8. A series of
        under 512 values starts lower, which biases the slope upwards.
    order : {1, 2, 3}, optional
        The degree of the polynomial. Order 2 ignores a linear trend in the noise.
    overlap : float or bool, optional
        The share of a block that the next one covers too, below 1; True is a half. That makes the
        estimate a little steadier, at a cost of ``1 / (1 - overlap)`` times the work.

    Returns
    -------
    Estimate
        ``stderr`` is NaN.

    References
    ----------
    Peng and others (1994).
    """
    order = checks.integer("order", order, 1, _MAX_ORDER)
    if isinstance(overlap, bool):
        overlap = 0.5 if overlap else 0.0
    overlap = checks.real("overlap", overlap, 0.0, 1.0, "[)")
    series, sizes = _series_and_scales(x, kind, axis, workers, "dfa", scales, order)

    strides = np.floor(sizes * (1 - overlap) + ROUNDING_SLACK)
    strides = np.maximum(strides, 1).astype(np.int64)
    fluctuations = measure(
        kernels.fluctuation, kernels.fluctuation_parallel, series, sizes, order, strides
    )
    return regress("dfa", series, sizes, fluctuations, _FLUCTUATION_LAW, trend_free=order > 1)


@dataclass(frozen=True, repr=False, eq=False)
class Multifractal(Result):
    """The generalized Hurst exponents of a series. A batch adds leading axes.

    Attributes
    ----------
    n : int
        The number of noise values.
    q : ndarray
        The orders of the moments.
    hurst : ndarray
        h(q), one for each. It is level for fGn, and h(2) is `dfa`'s H.
    scales, values, fitted : ndarray
        The block sizes; and for each q and size, the fluctuation and its line.
    """

    n: int
    q: Floats
    hurst: Floats
    scales: Scales
    values: Floats
    fitted: Floats

    _summary = ("n", "q", "hurst", "tau")

    @property
    def tau(self) -> Floats:
        """The mass exponents, ``q h(q) - 1``."""
        return self.q * self.hurst - 1

    def spectrum(self) -> tuple[Floats, Floats]:
        """Return the singularity spectrum, alpha and f(alpha), by Legendre's transform of `tau`."""
        alpha, dimensions = self._legendre_transform()
        if dimensions.max() > _MOST_DIMENSION:
            warn(
                "f(alpha) is a dimension, and so at most 1. It passes 1 where h(q) rises with q, "
                "which is the scatter of a finite series and no sign of multifractality",
                EstimationWarning,
            )
        return alpha, dimensions

    def _legendre_transform(self) -> tuple[Floats, Floats]:
        if np.unique(self.q).size < max(self.q.size, 2):
            raise ValueError("a spectrum needs two or more values of q, all different")
        rising = np.argsort(self.q)
        slopes = np.gradient(self.tau[..., rising], self.q[rising], axis=-1)
        alpha = slopes[..., np.argsort(rising)]
        return alpha, self.q * alpha - self.tau

    def __repr__(self) -> str:
        each_series = self.hurst.reshape(-1, self.q.size)
        size = f"n = {self.n:,}"
        if self.hurst.ndim > 1:
            size += f", mean of {len(each_series):,} series"
        orders = [f"{q:.3g}" for q in self.q]
        exponents = [f"{h:.3f}" for h in each_series.mean(axis=0)]
        rows = [["q", *orders], ["h(q)", *exponents]]
        return f"multifractal_dfa ({size})\n{table(rows)}"


@allow_underflow
def multifractal_dfa(
    x: ArrayLike,
    q: ArrayLike,
    *,
    kind: Kind = "noise",
    scales: ArrayLike | None = None,
    order: int = 1,
    axis: Axis = None,
    workers: int | None = None,
) -> Multifractal:
    """Estimate h(q), the growth with the block size of the q-th mean of `dfa`'s block residuals.

    Positive q weighs the large fluctuations, and negative q the small. A finite sample of fGn also
    shows h(q) falling a little, so compare with one before you call a series multifractal.

    Parameters
    ----------
    x, kind, scales, order, axis, workers
        As in `dfa`.
    q : array_like
        The orders, from -100 to 100. At 0 the mean is the geometric one.

    Returns
    -------
    Multifractal

    Warns
    -----
    EstimationWarning
        If some blocks vary by no more than the data's rounding. For q up to 0 they are left out.

    References
    ----------
    Kantelhardt and others (2002).
    """
    qs = np.array(checks.finite_array("q", q), ndmin=1)
    order = checks.integer("order", order, 1, _MAX_ORDER)
    if qs.ndim > 1 or not qs.size or np.abs(qs).max() > _MAX_Q:
        raise ValueError(f"q must be one or more numbers from -{_MAX_Q} to {_MAX_Q}, got {q!r:.60}")
    series, sizes = _series_and_scales(x, kind, axis, workers, "multifractal_dfa", scales, order)

    values, constant_share = _power_means(series, sizes, order, qs)
    logs = np.stack([logarithms(series, sizes, values[:, k]) for k in range(qs.size)], axis=1)
    slopes, lines, _ = line(np.log(sizes), logs.reshape(-1, sizes.size))
    fitted = np.exp(lines).reshape(values.shape)

    if constant_share.any() and qs.min() <= 0:
        worst_size = sizes[constant_share.max(axis=0).argmax()]
        warn(
            f"multifractal_dfa: x does not vary in {constant_share.max():.1%} of the blocks of "
            f"size {worst_size}, which are left out for q up to 0; start at larger scales",
            EstimationWarning,
        )
    else:
        suspect = series.row_of_other_kind()
        warn_of(explain("multifractal_dfa", series, suspect, least=Confidence.LAST_RESORT))

    unit = np.reshape(series.unit, (-1, 1, 1))
    return Multifractal(
        n=series.n,
        q=qs,
        hurst=series.batched(slopes.reshape(-1, qs.size)),
        scales=sizes,
        values=series.batched(values * unit),
        fitted=series.batched(fitted * unit),
    )


def _least_distances(rows: Floats) -> Floats:
    """Return the least distance between two values of each row, but for a float's own errors."""
    ordered = np.sort(rows)
    distances = np.diff(ordered)
    are_real = distances > _FLOAT_NOISE * (ordered[:, -1:] - ordered[:, :1])
    return distances.min(axis=1, where=are_real, initial=np.inf)


def _roundings(series: Series) -> Floats:
    """Return, for each row, the most variance that its own precision could give a flat block.

    The precision is the least distance between two different values. That holds for decimals, for
    float32, and for the logarithms of either.
    """
    given = series.given.reshape(len(series.rows), -1)
    precisions = _least_distances(given) / np.ravel(series.unit)
    if series.kind == "noise":  # Log returns show the rounding of their prices only once summed.
        precisions = np.maximum(precisions, _least_distances(series.rows[:, :_SUMMED].cumsum(1)))
    return np.minimum((_ROUNDING_STEPS * precisions) ** 2, _MOST_FLAT_VARIANCE * series.variances)


def _power_means(series: Series, sizes: Scales, order: int, qs: Floats) -> tuple[Floats, Floats]:
    """Return the fluctuations by row, q and size; and the share of constant blocks at each size."""
    # The kernel wants the q of each sign together, and moving away from 0.
    kernel_order = np.lexsort([np.abs(qs), qs > 0])
    exponents = np.where(np.abs(qs) < _NEGLIGIBLE_Q, 0.0, qs)[kernel_order]
    values = np.empty((len(series.rows), qs.size, sizes.size))
    roundings = _roundings(series) if qs.min() <= 0 else np.zeros(len(series.rows))
    constant_share = measure(
        kernels.power_means,
        kernels.power_means_parallel,
        series,
        sizes,
        order,
        exponents,
        roundings,
        values,
    )
    return values[:, np.argsort(kernel_order)], constant_share
