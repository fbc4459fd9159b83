"""Random-phase white noise through the square-root filter."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fastfgn_kernels.generators.phases import unit_phases
from fastfgn_kernels.generators.target import Target, deliver_rows
from fastfgn_kernels.random.noise import Noise

from ...engine.method import Method
from ...engine.plan import Plan, SourcePlan
from ...engine.source import Sampler
from ...models import Model
from ...runtime import checks, fft
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ..circulant import embed
from ..fourier_synthesis import circulant_correlation, unit_variance


class RandomPhases(Sampler):
    """A periodic series whose periodogram is exactly the given eigenvalues 0 to m."""

    def __init__(self, eigenvalues: Floats) -> None:
        self._length = 2 * eigenvalues.size - 2
        self._modulus = np.sqrt(eigenvalues / self._length)

    def correlation(self, n: int) -> Floats:
        """Return n lags of the correlation."""
        return circulant_correlation(self._length * self._modulus**2, n)

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write a whole path to each row."""

        def body(transform: fft.Transform, lo: int, hi: int) -> None:
            unit_phases(lo, hi, noise, self._modulus, transform.spectrum)
            transform.execute()
            deliver_rows(lo, hi, transform.signal, target, 0, target.length)

        fft.over_rows(body, self._length, len(target.out), threads, inverse=True)


@dataclass(frozen=True)
class RandomPhaseFilter(Method):
    """White noise of unit modulus and uniform phase, filtered by the root of the model's spectrum.

    The spectrum is that of the circulant embedding, so with no cut-off the covariance is exact.
    The paths are only close to Gaussian: each frequency has a fixed power.

    Parameters
    ----------
    cutoff : float, optional
        The highest angular frequency kept, in (0, pi]. The variance is scaled back to 1.

    References
    ----------
    Li, Lim and Feng (2007), eqs. 12 to 15.
    """

    cutoff: float = math.pi

    name = "filter"

    def __post_init__(self) -> None:
        checks.set_fields(self, cutoff=checks.real("cutoff", self.cutoff, 0.0, math.pi, "(]"))

    def _plan(self, model: Model, n: int) -> Plan:
        eigenvalues = embed(model, n)
        last_kept = math.floor(self.cutoff / math.pi * (eigenvalues.size - 1))
        eigenvalues[last_kept + 1 :] = 0
        if not eigenvalues.any():
            raise ValueError(
                f"{model!r} has no power below cutoff={self.cutoff} at n={n}; raise the cutoff"
            )
        return SourcePlan(model, n, self, RandomPhases(unit_variance(eigenvalues)), None)
