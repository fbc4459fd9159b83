"""Discrete fractional Gaussian noise: a long moving average."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fastfgn_kernels.generators import moving_average as kernels
from fastfgn_kernels.generators.target import Target, deliver_rows, windows
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.vector.simd import LANES

from ...models import Model
from ...runtime import checks, dispatch, fft, memory
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ..method import FGNMethod, hurst_of
from ..plan import Plan
from ..source import Source, SourcePlan

#: Measured nanoseconds: a tap of the direct sum; a point of overlap-save, and its Python calls.
_TAP, _POINT, _CALLS = 0.06, 4.0, 15e3
#: The run of samples that a stream is tuned for.
STREAM_RUN = 1 << 14


class MovingAverage(Source):
    """Sums directly, or by polyphase overlap-save if that is cheaper on runs of ``run`` samples."""

    kind = "dfgn"

    def __init__(self, taps: Floats, substeps: int, run: int = STREAM_RUN) -> None:
        self.taps, self.substeps = taps, substeps
        self.span = taps.size // substeps
        self._direct_cost = _TAP * taps.size + substeps + 5
        costs = {0: run * self._direct_cost + taps.size}
        for doubling in range(5):
            length = max(256, 1 << self.span.bit_length()) << doubling
            # Longer transforms fall out of the cache.
            each = _POINT * (1 + doubling / 10) * length * (substeps + 1) + _CALLS
            costs[length] = -(-run // (length - self.span + 1)) * each
        self._length = min(costs, key=costs.__getitem__)
        if not self._length:
            self.granule = 1
            self._table = memory.padded(taps[None], LANES)
            return
        self.granule = self._length - self.span + 1
        spectra = np.fft.rfft(taps.reshape(-1, substeps).T, self._length) / self._length
        parts = [memory.padded(part, LANES) for part in (spectra.real, -spectra.imag)]
        lanes = np.stack([part.reshape(substeps, -1, LANES) for part in parts], axis=2)
        self._table = memory.padded(lanes.reshape(substeps, -1), LANES)

    def noise_size(self, n: int) -> int:
        """Return the normals that n samples take."""
        return self.substeps * (n - 1) + self.taps.size

    def correlation(self, n: int) -> Floats:
        """Return n lags of the covariance, which is 0 from the span of the taps on."""
        power = np.abs(np.fft.rfft(self.taps, 2 * self.taps.size)) ** 2
        result = np.zeros(max(n, self.span))
        result[: self.span] = np.fft.irfft(power)[: self.taps.size : self.substeps]
        return result[:n]

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's samples."""
        rows, length, hop = len(target.out), self._length, self.granule
        if not length:
            count = rows * windows(target, kernels.WINDOW)
            cost = self.taps.size + 50 + self._direct_cost * min(kernels.WINDOW, target.length)
            args = noise, target, self._table, self.substeps
            dispatch.run(kernels.direct, kernels.direct_parallel, count, cost, threads, *args)
            return
        a_row = windows(target, hop)

        def task(lo: int, hi: int) -> None:
            forward = fft.transform(length, self.substeps)
            back = fft.transform(length, inverse=True)
            for index in range(lo, hi):
                row, place = divmod(index, a_row)
                time = (target.position // hop + place) * hop
                kernels.split_phases(noise, row, time, length, forward.signal)
                forward.execute()
                kernels.join_phases(forward.spectrum, self._table, back.spectrum)
                back.execute()
                deliver_rows(row, row + 1, back.signal, target, time, hop)

        dispatch.share(task, rows * a_row, _POINT * length * self.substeps, threads)

    def coefficients(self) -> Arrays:
        """Return the taps, with the error of their covariance if that has been computed."""
        error = math.nan if self.covariance_error is None else self.covariance_error
        return {"taps": self.taps, "substeps": np.array(self.substeps), "error": np.array(error)}

    @classmethod
    def restore(cls, coefficients: Arrays, run: int = STREAM_RUN) -> Self:
        """Return the source that gave these coefficients."""
        taps = checks.finite_array("taps", coefficients["taps"])
        substeps = checks.integer("substeps", int(coefficients["substeps"]))
        if taps.ndim != 1 or taps.size == 0 or taps.size % substeps:
            raise ValueError("its taps do not fit its substeps")
        source = cls(taps, substeps, run)
        source.covariance_error = float(coefficients["error"])
        return source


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
        memory.require(160 * count, f"a moving average of {count:,} taps")
        powers = np.arange(1.0, count + 1) ** (hurst - 0.5)
        weights = powers - np.concatenate([np.zeros(self.substeps), powers[: -self.substeps]])
        if self.normalize:
            return weights[::-1] / math.sqrt(np.square(weights).sum())
        return weights[::-1] * (self.substeps**-hurst / math.gamma(hurst + 0.5))

    def _plan(self, model: Model, n: int) -> Plan:
        source = MovingAverage(self._taps(hurst_of(model)), self.substeps, n)
        return SourcePlan(model, n, self, source, source.noise_size(n))

    def _source(self, model: Model) -> Source:
        source = MovingAverage(self._taps(hurst_of(model)), self.substeps)
        # Beyond the memory the error is the model's own correlation, which only falls.
        error = source.correlation(self.memory + 1) - model._first_lags(self.memory + 1)
        source.covariance_error = float(np.abs(error).max())
        return source
