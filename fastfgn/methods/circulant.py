"""The method of Davies and Harte."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.method import Method
from ..engine.plan import Plan
from ..models import Model
from ..runtime import fft, memory
from ..runtime.checks import Floats
from ..runtime.messages import Argument
from .fourier_synthesis import SpectralPlan

#: The most that the covariance may change when negative eigenvalues are taken as rounding.
_ROUNDING = 1e-13
#: An indefinite embedding is doubled until it has this many lags,
MOST_LAGS = 1 << 21
#: or this many times the length of the path, if that is more.
_MOST_PATH_LENGTHS = 8
#: The memory that the set-up needs for each lag.
_BYTES_A_LAG = 64


class EmbeddingError(ValueError):
    """No circulant of the sizes tried is a covariance."""


def embed(model: Model, n: int, most_lags: int = MOST_LAGS) -> Floats:
    """Return eigenvalues 0 to m of a covariance of period 2m that is the model's for n lags.

    The correlation up to lag m is mirrored to make the period. If that gives a negative eigenvalue
    it is no covariance, and m is doubled.
    """
    m = fft.fast_length(max(n - 1, 1))
    while True:
        memory.require(_BYTES_A_LAG * m, f"a circulant embedding of {n:,} values")
        eigenvalues = fft.even_spectrum(model.first_lags(m + 1))
        least = eigenvalues.min()
        if least >= 0:
            return eigenvalues
        change_if_clipped = -eigenvalues[eigenvalues < 0].sum() / m
        if change_if_clipped <= _ROUNDING:
            return np.maximum(eigenvalues, 0)
        if m >= max(most_lags, _MOST_PATH_LENGTHS * n):
            raise EmbeddingError(
                f"{model!r} has no circulant embedding for n={n}: with {m:,} lags an eigenvalue is "
                f"still {least:.3g}. Either its correlation is not positive definite, or it decays "
                "too slowly; " + Argument("method", "cholesky") + " draws any valid one"
            )
        m *= 2


@dataclass(frozen=True)
class Circulant(Method):
    """Circulant embedding: exact for any model, at a cost of n log n.

    The covariance is wrapped round a circle of at least 2(n - 1) points, where the Fourier
    transform makes it diagonal. A circle that is too small to hold a valid covariance is enlarged.

    References
    ----------
    Davies and Harte (1987).
    """

    name = "circulant"

    def _plan(self, model: Model, n: int) -> Plan:
        return SpectralPlan(model, n, self, embed(model, n))
