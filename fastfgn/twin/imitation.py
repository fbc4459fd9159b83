"""The steps from a checked trace to its twin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..estimate.diagnosis import trends
from ..estimate.diagnosis.causes import in_words
from ..marginals import hermite
from ..runtime.checks import Floats
from . import balance, cycles, marginal, summary
from .correction import corrected
from .correlation import CorrelationFitter, Slope
from .curves import Curves, as_white, relative_curves, white_curves
from .marginal import PanelTable
from .model import MixtureModel
from .octaves import Octaves, measured_details
from .process import Facts, Twin
from .summary import LEAST_LOSS, Rhythm, Summary
from .twin_paths import TwinPaths

#: A steep part of the marginal magnifies a cycle's ripples, until no noise is smooth enough. So
#: while details exceed the trace's by this factor, the cycles are blurred to so many harmonics.
_TOO_ROUGH = 1.25
_HARMONICS_WHEN_BLURRED = 16, 6
#: A change of level that shows only in the noise is warned of from so many of the trace's standard
#: deviations. Under a strong cycle, a far smaller one is beyond doubt and does no harm.
_MIN_CHANGE_IN_NOISE = 0.5
#: That is a second look, at noise that is often smoother than any fGn. So it needs more proof.
_MIN_GAIN_IN_NOISE = 25.0
#: At H = 1 a power law has infinite variance, so a twin's own H is at most this.
_STRONGEST_MEMORY = 0.98
#: The series of a map that changes no correlation.
_IDENTITY = np.array([0.0, 1.0])


class _Noise(NamedTuple):
    """The Gaussian noise under a trace, as far as the trace itself shows it."""

    simulation: TwinPaths  #: turns it into paths
    fitter: CorrelationFitter
    curves: Curves  #: that are asked of the fitter
    is_white: bool
    change: trends.Change | None  #: a trend or a level shift, which steady noise has not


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


def _without_clock(x: Floats, own: Curves, table: PanelTable, threads: int) -> _Noise:
    """Ask for the trace's own curves, for which Hermite's expansion gives the effect of the map."""
    n = x.size
    series = hermite.staircase_series(table.stairs)
    white = as_white(own, n)
    fitter = CorrelationFitter(n, series)
    simulation = TwinPaths(n, table.score_map(), None, threads)
    return _Noise(simulation, fitter, white or own, bool(white), _change_of_level(x, x, x))


def _noise_curves(noise: Floats) -> Curves:
    return _curves(noise.size, summary.summarise(noise, is_traffic=False))


def _with_clock(x: Floats, own: Curves, periods: tuple[float, ...], threads: int) -> _Noise:
    """Ask for the curves of the noise under the trace's cycles, as corrected by simulation."""
    n = x.size
    variance = float(x.var(ddof=1))
    fitter = CorrelationFitter(n, _IDENTITY, with_details=True)
    clock, quantiles, scores = cycles.separate(x, periods)
    simulation = TwinPaths(n, quantiles, clock, threads)
    if scores is None:  # The trace is strictly periodic, so any noise serves.
        return _Noise(simulation, fitter, white_curves(n), True, None)

    change = _change_of_level(x, x - quantiles(clock(np.zeros(n))), scores)
    curves = _noise_curves(scores)
    white = as_white(curves, n)
    best = corrected(fitter, simulation, white or curves, own, variance)
    for harmonics in _HARMONICS_WHEN_BLURRED if clock.cycles else ():
        if best.paths.details_ratios(own, n).max() < _TOO_ROUGH:
            break
        clock, quantiles, scores = cycles.separate(x, periods, harmonics)
        assert scores is not None  # A blurred cycle leaves more noise, not less.
        blurred = TwinPaths(n, quantiles, clock, threads)
        trial = corrected(fitter, blurred, _noise_curves(scores), own, variance)
        if trial.factor < best.factor:
            simulation = blurred
            best = trial
    return _Noise(simulation, fitter, best.asked, bool(white), change)


def imitate(
    x: Floats,
    periods: tuple[float, ...],
    left_out: tuple[float, ...],
    hurst: float | None,
    slot: float | None,
    threads: int,
) -> tuple[Twin, trends.Change | None]:
    """Return the twin of a trace, with cycles of these periods and none of those left out.

    Any trend or level shift of the trace comes with it. The other arguments are `like`'s.
    """
    n = x.size
    ordered = np.sort(x)
    trace, rhythm = summary.summarise(x, bool(ordered[0] >= 0), periods, ordered)
    own = _curves(n, (trace, rhythm))
    if periods:
        noise = _with_clock(x, own, periods, threads)
    else:
        noise = _without_clock(x, own, marginal.compressed(ordered), threads)
    simulation = noise.simulation

    # A first fit, with no memory past the trace's length, shows the H with which to go on.
    details = measured_details(MixtureModel(noise.fitter.fit(noise.curves).mixture), n)
    own_hurst = 0.5 if noise.is_white else min(Octaves(details, n).median_hurst, _STRONGEST_MEMORY)
    slope = Slope(hurst or own_hurst, own_hurst, hurst is not None)
    fitted = noise.fitter.with_slope(slope).fit(noise.curves)
    if periods or (not noise.is_white and (trace.losses > LEAST_LOSS).any()):
        fitted = balance.balanced(simulation, fitted, trace, rhythm)

    paths = simulation.curves(fitted, trace.variances[0]) if periods else fitted.expected
    features = [str(noise.change)] if noise.change else []
    facts = Facts(
        n=n,
        mean=float(x.mean()),
        hurst=slope.hurst,
        hurst_given=slope.given,
        reach=fitted.cutoff,
        miss=paths.variance_error(own, n),
        features=features + [in_words((period,)) for period in left_out],
        slot=slot,
        periods=list(periods),
        octaves=details.tolist(),
    )
    gaussian = MixtureModel(fitted.mixture)
    twin = Twin(gaussian, simulation.quantiles, trace, facts, rhythm, simulation.clock_for(fitted))
    return twin, noise.change
