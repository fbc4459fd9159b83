"""Cauchy-distributed jitter with a given Hurst index, after Estrada-Vargas et al."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.estimators.cauchy import likeliest, likeliest_parallel
from fastfgn_kernels.estimators.haar import reweigh, reweigh_parallel
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..engine.api import sample
from ..engine.plan import Plan, WrappedPlan
from ..engine.planning import PlannedProcess, cached_plan
from ..estimate.regression import line, logarithms
from ..estimate.series import Series
from ..estimate.wavelets import log_moments, logscale_diagram
from ..models import FGN
from ..runtime import checks, dispatch
from ..runtime.checks import Floats, Size
from ..runtime.results import Result, Values
from ..runtime.seeding import Seed
from ..tables.axes import Axis

#: Values a thread that are re-weighted together.
_AT_ONCE = 1 << 18
#: The nanoseconds a value that it takes to find the location and scale.
_FIT_COST = 20.0
#: And to weight the octaves.
_REWEIGH_COST = 6.0
#: A scale under this share of the distance between the quartiles has collapsed onto one value.
_LEAST_SCALE = 1e-12
#: Two octaves, and so a slope, need so many values.
_LEAST_LENGTH = 4
#: An octave is used if it has so many details, as in `fastfgn.estimate.wavelet`.
_LEAST_DETAILS = 4


@dataclass(frozen=True, eq=False)
class JitterFit(Result):
    """The parameters of a jitter series. For a batch they are arrays.

    Attributes
    ----------
    loc, scale : float
        The most likely Cauchy location and scale.
    hurst : float
        The Haar estimate of H.
    """

    loc: Values
    scale: Values
    hurst: Values


def _location_and_scale(rows: Floats, threads: int) -> Floats:
    """Return the likeliest Cauchy location of each row, and its scale, as two rows."""
    lower, median, upper = np.quantile(rows, [0.25, 0.5, 0.75], axis=1, method="hazen")
    # The search starts from these, since a Cauchy's quartiles lie one scale from its median.
    out = np.stack([median, (upper - lower) / 2])
    cost = _FIT_COST * rows.shape[1]
    dispatch.run(likeliest, likeliest_parallel, len(rows), cost, threads, rows, out)
    if not (out[1] > _LEAST_SCALE * (upper - lower)).all():
        raise ValueError("x has no likeliest Cauchy scale: half or more of its values are the same")
    return out


def _haar_hurst(series: Series) -> Floats:
    """Return each row's H from the slope, 2H - 1, of its Haar energies against their scales."""
    scales, energies = logscale_diagram(series)
    details = series.n // scales
    has_two_full_octaves = series.n >= _LEAST_LENGTH * _LEAST_DETAILS
    used = details >= (_LEAST_DETAILS if has_two_full_octaves else 1)
    logs = logarithms(series, scales[used], energies[:, used])
    _, variances = log_moments(details[used])
    slope = line(np.log(scales[used]), logs, variances)[0]
    return (slope + 1) / 2


def fit_jitter(x: ArrayLike, *, axis: Axis = None, workers: int | None = None) -> JitterFit:
    """Estimate the Cauchy location and scale by maximum likelihood, and H by Haar wavelets.

    H is that of ``estimate.wavelet(x, corrected=False)``, since the correction is for Gaussian
    data. Below 16 values every octave is used.

    Parameters
    ----------
    x : array_like
        At least 4 values a series.
    axis, workers
        As in `fastfgn.estimate.whittle`.

    Returns
    -------
    JitterFit
    """
    series = Series(x, "noise", workers, _LEAST_LENGTH, "fit_jitter", axis=axis)
    loc, scale = _location_and_scale(series.rows, series.threads) * np.transpose(series.unit)
    hurst = _haar_hurst(series)
    return JitterFit(series.batched(loc), series.batched(scale), series.batched(hurst))


