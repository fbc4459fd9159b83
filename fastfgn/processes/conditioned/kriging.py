"""Kriging: the best linear estimate of a whole series from some sums of its values.

With R the correlation matrix of the series and A the matrix that takes those sums, the estimate is
``R A' w``, where the weights solve ``(A R A') w = sums``. A product with R is a convolution. So the
weights are found by conjugate gradients, and each step costs a pair of FFTs.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fastfgn_kernels.estimators.innovations import SINGULAR

from ...runtime import fft
from ...runtime.checks import Floats

Indices = NDArray[np.int64]

#: The preconditioner predicts each sum from so many before it. Its set-up costs the cube of this.
_NEIGHBOURS = 16
#: Its small systems are solved so many at a time, which bounds their memory.
_SYSTEMS_AT_ONCE = 1024
#: The search ends when the residual has fallen by this factor, far under the free path's own error.
_TOLERANCE = 1e-11
#: Long memory takes 5 to 200 steps. So many are reached only if the system is all but singular.
_MAX_STEPS = 1000


class SingularBlocksError(ValueError):
    """Some of the sums all but determine another."""


class Blocks(NamedTuple):
    """Stretches of a series, in order. Either each has one value, or they adjoin from time 0 on."""

    starts: Indices
    stops: Indices

    @property
    def are_points(self) -> bool:
        """Whether each has one value."""
        return bool((self.stops - self.starts == 1).all())


class _Products:
    """The products with R A' and with A, for a series with a given correlation at each lag."""

    def __init__(self, correlation: Floats, blocks: Blocks) -> None:
        self._n = correlation.size
        self._blocks = blocks
        self._are_points = blocks.are_points
        # R is a corner of a circulant matrix of twice its order.
        half = np.zeros(fft.fast_length(self._n) + 1)
        half[: self._n] = correlation
        self._period = 2 * (half.size - 1)
        self.spectrum = fft.even_spectrum(half) / self._period

    def sums(self, series: Floats) -> Floats:
        """Return the sum of each row over each block."""
        starts, stops = self._blocks
        if self._are_points:
            return np.take(series, starts, axis=1)
        return np.add.reduceat(series[:, : stops[-1]], starts, axis=1)

    def spread(self, weights: Floats) -> Floats:
        """Put each weight on every time of its block, and convolve with the correlation."""
        starts, stops = self._blocks
        result = np.empty((len(weights), self._n))

        def filter_spectrum(forward: fft.Transform, lo: int, hi: int) -> None:
            signal = forward.signal[: hi - lo]
            signal[:] = 0
            if self._are_points:
                signal[:, starts] = weights[lo:hi]
            else:
                signal[:, : stops[-1]] = np.repeat(weights[lo:hi], stops - starts, axis=1)
            forward.execute()
            np.multiply(forward.bins[: hi - lo], self.spectrum, out=spectra[lo:hi])

        def invert(inverse: fft.Transform, lo: int, hi: int) -> None:
            inverse.bins[: hi - lo] = spectra[lo:hi]
            inverse.execute()
            result[lo:hi] = inverse.signal[: hi - lo, : self._n]

        spectra = np.empty((len(weights), self.spectrum.size), complex)
        fft.over_rows(filter_spectrum, self._period, len(weights), 1)
        fft.over_rows(invert, self._period, len(weights), 1, inverse=True)
        return result


def _on_coarsest_grid(correlation: Floats, blocks: Blocks) -> tuple[Floats, Blocks]:
    """Return the same problem on the coarsest even grid that holds every block."""
    if blocks.are_points:
        offsets = blocks.starts - blocks.starts[0]
        spacing = max(np.gcd.reduce(offsets), 1)
        starts = offsets // spacing
        return correlation[: offsets[-1] + 1 : spacing], Blocks(starts, starts + 1)

    # Between sums of `spacing` values, a lag counts as often as pairs of times have it.
    spacing = np.gcd.reduce(blocks.stops)
    lags = correlation[: blocks.stops[-1]].reshape(-1, spacing)
    from_this_cell = (lags * np.arange(spacing, 0, -1)).sum(axis=1)
    from_cell_before = (lags * np.arange(spacing)).sum(axis=1)
    covariance = from_this_cell + np.append(0, from_cell_before[:-1])
    covariance[0] = 2 * from_this_cell[0] - spacing * correlation[0]
    return covariance, Blocks(blocks.starts // spacing, blocks.stops // spacing)


def _covariance_function(correlation: Floats, blocks: Blocks) -> Any:
    """Return a function from the edges of some blocks, (..., k), to their covariance matrix."""
    # The variance of a sum of 0, 1, 2, ... values.
    variances = np.append(0, np.cumsum(2 * np.cumsum(correlation) - correlation[0]))

    def distances(a: Indices, b: Indices) -> Indices:
        return np.abs(a[..., :, None] - b[..., None, :])

    def of_points(starts: Indices, stops: Indices) -> Floats:
        return correlation[distances(starts, starts)]

    def of_sums(starts: Indices, stops: Indices) -> Floats:
        across = variances[distances(starts, stops)] + variances[distances(stops, starts)]
        alike = variances[distances(starts, starts)] + variances[distances(stops, stops)]
        return (across - alike) / 2

    return of_points if blocks.are_points else of_sums


def _whitening_rows(covariances: Floats) -> Floats:
    """Return the inverse of the Cholesky factor of each matrix."""
    scales = np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1))
    correlations = covariances / scales[..., :, None] / scales[..., None, :]
    try:
        factors = np.linalg.cholesky(correlations)
    except np.linalg.LinAlgError:
        raise SingularBlocksError from None
    if np.diagonal(factors, axis1=-2, axis2=-1).min() ** 2 < SINGULAR:
        raise SingularBlocksError
    return np.linalg.inv(factors) / scales[..., None, :]


