"""Paxson's spectral synthesis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.plan import Plan
from ...models import Model
from ...runtime import memory
from ...runtime.checks import Floats
from ..fgn_only import FGNMethod, hurst_of
from ..fourier_synthesis import SpectralPlan, period, unit_variance

#: The spectrum of fGn is an infinite sum of aliases. Paxson adds this many on each side.
_ALIASES = 3
#: The memory that the set-up needs for each point of the period.
_BYTES_A_POINT = 64


def _spectrum(frequencies: Floats, hurst: float) -> Floats:
    """Return Paxson's approximation of the spectrum of fGn, but for a constant factor."""
    total = frequencies ** (-2 * hurst - 1)
    for offsets in frequencies, -frequencies:
        for k in range(1, _ALIASES + 1):
            total += (2 * np.pi * k + offsets) ** (-2 * hurst - 1)
        # The rest lies between two integrals, and is taken as their mean.
        for k in _ALIASES, _ALIASES + 1:
            total += (2 * np.pi * k + offsets) ** (-2 * hurst) / (8 * np.pi * hurst)
    return np.sin(frequencies / 2) ** 2 * total


@dataclass(frozen=True)
class Paxson(FGNMethod):
    """Noise whose periodogram is an approximate fGn spectrum times independent exponentials.

    The thesis calls it "Whittle's approximate approach". The period N is the next even length from
    n on that FFTW likes. There is no power at frequency 0, so N samples sum to 0.

    References
    ----------
    Chen (1997), eqs. 4.42 to 4.46, after Paxson (1995).
    """

    name = "paxson"

    def _plan(self, model: Model, n: int) -> Plan:
        length = period(n)
        memory.require(_BYTES_A_POINT * length, f"Paxson's method for {n:,} values")
        frequencies = 2 * np.pi / length * np.arange(1, length // 2 + 1, dtype=float)
        eigenvalues = np.append(0.0, _spectrum(frequencies, hurst_of(model)))
        # An exponential power with a uniform phase is a pair of normals, as in the circulant.
        return SpectralPlan(model, n, self, unit_variance(eigenvalues))
