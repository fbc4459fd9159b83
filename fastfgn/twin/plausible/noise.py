"""The Gaussian correlation that has given Haar details."""

from __future__ import annotations

import numpy as np

from ...models import Mixture
from ...runtime.checks import Floats
from ..matching import NNLS_ITERATIONS, WHITE_SHARE, haar_details, spaced_lags
from ..shapes import Shapes, product

#: The rate of the fastest mode. Each of the others has half the rate of the one before.
_FIRST_RATE = 2.8


class NoiseShapes:
    """Spectral shapes whose sums can have any smooth details, over so many octaves."""

    def __init__(self, octaves: int) -> None:
        lags = spaced_lags(2**octaves)
        self._shapes = Shapes.with_rates(1, _FIRST_RATE / 2 ** np.arange(octaves + 2.0))
        self._details = product(haar_details(lags, 2 ** np.arange(octaves)), self._shapes.at(lags))

    def mixture(self, details: Floats) -> tuple[Mixture, float]:
        """Return the correlation that comes nearest to some details, and its variance."""
        from scipy.optimize import nnls

        relative = self._details / details[:, None]
        sizes = np.abs(relative).max(axis=0)
        weights = nnls(relative / sizes, np.ones(details.size), maxiter=NNLS_ITERATIONS)[0] / sizes
        weights[0] += WHITE_SHARE * details[0]
        return self._shapes.mixture(weights), float(weights.sum())
