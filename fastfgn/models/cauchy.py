"""The generalized Cauchy process."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from .analytic import Analytic

#: For the density at 0, so many lags are summed one by one, and the rest as an integral.
_SUMMED_LAGS = 4096


@dataclass(frozen=True)
class GeneralizedCauchy(Analytic):
    """The process with correlation ``r(k) = (1 + k**alpha) ** (-beta / alpha)``.

    Its roughness and its memory are set apart from each other.

    Parameters
    ----------
    alpha : float
        In (0, 2]. The fractal dimension is ``2 - alpha / 2``.
    beta : float
        Above 0. Below 1 the process has long memory, with ``H = 1 - beta / 2``.

    References
    ----------
    Li, Lim and Feng (2007), eqs. 4, 8 and 9.
    """

    alpha: float
    beta: float

    ranges: ClassVar = {"alpha": (0.02, 2.0, "log"), "beta": (0.002, 20.0, "log")}

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            alpha=checks.real("alpha", self.alpha, 0.0, 2.0, "(]"),
            beta=checks.positive("beta", self.beta),
        )

    @classmethod
    def from_fractal(cls, dimension: float, hurst: float) -> Self:
        """Return the model with a fractal dimension and a Hurst exponent.

        Parameters
        ----------
        dimension : float
            D, in [1, 2).
        hurst : float
            H, in (0, 1). Below 0.5 the memory is short, and `asymptotic_hurst` is 0.5.

        Returns
        -------
        GeneralizedCauchy
            With ``alpha = 4 - 2 D`` and ``beta = 2 - 2 H``.
        """
        dimension = checks.real("dimension", dimension, 1.0, 2.0, "[)")
        return cls(4 - 2 * dimension, 2 - 2 * checks.real("hurst", hurst, 0.0, 1.0))

    @property
    def dimension(self) -> float:
        """The fractal dimension, ``2 - alpha / 2``."""
        return 2 - self.alpha / 2

    @property
    def asymptotic_hurst(self) -> float:
        """``1 - beta / 2``, or 0.5 if ``beta`` is above 1."""
        return max(1 - self.beta / 2, 0.5)

    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at non-negative lags."""
        return np.exp(-self.beta / self.alpha * np.log1p(lags**self.alpha))

    def _tail(self, lags: NDArray[Any]) -> NDArray[Any]:
        logs = np.log(lags)
        return np.exp(-self.beta * (logs + np.log1p(np.exp(-self.alpha * logs)) / self.alpha))

    def density_at_zero(self) -> float:
        """Return its limit at frequency 0."""
        if self.beta <= 1:
            return math.inf
        from scipy import special

        # Euler-Maclaurin about a half-integer; the integral is an incomplete beta function.
        a = (self.beta - 1) / self.alpha
        b = 1 / self.alpha
        end = 1 / (1 + (_SUMMED_LAGS + 0.5) ** self.alpha)
        integral = special.beta(a, b) * special.betainc(a, b, end) / self.alpha
        correction = self.correlation_drop(np.array([float(_SUMMED_LAGS)]))[0] / 24
        one_side = self.first_lags(_SUMMED_LAGS + 1).sum() + (integral - correction)
        return float(2 * one_side - 1) / (2 * math.pi)
