"""Whittle's likelihood in H alone, maximised with tables on a grid of H.

The periodogram is reduced to a few moments for each octave of frequencies (see `panels`). A table
turns those into the likelihood at every H of the grid, and a kernel interpolates the best.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.estimators.periodogram import MOMENTS, moments
from fastfgn_kernels.estimators.whittle import minimise, minimise_parallel

from ...models import FGN
from ...models.fgn import spectral_shape
from ...runtime import dispatch, memory
from ...runtime.chebyshev import TO_POWERS
from ...runtime.checks import Floats
from ..series import Series
from .frequency_nodes import Panels
from .periodogram import over_powers, require_power

#: The values of H in a grid. The kernel needs a multiple of 32.
_GRID_SIZE = 96
#: fGn's grid is even in log H plus this times H, because the spectrum changes fast near H = 0.
_LINEAR_WEIGHT = 8
#: More than enough steps to place that grid to rounding.
_NEWTON_STEPS = 20
#: The relative step in H for the derivative of the log spectrum.
_DERIVATIVE_STEP = 1e-7
#: A power law's grid goes well past (0, 1), so that data of the wrong kind show as such.
_POWER_LAW_RANGE = (-0.5, 1.5)
#: About the nanoseconds that the kernel takes for a row.
_ROW_COST = 1500


class SpectrumGrid(NamedTuple):
    """A family of spectra f: log f and its derivative in H, by frequency and by H."""

    hurst: Floats
    log_spectrum: Floats
    derivative: Floats


class LikeliestHurst(NamedTuple):
    """The likeliest H of each row, with the p-value of the fit there."""

    hurst: Floats
    stderr: Floats
    at_bound: NDArray[np.bool_]
    p_value: Floats


#: A function that tabulates a family at a column of frequencies.
Spectra = Callable[[Floats], SpectrumGrid]


def _fgn_hursts() -> Floats:
    """Return values of H over fGn's range, at even steps of log H + `_LINEAR_WEIGHT` H."""
    low, high = FGN.ranges["hurst"]
    first = np.log(low) + _LINEAR_WEIGHT * low
    last = np.log(high) + _LINEAR_WEIGHT * high
    targets = np.linspace(first, last, _GRID_SIZE)
    # Newton's method in log H is written out, so that a first estimate need not import SciPy.
    logs = np.zeros(_GRID_SIZE)
    for _ in range(_NEWTON_STEPS):
        linear = _LINEAR_WEIGHT * np.exp(logs)
        logs -= (logs + linear - targets) / (1 + linear)
    return np.concatenate([[low], np.exp(logs[1:-1]), [high]])


def fgn_spectra(omega: Floats) -> SpectrumGrid:
    """Tabulate the spectra of fractional Gaussian noise."""
    hurst = _fgn_hursts()
    logs = np.log(spectral_shape(hurst, omega))
    stepped = np.log(spectral_shape(hurst * (1 + _DERIVATIVE_STEP), omega))
    return SpectrumGrid(hurst, logs, (stepped - logs) / (_DERIVATIVE_STEP * hurst))


def power_laws(omega: Floats) -> SpectrumGrid:
    """Tabulate the spectra omega^(1 - 2H)."""
    hurst = np.linspace(*_POWER_LAW_RANGE, _GRID_SIZE)
    logs = (1 - 2 * hurst) * np.log(omega)
    derivative = -2 * np.log(omega) * np.ones(_GRID_SIZE)
    return SpectrumGrid(hurst, logs, derivative)


@functools.lru_cache(maxsize=64)
def _octave_tables(spectra: Spectra, octaves: int) -> tuple[SpectrumGrid, Floats]:
    """Return the grid at the nodes of so many octaves, and the polynomials of 1 / f on each.

    The octaves are counted down from pi, so series of many lengths share these.
    """
    nodes = Panels(2 << octaves, 1).omega.reshape(-1, 1)
    grid = spectra(nodes)
    inverse = np.exp(-grid.log_spectrum).reshape(octaves, MOMENTS, _GRID_SIZE)
    polynomials = (TO_POWERS @ inverse).reshape(-1, _GRID_SIZE)
    return grid, memory.padded(polynomials, _GRID_SIZE)


@functools.lru_cache(maxsize=256)
def _kernel_tables(spectra: Spectra, n: int, bins: int) -> tuple[Floats, Floats, Floats]:
    """Return the panels, the polynomials of 1 / f, and the mean log f, H and its standard error."""
    panels = Panels(n, bins)
    grid, polynomials = _octave_tables(spectra, len(panels.table))
    shares = panels.weights(1.0)[:, None] / bins
    mean_log = (shares * grid.log_spectrum).sum(axis=0)
    # With the variance unknown, Fisher's information is the derivative's scatter about its mean.
    centred = grid.derivative - (shares * grid.derivative).sum(axis=0)
    information = bins * (shares * centred**2).sum(axis=0)
    return panels.table, polynomials, np.stack([mean_log, grid.hurst, information**-0.5])


def maximise(series: Series, spectra: Spectra, bins: int) -> LikeliestHurst:
    """Return the member of a family that best fits each row at Fourier frequencies 1 to bins."""
    panels, polynomials, by_hurst = _kernel_tables(spectra, series.n, bins)
    rows = len(series.rows)
    moment_count = len(polynomials)

    # After its moments, a row has two numbers for each panel that serve the p-value.
    reduced = np.empty((rows, moment_count + 2 * len(panels)))
    over_powers(series, bins, lambda lo, hi, powers: moments(lo, hi, powers, panels, reduced))
    panel_powers = reduced[:, :moment_count:MOMENTS]
    require_power(series, panel_powers.sum(axis=1))

    out = np.empty((4, rows))
    args = reduced, polynomials, by_hurst, panels, out
    dispatch.run(minimise, minimise_parallel, rows, _ROW_COST, series.threads, *args)
    return LikeliestHurst(out[0], out[1], out[2] > 0, out[3])
