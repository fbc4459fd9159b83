"""Tempered fractionally integrated ARMA noise."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..runtime import checks
from ..runtime.checks import Floats
from .family import Family
from .filtered import ArmaFamily
from .mixture import Mixture
from .quadrature import close_tail

#: The spacing of the rates in their logarithm, for the correlation.
_FINE_STEP = 0.2
#: The same for a filter, which pays for each mode at every sample.
_STEP = 0.39
#: After so many times 1 / decay the correlation is under 1e-300.
_GONE = 800.0
#: It is still computed for so many lags more, since with a fast decay its power of k matters.
_SPARE_LAGS = 100
#: After so many times 1 / decay it is under 1e-11, and a filter need not follow it.
_FADED = 30.0
#: A filter follows it for at least so many times 1 / decay, and at least so many lags.
_LEAST_DECAYS = 4
_LEAST_HORIZON = 10
#: The fastest rate in the integral for the correlation. Such a mode is gone after one step.
_FINE_FASTEST = 50.0
#: The fastest rate for a filter.
_FASTEST = 30.0
#: The fastest rate over the slowest, for each lag of the horizon: for the correlation, and for a
#: filter. Slower rates are summed as a geometric series.
_FINE_SPAN = 5e10
_SPAN = 3e7
#: For the correlation, the slowest modes are merged as for so many times the horizon.
_MERGING_MARGIN = 4
#: The integral of `TemperedNoise.mixture` diverges at d = 2, and is used only below this.
_GREATEST_MIXED_D = 1.95


def _density(d: float, decay: float, y: Floats) -> Floats:
    """Return g: for k > -d, r(k) goes as the integral of g exp(-(decay + y) k) in log y."""
    return y * np.exp(-d * y) * (np.expm1(-y) * np.expm1(-y - 2 * decay)) ** -d


@dataclass(frozen=True)
class TemperedNoise(Family):
    """ARTFIMA(0, d, decay, 0).

    With a = exp(-decay), its covariance is (d)_k / k! F(k), where F(k) = a^k 2F1(d, k + d; k + 1;
    a^2). Euler's transformation gives the same F, but for a factor, for d and 1 - d. For the lesser
    of those two, F is the integral of a positive function, so nothing cancels.
    """

    d: float
    decay: float

    asymptotic_hurst = 0.5

    @property
    def _lesser_d(self) -> float:
        """The lesser of d and 1 - d, which is e in the formulas."""
        return min(self.d, 1 - self.d)

    @property
    def _last_lag(self) -> float:
        """The lag from which the correlation is 0."""
        return _GONE / self.decay + _SPARE_LAGS

    @cached_property
    def _quadrature(self) -> Mixture:
        """The integral for e, from the first lag on at which it converges fast."""
        e = self._lesser_d
        first_lag = math.ceil(2 - 2 * e)
        log_span = math.log(_FINE_SPAN * self._last_lag)
        y = _FINE_FASTEST * np.exp(-np.arange(0, log_span, _FINE_STEP))
        mass = _FINE_STEP * _density(e, self.decay, y) * np.exp(-first_lag * y)
        rates, weights = close_tail(y, mass, 1 - e, _FINE_STEP, _MERGING_MARGIN * self._last_lag)
        return Mixture(np.zeros(first_lag), rates, weights)

    @cached_property
    def _head(self) -> Floats:
        """F(k) / a^k for e, before the integral's first lag, by a recurrence back from there."""
        e = self._lesser_d
        a_squared = math.exp(-2 * self.decay)
        first_lag = self._quadrature.head.size
        values = np.empty(first_lag + 2)
        for k in first_lag, first_lag + 1:
            factor = math.factorial(k) / (math.gamma(k + e) * math.gamma(1 - e))
            values[k] = factor * self._quadrature.at(np.array([float(k)]))[0]
        for k in range(first_lag, 0, -1):
            ahead = a_squared * (k + e) * (k + 1 - e) / (k * (k + 1)) * values[k + 1]
            values[k - 1] = (1 + a_squared) * values[k] - ahead
        return values[:first_lag]

    @property
    def _variance(self) -> float:
        """That under white noise of unit variance."""
        return self._head[0] * (-math.expm1(-2 * self.decay)) ** min(1 - 2 * self.d, 0)

    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at whole lags."""
        from scipy.special import poch, rgamma

        d = self.d
        e = self._lesser_d
        head = self._head
        result = np.zeros_like(lags)

        near = lags < head.size
        k = np.arange(1.0, head.size)
        binomials = np.cumprod(np.append(1, (k - 1 + d) / k))  # (d)_k / k!
        result[near] = (head * binomials)[lags[near].astype(int)]

        far = ~near & (lags < self._last_lag)
        k = lags[far]
        result[far] = poch(k + e, d - e) * rgamma(d) * rgamma(1 - e) * self._quadrature.at(k)
        return result / head[0] * np.exp(-self.decay * lags)

    def density(self, omega: Floats) -> Floats:
        """Return the spectral density."""
        gap = math.expm1(-self.decay) ** 2 + 4 * math.exp(-self.decay) * np.sin(omega / 2) ** 2
        return gap**-self.d / (2 * np.pi * self._variance)

    def density_at_zero(self) -> float:
        """Return its value at frequency 0."""
        return float(self.density(np.zeros(1))[0])

    def mixture(self, horizon: float) -> Mixture | None:
        """Return the quadrature of r(k) exp(decay k) as a constant less weighted 1 - exp(-y k).

        Written so, the integral converges for d under 2.
        """
        d = self.d
        decay = self.decay
        if not -1 < d < _GREATEST_MIXED_D:
            return None
        horizon = min(horizon, _FADED / decay)
        horizon = max(horizon, _LEAST_DECAYS / decay, _LEAST_HORIZON)
        y = _FASTEST * np.exp(-np.arange(0, math.log(_SPAN * horizon), _STEP))
        y, mass = close_tail(y, _STEP * y * _density(d, decay, y), 2 - d, _STEP, horizon)
        weights = math.sin(math.pi * d) / (math.pi * self._variance) * mass / y * np.exp(-y - decay)
        # The constant makes r(2) exact, and a mode that lasts for one step makes r(1) so.
        at_one, at_two = self.correlation(np.array([1.0, 2.0]))
        weights = np.append(weights, at_two * math.exp(decay) - weights @ np.exp(-y))
        rates = np.concatenate([[_FINE_FASTEST], y + decay, [decay]])
        return Mixture(np.ones(1), rates, np.append(at_one - weights.sum(), weights))


@dataclass(frozen=True)
class ARTFIMA(ArmaFamily):
    """Tempered fractional noise through an ARMA filter, scaled to unit variance.

    It is `FARIMA` with ``(1 - exp(-decay) B)^d`` for ``(1 - B)^d``. Its correlation follows a power
    law up to lags of about ``1 / decay``, and then dies away, so it is stationary for any d.

    Parameters
    ----------
    d : float
        In [-5, 5]. Kolmogorov's spectrum of turbulence has 5/6.
    decay : float
        The rate of the tempering, in [1e-9, 50].
    ar, ma : sequence of float, optional
        As in `FARIMA`.

    References
    ----------
    Sabzikar, McLeod and Meerschaert (2019).

    Examples
    --------
    >>> ARTFIMA(1.0, 0.1).acf([0, 10]).round(4)
    array([1.    , 0.3679])
    """

    d: float
    decay: float
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()

    ranges: ClassVar = {"d": (-0.95, 1.9), "decay": (1e-4, 3.0, "log")}

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            d=checks.real("d", self.d, -5.0, 5.0, "[]"),
            decay=checks.real("decay", self.decay, 1e-9, 50.0, "[]"),
        )
        super().__post_init__()

    @property
    def base(self) -> Family:
        """ARTFIMA(0, d, decay, 0)."""
        return TemperedNoise(self.d, self.decay)
