"""The smooth periodic mean of a series, as a sum of harmonics of its periods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from .background import Spectrum, joint_evidence

Complexes = NDArray[np.complex128]

#: The most harmonics of one period that are looked at. They follow a day to about two minutes.
_MAX_HARMONICS = 360
#: The first k harmonics are kept together if chance explains them once in exp(this) times or less.
_MIN_JOINT_EVIDENCE = 4.0
#: A later one is kept alone if its evidence passes the log of their number by this.
_MIN_LONE_EVIDENCE = 4.0
#: A strong harmonic hides weak ones in its leakage, so what is left is searched again, so often.
_SEARCHES = 3
#: Harmonics that differ by less than so many cycles over the series count as one.
_RESOLUTION = 0.9
#: A sine has the mean square 1/2. Near a period of 2 samples it may have less than this, since the
#: samples fall on its zeros, and then its size cannot be known.
_MIN_MEAN_SQUARE = 0.02


def _phasors(frequencies: Floats, start: int, n: int) -> tuple[Complexes, Complexes]:
    """Return exp(2 pi i f t) for n times from ``start``, as two factors with a column for each f.

    Time is cut into about root n blocks. One factor is for the start of each block, and the other
    for the place within a block. That takes far fewer exponentials than n for each frequency.
    """
    width = math.isqrt(n) + 1
    turns = 2j * np.pi * frequencies
    block_starts = start + np.arange(0, n, width)
    return np.exp(np.outer(block_starts, turns)), np.exp(np.outer(np.arange(width), turns))


class Wave(NamedTuple):
    """The function ``level + sum(real(amplitudes * exp(2j * pi * frequencies * t)))`` of time t.

    Frequencies are in cycles a sample, and t is 0 at the first value of the series.
    """

    level: float
    frequencies: Floats
    amplitudes: Complexes

    def values(self, n: int, start: int = 0) -> Floats:
        """Return the wave at n times from ``start`` on."""
        of_block, within = _phasors(self.frequencies, start, n)
        # The real part of a product is the inner product of one factor with the other's conjugate.
        left = (of_block * self.amplitudes).view(np.float64)
        right = within.conj().view(np.float64)
        return self.level + np.einsum("bf,tf->bt", left, right).ravel()[:n]

    @property
    def variances(self) -> Floats:
        """The variance over time of each harmonic."""
        squares = np.abs(self.amplitudes) ** 2
        return np.where(np.isclose(self.frequencies, 0.5), squares, squares / 2)


def _fourier_sums(values: Floats, frequencies: Floats) -> Complexes:
    """Return the sum over t of ``values[t] * exp(-2j * pi * f * t)`` for each frequency f."""
    of_block, within = _phasors(-frequencies, 0, values.size)
    blocks = np.zeros((len(of_block), len(within)))
    blocks.ravel()[: values.size] = values
    by_block = np.einsum("bt,tf->bf", blocks, within.view(np.float64), order="C")
    return (by_block.view(np.complex128) * of_block).sum(axis=0)


def least_squares(values: Floats, frequencies: Floats) -> Wave:
    """Return the wave of these frequencies that is nearest to a series."""
    n = values.size
    mean = values.mean()
    with_level = np.append(0.0, frequencies)
    sums = _fourier_sums(values - mean, with_level)

    # With time counted from the middle, cosines are orthogonal to sines, and the inner products
    # among either are values of Dirichlet's kernel.
    to_middle = np.exp(1j * np.pi * with_level * (n - 1))
    sums *= to_middle
    of_difference = _dirichlet(with_level[:, None] - with_level, n)
    of_sum = _dirichlet(with_level[:, None] + with_level, n)
    cosines = _coefficients((of_difference + of_sum) / 2, sums.real, n)
    sines = _coefficients((of_difference - of_sum) / 2, sums.imag, n)
    amplitudes = (cosines + 1j * sines) / to_middle
    return Wave(float(mean + cosines[0]), frequencies, amplitudes[1:])


def _coefficients(inner_products: Floats, sums: Floats, n: int) -> Floats:
    """Solve the normal equations, and give 0 to a sine or a cosine that the samples hardly show."""
    seen = inner_products.diagonal() > _MIN_MEAN_SQUARE * n
    coefficients = np.zeros(sums.size)
    coefficients[seen] = np.linalg.solve(inner_products[np.ix_(seen, seen)], sums[seen])
    return coefficients


def _dirichlet(frequencies: Floats, n: int) -> Floats:
    """Return the sum of cos(2 pi f t) over n times one apart and centred on 0."""
    whole = np.rint(frequencies)
    rest = frequencies - whole
    signs = 1 - 2 * (whole * (n - 1) % 2)
    return signs * n * np.sinc(n * rest) / np.sinc(rest)


def folded(frequencies: Floats) -> Floats:
    """Return the frequencies from 0 to 1/2 that look the same as these at whole times."""
    return np.abs(frequencies - np.rint(frequencies))


def _new_harmonics(n: int, period: float, count: int, known: Floats) -> Floats:
    """Return the frequencies of a period's first harmonics.

    One that n values cannot tell from a ``known`` frequency, or from an earlier one, is left out.
    """
    frequencies = np.arange(1, count + 1) / period
    cycles = n * folded(frequencies)
    taken = n * folded(np.append(known, 0.0))
    is_known = (np.abs(cycles[:, None] - taken) < _RESOLUTION).any(axis=1)
    is_repeated = np.tril(np.abs(cycles[:, None] - cycles) < _RESOLUTION, -1).any(axis=1)
    return frequencies[~is_known & ~is_repeated]


def standing_out(spectrum: Spectrum, period: float, count: int, known: Floats) -> Floats:
    """Return those of a period's first harmonics that are not known, nor explained by noise."""
    frequencies = _new_harmonics(spectrum.n, period, count, known)
    if not frequencies.size:
        return frequencies

    evidence = spectrum.evidence(spectrum.n * folded(frequencies))
    kept = evidence > math.log(frequencies.size) + _MIN_LONE_EVIDENCE
    # A strong line is kept anyway, and must not bring in all the noise below it.
    joint = joint_evidence(np.where(kept, 1.0, evidence))
    joint -= np.log(np.arange(1, joint.size + 1))  # The choice of k is a search too.
    if joint.max() > _MIN_JOINT_EVIDENCE:
        kept[: joint.argmax() + 1] = True
    return frequencies[kept]


def periodic_mean(values: Floats, periods: Sequence[float]) -> Wave:
    """Return the part of a series that repeats with these periods.

    Only harmonics that stand out from the noise are kept. So a day comes out smooth, and a video's
    group of pictures with a mean for each frame.
    """
    wave = Wave(float(values.mean()), np.empty(0), np.empty(0, np.complex128))
    for _ in range(_SEARCHES):
        rest = values - wave.values(values.size)
        spectrum = Spectrum(rest)
        frequencies = wave.frequencies
        for period in sorted(periods):
            # Harmonics past half the sampling rate repeat the others only if the period is whole.
            count = min(int(period) // 2, _MAX_HARMONICS) if period % 1 == 0 else _MAX_HARMONICS
            further = standing_out(spectrum, period, count, frequencies)
            frequencies = np.append(frequencies, further)
        if frequencies.size == wave.frequencies.size:
            break
        wave = least_squares(values, frequencies)
    return wave
