"""The table of estimators."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from .fluctuation import dfa
from .result import Estimate
from .spectral import local_whittle, periodogram, whittle
from .time_domain import rescaled_range, variance_time, variogram
from .wavelets import wavelet

EstimatorName = Literal[
    "whittle",
    "local_whittle",
    "periodogram",
    "wavelet",
    "dfa",
    "rescaled_range",
    "variance_time",
    "variogram",
]

#: The estimators of H by name. A new one is a function, a line here, and its name above.
ESTIMATORS: dict[str, Callable[..., Estimate]] = {
    "whittle": whittle,
    "local_whittle": local_whittle,
    "periodogram": periodogram,
    "wavelet": wavelet,
    "dfa": dfa,
    "rescaled_range": rescaled_range,
    "variance_time": variance_time,
    "variogram": variogram,
}
