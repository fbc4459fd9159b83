"""Gaussian paths with a given circulant covariance.

The covariance of a periodic series is a circulant matrix, which the Fourier transform makes
diagonal. So a path is the transform of normals, each weighted by the root of an eigenvalue. With a
period of 2m the eigenvalues are symmetric, and only those from 0 to m are passed around.
"""

from __future__ import annotations

import numpy as np

from fastfgn_kernels.generators import hartley
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.vector.simd import LANES

from ..engine.method import Method
from ..engine.plan import Plan
from ..models import Model
from ..runtime import fft, memory
from ..runtime.calls import Calls, PythonCall
from ..runtime.checks import Floats
from .dense import normals_times

#: Up to this length the transform is faster as a matrix than through FFTW.
_LONGEST_AS_MATRIX = 128


def period(n: int) -> int:
    """Return the least even length from n on that FFTW is fast at."""
    return 2 * fft.fast_length((n + 1) // 2)


def unit_variance(eigenvalues: Floats) -> Floats:
    """Scale eigenvalues 0 to m of a circulant of order 2m so that its diagonal is 1."""
    trace = eigenvalues[1:].sum() + eigenvalues[:-1].sum()  # All but the two ends occur twice.
    variance = trace / (2 * eigenvalues.size - 2)
    return eigenvalues / variance


def circulant_correlation(eigenvalues: Floats, n: int) -> Floats:
    """Return n lags of the circulant of order 2m whose eigenvalues 0 to m are given."""
    half = fft.even_spectrum(eigenvalues) / (2 * eigenvalues.size - 2)
    return np.concatenate([half, half[-2:0:-1]])[:n]


def _amplitudes(eigenvalues: Floats) -> Floats:
    """Return the weight of each of the 2m normals. A long path's are made with no copy."""
    m = eigenvalues.size - 1
    amplitudes = np.empty(2 * m)
    first_half = amplitudes[: m + 1]
    np.divide(eigenvalues, 2 * m, out=first_half)
    np.sqrt(first_half, out=first_half)
    amplitudes[m + 1 :] = amplitudes[m - 1 : 0 : -1]
    return amplitudes


def _hartley_matrix(length: int, n: int) -> Floats:
    """Return the first n columns of the matrix (cos - sin)(2 pi j t / length)."""
    steps = np.arange(length)
    angles = 2 * np.pi / length * steps
    wave = np.cos(angles) - np.sin(angles)
    return wave[np.outer(steps, steps[:n]) % length]


class SpectralPlan(Plan):
    """The first n values of a periodic series of 2m, given eigenvalues 0 to m of its covariance."""

    _writes_float32 = True

    def __init__(self, model: Model, n: int, settings: Method, eigenvalues: Floats) -> None:
        super().__init__(model, n, settings)
        self._amplitude = _amplitudes(eigenvalues)
        length = self._amplitude.size
        self._noise_size = length
        self._matrix = None
        if length <= _LONGEST_AS_MATRIX:
            weighted = self._amplitude[:, None] * _hartley_matrix(length, n)
            self._matrix = memory.padded(weighted, LANES)

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._amplitude.nbytes + (0 if self._matrix is None else self._matrix.nbytes)

    def _correlation(self) -> Floats:
        length = self._amplitude.size
        eigenvalues = length * self._amplitude[: length // 2 + 1] ** 2
        return circulant_correlation(eigenvalues, self.n)

    def _calls(self, noise: Noise, target: Target) -> Calls:
        if self._matrix is None:
            return [PythonCall(self._by_fft, (noise, target))]
        return [normals_times(self._matrix, noise, target)]

    def _by_fft(self, noise: Noise, target: Target, threads: int) -> None:
        length = self._amplitude.size

        def body(transform: fft.Transform, lo: int, hi: int) -> None:
            hartley.weigh(lo, hi, noise, self._amplitude, transform.signal)
            transform.execute()
            hartley.collect(lo, hi, transform.spectrum, length, target)

        fft.over_rows(body, length, len(target.out), threads)
