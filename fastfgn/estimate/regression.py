"""H from the slope of a statistic against its scale, on logarithmic axes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from .result import Estimate, make_estimate
from .series import Series
from .warning import Measured

#: Block sizes or lags, rising.
Scales = NDArray[np.int64]

#: Twice a scale must still fit in 64 bits.
_MAX_SCALE = 2**61
#: Added before rounding down, so that a whole number that was computed a little low stays whole.
ROUNDING_SLACK = 1e-9


class PowerLaw(NamedTuple):
    """How a statistic scales: as ``scale ** (per_hurst * H + offset)``.

    It has the units of the data to the power ``units``.
    """

    per_hurst: float
    offset: float
    units: int


def given_scales(scales: ArrayLike | None, least: int) -> Scales | None:
    """Return the user's scales, sorted and distinct."""
    if scales is None:
        return None
    values = np.unique(checks.finite_array("scales", scales))
    if values.size < 2:
        raise ValueError(f"scales must hold at least two different values, got {values.tolist()}")
    bad = (values % 1 != 0) | (values < least) | (values > _MAX_SCALE)
    if bad.any():
        raise ValueError(f"scales must be whole numbers from {least} on, got {values[bad][0]:g}")
    return values.astype(np.int64)


def spaced_scales(low: int, high: int) -> Scales:
    """Return scales from ``low`` to at most ``high``, two an octave."""
    half_octaves = int(2 * np.log2(high / low) + ROUNDING_SLACK)
    scales = low * 2 ** (np.arange(half_octaves + 1) / 2)
    return np.unique(np.round(scales).astype(np.int64))


def logarithms(series: Series, scales: Scales | Floats, values: Floats) -> Floats:
    """Return the logarithms of a statistic that must be positive."""
    good = values > 0
    if not good.all():
        faulty = np.asarray(~good.all(axis=1))
        scale = scales[np.argmin(good[np.argmax(faulty)])]
        raise series.refusal(
            faulty,
            f"does not vary at scale {scale:g}, as if it were periodic or constant in pieces; "
            "choose another estimator",
        )
    return np.log(values)


def line(
    x: Floats, y: Floats, variances: Floats | float | None = None
) -> tuple[Floats, Floats, float]:
    """Return each row's least-squares slope and line, and the slope's standard error.

    The points are weighted by the inverse of their ``variances``. Without those they count alike,
    and the standard error is NaN.
    """
    weights = np.ones_like(x) / (1 if variances is None else variances)
    centred = x - np.average(x, weights=weights)
    information = (weights * centred**2).sum()
    slope = (y * (weights * centred)).sum(axis=1) / information
    fitted = np.average(y, axis=1, weights=weights)[:, None] + slope[:, None] * centred
    stderr = np.nan if variances is None else information**-0.5
    return slope, fitted, stderr


def regress(
    method: str,
    series: Series,
    scales: Scales | Floats,
    values: Floats,
    law: PowerLaw,
    *,
    offsets: Floats | float = 0.0,
    variances: Floats | float | None = None,
    stderr_factor: Floats | float = 1.0,
    **details: Any,
) -> Measured[Estimate]:
    """Return the H whose power ``law`` best fits each row's ``values`` at the ``scales``.

    The known bias ``offsets`` is taken from the logarithms first, and ``variances`` are theirs.
    ``details`` go to `make_estimate`.
    """
    logs = logarithms(series, scales, values) - offsets
    slope, fitted, stderr = line(np.log(scales), logs, variances)
    hurst = (slope - law.offset) / law.per_hurst
    return make_estimate(
        method,
        series,
        hurst,
        stderr=np.full_like(hurst, stderr / abs(law.per_hurst)) * stderr_factor,
        at_bound=(hurst <= 0) | (hurst >= 1),
        scales=scales,
        values=series.batched(series.in_units(values, law.units)),
        fitted=series.batched(series.in_units(np.exp(fitted + offsets), law.units)),
        **details,
    )
