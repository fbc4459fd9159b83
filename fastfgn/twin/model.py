"""The model of a twin's Gaussian noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..models import Mixture, Model
from ..runtime.checks import Floats
from .matching import spaced_lags, variance_of_mean


@dataclass(frozen=True, eq=False)
class MixtureModel(Model):
    """The model that is exactly a given mixture."""

    terms: Mixture

    any_lag = True
    smooth_tail = True

    def __repr__(self) -> str:
        return "a twin's Gaussian noise"

    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at whole lags."""
        return self.terms.at(lags)

    def mixture(self, horizon: float) -> Mixture:
        """Return the mixture."""
        return self.terms

    def share_in_mean(self, n: int) -> float:
        """Return the variance of the mean of n values: the share that lies past that length."""
        lags = spaced_lags(n)
        return max(float((variance_of_mean(lags, [n])[0] * self.terms.at(lags)).sum()), 0.0)

    def cache_key(self, n: int) -> Any:
        """Return its numbers."""
        head, rates, weights, zero_sum = self.terms
        return MixtureModel, zero_sum, head.tobytes(), rates.tobytes(), weights.tobytes()
