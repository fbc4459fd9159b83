"""Fractionally integrated ARMA noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..runtime import checks
from ..runtime.checks import Floats
from . import arma
from .base import Family
from .fgn import power_law_at_zero

_EXPANSION_FROM = 64


def _fractional_acf(d: float, lags: Floats) -> Floats:
    """Return G(1-d) G(k+d) / (G(d) G(k+1-d)), which differences of log-gamma would lose."""
    j = np.arange(_EXPANSION_FROM)
    table = np.concatenate([[1.0], np.cumprod((j + d) / (j + 1 - d))])
    # Stirling's series for the ratio has even powers alone, with Bernoulli polynomials of d.
    b3 = d * (d - 0.5) * (d - 1)
    b5 = b3 * (d * d - d - 1 / 3)
    b7 = b3 * (d**4 - 2 * d**3 + d + 1 / 3)
    k = np.maximum(lags, _EXPANSION_FROM)
    x = np.square(1 / k)
    scale = d * math.gamma(1 - d) / math.gamma(1 + d)
    far = scale * k ** (2 * d - 1) * np.exp(-x * (b3 / 3 + x * (b5 / 10 + x * b7 / 21)))
    return np.where(lags < k, table[np.minimum(lags, _EXPANSION_FROM).astype(np.intp)], far)


def _coefficients(name: str, values: Any) -> tuple[float, ...]:
    array = checks.finite_array(name, values)
    if array.ndim > 1:
        raise ValueError(f"{name} must be a sequence of numbers, got shape {array.shape}")
    return tuple(array.ravel().tolist())


@dataclass(frozen=True)
class FARIMA(Family):
    """FARIMA(p, d, q) noise, scaled to unit variance.

    With B the backshift and e white noise, and the signs of R's ``arima`` and statsmodels::

        (1 - ar[0] B - ar[1] B^2 - ...) (1 - B)^d x = (1 + ma[0] B + ma[1] B^2 + ...) e

    Parameters
    ----------
    d : float
        In (-0.5, 0.5). The Hurst parameter is ``d + 0.5``.
    ar, ma : sequence of float, optional
        The autoregressive coefficients, which must be stationary, and the moving-average ones.

    References
    ----------
    Hosking (1981), as given by Chen (1997), section 3.4.2.
    """

    d: float
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()

    _fit_ranges: ClassVar = {"d": (-0.499, 0.499, False)}

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            d=checks.real("d", self.d, -0.5, 0.5),
            ar=_coefficients("ar", self.ar),
            ma=_coefficients("ma", self.ma),
        )
        arma.check_stationary(self.ar)

    @property
    def asymptotic_hurst(self) -> float:
        """``d + 0.5``."""
        return self.d + 0.5

    @cached_property
    def _short_memory(self) -> tuple[Floats, float]:
        """The ARMA covariance, and the variance that it gives to unit fractional noise."""
        covariance = arma.autocovariance(self.ar, self.ma)
        variance = arma.filtered(
            lambda k: _fractional_acf(self.d, np.abs(k)), covariance, np.zeros(1)
        )
        return covariance, float(variance[0])

    def _filtered(self, function: Callable[[Floats], Floats], lags: Floats) -> Floats:
        """Return what the ARMA filter and the scaling make of a covariance at signed lags."""
        covariance, variance = self._short_memory
        return arma.filtered(function, covariance, lags) / variance

    def _acf(self, lags: Floats) -> Floats:
        if (broken := lags % 1 != 0).any():
            raise ValueError(f"lags of a FARIMA model must be whole, got {lags[broken][0]}")
        result = self._filtered(lambda k: _fractional_acf(self.d, np.abs(k)), lags)
        result[lags == 0] = 1.0
        return result

    def _first_lags(self, count: int) -> Floats:
        if self.ar:  # Each chunk would convolve the whole of a long window again.
            return self._acf(np.arange(float(count)))
        return super()._first_lags(count)

    def _drop(self, lags: Floats) -> Floats:
        def fractional(signed: Floats) -> Floats:
            k = np.where(signed < 0, -signed - 1, signed)
            drop = _fractional_acf(self.d, k) * (1 - 2 * self.d) / (k + 1 - self.d)
            return np.where(signed < 0, -drop, drop)

        return self._filtered(fractional, lags)

    def _spectrum(self, omega: Floats) -> Floats:
        variance = self._short_memory[1] * math.gamma(1 - 2 * self.d) / math.gamma(1 - self.d) ** 2
        return self._shape(omega) / (2 * np.pi * variance)

    def _shape(self, omega: Floats) -> Floats:
        return (2 * np.sin(omega / 2)) ** (-2 * self.d) * arma.power_gain(self.ar, self.ma, omega)

    def _spectrum_at_zero(self) -> float:
        gain = float(arma.power_gain(self.ar, self.ma, np.zeros(1))[0])
        return gain and gain / self._short_memory[1] * power_law_at_zero(self.d + 0.5)
