"""The fixed spectral shapes from which a twin's Gaussian noise is mixed.

Every shape is a valid spectrum, so any sum with non-negative weights is one too:

- white noise, and bands of equal width, which follow the first lags;
- shelves and bands, two an octave, which follow the longer time scales. A shelf is the spectrum of
  a mode, that is of a correlation exp(-rate * lag): level up to that rate, and falling beyond;
- slower modes, which carry each shape's power at the trace's lowest frequency on as a power law.

All are rational, so the state-space method streams the sum.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fastfgn_kernels.queueing.curves import add_product

from ..models import Mixture
from ..runtime.checks import Floats

#: A power law that goes on to this time scale never ends: its last mode stands for all slower ones.
ENDLESS = 1e12
#: The rate of the fastest mode. Anything quicker is left to the bands of equal width.
_FASTEST_RATE = 0.7
#: The slowest mode that is fitted decays so many times in the trace's length.
SLOWEST_DECAYS = 3
#: The ratio of neighbouring rates within the trace's length, and beyond it.
_RATE_RATIO = 2**0.5
_FAR_RATE_RATIO = 2.5
#: A band is made of so many neighbouring modes. Its spectrum rises and falls as the fourth power.
_MODES_A_BAND = 4
#: A mode of less weight than this is rounding, and is left out of the filter.
_LEAST_WEIGHT = 1e-14
#: At this exponent a mode has fallen to 2e-22. It is taken for 0, which a product skips.
_FULL_DECAY = 50


def product(a: Floats, b: Floats) -> Floats:
    """Return the product of two matrices, with the same bits whatever threads BLAS has."""
    out = np.zeros((len(a), b.shape[1]))
    add_product(np.ascontiguousarray(a), np.ascontiguousarray(b), out)
    return out


def _equal_bands(span: int) -> Floats:
    """Return a column of correlations at lags 0 to ``span`` for white noise, and for each band."""
    lags = np.arange(span + 1)
    window = np.hanning(span + 3)[1:-1]
    taper = np.correlate(window, window, "full")[span:] / (window @ window)
    centres = np.linspace(0, np.pi, span + 1)
    return np.column_stack([lags == 0, taper[:, None] * np.cos(np.outer(lags, centres))])


def _poles(rates: Floats) -> Floats:
    """Return p such that a mode's spectrum is 2 sinh(rate) / (s + p), for s = 4 sin(omega/2)^2."""
    return 4 * np.sinh(rates / 2) ** 2


def _shelves_and_bands(rates: Floats) -> Floats:
    """Return a column of weights on the modes for each shelf, and for each band."""
    columns = list(np.eye(rates.size))
    poles = _poles(rates)
    for first in range(rates.size - _MODES_A_BAND + 1):
        modes = slice(first, first + _MODES_A_BAND)
        # The partial fractions of s^2 over the product of these modes' denominators.
        relative = poles[modes] / poles[first]
        gaps = relative[None] - relative[:, None] + np.eye(_MODES_A_BAND)
        weights = relative**2 / gaps.prod(axis=1) / np.sinh(rates[modes])
        column = np.zeros(rates.size)
        column[modes] = weights / weights.sum()
        columns.append(column)
    return np.transpose(columns)


class Shapes(NamedTuple):
    """A set of shapes, each of variance 1."""

    heads: Floats  #: (span + 1, shapes): what each adds to the correlation at the first lags
    rates: Floats  #: of all modes, falling
    modes: Floats  #: (rates, shapes): the weight that each gives to those

    @staticmethod
    def with_rates(span: int, rates: Floats) -> Shapes:
        """Return the bands of equal width that span so many lags, and the shapes of some modes."""
        heads = _equal_bands(span)
        modes = _shelves_and_bands(rates)
        all_heads = np.pad(heads, ((0, 0), (0, modes.shape[1])))
        all_modes = np.pad(modes, ((0, 0), (heads.shape[1], 0)))
        return Shapes(all_heads, rates, all_modes)

    @staticmethod
    def for_trace(n: int, span: int, hurst: float, cutoff: float) -> Shapes:
        """Return the shapes for n values, with a power law that ends at the scale ``cutoff``."""
        return _within_trace(n, span)._with_power_law(2 * math.pi / n, hurst, cutoff)

    def _spectra(self, omega: float) -> Floats:
        """Return each shape's spectrum at a frequency."""
        lags = np.arange(len(self.heads))
        cosines = np.cos(omega * lags) * np.where(lags, 2, 1)
        shelves = 2 * np.sinh(self.rates) / (4 * math.sin(omega / 2) ** 2 + _poles(self.rates))
        spectra = np.einsum("k,ks->s", cosines, self.heads)
        return np.maximum(spectra + np.einsum("r,rs->s", shelves, self.modes), 0)

    def _with_power_law(self, lowest: float, hurst: float, cutoff: float) -> Shapes:
        """Add to each shape the slower modes that carry on its power at the lowest frequency."""
        edge = self.rates[-1] / _RATE_RATIO**0.5
        slower = edge * _FAR_RATE_RATIO ** -np.arange(0.5, math.log(edge * cutoff, _FAR_RATE_RATIO))
        # These are the modes of a power law whose modes faster than the edge have a spectrum of 1.
        level = (hurst - 0.5) * math.log(_FAR_RATE_RATIO) * edge
        weights = level * (slower / edge) ** (2 - 2 * hurst)
        if cutoff >= ENDLESS:
            weights[-1] /= 1 - _FAR_RATE_RATIO ** (2 * hurst - 2)

        spectra = self._spectra(lowest)
        variances = 1 + weights.sum() * spectra
        modes = np.vstack([self.modes, np.outer(weights, spectra)])
        return Shapes(self.heads / variances, np.append(self.rates, slower), modes / variances)

    def at(self, lags: Floats) -> Floats:
        """Return a column of correlations for each shape. The lags start with 0, 1, ..., span."""
        exponents = np.outer(lags, self.rates)
        decays = np.exp(-exponents, out=np.zeros_like(exponents), where=exponents < _FULL_DECAY)
        table = product(decays, self.modes)
        table[: len(self.heads)] += self.heads
        return table

    def mixture(self, weights: Floats) -> Mixture:
        """Return the correlation of a weighted sum of the shapes."""
        size = len(self.heads)
        head = (self.at(np.arange(float(size))) * weights).sum(axis=1)
        modes = (self.modes * weights).sum(axis=1)
        modes *= np.exp(-size * self.rates) / head[0]
        used = np.abs(modes) > _LEAST_WEIGHT
        return Mixture(head / head[0], self.rates[used], modes[used])


@lru_cache(maxsize=8)
def _within_trace(n: int, span: int) -> Shapes:
    """Return the shapes whose time scales lie within n values."""
    count = math.ceil(math.log(_FASTEST_RATE * n / SLOWEST_DECAYS, _RATE_RATIO))
    return Shapes.with_rates(span, _FASTEST_RATE * _RATE_RATIO ** -np.arange(count))
