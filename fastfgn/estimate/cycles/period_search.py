"""Finding the periods of one series, whatever memory its noise has.

A cycle shows in the periodogram as lines at the harmonics of one frequency. The set of harmonics
that stands highest above the background is found, its period is refined, and its wave is taken out.
What is left is searched again. A pulse with few turns hides from that, and is left to `pulses`.
"""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats
from ..normal_scores import normal_scores
from .background import Spectrum, joint_evidence
from .harmonics import least_squares, periodic_mean
from .period_fit import DAYS, FITTED_HARMONICS, SAME_CYCLES, PeriodFit, fit_period
from .pulses import phase_means, pulse_period
from .repetition import chance_of_pattern

#: In fewer values than this, no period is sought.
MIN_LENGTH = 32
#: A period must repeat five times to be told from a slow swing. This leaves room for its error.
_MIN_CYCLES = 4.75
#: The most periods that are sought.
_MAX_PERIODS = 4
#: A series with more kurtosis than this is searched by its normal scores, in which a few bursts
#: cannot drown a cycle or pass for one. A Gaussian has 3.
_MAX_KURTOSIS = 4.0

#: So many of the highest peaks are tried, each as harmonic 1, 2, ... of a cycle.
_PEAKS = 6
_MAX_PEAK_HARMONIC = 16
#: Noise moves a peak, so frequencies up to half a cycle on each side of it are tried too.
_OFFSETS = np.linspace(-0.5, 0.5, 17)
#: The most harmonics whose evidence is added up.
_HARMONICS = 32
#: The evidence that a cycle needs beyond the cost of the search. `bench/diagnosis.py` measures how
#: often noise passes it.
_MIN_EVIDENCE = 6.0
#: In the choice among cycles, a harmonic counts for at most this. Otherwise two strong lines that
#: have nothing to do with each other would pass for harmonics of one very long period.
_MAX_LINE_EVIDENCE = 15.0
#: A further period must hold this share of the variance, and a multiple of a period must add this
#: share. A cycle that varies from one turn to the next leaves weak lines beside its own.
_MIN_FURTHER_SHARE = 0.02
_MIN_MULTIPLE_SHARE = 0.01
#: A pulse must add this share, beside other periods.
_MIN_PULSE_SHARE = 0.05
#: A period may be a part of one up to so many times as long, as frames are of a group of pictures.
_MAX_MULTIPLE = 64
#: Turns in random order may show the pattern of a multiple at most this often.
_MAX_PATTERN_CHANCE = 0.01

_DAYS_A_WEEK = 7
#: A week is expected, so it needs fewer repeats than another multiple does.
_MIN_WEEKS = 2.9
#: A week has a day if the day's first two harmonics hold this share of its variance.
_MIN_DAY_SHARE = 0.25
#: From so many turns on, a clock's day is likely if it holds this share of the variance. A random
#: walk seldom has as much at that frequency.
_MIN_LIKELY_DAYS = 2.8
_MIN_LIKELY_DAY_SHARE = 0.55
#: A step is a jump if it is so many times the size that nine steps in ten stay under,
_JUMP_SIZE = 3.0
#: and it is taken out if the series has no more of them than this.
_MAX_JUMPS = 4


def find_periods(values: Floats) -> tuple[float, ...]:
    """Return the periods of one series of moderate size, in samples. Whole ones are of type int."""
    if values.size < MIN_LENGTH:
        return ()
    found = _periods_of_lines(values)
    if not found and (level := _without_jumps(values)) is not None:
        found = _periods_of_lines(level)
    while (period := _hidden_pulse(values, found)) is not None:
        found = [p for p in found if not divides(p, period, values.size) or _is_week(p, period)]
        found.append(period)
    return tuple(found)


def _periods_of_lines(values: Floats) -> list[float]:
    """Return the periods whose lines stand above the spectrum's background."""
    rest = _light_tailed(values)
    variance = rest.var()
    spectrum = Spectrum(rest)
    found: list[float] = []
    for _ in range(_MAX_PERIODS):
        rough_period = _likeliest_period(spectrum)
        if rough_period is None or _is_chance_multiple(rough_period, found, rest):
            break
        fit = _whole_cycle(rest, spectrum, rough_period, variance)
        is_strong = fit.wave.variances.sum() > _MIN_FURTHER_SHARE * variance
        if found and (not is_strong or _is_chance_multiple(fit.period, found, rest)):
            break
        if not any(divides(fit.period, longer, values.size) for longer in found):
            days = [p for p in found if _is_week(p, fit.period)] or _day_of(fit)
            found = [p for p in found if not divides(p, fit.period, values.size)]
            found += [*days, fit.period]
        rest = fit.rest
        spectrum = fit.spectrum
        if rest.var() < _MIN_FURTHER_SHARE * variance:
            break
    return found