def impose_hurst(
    x: ArrayLike, hurst: float, *, axis: Axis = None, workers: int | None = None
) -> Floats:
    """Weight each octave of a series' Haar details so that they follow the power law of an H.

    The mean and the total energy of the details stay. The marginal bends, the more so the further
    H has to move.

    Parameters
    ----------
    x : array_like
        Series of any length from 2.
    hurst : float
        H, in (0, 1).
    axis, workers
        As in `fastfgn.estimate.whittle`.

    Returns
    -------
    ndarray
        In the shape of x. `fit_jitter` gives exactly H for it.

    References
    ----------
    Estrada-Vargas et al., eqs. 18 and 19.
    """
    hurst = checks.real("hurst", hurst, 0.0, 1.0)
    series = Series(x, "noise", workers, 2, "impose_hurst", axis=axis)
    scales, energies = logscale_diagram(series)
    logarithms(series, scales, energies)  # This refuses an octave with no energy to weight.
    details = series.n // scales
    power_law = scales ** (2 * hurst - 1)
    # The level of the power law that keeps the total energy.
    level = (energies * details).sum(axis=1, keepdims=True) / (power_law * details).sum()
    weights = np.sqrt(level * power_law / energies)
    out = np.empty_like(series.rows)
    cost = _REWEIGH_COST * series.n
    args = series.rows, weights, out
    dispatch.run(reweigh, reweigh_parallel, len(out), cost, series.threads, *args)
    return series.along_time(series.in_units(out, 1))


def _to_cauchy(normals: Floats) -> Floats:
    """Return the Cauchy quantiles of normal scores, through the nearer tail to keep its digits."""
    from scipy import special

    tail = special.ndtr(-np.abs(normals))
    return np.copysign(1 / np.tan(np.pi * tail), normals)


class _JitterPlan(WrappedPlan):
    """Draws fGn into the target, and turns it into jitter there."""

    def __init__(self, process: CauchyJitter, inner: Plan) -> None:
        super().__init__(process, inner)
        self._noise_size = inner._noise_size

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        self.inner._fill(noise, target, threads)
        step = (_AT_ONCE // self.n + 1) * threads
        for lo in range(0, len(target.out), step):
            x = target.out[lo : lo + step, target.column : target.column + self.n]
            y = _to_cauchy(x)
            if self.n > 1:
                y = impose_hurst(y, self.model.hurst, workers=threads)
                loc, scale = _location_and_scale(y, threads)[..., None]
                y = (y - loc) / scale
            x[:] = self.model.loc + self.model.scale * y


@dataclass(frozen=True)
class CauchyJitter(PlannedProcess):
    """Nearly Cauchy series for which `fit_jitter` gives exactly the parameters asked for.

    Exact fGn is mapped to the Cauchy distribution, put through `impose_hurst`, and then shifted and
    scaled. One value alone is a plain Cauchy draw. It needs the whole series, so it cannot stream.

    Parameters
    ----------
    hurst : float
        H, in (0, 1).
    loc, scale : float, optional
        The Cauchy location and scale.

    References
    ----------
    Estrada-Vargas et al., section 5.
    """

    hurst: float
    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            hurst=checks.real("hurst", self.hurst, 0.0, 1.0),
            loc=checks.real("loc", self.loc),
            scale=checks.positive("scale", self.scale),
        )

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for series of n values."""
        return _JitterPlan(self, cached_plan(FGN(self.hurst), n, method))


def cauchy_jitter(
    n: int,
    hurst: float,
    *,
    loc: float = 0.0,
    scale: float = 1.0,
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Floats:
    """Draw nearly Cauchy series with a given Hurst index: `sample` of `CauchyJitter`.

    Parameters
    ----------
    hurst, loc, scale
        As in `CauchyJitter`.
    n, size, rng, workers
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray
        Of shape ``(*size, n)``.

    Examples
    --------
    >>> found = fit_jitter(cauchy_jitter(1000, 0.3, scale=2.0, rng=1))
    >>> round(found.hurst, 9), round(found.scale, 9)
    (0.3, 2.0)
    """
    return sample(CauchyJitter(hurst, loc, scale), n, size=size, rng=rng, workers=workers)
