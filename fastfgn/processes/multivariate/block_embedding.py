"""Short paths of several series: by block circulant embedding, or by one Cholesky factor.

The embedding is that of `fastfgn.methods.Circulant` for each pair of series. At each frequency it
gives a p by p matrix in place of an eigenvalue, and the matrix's Cholesky factor mixes p normals.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from fastfgn_kernels.generators import hartley
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.vector.simd import LANES

from ...engine.plan import Plan
from ...engine.process import Process
from ...methods.dense import covariance_root, normals_times
from ...methods.fourier_synthesis import circulant_correlation
from ...runtime import dispatch, fft, memory
from ...runtime.checks import Floats
from .cross_covariance import CrossCovariance

#: The shares of a series' greatest eigenvalue that may be added to make a singular matrix definite.
_LIFTS = 0.0, 1e-16, 4e-15
#: The memory that the set-up needs for each entry of the matrix at each frequency.
_BYTES_AN_ENTRY = 48
#: The normals that are mixed at a time: few enough for the cache, and enough to be worth a call.
_GROUP = 1 << 15
#: The time that a normal takes on its way through the transform, by which the work is weighed.
_NORMAL_NANOSECONDS = 4.0


def embed(covariance: CrossCovariance, n: int) -> Floats | None:
    """Return a Cholesky factor at frequencies 0 to m, or None if the embedding is indefinite."""
    p = covariance.series
    # The period 2m must be at least 2(n - 1), and the kernel wants it in whole vectors.
    unit = LANES // 2
    m = unit * fft.fast_length(max(math.ceil((n - 1) / unit), 1))
    what = f"an embedding of {p} series"
    memory.require(_BYTES_AN_ENTRY * p * p * m, what, "use fewer series or steps")

    spectra = np.empty((m + 1, p, p))
    for i, j in covariance.pairs():
        spectra[:, i, j] = fft.even_spectrum(covariance.first_lags(i, j, m + 1))
        spectra[:, j, i] = spectra[:, i, j]
    greatest = np.diag(spectra.max(axis=0).diagonal())
    for lift in _LIFTS:
        with suppress(np.linalg.LinAlgError):
            return np.linalg.cholesky(spectra + lift * greatest)
    return None


class BlockCirculantPlan(Plan):
    """The first n values of p periodic series, given the factors from `embed`."""

    def __init__(
        self, process: Process, n: int, covariance: CrossCovariance, factors: Floats
    ) -> None:
        super().__init__(process, n, "circulant")
        self._covariance = covariance
        self._period = 2 * len(factors) - 2
        self._noise_size = covariance.series * self._period
        # The kernel wants a row for each of the covariance's pairs, over all 2m frequencies.
        rows, columns = np.tril_indices(covariance.series)
        half = factors[:, rows, columns].T / np.sqrt(self._period)
        self._factors = memory.padded(np.hstack([half, half[:, -2:0:-1]]), LANES)

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._factors.nbytes

    @cached_property
    def covariance_error(self) -> float:
        """The largest absolute error of a correlation, computed and not sampled."""
        half = self._factors[:, : self._period // 2 + 1]
        factor_rows = np.split(half, np.cumsum(range(1, self._covariance.series)))
        errors = []
        for i, j in self._covariance.pairs():
            products = factor_rows[i][: j + 1] * factor_rows[j]
            actual = circulant_correlation(self._period * products.sum(axis=0), self.n)
            errors.append(np.abs(actual - self._covariance.first_lags(i, j, self.n)).max())
        return float(max(errors))

    def _transform(self, mixed: Floats, series: Target) -> None:
        """Write the Hartley transform of each row of mixed normals to a row of the target."""

        def body(transform: fft.Transform, lo: int, hi: int) -> None:
            transform.signal[: hi - lo, : self._period] = mixed[lo:hi]
            transform.execute()
            hartley.collect(lo, hi, transform.spectrum, self._period, series)

        fft.over_rows(body, self._period, len(series.out), threads=1)

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        p = self._covariance.series
        group = _GROUP // self.noise_size + 1

        def task(first: int, last: int) -> None:
            mixed = memory.aligned_zeros(min(group, last - first) * p, self._period)
            for lo in range(first, last, group):
                hi = min(lo + group, last)
                hartley.mix(lo, hi, noise, self._factors, mixed.reshape(-1, p, self._period))
                row_a_series = target.out[lo:hi].reshape(-1, self.n)
                self._transform(mixed, Target(row_a_series, 0, self.n, 0, target.scale))

        dispatch.share(task, len(target.out), _NORMAL_NANOSECONDS * self.noise_size, threads)


class FactoredPlan(Plan):
    """Normals times a root of the covariance of all p n values."""

    def __init__(self, process: Process, n: int, covariance: CrossCovariance) -> None:
        from scipy.linalg import toeplitz

        super().__init__(process, n, "cholesky")
        series = range(covariance.series)
        blocks = [[toeplitz(covariance.first_lags(i, j, n)) for j in series] for i in series]
        whole = np.block(blocks)
        root = covariance_root(whole)
        self._root = memory.padded(root, LANES)
        self._noise_size = len(root)
        # Each series' first value, with all values, shows every pair at every lag.
        actual = root[:, ::n].T @ root
        self.covariance_error = float(np.abs(actual - whole[::n]).max())

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._root.nbytes

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        normals_times(self._root, noise, target).run(threads)