def _without_jumps(values: Floats) -> Floats | None:
    """Return the series with its few great steps taken out, or None if it has none or many.

    An outage or a shift of level has as much power at low frequencies as a few days have.
    """
    steps = np.diff(values, prepend=values[0])
    sizes = np.abs(steps)
    is_jump = sizes > _JUMP_SIZE * np.quantile(sizes, 0.9)
    if not 0 < np.count_nonzero(is_jump) <= _MAX_JUMPS:
        return None
    level = np.cumsum(np.where(is_jump, 0.0, steps))
    return level if np.ptp(level) else None


def _hidden_pulse(values: Floats, found: list[float]) -> int | None:
    """Return the period of a pulse that the periods found so far leave unexplained."""
    bases = [round(period) for period in found if divides(period, round(period), values.size)]
    for base in [*bases, 1]:
        period = pulse_period(values, base)
        if period is None or period in found:
            continue
        if not found:
            return period
        left_now = values - periodic_mean(values, found).values(values.size)
        left_then = values - phase_means(values, period)
        # A mean for each phase takes some of the noise away too.
        gain = left_now.var() - left_then.var() / (1 - period / values.size)
        if gain > _MIN_PULSE_SHARE * values.var() and not _is_chance_multiple(
            period, found, left_now
        ):
            return period
    return None


def _light_tailed(values: Floats) -> Floats:
    """Return the series less its mean or, if it has heavy tails, its normal scores."""
    centred = values - values.mean()
    squares = centred**2
    if np.mean(squares**2) > _MAX_KURTOSIS * squares.mean() ** 2:
        return normal_scores(values)
    return centred


def divides(period: float, longer: float, n: int) -> bool:
    """Return whether a period is a whole part of a longer one, as far as n values can tell."""
    harmonic = max(round(longer / period), 1)
    return abs(n / period - harmonic * n / longer) < SAME_CYCLES


def _is_chance_multiple(period: float, found: list[float], rest: Floats) -> bool:
    """Return whether a period is several turns of one already found, which differ only at random.

    ``rest`` is the series without the cycles found.
    """
    turn = max((p for p in found if p < period), default=period)
    multiple = round(period / turn)
    if multiple == 1 or not divides(multiple * turn, period, rest.size):
        return False
    return chance_of_pattern(rest, turn, multiple) > _MAX_PATTERN_CHANCE


def _may_be_day(period: float) -> bool:
    """Return whether a period is as long as the slowest clock's day, and is no seventh of a day."""
    is_seventh = np.isclose(_DAYS_A_WEEK * period, DAYS, rtol=0.01).any()
    return bool(period >= DAYS.min() and (period in DAYS or not is_seventh))


def _is_week(day: float, period: float) -> bool:
    return _may_be_day(day) and bool(np.isclose(period, _DAYS_A_WEEK * day, rtol=1e-3))


def _day_of(fit: PeriodFit) -> list[float]:
    """Return the day, if a cycle is a week; or else nothing."""
    day = fit.period / _DAYS_A_WEEK
    is_daily = np.isin(np.rint(fit.wave.frequencies * fit.period), [_DAYS_A_WEEK, 2 * _DAYS_A_WEEK])
    variances = fit.wave.variances
    if not _may_be_day(day) or variances[is_daily].sum() < _MIN_DAY_SHARE * variances.sum():
        return []
    return [int(day) if day.is_integer() else day]


def _search_cost(cycles: Floats) -> Floats:
    """Return the log of the number of tries that it takes to come upon a line at such a frequency.

    The false alarms are shared among the octaves of periods. So a day among a few slow swings needs
    less proof than a line among thousands of fast ones. A longer series has more octaves, so each
    gets a smaller share than the one before, and their sum hardly grows.
    """
    logs = np.log(cycles)
    return logs + np.log(logs / np.log(_MIN_CYCLES))


def _fundamentals(spectrum: Spectrum) -> Floats:
    """Return the frequencies of which one of the highest peaks could be a harmonic."""
    peaks = spectrum.peaks[spectrum.peaks >= _MIN_CYCLES]
    evidence = spectrum.evidence(peaks)
    merits = np.minimum(evidence, _MAX_LINE_EVIDENCE + _search_cost(peaks)) - _search_cost(peaks)
    # Among peaks that are all beyond doubt, the lowest frequencies come first.
    best = np.argsort(-merits.round(6), kind="stable")[:_PEAKS]

    near_peaks = np.minimum(peaks[best, None] + _OFFSETS, spectrum.n / 2)
    fundamentals = near_peaks.reshape(-1, 1) / np.arange(1, _MAX_PEAK_HARMONIC + 1)
    return fundamentals[fundamentals >= _MIN_CYCLES]