def _whitening_matrix(correlation: Floats, blocks: Blocks) -> Any:
    """Return a sparse matrix that makes the sums nearly independent (Vecchia, 1988).

    Its row j is the standardised error of predicting sum j from its neighbours before it.
    """
    from scipy import sparse

    covariance = _covariance_function(correlation, blocks)
    count = blocks.starts.size
    width = min(_NEIGHBOURS + 1, count)
    starts = sliding_window_view(blocks.starts, width)
    stops = sliding_window_view(blocks.stops, width)

    rows = np.empty((count, width))
    rows[:width] = np.tril(_whitening_rows(covariance(starts[0], stops[0])))
    for lo in range(1, len(starts), _SYSTEMS_AT_ONCE):
        chunk = slice(lo, lo + _SYSTEMS_AT_ONCE)
        edges = np.hstack([starts[chunk], stops[chunk]]) - starts[chunk, :1]
        # Where the times are evenly spaced, a window is like the one before, and shares its system.
        is_new = np.append(True, (edges[1:] != edges[:-1]).any(axis=1))
        distinct = edges[is_new]
        last_rows = _whitening_rows(covariance(distinct[:, :width], distinct[:, width:]))[:, -1]
        rows[width - 1 :][chunk] = last_rows[np.cumsum(is_new) - 1]

    first_columns = np.maximum(np.arange(count) - width + 1, 0)
    columns = first_columns[:, None] + np.arange(width)
    row_starts = width * np.arange(count + 1)
    return sparse.csr_array((rows.ravel(), columns.ravel(), row_starts), shape=(count, count))


class Kriging:
    """Estimates a series from its sums over some blocks.

    ``correlation`` has a lag for each value of the series. A row's result has the same bits
    whatever other rows come with it.
    """

    def __init__(self, correlation: Floats, blocks: Blocks) -> None:
        coarse = _on_coarsest_grid(correlation, blocks)
        self._whitening = _whitening_matrix(*coarse)
        self._coarse = _Products(*coarse)
        self._fine = _Products(correlation, blocks)
        spectra = self._coarse.spectrum.nbytes + self._fine.spectrum.nbytes
        self.nbytes = spectra + self._whitening.data.nbytes + self._whitening.indices.nbytes

    def estimate(self, sums: Floats) -> Floats:
        """Return, for each row of sums, the conditional mean of the series."""
        return self._fine.spread(self._weights(sums))

    def _preconditioned(self, residuals: Floats) -> Floats:
        return np.ascontiguousarray((self._whitening.T @ (self._whitening @ residuals.T)).T)

    def _weights(self, sums: Floats) -> Floats:
        """Solve for each row by preconditioned conjugate gradients. Finished rows drop out."""
        weights = np.zeros(sums.shape)
        active = np.arange(len(sums))
        residual = np.ascontiguousarray(sums)
        direction = self._preconditioned(residual)
        squared_norm = (residual * direction).sum(axis=1)
        goal = _TOLERANCE**2 * squared_norm

        for _ in range(_MAX_STEPS):
            unfinished = squared_norm > goal[active]
            if not unfinished.any():
                return weights
            active = active[unfinished]
            residual = residual[unfinished]
            direction = direction[unfinished]
            squared_norm = squared_norm[unfinished]

            product = self._coarse.sums(self._coarse.spread(direction))
            step = (squared_norm / (direction * product).sum(axis=1))[:, None]
            weights[active] += step * direction
            residual -= step * product

            descent = self._preconditioned(residual)
            previous_norm = squared_norm
            squared_norm = (residual * descent).sum(axis=1)
            direction = descent + (squared_norm / previous_norm)[:, None] * direction
        raise SingularBlocksError
