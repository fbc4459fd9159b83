"""How far the covariance that the tables of `volterra` give is from the true one.

Time is counted in steps, from 1. X(t) is divided by its true standard deviation throughout, and so
is the Brownian motion W(t).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.volterra_steps import TERMS, StepTables

from ...runtime.checks import Floats
from . import power_kernel

#: Gives H at each of some times.
HurstAt = Callable[[NDArray[np.intp]], Floats]

#: The covariance is checked at so many times of each spacing, each with so many later ones.
_CHECKED = 48
#: Stands for a rate of 0, so that a geometric sum needs no case of its own for that.
_LEAST_RATE = 1e-100


def _weights_at(tables: StepTables, times: NDArray[np.intp]) -> Floats:
    """Return the row of weights that the kernel uses at each time."""
    if not tables.places.size:
        return np.repeat(tables.weights, times.size, axis=0)
    share, cell = np.modf(tables.places[times - 1])
    cubics = tables.weights.reshape(-1, TERMS, tables.weights.shape[1])[cell.astype(int)]
    monomials = share[:, None] ** np.arange(TERMS)
    return (cubics * monomials[..., None]).sum(axis=1)


def _geometric_sums(rates: Floats, count: int) -> Floats:
    """Return the sum of exp(-rate k) over k from 0 to ``count - 1``."""
    return np.expm1(-rates * count) / np.expm1(-rates)


class _ActualCovariances:
    """The covariances that the tables give between a first time s, and it and some later ones."""

    def __init__(self, tables: StepTables, times: NDArray[np.intp], deviations: Floats) -> None:
        self._times = times
        self._s = int(times[0])
        # The slow modes' weights cancel, and here that is squared, so more digits are needed.
        self._intake = tables.intake.astype(np.longdouble)
        self._rates = np.maximum(-np.log1p(tables.change.astype(np.longdouble)), _LEAST_RATE)

        normals, modes = tables.intake.shape
        weights = _weights_at(tables, times) / deviations[:, None]
        self._of_modes = weights[:, :modes]
        self._of_own = weights[0, modes : modes + normals]

    def _with_x(self, with_modes: Floats, with_own: Floats) -> Floats:
        """Return the covariance of some variable with X at each time.

        The variable is given by its covariances with the modes at time s and with the normals of
        that step. It must be independent of all later normals.
        """
        at_s = self._of_modes[0] @ with_modes + self._of_own @ with_own
        with_next_modes = np.exp(-self._rates) * with_modes + with_own @ self._intake
        decay = np.exp(-np.outer(self._times[1:] - self._s - 1, self._rates))
        later = (self._of_modes[1:] * decay) @ with_next_modes
        return np.append(at_s, later)

    def of_motion(self) -> Floats:
        """Return the covariance of X(s) with X at each time."""
        pair_rates = self._rates[:, None] + self._rates
        among_modes = self._intake.T @ self._intake * _geometric_sums(pair_rates, self._s - 1)
        return self._with_x(among_modes @ self._of_modes[0], self._of_own)

    def of_driver(self) -> Floats:
        """Return the covariance of W(s), the sum of each step's first normal, with X."""
        with_modes = self._intake[0] * _geometric_sums(self._rates, self._s - 1)
        with_own = np.eye(len(self._intake))[0]
        return self._with_x(with_modes, with_own) / np.sqrt(self._s)


def _true_of_motion(times: Floats, hursts: Floats) -> Floats:
    """Return the correlation of X at the first time with X at each."""
    t = times[1:]
    hurst_t = hursts[1:]
    s = np.full_like(t, times[0])
    hurst_s = np.full_like(t, hursts[0])
    integrals = power_kernel.covariance(s, t, hurst_s - 0.5, hurst_t - 0.5)
    later = integrals * 2 * np.sqrt(hurst_s * hurst_t) / (s**hurst_s * t**hurst_t)
    return np.append(1, later)


def _true_of_driver(times: Floats, hursts: Floats) -> Floats:
    """Return the correlation of W at the first time with X at each."""
    s = times[0]
    power = hursts + 0.5
    integrals = (times**power - (times - s) ** power) / power
    return integrals * np.sqrt(2 * hursts) / (np.sqrt(s) * times**hursts)


def _times_from(s: int, n: int) -> NDArray[np.intp]:
    """Return s, and the later times with which it is checked."""
    if n <= _CHECKED:
        return np.arange(s, n + 1)
    counts = np.unique(np.geomspace(1, n - s + 1, _CHECKED).round()).astype(np.intp)
    return counts + s - 1


def largest_error(tables: StepTables, n: int, hurst_at: HurstAt, dt: float) -> float:
    """Return the largest error of a covariance over the two deviations, at many pairs of times."""
    first_times = np.append(np.geomspace(1, n, _CHECKED), np.linspace(1, n, _CHECKED))
    errors = []
    for s in np.unique(first_times.round()):
        times = _times_from(int(s), n)
        hursts = hurst_at(times)
        actual = _ActualCovariances(tables, times, deviations=(times * dt) ** hursts)
        errors.append(actual.of_motion() - _true_of_motion(times.astype(float), hursts))
        if tables.driver:
            errors.append(actual.of_driver() - _true_of_driver(times.astype(float), hursts))
    return float(np.abs(np.concatenate(errors)).max())