def _likeliest_period(spectrum: Spectrum) -> float | None:
    """Return the period whose first harmonics noise explains least, if it does not explain them."""
    fundamentals = _fundamentals(spectrum)
    harmonics = np.arange(1, _HARMONICS + 1)
    cycles: Floats = np.outer(fundamentals, harmonics)
    evidence = spectrum.evidence(cycles)
    # Entry [i, k] is for harmonics 1 to k + 1 of fundamental i. The choice of k is a search too.
    costs = _search_cost(cycles) + np.log(harmonics)
    is_significant = joint_evidence(evidence / spectrum.swell(cycles)) - costs > _MIN_EVIDENCE
    if not is_significant.any():
        return None

    merits = joint_evidence(np.minimum(evidence, _MAX_LINE_EVIDENCE)) - costs
    merits[~is_significant] = -np.inf
    best, last = np.unravel_index(merits.argmax(), merits.shape)
    # Strong lines reach that cap all across their width, so their tops are sought without it.
    nearby = fundamentals[best] + 2 * _OFFSETS / (last + 1)
    nearby = np.minimum(nearby, spectrum.n / 2)
    heights = spectrum.evidence(np.outer(nearby, harmonics[: last + 1])).sum(axis=1)
    return float(spectrum.n / nearby[heights.argmax()])


def _whole_cycle(
    values: Floats, spectrum: Spectrum, rough_period: float, variance: float
) -> PeriodFit:
    """Return the fit of a cycle that was found, at its longest period.

    The cycle is first cut down to the period of its strongest line. That is then multiplied for as
    long as the multiple fits better.
    """
    fit = fit_period(values, spectrum, rough_period)
    strongest = float(fit.wave.frequencies[fit.wave.variances.argmax()])
    if round(strongest * fit.period) > 1:
        fit = fit_period(values, spectrum, 1 / strongest)

    while multiple := _likeliest_multiple(fit.spectrum, fit.period):
        is_week = multiple == _DAYS_A_WEEK and _may_be_day(fit.period)
        longer = fit_period(values, spectrum, multiple * fit.period, is_exact=is_week)
        if fit.rest.var() - longer.rest.var() < _MIN_MULTIPLE_SHARE * variance:
            break
        if _is_chance_multiple(longer.period, [fit.period], fit.rest):
            break
        fit = longer
    return fit


def _likeliest_multiple(spectrum: Spectrum, period: float) -> int | None:
    """Return the multiple of a period whose further harmonics stand out most, if any do.

    The spectrum is that of what the period's own wave leaves.
    """
    cycles = spectrum.n / period
    multiples = np.arange(2, min(int(cycles / _MIN_CYCLES), _MAX_MULTIPLE) + 1)
    costs = np.log(multiples)
    if _may_be_day(period) and cycles >= _MIN_WEEKS * _DAYS_A_WEEK:
        multiples = np.append(multiples, _DAYS_A_WEEK)
        costs = np.append(costs, 0.0)
    if not multiples.size:
        return None

    # Row i has the harmonics of multiple i that are not the period's: for 3, they are 1, 2, 4, ...
    places = np.arange(FITTED_HARMONICS)
    harmonics = places + 1 + places // (multiples[:, None] - 1)
    evidence = spectrum.evidence(cycles * harmonics / multiples[:, None])
    joint = joint_evidence(np.minimum(evidence, _MAX_LINE_EVIDENCE))
    merits = (joint - np.log(places + 1)).max(axis=1) - costs
    return int(multiples[merits.argmax()]) if merits.max() > _MIN_EVIDENCE else None


def likely_day(values: Floats) -> int | None:
    """Return a clock's day that is too rare for the search, if it holds most of the variance."""
    turns = values.size / DAYS
    best_day = None
    best_variance = _MIN_LIKELY_DAY_SHARE * values.var()
    for day in DAYS[(turns >= _MIN_LIKELY_DAYS) & (turns < _MIN_CYCLES)].tolist():
        wave = least_squares(values, np.array([1, 2]) / day)
        variance = values.var() - (values - wave.values(values.size)).var()
        if variance > best_variance:
            best_day = day
            best_variance = variance
    return best_day
