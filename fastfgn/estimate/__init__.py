"""Estimators of H, and descriptions of a series. Each takes a batch along leading axes."""

from __future__ import annotations

from .catalogue import ESTIMATORS
from .cycles import deseasonalize, periods
from .descriptive import Quantiles, acf, aggregate, qq
from .fluctuation import Multifractal, dfa, multifractal_dfa
from .moving_window import rolling
from .result import Estimate
from .significance import Significance, lo_test, qu_test
from .spectral import local_whittle, periodogram, whittle
from .time_domain import rescaled_range, variance_time, variogram
from .wavelets import wavelet

__all__ = [
    "ESTIMATORS",
    "Estimate",
    "Multifractal",
    "Quantiles",
    "Significance",
    "acf",
    "aggregate",
    "deseasonalize",
    "dfa",
    "lo_test",
    "local_whittle",
    "multifractal_dfa",
    "periodogram",
    "periods",
    "qq",
    "qu_test",
    "rescaled_range",
    "rolling",
    "variance_time",
    "variogram",
    "wavelet",
    "whittle",
]


def __dir__() -> list[str]:
    return __all__
