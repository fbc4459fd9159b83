"""The spectrum of several fractional Gaussian noises, cut into bands that short filters can make.

Long memory is a singularity of the spectrum at frequency 0, and no short filter has one. But a
smooth window that shuts out the frequencies near 0 leaves a smooth spectrum, whose root is a short
moving average: band 0. What it shuts out is so slow that one sample in `RATIO` holds it all. At
that rate the same window cuts off band 1, and so on. What the last band leaves does not change
within a path, and is a random constant. The bands are independent, so their spectra add up to the
whole. A window is the same for all series, so each band is a valid spectrum if the whole is.

A *coarse frequency* here is in radians for each sample of the next band. The windows are made of
erfc, whose transform falls as a Gaussian does. With the constants below, the taps that are cut off
and the errors of interpolation are under 1e-14.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import erfc

from ...runtime.checks import Floats
from .cross_covariance import CrossCovariance

#: Each band has this many samples for one of the next. More would need longer filters, and fewer
#: would need more bands.
RATIO = 16
#: The taps of a band's filter, which also bound those of the interpolation between two bands.
TAPS = 128 * RATIO

#: The coarse frequency at which a band gives way to the next.
_SPLIT = 1.6
#: The scale of erfc there. A sharper split needs more taps, and a wider one would reach 0 or pi.
_SPLIT_WIDTH = 0.3
#: The scale of erfc at pi, where interpolation cuts off: the sharpest that fits within the taps.
_INTERPOLATION_WIDTH = 0.17
#: A sample of the constant would last this many paths. The covariance then misses a change over a
#: path that goes as the inverse square of this, and is under 1e-13.
_CONSTANT_PATHS = 1e6
#: A floor for a variance whose root is a divisor.
_LEAST_VARIANCE = 1e-300
#: The covariance is checked at every lag up to this, and at so many that are even in log k.
_EVERY_LAG = 32
_SPACED_LAGS = 200


def _fall(x: Floats) -> Floats:
    """Return a smooth step from 1, for x far below 0, down to 0."""
    return erfc(x) / 2


def _high_pass(coarse_frequencies: Floats) -> Floats:
    """Return the gain with which a band keeps each frequency."""
    return np.sin(np.pi / 2 * _fall((_SPLIT - coarse_frequencies) / _SPLIT_WIDTH))


def _low_pass(coarse_frequencies: Floats) -> Floats:
    """Return the gain with which it hands the rest on. The squares of the two gains sum to 1."""
    return np.sin(np.pi / 2 * _fall((coarse_frequencies - _SPLIT) / _SPLIT_WIDTH))


def interpolation_gain(coarse_frequencies: Floats) -> Floats:
    """Return a gain that is 1 wherever the next band has power, and 0 at the images of that."""
    return _fall((coarse_frequencies - np.pi) / _INTERPOLATION_WIDTH)


def _roots(covariances: Floats) -> Floats:
    """Return for each matrix an R such that R R' is the matrix, which may be singular.

    It is the symmetric root of the correlation, times the deviations. Unlike a Cholesky factor,
    that changes smoothly with the matrix even close to a singular one, so its taps die away.
    """
    variances = np.diagonal(covariances, axis1=-2, axis2=-1)
    deviations = np.sqrt(np.maximum(variances, _LEAST_VARIANCE))
    correlations = covariances / deviations[..., :, None] / deviations[..., None, :]
    eigenvalues, vectors = np.linalg.eigh(correlations)
    scaled = vectors * np.sqrt(np.maximum(eigenvalues, 0))[..., None, :]
    return deviations[..., :, None] * (scaled @ vectors.swapaxes(-1, -2))


def _taps(covariance: CrossCovariance, band: int) -> Floats:
    """Return a band's filter: ``taps[i, j]`` takes the j-th series of normals to series i."""
    frequencies = 2 * np.pi * np.fft.rfftfreq(TAPS)[1:]  # At 0 the gain is 0.
    gains = _high_pass(RATIO * frequencies)
    if band > 0:
        gains *= _low_pass(frequencies)
    stride = float(RATIO**band)  # The samples of the path, for one of this band.
    spectra = covariance.spectra(frequencies / stride) / stride

    p = covariance.series
    response = np.zeros((p, p, TAPS // 2 + 1))
    response[..., 1:] = np.moveaxis(_roots(spectra), 0, -1) * gains
    return np.fft.fftshift(np.fft.irfft(response), axes=-1)


class Bands:
    """The filters that give paths of n steps a covariance.

    Attributes
    ----------
    taps : list of (p, p, TAPS)
        Those of each band, from the fastest on.
    constant_root : (p, p)
        This times p normals is the constant.
    """

    def __init__(self, covariance: CrossCovariance, n: int) -> None:
        self._covariance = covariance
        self._n = n
        self.taps = [_taps(covariance, band) for band in range(self.count(n))]

        # So close to 0 the spectrum is a power, and the variances of bands fall geometrically.
        last_band = np.einsum("ikt,jkt->ij", self.taps[-1], self.taps[-1])
        log_fall = (2 - 2 * covariance.pair_hursts) * math.log(RATIO)
        self.constant_root = _roots(last_band / np.expm1(log_fall))

    @staticmethod
    def count(n: int) -> int:
        """Return the number of bands in a path of n steps."""
        return math.ceil(math.log(_CONSTANT_PATHS * n, RATIO))

    def _covariance_of(self, band: int, lags: Floats) -> Floats:
        """Return the p by p covariance that a band's taps give to the path, at each lag."""
        period = 2 * TAPS  # The covariance of the taps fits in this without wrapping round.
        frequencies = 2 * np.pi * np.fft.rfftfreq(period)
        response = np.fft.rfft(self.taps[band], period)
        spectra = np.einsum("ikf,jkf->fij", response, response.conj()).real
        weights = np.full(frequencies.size, 2 / period)
        weights[[0, -1]] /= 2  # Every other frequency stands for its mirror image too.
        if band > 0:
            weights *= interpolation_gain(frequencies) ** 2

        own_lags = lags / RATIO**band
        within = own_lags < TAPS
        result = np.zeros((lags.size, *spectra.shape[1:]))
        waves = np.cos(np.outer(own_lags[within], frequencies)) * weights
        result[within] = np.tensordot(waves, spectra, axes=1)
        return result

    def largest_error(self) -> float:
        """Return the largest absolute error of a covariance, as computed from the taps."""
        first = np.arange(min(_EVERY_LAG, self._n))
        spaced = np.geomspace(1, self._n, _SPACED_LAGS).round() - 1
        lags = np.union1d(first, spaced)
        actual = self.constant_root @ self.constant_root.T
        for band in range(len(self.taps)):
            actual = actual + self._covariance_of(band, lags)
        errors = [
            actual[:, i, j] - self._covariance.of_pair(i, j, lags)
            for i, j in self._covariance.pairs()
        ]
        return float(np.abs(errors).max())
