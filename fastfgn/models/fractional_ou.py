"""The fractional Ornstein-Uhlenbeck process."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.polynomial import Chebyshev

from ..runtime import checks
from ..runtime.checks import Floats
from .family import Family
from .mixture import Mixture
from .quadrature import close_tail

#: From so many relaxation times on, the asymptotic series is right to rounding.
_FAR = 40.0
#: Its terms. At that time the later ones would grow again.
_FAR_TERMS = 19
#: An exponent is held under this, so that exp of minus it does not underflow.
_GREATEST_EXPONENT = 700
#: The aliases on each side that are summed one by one.
_ALIASES = 200
#: The degree of the polynomial that stands for the sum of the aliases, which is smooth.
_DEGREE = 20
#: The spacing of a mixture's rates in their logarithm.
_STEP = 0.4
#: The fastest rate that lasts for a step.
_FASTEST = 25.0
#: The slowest rate, times the horizon. Slower ones are summed as a geometric series.
_SLOWEST = 1e-6
#: A horizon has at least so many relaxation times, so that the merged rates lie below the pole.
_LEAST_RELAXATIONS = 4


def _near(p: float, tau: Floats) -> Floats:
    """Return the correlation at a time tau, for p = 2H, with no term that grows with tau."""
    from scipy.special import gammaincc, hyp1f1

    inside = tau**p * hyp1f1(1, p + 1, -tau) / math.gamma(p + 1)
    return (np.exp(-tau) + np.exp(tau) * gammaincc(p, tau) - inside) / 2


def _far(p: float, tau: Floats) -> Floats:
    """Return the same by its asymptotic series (Cheridito, Kawaguchi and Maejima, 2003)."""
    terms = np.cumprod(p - np.arange(2 * _FAR_TERMS))[1::2] / math.gamma(p + 1)
    series = tau ** (p - 2) * np.polynomial.polynomial.polyval(tau**-2.0, terms)
    return series + math.sin(math.pi * p / 2) ** 2 * np.exp(-np.minimum(tau, _GREATEST_EXPONENT))


@dataclass(frozen=True)
class FractionalOU(Family):
    """The stationary solution of ``dX = -theta X dt + dB``, where B is fractional Brownian motion.

    It is sampled every ``dt``, with no error of discretisation, and scaled to unit variance. For
    the solution itself, pass ``sigma=model.stationary_sigma``.

    Parameters
    ----------
    hurst : float
        H of B, in (0, 1). Under 0.5 the paths are rough, and the samples have short memory.
    theta : float
        The rate at which it returns to its mean.
    dt : float, optional
        The time step. A fit takes it as 1, and so gives ``theta * dt``.

    References
    ----------
    Cheridito, Kawaguchi and Maejima (2003).

    Examples
    --------
    >>> FractionalOU(0.5, 2.0, dt=0.5).acf([0, 1]).round(4)
    array([1.    , 0.3679])
    """

    hurst: float
    theta: float
    dt: float = 1.0

    ranges: ClassVar = {"hurst": (0.01, 0.99), "theta": (1e-4, 10.0, "log")}

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            hurst=checks.real("hurst", self.hurst, 0.0, 1.0),
            theta=checks.positive("theta", self.theta),
            dt=checks.positive("dt", self.dt),
        )
        checks.real("theta * dt", self.theta * self.dt, 1e-15, 1e15)

    @property
    def stationary_sigma(self) -> float:
        """The standard deviation of X, when B(1) has unit variance."""
        return math.sqrt(math.gamma(2 * self.hurst + 1) / 2) * self.theta**-self.hurst

    @property
    def asymptotic_hurst(self) -> float:
        """``hurst``, or 0.5 if that is more: sampling folds power onto frequency 0."""
        return max(self.hurst, 0.5)

    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at non-negative lags."""
        tau = self.theta * self.dt * lags
        p = 2 * self.hurst
        return np.piecewise(tau, [tau < _FAR], [lambda t: _near(p, t), lambda t: _far(p, t)])

    def _unsampled(self, omega: Floats) -> Floats:
        """Return the density of the process in continuous time, at frequencies a step."""
        rate = self.theta * self.dt
        h = self.hurst
        scale = math.sin(math.pi * h) / (math.pi * rate)
        x = omega / rate
        return scale * x ** (1 - 2 * h) / (1 + x**2)

    def _aliases(self, omega: Floats) -> Floats:
        """Return the sum of that density at omega + 2 pi j, over every j but 0."""
        from scipy.special import betainc, betaincc

        rate = self.theta * self.dt
        h = self.hurst
        shifts = np.stack([omega, -omega])
        terms = self._unsampled(2 * np.pi * np.arange(1, _ALIASES + 2)[:, None, None] + shifts)
        # Beyond them the sum is an integral, with the first correction of the midpoint rule.
        x = np.square((2 * np.pi * (_ALIASES + 0.5) + shifts) / rate)
        beyond = np.where(x > 1, betainc(h, 1 - h, 1 / (1 + x)), betaincc(1 - h, h, x / (1 + x)))
        rest = beyond / (4 * np.pi) + (terms[-1] - terms[-2]) / 24
        return (terms[:-1].sum(axis=0) + rest).sum(axis=0)

    def density(self, omega: Floats) -> Floats:
        """Return the spectral density of the samples."""
        aliases = Chebyshev.interpolate(self._aliases, _DEGREE, [0, np.pi])
        return self._unsampled(omega) + aliases(omega)

    def density_at_zero(self) -> float:
        """Return its limit at frequency 0."""
        if self.hurst > 0.5:
            return math.inf
        return float((self._unsampled(np.zeros(1)) + self._aliases(np.zeros(1)))[0])

    def mixture(self, horizon: float) -> Mixture:
        """Return the quadrature of the correlation's Laplace representation.

        At the time tau, r is ``sin(pi H)^2 exp(-tau)`` plus ``sin(2 pi H) / pi`` times the
        principal value of the integral of ``exp(-x tau) x^(1 - 2H) / (x^2 - 1)``. The trapezoid
        rule gives that value if the pole lies midway between two nodes.
        """
        rate = self.theta * self.dt
        h = self.hurst
        if h == 0.5:
            return Mixture(np.ones(1), np.array([rate]), np.exp([-rate]))
        horizon = max(horizon, _LEAST_RELAXATIONS / rate)
        top = math.log(_FASTEST / rate) / _STEP
        bottom = math.log(_SLOWEST / horizon / rate) / _STEP
        x = np.exp(_STEP * (np.arange(math.floor(top), bottom, -1) + 0.5))
        mass = _STEP * x ** (2 - 2 * h) / (1 - x * x) * np.exp(-rate * x)
        rates, mass = close_tail(rate * x, mass, 2 - 2 * h, _STEP, horizon)
        weights = -math.sin(2 * math.pi * h) / math.pi * mass
        # The pole's weight is what makes r(1) exact. The small 1 - r(1) of smooth paths needs that.
        pole = self.correlation(np.ones(1))[0] - math.fsum(weights)
        return Mixture(np.ones(1), np.append(rates, rate), np.append(weights, pole))
