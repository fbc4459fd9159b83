"""The steps from a checked trace to its twin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..estimate.diagnosis import trends
from ..estimate.diagnosis.causes import in_words
from ..estimate.fourier.periodogram import ordinates
from ..estimate.series import Series
from ..marginals import hermite
from ..runtime.checks import Floats
from . import balance, calibration, cycles, marginal, slope, summary
from .correlation import Fitted, Fitter
from .curves import Curves, relative_curves
from .marginal import Table
from .model import MixtureModel
from .process import Facts, Twin
from .simulation import Simulation
from .slope import Slope
from .summary import Rhythm, Summary

#: Matching the variances mostly gives the details too, and matching both costs the variances some
#: accuracy. So without a clock the details are matched only if they are off by this factor.
_FAR_DETAILS = 1.4
#: A steep part of the marginal magnifies a cycle's ripples, until no noise is smooth enough. So
#: while details exceed the trace's by this factor, the cycles are blurred to so many harmonics.
_TOO_ROUGH = 1.25
_HARMONICS_WHEN_BLURRED = 16, 6
#: A change of level that shows only in the noise is warned of from so many of the trace's standard
#: deviations. Under a strong cycle, a far smaller one is beyond doubt and does no harm.
_MIN_CHANGE_IN_NOISE = 0.5
#: That is a second look, at noise that is often smoother than any fGn. So it needs more proof.
_MIN_GAIN_IN_NOISE = 25.0
#: The series of a map that changes no correlation.
_IDENTITY = np.array([0.0, 1.0])


class _Noise(NamedTuple):
    """What is read from the steady part of a trace."""

    curves: Curves
    is_white: bool
    hurst: float
    features: list[str]  #: what it has that steady noise has not

    def slope(self, given: float | None) -> Slope:
        """Return how the twin goes on, with an H that may have been given."""
        return Slope(given or self.hurst, self.hurst, given is not None)


def _change_of_level(x: Floats, without_cycles: Floats, noise: Floats) -> trends.Change | None:
    """Return any trend or level shift under the cycles, in standard deviations of the trace."""
    spread = without_cycles.std()
    change = trends.level_change(without_cycles / spread) if spread else None
    if change:
        return change._replace(size=change.size * spread / x.std())
    if noise is x:
        return None

    # Where traffic grows its cycle grows too, which hides the change in all but the noise.
    change = trends.level_change(noise, _MIN_GAIN_IN_NOISE)
    if not change:
        return None
    times = np.arange(x.size)
    shape = times / x.size if change.place is None else (times >= change.place).astype(float)
    size = float(np.mean((shape - shape.mean()) * without_cycles) / shape.var() / x.std())
    return change._replace(size=size) if abs(size) >= _MIN_CHANGE_IN_NOISE else None


def _curves(n: int, measured: tuple[Summary, Rhythm]) -> Curves:
    trace, rhythm = measured
    return relative_curves(n, trace.correlation, trace.variances, rhythm.details)


def _read_noise(
    x: Floats, without_cycles: Floats, noise: Floats, curves: Curves, threads: int
) -> _Noise:
    """Read a trace's noise, which has these curves. Without a clock, all three are the trace."""
    series = Series(noise, "noise", threads, 2, "a twin")
    powers = ordinates(series, x.size // 2)[1][0]
    change = _change_of_level(x, without_cycles, noise)
    features = [str(change)] if change else []
    white = slope.as_white(curves, x.size)
    if white:
        return _Noise(white, True, 0.5, features)
    return _Noise(curves, False, slope.lowest_octaves(powers), features)


class _Fit(NamedTuple):
    simulation: Simulation
    noise: _Noise
    fitted: Fitted
    error: float  #: the largest relative one, among the variances that are well known


def _without_clock(
    x: Floats, measured: tuple[Summary, Rhythm], table: Table, hurst: float | None, threads: int
) -> _Fit:
    """Fit the trace's own curves, for which Hermite's expansion gives the effect of the map."""
    n = x.size
    own = _curves(n, measured)
    noise = _read_noise(x, x, x, own, threads)
    simulation = Simulation(n, table.score_map(), None, threads)
    series = hermite.staircase_series(table.stairs)
    fitter = Fitter(n, series, noise.slope(hurst))
    fitted = fitter.fit(noise.curves)
    if not noise.is_white:
        if fitted.expected.details_factor(own, n) > _FAR_DETAILS:
            fitter = Fitter(n, series, noise.slope(hurst), with_details=True)
            fitted = fitter.fit(own)
        fitted = calibration.calibrated(fitter, simulation, own, fitted, measured[0].losses)
    return _Fit(simulation, noise, fitted, fitted.expected.variance_error(own, n))


def _noise_curves(noise: Floats) -> Curves:
    return _curves(noise.size, summary.summarise(noise, is_traffic=False))


def _with_clock(
    x: Floats,
    measured: tuple[Summary, Rhythm],
    periods: tuple[float, ...],
    hurst: float | None,
    threads: int,
) -> _Fit:
    """Fit the noise under the trace's cycles, and correct that by simulation."""
    n = x.size
    own = _curves(n, measured)
    variance = measured[0].variances[0]
    clock, quantiles, scores = cycles.separate(x, periods)
    simulation = Simulation(n, quantiles, clock, threads)
    if scores is None:  # The trace is strictly periodic, so any noise serves.
        noise = _Noise(slope.white_curves(n), True, 0.5, [])
        fitted = Fitter(n, _IDENTITY, noise.slope(hurst), with_details=True).fit(noise.curves)
        return _Fit(simulation, noise, fitted, error=0.0)

    without_cycles = x - quantiles(clock(np.zeros(n)))
    noise = _read_noise(x, without_cycles, scores, _noise_curves(scores), threads)
    fitter = Fitter(n, _IDENTITY, noise.slope(hurst), with_details=True)
    fitted, paths = calibration.corrected(fitter, simulation, noise.curves, own, variance)

    for harmonics in _HARMONICS_WHEN_BLURRED if clock.cycles else ():
        if paths.details_ratios(own, n).max() < _TOO_ROUGH:
            break
        clock, quantiles, scores = cycles.separate(x, periods, harmonics)
        assert scores is not None  # A blurred cycle leaves more noise, not less.
        blurred = Simulation(n, quantiles, clock, threads)
        trial, trial_paths = calibration.corrected(
            fitter, blurred, _noise_curves(scores), own, variance
        )
        if trial_paths.details_factor(own, n) < paths.details_factor(own, n):
            simulation = blurred
            fitted = trial
            paths = trial_paths

    fitted = balance.balanced(simulation, fitted, *measured)
    error = simulation.curves(fitted, variance).variance_error(own, n)
    return _Fit(simulation, noise, fitted, error)


def imitate(
    x: Floats,
    periods: tuple[float, ...],
    left_out: tuple[float, ...],
    hurst: float | None,
    slot: float | None,
    threads: int,
) -> Twin:
    """Return the twin of a trace, with cycles of these periods and none of those left out.

    The other arguments are `like`'s.
    """
    ordered = np.sort(x)
    measured = summary.summarise(x, bool(ordered[0] >= 0), periods, ordered)
    table = marginal.compressed(ordered)
    del ordered
    if periods:
        fit = _with_clock(x, measured, periods, hurst, threads)
    else:
        fit = _without_clock(x, measured, table, hurst, threads)

    facts = Facts(
        n=x.size,
        mean=float(x.mean()),
        hurst=hurst or fit.noise.hurst,
        hurst_given=hurst is not None,
        reach=fit.fitted.cutoff,
        miss=fit.error,
        features=fit.noise.features + [in_words((period,)) for period in left_out],
        slot=slot,
        periods=list(periods),
    )
    trace, rhythm = measured
    gaussian = MixtureModel(fit.fitted.mixture)
    clock = fit.simulation.clock_for(fit.fitted)
    return Twin(gaussian, fit.simulation.quantiles, trace, facts, rhythm, clock)
