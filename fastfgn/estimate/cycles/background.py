"""A fine periodogram of one series, and the smooth spectrum that lies under its lines.

Frequencies here are counted in cycles over the whole series, so the Fourier frequencies are the
whole numbers, and a period of P samples has its fundamental at n / P.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime import fft
from ...runtime.checks import Floats

#: The periodogram has about so many ordinates for each Fourier frequency. A line that falls between
#: two of them then loses at most 5% of its height.
_OVERSAMPLING = 4
#: A longer series than this gets half as many, to save time and memory. A line loses up to 19%.
_LONG_SERIES = 1 << 16
#: This share of the series is faded out at each end. Otherwise the jump from the last value to the
#: first would spread the power of the slowest swings over all frequencies.
_TAPERED_SHARE = 0.05

#: Ordinates are averaged in bands, each this share of its frequency wide, or one cycle if more.
_BAND_WIDTH = 0.04
#: Around c cycles the log spectrum is fitted by a line in log c, with Gaussian weights whose
#: deviation is this over the root of c. So the fit follows more detail where there are more data.
_WINDOW_SCALE = 3.0
_MIN_WINDOW = 0.05
_MAX_WINDOW = 1.0
#: In that fit an ordinate counts as at most so many times the background, so lines lift it little.
_MAX_RATIO = 3.0
#: The mean of an exponential variable that is capped there, and its slope in the log of the scale.
_CAPPED_MEAN = 1 - math.exp(-_MAX_RATIO)
_CAPPED_SLOPE = _CAPPED_MEAN - _MAX_RATIO * math.exp(-_MAX_RATIO)
#: The steps from a first fit, to the logs of the ordinates, towards the fit to the capped ratios.
_REFITS = 2
#: Ordinates are at least this share of their mean, so that a strictly periodic series has logs.
_MIN_POWER_SHARE = 1e-24
#: A line leaks power to the frequencies around it. That is allowed for around so many peaks, the
#: highest, if they are so many times the background.
_LEAKING_PEAKS = 6
_MIN_LEAKING_RATIO = 30.0
#: Within so many cycles of a peak, power is the line's own and not leakage.
_LINE_WIDTH = 0.6
#: The neighbours of a frequency lie between so many cycles from it, on both sides.
_NEAREST_NEIGHBOUR = 1.0
_FARTHEST_NEIGHBOUR = 7.0
#: A neighbour counts as at most so many times the background, since it may be another line.
_MAX_NEIGHBOUR_RATIO = 6.0
#: Neighbours are often this far over the background by chance, so only the rest counts.
_CHANCE_SWELL = 1.1


class _Grid(NamedTuple):
    """What the spectra of all series of one length share."""

    #: The length of the padded transform, and the cycles between two of its ordinates.
    length: int
    step: float
    #: The weights of the first values, and the sum of the squares of all n weights.
    fade_in: Floats
    energy: float
    #: The first ordinate of each band, and how many it has. Those under one cycle are left out.
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]
    #: The middle of each band, in cycles.
    centres: Floats
    #: The matrix that smooths values by band, and how many ordinates each result is worth.
    smoother: Floats
    support: Floats


def _local_lines(centres: Floats, counts: Floats) -> Floats:
    """Return the matrix of a local linear regression on log frequency, for bands of such counts."""
    logs = np.log(centres)
    windows = np.clip(_WINDOW_SCALE / np.sqrt(centres), _MIN_WINDOW, _MAX_WINDOW)
    distances = logs - logs[:, None]
    weights = counts * np.exp(-0.5 * (distances / windows[:, None]) ** 2)
    first = (weights * distances).sum(axis=1, keepdims=True)
    second = (weights * distances**2).sum(axis=1, keepdims=True)
    rows = weights * (second - first * distances)
    return rows / rows.sum(axis=1, keepdims=True)


@functools.lru_cache(maxsize=8)
def _grid(n: int) -> _Grid:
    """Lay out the ordinates and the bands for n values."""
    oversampling = _OVERSAMPLING if n <= _LONG_SERIES else _OVERSAMPLING // 2
    length = 2 * fft.fast_length(oversampling * n // 2)
    step = n / length

    faded = int(_TAPERED_SHARE * n)
    fade_in = np.sin(np.pi / 2 * np.arange(1, faded + 1) / (faded + 1)) ** 2
    energy = n - 2 * faded + 2 * (fade_in**2).sum()

    edges = [1.0]
    while edges[-1] < n / 2:
        edges.append(edges[-1] + max(1, _BAND_WIDTH * edges[-1]))
    # The last band takes what is left over, so it is not too narrow.
    starts = np.round(np.array(edges[:-2]) / step).astype(np.int64)
    sizes = np.diff(starts, append=length // 2 + 1)
    centres = (starts + (sizes - 1) / 2) * step
    counts = sizes * step
    smoother = _local_lines(centres, counts)
    support = 1 / (smoother**2 / counts).sum(axis=1)
    return _Grid(length, step, fade_in, energy, starts, sizes, centres, smoother, support)


def transform(values: Floats) -> NDArray[np.complex128]:
    """Return the Fourier transform of a series less its mean, tapered and padded.

    It is scaled so that white noise has a mean squared modulus equal to its variance.
    """
    n = values.size
    grid = _grid(n)
    plan = fft.transform(grid.length)
    signal = plan.signal[0]
    np.subtract(values, values.mean(), out=signal[:n])
    signal[n:] = 0
    signal[: grid.fade_in.size] *= grid.fade_in
    signal[n - grid.fade_in.size : n] *= grid.fade_in[::-1]
    plan.execute()
    return plan.bins[0] / math.sqrt(grid.energy)


class Spectrum:
    """The periodogram of a series of at least 16 values, and its background.

    The background belongs to no family, so it follows long and short memory alike.

    Attributes
    ----------
    n : int
        The length of the series.
    step : float
        The cycles from one ordinate to the next.
    amplitudes, powers : ndarray
        The series' `transform`, and its squared modulus.
    peaks : ndarray
        The frequency of the highest ordinate in each of a few hundred bands.
    """

    def __init__(self, values: Floats) -> None:
        self.n = values.size
        self._grid = _grid(self.n)
        self.step = self._grid.step
        self.amplitudes = transform(values)
        self.powers = self.amplitudes.real**2 + self.amplitudes.imag**2
        self.powers += max(_MIN_POWER_SHARE * self.powers.mean(), np.finfo(float).tiny)
        self._log_levels = self._fit_background()

        highest = self._highest_ordinates()
        self.peaks: Floats = self.step * highest.astype(np.float64)
        ratios = self.powers[highest] / self.background(self.peaks)
        strongest = np.argsort(ratios)[-_LEAKING_PEAKS:]
        self._leaking = highest[strongest[ratios[strongest] > _MIN_LEAKING_RATIO]]

    def _fit_background(self) -> Floats:
        """Return the log of the background in each band."""
        grid = self._grid
        first = grid.starts[0]
        powers = self.powers[first:]

        def smoothed(by_band: Floats) -> Floats:
            return (grid.smoother * by_band).sum(axis=1)

        def band_means(values: Floats) -> Floats:
            return np.add.reduceat(values, grid.starts - first) / grid.sizes

        # The log of an exponential variable is on average Euler's constant below that of its mean.
        logs = smoothed(band_means(np.log(powers))) + np.euler_gamma
        for _ in range(_REFITS):
            ratios = powers / np.repeat(np.exp(logs), grid.sizes)
            excess = band_means(np.minimum(ratios, _MAX_RATIO)) - _CAPPED_MEAN
            logs = smoothed(logs + excess / _CAPPED_SLOPE)
        return logs

    def background(self, cycles: Floats) -> Floats:
        """Return the power that the noise alone has at these frequencies."""
        return np.exp(np.interp(cycles, self._grid.centres, self._log_levels))

    def backgrounds(self) -> Floats:
        """Return the background at every ordinate, taken as level within each band."""
        sizes = self._grid.sizes.copy()
        sizes[0] += self._grid.starts[0]
        return np.repeat(np.exp(self._log_levels), sizes)

    def evidence(self, cycles: Floats) -> Floats:
        """Return minus the log of the chance that noise has as much power at each frequency.

        For noise it is exponential with mean 1. Frequencies past n / 2 get 0.
        """
        ordinates = np.rint(cycles / self.step).astype(np.int64)
        expected = self.background(cycles) + self._leakage(cycles)
        ratios = self.powers.take(ordinates, mode="clip") / expected
        # At n / 2 the transform is real, and its square reaches twice as far by chance.
        ratios[cycles > (self.n - 1) / 2] /= 2
        ratios[ordinates >= self.powers.size] = 0
        # The background is itself an estimate, so the ratio follows Fisher's F distribution.
        support = np.interp(cycles, self._grid.centres, self._grid.support)
        return support * np.log1p(ratios / support)

    def swell(self, cycles: Floats) -> Floats:
        """Return the factor, 1 or more, by which the neighbours of each frequency are too high.

        The background is too smooth to follow a broad peak, whose top then stands above it as a
        line does. But a line stands alone, and the top of a peak has high neighbours.
        """
        capped = np.minimum(self.powers / self.backgrounds(), _MAX_NEIGHBOUR_RATIO)
        sums = np.append(0.0, np.cumsum(capped))
        ordinates = np.rint(cycles / self.step).astype(np.int64)

        def within(distance: float) -> tuple[Floats, NDArray[np.int64]]:
            """Return the sum of the ratios up to so many cycles away, and their number."""
            width = round(distance / self.step)
            first = np.clip(ordinates - width, self._grid.starts[0], capped.size)
            end = np.clip(ordinates + width + 1, first, capped.size)
            return sums[end] - sums[first], end - first

        outer_sum, outer_count = within(_FARTHEST_NEIGHBOUR)
        inner_sum, inner_count = within(_NEAREST_NEIGHBOUR)
        means = (outer_sum - inner_sum) / np.maximum(outer_count - inner_count, 1)
        return np.maximum(means / _CHANCE_SWELL, 1)

    def _leakage(self, cycles: Floats) -> Floats:
        """Return the most power that the strongest lines' side lobes put at each frequency."""
        total = np.zeros(cycles.shape)
        for ordinate in self._leaking:
            distances = np.abs(cycles - ordinate * self.step)
            distances[distances < _LINE_WIDTH] = np.inf
            total += self.powers[ordinate] / (np.pi * distances) ** 2
        return total

    def _highest_ordinates(self) -> NDArray[np.int64]:
        """Return the index of the highest ordinate of each band."""
        grid = self._grid
        first = grid.starts[0]
        highest = np.maximum.reduceat(self.powers, grid.starts)
        ordinates = np.flatnonzero(self.powers[first:] == np.repeat(highest, grid.sizes)) + first
        # Of equal ordinates in a band, the first is taken.
        return ordinates[np.searchsorted(ordinates, grid.starts)]


def joint_evidence(evidence: Floats) -> Floats:
    """Return minus the log of the chance that noise reaches each running sum along the last axis.

    A sum of k exponentials is a gamma variable, whose tail is bounded here by a geometric series.
    """
    counts = np.arange(1, evidence.shape[-1] + 1)
    log_factorials = np.cumsum(np.log(counts)) - np.log(counts)
    sums = np.maximum(np.cumsum(evidence, axis=-1), counts)
    return sums - counts * np.log(sums) + log_factorials + np.log(sums - counts + 1)
