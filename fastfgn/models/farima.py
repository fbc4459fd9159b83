"""Fractionally integrated ARMA noise."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..runtime import checks
from ..runtime.checks import Floats
from .family import Family
from .fgn import power_law_at_zero
from .filtered import ArmaFamily
from .mixture import Mixture
from .quadrature import integrated

#: From this lag on the correlation comes from Stirling's series, and before it from a product.
_EXPANSION_FROM = 64


def _fractional_acf(d: float, lags: Floats) -> Floats:
    """Return G(1-d) G(k+d) / (G(d) G(k+1-d)), where G is the gamma function.

    Differences of log-gamma would lose its digits at long lags.
    """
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
    near = table[np.minimum(lags, _EXPANSION_FROM).astype(np.intp)]
    return np.where(lags < _EXPANSION_FROM, near, far)


@dataclass(frozen=True)
class FractionalNoise(Family):
    """FARIMA(0, d, 0)."""

    d: float

    @property
    def asymptotic_hurst(self) -> float:
        """``d + 0.5``."""
        return self.d + 0.5

    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at whole lags."""
        return _fractional_acf(self.d, lags)

    def correlation_drop(self, lags: Floats) -> Floats:
        """Return r(k) - r(k + 1)."""
        return _fractional_acf(self.d, lags) * (1 - 2 * self.d) / (lags + 1 - self.d)

    def mixture(self, horizon: float) -> Mixture:
        """Return the quadrature of the correlation as a beta integral."""
        d = self.d
        scale = d * math.gamma(1 - d) / (math.gamma(1 + d) * math.gamma(1 - 2 * d))

        def density(x: Floats) -> Floats:
            return scale * x * np.exp(-(1 + d) * x) * (-np.expm1(-x)) ** (-2 * d)

        return integrated(density, d, math.inf, horizon)

    def density(self, omega: Floats) -> Floats:
        """Return the spectral density."""
        variance = math.gamma(1 - 2 * self.d) / math.gamma(1 - self.d) ** 2
        return (2 * np.sin(omega / 2)) ** (-2 * self.d) / (2 * np.pi * variance)

    def density_at_zero(self) -> float:
        """Return its limit at frequency 0."""
        return power_law_at_zero(self.d + 0.5)


@dataclass(frozen=True)
class FARIMA(ArmaFamily):
    """FARIMA(p, d, q) noise, scaled to unit variance.

    With B the backshift and e white noise, and the signs of R's ``arima`` and statsmodels::

        (1 - ar[0] B - ar[1] B^2 - ...) (1 - B)^d x = (1 + ma[0] B + ma[1] B^2 + ...) e

    Parameters
    ----------
    d : float
        In (-0.5, 0.5). The Hurst exponent is ``d + 0.5``.
    ar, ma : sequence of float, optional
        The autoregressive coefficients, which must be stationary, and the moving-average ones.

    References
    ----------
    Hosking (1981), as given by Chen (1997), section 3.4.2.
    """

    d: float
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()

    ranges: ClassVar = {"d": (-0.499, 0.499)}

    def __post_init__(self) -> None:
        checks.set_fields(self, d=checks.real("d", self.d, -0.5, 0.5))
        super().__post_init__()

    @property
    def base(self) -> Family:
        """FARIMA(0, d, 0)."""
        return FractionalNoise(self.d)

    @property
    def mixture_is_proven(self) -> bool:
        """True if there are no ARMA terms, but for a user's subclass."""
        return self.built_in and not (self.ar or self.ma)
