"""Mandelbrot's fast fractional Gaussian noise."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from fastfgn_kernels.generators.markov import markov_sum, markov_sum_parallel
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.vector.simd import LANES

from ...engine.method import Method
from ...engine.plan import Plan, SourcePlan
from ...engine.source import Sampler, pieces
from ...models import FGN, Model
from ...runtime import checks, dispatch, memory
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ..fgn_only import hurst_of

HighFrequency = Literal["markov", "white"]

#: The least base. The number of terms grows without bound as it nears 1.
_LEAST_BASE = 1.01
#: The time that a sample takes besides its terms.
_SAMPLE_NANOSECONDS = 5
#: The time that each term adds to that.
_TERM_NANOSECONDS = 1.5


class MarkovSum(Sampler):
    """A sum of independent first-order autoregressions, with given poles and variances."""

    def __init__(self, poles: Floats, variances: Floats) -> None:
        self._poles = poles
        self._variances = variances
        innovation_variances = variances * (1 - poles) * (1 + poles)
        # The kernel weights a term's first normal by the second row, and the rest by the third.
        terms = np.stack([poles, np.sqrt(variances), np.sqrt(innovation_variances)])
        self._terms = memory.padded(terms, LANES)

    def correlation(self, n: int) -> Floats:
        """Return n lags of the correlation."""
        lags = np.arange(n)
        result = np.zeros(n)
        for pole, variance in zip(self._poles, self._variances, strict=True):
            result += variance * pole**lags
        return result

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Return zeros: the first normals are weighted so as to start in steady state."""
        return {"terms": memory.aligned_zeros(rows, self._terms.shape[1])}

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's samples, and bring ``state`` to its end."""
        rows = len(target.out)
        sample_cost = _SAMPLE_NANOSECONDS + _TERM_NANOSECONDS * self._poles.size
        for part in pieces(target, int(dispatch.SLAB / sample_cost) + 1):
            arguments = noise, part, self._poles.size, self._terms, state["terms"]
            cost = sample_cost * part.length
            dispatch.run(markov_sum, markov_sum_parallel, rows, cost, threads, *arguments)


@dataclass(frozen=True)
class FastFGN(Method):
    """A sum of about log(quality n) / log(base) Markov-Gauss processes, for H of 0.5 or more.

    Parameters
    ----------
    base : float, optional
        B, above 1: the ratio of the time scales of successive terms.
    quality : float, optional
        Q: the slowest term's time scale over the length of the path.
    high_frequency : {"markov", "white"}, optional
        The term that makes up the variance. Mandelbrot's Markov term also makes up the correlation
        at lag 1. The white one gives the thesis's table 4.2, and its bias.

    References
    ----------
    Chen (1997), eqs. 4.4 to 4.9, after Mandelbrot (1971).
    """

    base: float = 2
    quality: float = 20
    high_frequency: HighFrequency = "markov"

    name = "ffgn"

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            base=checks.real("base", self.base, _LEAST_BASE, ends="[)"),
            quality=checks.positive("quality", self.quality),
        )
        checks.choice("high_frequency", self.high_frequency, get_args(HighFrequency))

    def _needs(self, model: Model) -> str | None:
        return None if isinstance(model, FGN) and model.hurst >= 0.5 else "FGN with hurst >= 0.5"

    def _terms(self, hurst: float, n: int) -> tuple[Floats, Floats]:
        """Return the pole and the variance of each term. The high-frequency term comes last."""
        base = self.base
        count = max(math.ceil(math.log(self.quality * n) / math.log(base)), 1)
        k = np.arange(1.0, count + 1)
        constant = hurst * (2 * hurst - 1) / math.gamma(3 - 2 * hurst)
        band = base ** (1 - hurst) - base ** (hurst - 1)
        variances = constant * band * base ** (-2 * (1 - hurst) * k)
        poles = np.exp(-(base**-k))

        # The thesis prints the high-frequency term's variance as eq. 4.9, and its covariance at
        # lag 1, with misprints, as eq. 4.8.
        slow_variance = constant * base ** (hurst - 1)  # Of the terms above, if they never ended.
        fast_variance = 1 - slow_variance
        fast_covariance = 2 ** (2 * hurst - 1) - 1 + variances @ (1 - poles) - slow_variance
        fast_pole = fast_covariance / fast_variance if self.high_frequency == "markov" else 0.0
        if not (fast_variance > 0 and abs(fast_pole) < 1):
            raise ValueError(
                f"{self!r} has no high-frequency term for hurst={hurst}; use a base of 2 to 4"
            )
        return np.append(poles, fast_pole), np.append(variances, fast_variance)

    def _plan(self, model: Model, n: int) -> Plan:
        poles, variances = self._terms(hurst_of(model), n)
        source = MarkovSum(poles, variances / variances.sum())
        return SourcePlan(model, n, self, source, n * poles.size)
