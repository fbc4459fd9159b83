"""Discrete fractional Gaussian noise: a long moving average."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...engine.plan import Plan, SourcePlan
from ...engine.source import Source
from ...models import Model
from ...runtime import checks, memory
from ...runtime.checks import Floats
from ..fgn_only import FGNMethod, hurst_of
from ..moving_average import MovingAverage

#: The memory that the set-up needs for each tap, with the transforms of overlap-save.
_BYTES_A_TAP = 160


@dataclass(frozen=True)
class DFGN(FGNMethod):
    """Mandelbrot and Wallis's moving average. Its correlation is 0 beyond ``memory``.

    Parameters
    ----------
    memory : int, optional
        M, the number of past samples that the average spans.
    substeps : int, optional
        n, the number of normals a sample.
    normalize : bool, optional
        Whether to scale to unit variance. The thesis does not, and has 1.68 at H = 0.9.

    References
    ----------
    Chen (1997), eq. 4.3.
    """

    memory: int = 700
    substeps: int = 10
    normalize: bool = True

    name = "dfgn"
    streams = True

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            memory=checks.integer("memory", self.memory),
            substeps=checks.integer("substeps", self.substeps),
            normalize=checks.flag("normalize", self.normalize),
        )

    def _taps(self, hurst: float) -> Floats:
        """Return the weights of eq. 4.3, oldest normal first."""
        count = self.memory * self.substeps
        memory.require(_BYTES_A_TAP * count, f"a moving average of {count:,} taps")
        powers = np.arange(1.0, count + 1) ** (hurst - 0.5)
        one_sample_before = np.concatenate([np.zeros(self.substeps), powers[: -self.substeps]])
        weights = powers - one_sample_before
        if self.normalize:
            return weights[::-1] / math.sqrt(np.square(weights).sum())
        factor = self.substeps**-hurst / math.gamma(hurst + 0.5)
        return weights[::-1] * factor

    def _plan(self, model: Model, n: int) -> Plan:
        source = MovingAverage(self._taps(hurst_of(model)), self.substeps, run=n)
        return SourcePlan(model, n, self, source, source.noise_size(n))

    def _source(self, model: Model) -> Source:
        source = MovingAverage(self._taps(hurst_of(model)), self.substeps)
        # Beyond the memory the error is the model's own correlation, which only falls.
        error = source.correlation(self.memory + 1) - model.first_lags(self.memory + 1)
        source.covariance_error = float(np.abs(error).max())
        return source
