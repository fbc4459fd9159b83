"""Fractional Gaussian noise."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from .analytic import TAIL_FROM, Analytic
from .mixture import Mixture
from .quadrature import integrated

#: From this lag on the correlation is summed as a series in 1/k^2.
_SERIES_FROM = 3.0
#: From this lag on the series needs only a few terms, so such lags are summed apart.
_SHORT_SERIES_FROM = 128
#: The series has this over log k terms. The first that is left out is then exp(-38), or 3e-17.
_SERIES_LENGTH = 19
#: B(2j) / (2j)!, for Euler-Maclaurin summation.
_BERNOULLI = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)
#: The aliases on each side are summed one by one up to this one, and from there by Euler-Maclaurin.
_ALIASES = 8
#: A smaller H has the same correlation to rounding, and the weights of its mixture would underflow.
_LEAST_HURST = 1e-200


def binomial_series(hurst: float, lags: NDArray[Any], least: float) -> NDArray[Any]:
    """Return the correlation at lags of modulus ``least`` > 1 or more, as a series in 1/k^2.

    The textbook second difference cancels: it is 8% wrong at lag 1e7 for H = 0.55.
    """
    power = 2 * hurst
    terms = [power * (power - 1) / 2]
    for j in range(2, 2 * math.ceil(_SERIES_LENGTH / math.log(least)), 2):
        terms.append(terms[-1] * (power - j) * (power - j - 1) / ((j + 1) * (j + 2)))
    inverse_square = np.square(1 / lags)
    total = np.full_like(inverse_square, terms.pop())
    for term in reversed(terms):
        total *= inverse_square
        total += term
    return total * lags ** (power - 2)


def correlation(hurst: float, lags: Floats, less_one: Floats) -> Floats:
    """Return the correlation at real lags k >= 0, given k - 1 too, which may be more exact."""
    least = lags.min(initial=1e300)
    if least >= _SERIES_FROM:
        return binomial_series(hurst, lags, least)
    result = np.empty_like(lags)
    near = lags < _SERIES_FROM
    far = lags >= _SHORT_SERIES_FROM
    for part in ~near & ~far, far:
        if part.any():
            result[part] = binomial_series(hurst, lags[part], lags[part].min())
    result[near] = _second_difference(hurst, lags[near], less_one[near])
    return result


def _second_difference(hurst: float, k: Floats, less_one: Floats) -> Floats:
    """Return half the second difference of |k|^2H, with all its digits for H near 0 or 1/2.

    There |k|^2H is nearly 1 or nearly |k|. So the nearer of the two is taken away, and its own
    second difference, which is known exactly, is added back.
    """
    x = np.stack([k + 1, k, np.abs(less_one)])
    logs = np.log(np.where(x > 0, x, 1))
    if hurst < 0.25:
        above, at, below = np.where(x > 0, np.expm1(2 * hurst * logs), -1)
        known = np.zeros_like(k)
    else:
        above, at, below = x * np.expm1((2 * hurst - 1) * logs)
        known = np.maximum(-less_one, 0)
    return np.where(k == 0, 1, (above + below) / 2 - at + known)


def spectral_shape(hurst: Any, omega: Any) -> Floats:
    """Return (1 - cos w) times the sum over j of |w + 2 pi j|^(-2H-1) (Chen, 1997, eq. 4.41).

    The arguments broadcast. The infinite sum is right to about 1e-14.
    """
    s = 2 * hurst + 1
    x = omega / (2 * np.pi)
    aliases = 0.0
    for shift in (x, -x):
        for j in range(1, _ALIASES):
            aliases = aliases + (j + shift) ** -s
        edge = _ALIASES + shift
        rest = edge / (s - 1) + 0.5
        factor = s / edge
        for j, bernoulli in enumerate(_BERNOULLI):
            rest = rest + bernoulli * factor
            factor = factor * (s + 2 * j + 1) * (s + 2 * j + 2) / edge**2
        aliases = aliases + rest * edge**-s
    return np.sinc(x) ** 2 / 2 * (omega ** (2 - s) + omega**2 * (2 * np.pi) ** -s * aliases)


def power_law_at_zero(hurst: float) -> float:
    """Return the density at 0 of fractional noise: 0, that of white noise, or infinity."""
    if hurst == 0.5:
        return 1 / (2 * math.pi)
    return math.inf if hurst > 0.5 else 0.0


@dataclass(frozen=True)
class FGN(Analytic):
    """Fractional Gaussian noise: the unit steps of fractional Brownian motion.

    Its correlation is ``r(k) = (|k+1|^2H - 2|k|^2H + |k-1|^2H) / 2``.

    Parameters
    ----------
    hurst : float
        H, in (0, 1). Above 0.5 the noise has long memory; at 0.5 it is white.

    References
    ----------
    Mandelbrot and Van Ness (1968), as given by Chen (1997), section 3.4.1.
    """

    hurst: float

    ranges: ClassVar = {"hurst": (0.001, 0.999)}

    def __post_init__(self) -> None:
        checks.set_fields(self, hurst=checks.real("hurst", self.hurst, 0.0, 1.0))

    @property
    def asymptotic_hurst(self) -> float:
        """The same as ``hurst``."""
        return self.hurst

    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at non-negative lags."""
        return correlation(self.hurst, lags, lags - 1)

    def _tail(self, lags: NDArray[Any]) -> NDArray[Any]:
        return binomial_series(self.hurst, lags, TAIL_FROM - 1.0)

    def cache_key(self, n: int) -> Hashable | None:
        """Return itself, which is quicker than the default."""
        return self if type(self) is FGN else None

    def mixture(self, horizon: float) -> Mixture:
        """Return the quadrature of the correlation's Laplace representation."""
        h = max(self.hurst, _LEAST_HURST)
        scale = h * (2 * h - 1) / math.gamma(2 - 2 * h)

        def density(x: Floats) -> Floats:
            return scale * np.expm1(-x) ** 2 * x ** (-2 * h)

        return integrated(density, h - 0.5, 2 * h, horizon)

    @property
    def mixture_is_proven(self) -> bool:
        """True, but for a user's subclass."""
        return self.built_in

    def density(self, omega: Floats) -> Floats:
        """Return the spectral density."""
        h = self.hurst
        return math.sin(math.pi * h) * math.gamma(2 * h + 1) / math.pi * spectral_shape(h, omega)

    def density_at_zero(self) -> float:
        """Return its limit at frequency 0."""
        return power_law_at_zero(self.hurst)
