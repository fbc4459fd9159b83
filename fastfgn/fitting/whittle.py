"""Whittle's likelihood of one series, with the scale profiled out.

It takes the periodogram I at each Fourier frequency to be an independent exponential, whose mean is
the spectral density f. All that it needs are sums over those frequencies. A smooth f is fixed by
its values at a few nodes, so the sums can be kept as weights at the nodes: see `estimate.panels`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..estimate.fourier.frequency_nodes import Panels
from ..estimate.fourier.periodogram import ordinates, require_power
from ..estimate.series import Series
from ..runtime.checks import Floats

#: The widest panel for a spectrum that is smooth in the log of the frequency.
_WIDE_PANEL = math.pi / 4
#: The same for ARMA spectra, which may have a peak anywhere.
_NARROW_PANEL = math.pi / 64


@dataclass(frozen=True)
class WhittleLikelihood:
    """Weights that turn a function's values at the nodes into sums over the Fourier frequencies."""

    omega: Floats  #: the nodes, at which every ``density`` below is given
    ones: Floats  #: for the sum of the function
    powers: Floats  #: for the sum of I times the function
    squares: Floats  #: for the sum of I^2 times the function
    n: int  #: the length of the series

    @property
    def bins(self) -> int:
        """The number of Fourier frequencies between 0 and pi."""
        return (self.n - 1) // 2

    def scale(self, density: Floats) -> float:
        """Return the most likely factor on a density: the mean of I / f."""
        return float((self.powers / density).sum()) / self.bins

    def log_innovation_variance(self, density: Floats) -> float:
        """Return the log of the one-step prediction variance.

        Minus the log-likelihood is this times the number of frequencies, plus a constant
        (Sousa-Vieira and Fernández-Veiga, 2023, eqs. 30 and 31).
        """
        if not density.min() > 0:
            return math.inf
        scale = self.scale(density)
        if not scale > 0:
            return math.inf
        mean_log_density = float((self.ones * np.log(density)).sum()) / self.bins
        return math.log(2 * math.pi * scale) + mean_log_density

    def p_value(self, density: Floats) -> float:
        """Return the p-value of Beran's (1992) test that I / f is flat.

        His statistic is the mean square of I / f over its squared mean. It is centred and scaled
        here by its exact moments for independent exponentials.
        """
        m = self.bins
        mean_square = float((self.squares / density**2).sum()) / m
        statistic = mean_square / self.scale(density) ** 2
        expected = 2 * m / (m + 1)
        deviation = expected * math.sqrt((m - 1) / ((m + 2) * (m + 3)))
        z = (statistic - expected) / deviation
        return math.erfc(z / math.sqrt(2)) / 2


class Periodogram:
    """A series' periodogram, and its likelihood at three resolutions."""

    def __init__(self, series: Series) -> None:
        self._n = series.n
        self._omega, rows = ordinates(series, (series.n - 1) // 2)
        require_power(series, rows.sum(axis=1) * series.n)
        self._values = rows[0]

    @cached_property
    def full(self) -> WhittleLikelihood:
        """With a node at every Fourier frequency."""
        values = self._values
        return WhittleLikelihood(self._omega, np.ones_like(values), values, values**2, self._n)

    @cached_property
    def coarse(self) -> WhittleLikelihood:
        """For spectra that are smooth in the log of the frequency."""
        return self._on_panels(_WIDE_PANEL)

    @cached_property
    def fine(self) -> WhittleLikelihood:
        """For spectra with broad peaks."""
        return self._on_panels(_NARROW_PANEL)

    def _on_panels(self, widest: float) -> WhittleLikelihood:
        values = self._values
        panels = Panels(self._n, values.size, widest)
        if panels.omega.size >= values.size:
            return self.full
        return WhittleLikelihood(
            omega=panels.omega.ravel(),
            ones=panels.weights(1.0),
            powers=panels.weights(values),
            squares=panels.weights(values**2),
            n=self._n,
        )
