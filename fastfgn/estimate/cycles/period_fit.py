"""Refining a rough period by its harmonics, and rounding it if the data allow."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...runtime.checks import Floats
from .background import Spectrum, transform
from .harmonics import Complexes, Wave, least_squares, standing_out

#: The seconds between the samples of common monitors, and so the samples that a day may have.
_CLOCK_STEPS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600, 7200)
DAYS = 86_400 // np.array(_CLOCK_STEPS)
#: The most harmonics that are fitted.
FITTED_HARMONICS = 128
#: Two frequencies are the same if they differ by less than so many cycles over the series.
SAME_CYCLES = 0.5

#: The most Gauss-Newton steps that refine a period. They end once a step is within its error.
_REFINEMENTS = 5
#: A period is rounded to a whole number if that moves it by at most so many standard errors,
_WHOLE_ERRORS = 3.5
#: or if that moves the last cycle by at most so many samples.
_NEGLIGIBLE_DRIFT = 0.3
#: A day of a common clock is likelier than the numbers around it, so it may be further off,
_DAY_ERRORS = 5.0
#: but it may not drift by more than this share of a cycle from end to end.
_MAX_DAY_DRIFT = 0.28
#: One step of an hour passes for a drift of up to this. Under it, an uneven phase counts double.
_SUMMER_TIME_DRIFT = 0.1
#: Its error is judged by the harmonics with this share of the strongest's variance.
_STRONG_HARMONIC = 0.1
#: The phase is measured in so many parts of the series.
_PARTS = 5


class PeriodFit(NamedTuple):
    """A period, its wave, and what that leaves of the series."""

    period: float
    wave: Wave
    rest: Floats
    spectrum: Spectrum


def fit_period(
    values: Floats, spectrum: Spectrum, period: float, *, is_exact: bool = False
) -> PeriodFit:
    """Return the fit to a series, which has this spectrum, of the best period near a given one."""
    n = values.size
    # A rough period just under an even one must not lose that one's last harmonic.
    count = min(round(period) // 2, FITTED_HARMONICS)
    frequencies = standing_out(spectrum, period, count, np.empty(0))
    harmonics = np.union1d(np.rint(frequencies * period), 1)

    def fit_at(period: float) -> PeriodFit:
        wave = least_squares(values, harmonics[harmonics <= period / 2] / period)
        rest = values - wave.values(n)
        return PeriodFit(period, wave, rest, Spectrum(rest))

    # A line within a cycle of n / 2 cannot be told from its own mirror image.
    if n / period > n / 2 - 1:
        return fit_at(2)
    fit = fit_at(period)
    if is_exact:
        return fit
    for _ in range(_REFINEMENTS):
        step, stderr = _correction(fit)
        period = max(fit.period + step, 2.0)
        if abs(step) <= stderr:
            break
        fit = fit_at(period)
    rounded = _clock_day(fit, period) or _rounded(period, stderr, n)
    return fit_at(rounded) if isinstance(rounded, int) else fit._replace(period=period)


def _correction(fit: PeriodFit) -> tuple[float, float]:
    """Return the Gauss-Newton step from a fit's period to the best, and its standard error.

    A period that is slightly off makes the wave run ahead at one end and behind at the other. What
    the wave leaves is regressed on that drift, with each frequency weighted by its background.
    """
    n = fit.rest.size
    frequencies = fit.wave.frequencies
    slope = Wave(0.0, frequencies, 2j * np.pi * frequencies * fit.wave.amplitudes)
    from_middle = np.arange(n) - (n - 1) / 2
    drift = transform(-from_middle / fit.period * slope.values(n))

    weighted = drift.conj() / fit.spectrum.backgrounds()
    curvature = (weighted * drift).real.sum()
    step = (weighted * fit.spectrum.amplitudes).real.sum() / curvature
    stderr = 1 / math.sqrt(2 * curvature * fit.spectrum.step)
    largest_step = SAME_CYCLES * fit.period**2 / n
    return float(np.clip(step, -largest_step, largest_step)), stderr


def _wander(fit: PeriodFit) -> float:
    """Return the period's standard error as it is judged from how unevenly the phase moves.

    Real days start a little early or late, and summer time moves them by an hour. That tilts the
    best period by more than noise would. But only a period that is truly off drifts steadily.
    """
    n = fit.rest.size
    frequencies = fit.wave.frequencies
    slopes: Complexes = 2j * np.pi * frequencies * fit.wave.amplitudes
    slope = Wave(0.0, frequencies, slopes).values(n)
    weighted = Wave(0.0, frequencies, slopes / fit.spectrum.background(n * frequencies)).values(n)

    # Each part has whole cycles, so that its level does not count.
    cycles = np.linspace(0, n / fit.period, _PARTS, endpoint=False).round()
    starts = np.unique((cycles * fit.period).astype(np.int64))
    if starts.size < _PARTS:
        return 0.0
    leads = np.add.reduceat(weighted * fit.rest, starts) / np.add.reduceat(weighted * slope, starts)
    times = starts - starts.mean()
    uneven = leads - leads.mean() - times * (times * leads).sum() / (times**2).sum()
    return fit.period * math.sqrt((uneven**2).sum() / (_PARTS - 2) / (times**2).sum())


def _clock_day(fit: PeriodFit, period: float) -> int | None:
    """Return the day of a common clock, if a fit's best period cannot be told from it."""
    day = int(DAYS[np.abs(DAYS - period).argmin()])
    drift = fit.rest.size * abs(1 / day - 1 / period)
    if drift > _MAX_DAY_DRIFT:
        return None
    # A weak harmonic may be noise that happens to suit this period, and would make it seem certain.
    variances = fit.wave.variances
    is_strong = variances >= _STRONG_HARMONIC * variances.max()
    strong = fit._replace(
        wave=Wave(0.0, fit.wave.frequencies[is_strong], fit.wave.amplitudes[is_strong])
    )
    wander = _wander(strong)
    if drift < _SUMMER_TIME_DRIFT:
        wander *= 2
    stderr = max(_correction(strong)[1], wander)
    return day if abs(day - period) <= _DAY_ERRORS * stderr else None


def _rounded(period: float, stderr: float, n: int) -> float:
    """Return the nearest whole number if it is within the error, and else the period."""
    whole = round(period)
    if abs(whole - period) <= max(_WHOLE_ERRORS * stderr, _NEGLIGIBLE_DRIFT * period / n):
        return whole
    return period
