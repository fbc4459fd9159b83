"""The covariance of several fractional Gaussian noises, in time and in frequency."""

from __future__ import annotations

import numpy as np
from scipy.special import gamma

from ...models import FGN
from ...models.fgn import spectral_shape
from ...runtime.checks import Floats

#: A coherence may pass its bound by this much, so that the bound itself is accepted.
_ROUNDING = 1e-12
_EPSILON = np.finfo(float).eps


def _levels(hursts: Floats) -> Floats:
    """Return for each H the c with which fGn has the spectrum c w^(1 - 2H) near 0."""
    sines = np.sin(np.pi * np.minimum(hursts, 1 - hursts))  # So they keep their digits near H = 1.
    return gamma(2 * hursts + 1) * sines


class CrossCovariance:
    """Series i and j have the correlation of fGn with the mean of their H, times a number.

    Attributes
    ----------
    hursts : (p,)
    at_zero : (p, p)
        Those numbers: the correlations at lag 0.
    pair_hursts : (p, p)
        The mean H of each pair, as `spectra` takes it.
    """

    def __init__(self, hursts: Floats, at_zero: Floats) -> None:
        self.hursts = hursts
        self.at_zero = at_zero
        self._means = (hursts[:, None] + hursts) / 2
        # The spectrum holds the exponent 2H + 1, and is sensitive to its rounding if H is close to
        # 0 or 1. So H is moved, by 2e-16 at most, to where that exponent is exact.
        inside = np.clip(self._means, _EPSILON, 1 - _EPSILON)
        self.pair_hursts = ((2 * inside + 1) - 1) / 2

    @property
    def series(self) -> int:
        """p, the number of series."""
        return self.hursts.size

    def pairs(self) -> list[tuple[int, int]]:
        """Return each (i, j) with j <= i, row by row."""
        return [(i, j) for i in range(self.series) for j in range(i + 1)]

    def of_pair(self, i: int, j: int, lags: Floats) -> Floats:
        """Return the covariance of series i and j at some lags."""
        return self.at_zero[i, j] * FGN(self._means[i, j]).correlation(lags)

    def first_lags(self, i: int, j: int, count: int) -> Floats:
        """Return the covariance of series i and j at lags 0 to ``count - 1``."""
        return self.at_zero[i, j] * FGN(self._means[i, j]).first_lags(count)

    def spectra(self, frequencies: Floats) -> Floats:
        """Return the p by p spectrum at each frequency in (0, pi]. Its mean is the covariance."""
        shapes = spectral_shape(self.pair_hursts, frequencies[:, None, None])
        return 2 * self.at_zero * _levels(self.pair_hursts) * shapes

    def check_possible(self) -> None:
        """Raise `ValueError` unless some series have this covariance.

        They do if the spectrum is positive semidefinite at every frequency. That holds just when
        it does for the coherence near frequency 0 (Amblard and others, 2013).
        """
        levels = _levels(self._means)
        bounds = np.sqrt(np.outer(np.diag(levels), np.diag(levels))) / levels
        coherence = self.at_zero / bounds

        off_diagonal = np.abs(coherence - np.eye(self.series))
        i, j = np.unravel_index(off_diagonal.argmax(), coherence.shape)
        if abs(coherence[i, j]) > 1 + _ROUNDING:
            raise ValueError(
                f"series with H = {self.hursts[i]:g} and {self.hursts[j]:g} can have a correlation "
                f"of at most {bounds[i, j]:.6g} in modulus, got {self.at_zero[i, j]:g} for series "
                f"{i} and {j}"
            )
        least = np.linalg.eigvalsh(coherence)[0]
        if least < -_ROUNDING:
            raise ValueError(
                "series with these H cannot have these correlations all together; the bound is "
                f"{1 / (1 - least):.6g} times each of them"
            )
