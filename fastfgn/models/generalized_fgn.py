"""Generalized fractional Gaussian noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from . import fgn
from .analytic import Analytic
from .mixture import Mixture


@dataclass(frozen=True)
class GeneralizedFGN(Analytic):
    """The noise whose correlation at lag k is that of `FGN` at lag ``k**a``.

    Parameters
    ----------
    hurst : float
        H, in [0.5, 1); or in (0, 1) if ``a`` is 1.
    a : float
        In (0, 1]. The smaller it is, the longer the memory; 1 gives `FGN`.

    References
    ----------
    Sousa-Vieira and Fernández-Veiga (2023), eq. 8.
    """

    hurst: float
    a: float

    ranges: ClassVar = {"hurst": (0.501, 0.999), "a": (0.005, 1.0, "log")}

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            hurst=checks.real("hurst", self.hurst, 0.0, 1.0),
            a=checks.real("a", self.a, 0.0, 1.0, "(]"),
        )
        if self.hurst < 0.5 and self.a < 1:
            raise ValueError(
                f"hurst must be at least 0.5 unless a is 1, got hurst={self.hurst}, a={self.a}: "
                "there the formula is often no covariance"
            )

    @property
    def asymptotic_hurst(self) -> float:
        """``1 - a (1 - hurst)``, or 0.5 for the white noise of ``hurst = 0.5``."""
        return self.hurst if self.hurst <= 0.5 else 1 - self.a * (1 - self.hurst)

    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at non-negative lags."""
        with np.errstate(divide="ignore"):
            less_one = np.expm1(self.a * np.log(lags))
        return fgn.correlation(self.hurst, lags**self.a, less_one)

    def _tail(self, lags: NDArray[Any]) -> NDArray[Any]:
        # Where k^a is above e the series serves, and nearer to 1 the second difference itself.
        logs = self.a * np.log(lags)
        far = logs.real > 1
        result = np.empty_like(logs)
        result[far] = fgn.binomial_series(self.hurst, np.exp(logs[far]), np.e)
        less_one = np.expm1(logs[~far])
        x = np.stack([less_one + 2, less_one + 1, less_one])
        above, at, below = x * np.expm1((2 * self.hurst - 1) * np.log(x))  # x^2H - x
        result[~far] = (above + below) / 2 - at
        return result

    def mixture(self, horizon: float) -> Mixture | None:
        """Return that of fGn if ``a`` is 1."""
        return fgn.FGN(self.hurst).mixture(horizon) if self.a == 1 else None

    def density(self, omega: Floats) -> Floats:
        """Return the spectral density."""
        return fgn.FGN(self.hurst).density(omega) if self.a == 1 else super().density(omega)

    def density_at_zero(self) -> float:
        """Return its limit at frequency 0."""
        return fgn.power_law_at_zero(self.hurst)
