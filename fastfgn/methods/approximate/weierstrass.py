"""The Weierstrass-Mandelbrot function, as a whole path and between the points of a coarse one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fastfgn_kernels.generators import phases
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ...engine.plan import Plan, SourcePlan
from ...engine.source import Sampler
from ...models import Model
from ...runtime import checks, fft, memory
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ..fgn_only import FGNMethod, hurst_of
from ..fourier_synthesis import circulant_correlation, period
from ..moving_average import MovingAverage
from .subdivision import LEVEL_SPACING, Subdivision, stream_run

#: The memory that the set-up needs for each point of the period.
_BYTES_A_POINT = 64


def _power(hurst: float, length: int) -> Floats:
    """Return the variance f^(-1-2H) of each harmonic f from 1 to N, in the order of an FFT.

    Harmonic N comes first, since on N points it looks like frequency 0.
    """
    what = f"a Weierstrass-Mandelbrot function of {length:,} points"
    memory.require(_BYTES_A_POINT * length, what)
    harmonics = np.arange(1.0, length + 1)
    return np.roll(harmonics ** (-1 - 2 * hurst), 1)


def _step_power(power: Floats) -> Floats:
    """Return what each frequency adds to the variance of a step of the real part."""
    return 2 * power * np.sin(np.pi / power.size * np.arange(power.size)) ** 2


class PeriodicPath(Sampler):
    """The steps of one period of the function."""

    def __init__(self, hurst: float, length: int) -> None:
        power = _power(hurst, length)
        self._weights = np.sqrt(power / _step_power(power).sum())

    def correlation(self, n: int) -> Floats:
        """Return n lags of the correlation."""
        shares = _step_power(self._weights**2)
        # In the real part, frequencies f and N - f look alike.
        mirrored = np.roll(shares[::-1], 1)
        folded = (shares + mirrored)[: shares.size // 2 + 1]
        return circulant_correlation(folded * shares.size / 2, n)

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write a whole path to each row."""
        length = self._weights.size

        def body(transform: fft.Transform, lo: int, hi: int) -> None:
            phases.harmonics(lo, hi, noise, target, 0, self._weights, transform.spectrum)
            transform.execute()
            phases.differences(lo, hi, target, length, transform.signal)

        fft.over_rows(body, length, len(target.out), threads, inverse=True)


def bridge_shape(hurst: float, depth: int) -> tuple[float, Floats, Floats]:
    """Return the deviation of a coarse increment, the harmonics' weights, and their envelope.

    Between two coarse points, the path is a straight line plus the function times an envelope that
    is 0 at both ends (Chen, 1997, eq. 5.4). The deviation gives the samples a mean variance of 1.
    """
    length = 1 << depth
    power = _power(hurst, length)
    t = np.arange(length + 1) / length
    envelope = np.sqrt((t ** (2 * hurst) - t * t) / power.sum())

    line_variance = length**-2
    # A step of the envelope times the function changes in the one, and in the other.
    bridge_variances = power.sum() / 2 * np.square(np.diff(envelope))
    bridge_variances += _step_power(power).sum() * envelope[1:] * envelope[:-1]
    deviation = 1 / math.sqrt(line_variance + bridge_variances.mean())
    return deviation, np.sqrt(power), envelope


class Bridges(Subdivision):
    """Fills each coarse increment with a function of its own (Chen, 1997, appendix B)."""

    kind = "bridges"

    def __init__(self, coarse: MovingAverage, weights: Floats, envelope: Floats) -> None:
        depth = weights.size.bit_length() - 1
        super().__init__(coarse, depth, least_granule=weights.size)
        self._weights = weights
        self._envelope = envelope

    def _subdivide(self, noise: Noise, target: Target, coarse: Floats, threads: int) -> None:
        def body(transform: fft.Transform, lo: int, hi: int) -> None:
            phases.harmonics(
                lo, hi, noise, target, LEVEL_SPACING, self._weights, transform.spectrum
            )
            transform.execute()
            phases.bridges(lo, hi, target, self._envelope, coarse, transform.signal)

        fft.over_rows(body, self._weights.size, coarse.size, threads, inverse=True)

    def coefficients(self) -> Arrays:
        """Return the coarse taps, the weights of the frequencies and the envelope."""
        return self.coarse.coefficients() | {"weights": self._weights, "envelope": self._envelope}

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        weights = checks.finite_array("weights", coefficients["weights"]).ravel()
        envelope = checks.finite_array("envelope", coefficients["envelope"]).ravel()
        depth = weights.size.bit_length() - 1
        if depth < 1 or weights.size != 1 << depth or envelope.size != weights.size + 1:
            raise ValueError("its weights do not fit its envelope")
        return cls(MovingAverage.restore(coefficients, stream_run(depth)), weights, envelope)


@dataclass(frozen=True)
class WeierstrassMandelbrot(FGNMethod):
    """The steps of a sum of N harmonics with normal amplitudes and uniform phases.

    N is the next even length from n on that FFTW likes. The path is periodic, so the noise has no
    power at frequency 0 and N samples sum to 0.

    References
    ----------
    Chen (1997), section 4.1.5.
    """

    name = "wm"

    def _plan(self, model: Model, n: int) -> Plan:
        return SourcePlan(model, n, self, PeriodicPath(hurst_of(model), period(n)), None)
