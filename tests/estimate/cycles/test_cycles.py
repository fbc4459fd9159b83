import math

import numpy as np
import pytest
from scipy import signal, stats

import fastfgn as ff
from fastfgn.estimate import deseasonalize, periods, whittle
from fastfgn.estimate.cycles import background, harmonics, pulses, repetition
from fastfgn.estimate.cycles.spread import fit_cycle


def wave(period, n, phase=1.0):
    return np.cos(2 * np.pi * np.arange(n) / period + phase)


def video(group, between, noise):
    """Frame sizes: an I frame starts each group, every so many are P frames, and the rest are B."""
    place = np.arange(noise.shape[-1]) % group
    kinds = np.where(place == 0, 0, np.where(place % between == 0, 1, 2))
    return np.array([60, 20, 6])[kinds] * np.exp(np.array([0.3, 0.5, 0.7])[kinds] * noise)


@pytest.mark.parametrize(
    ("period", "n"), [(288, 1440), (288, 14_772), (24, 336), (7, 350), (2, 99)]
)
def test_a_whole_period_is_found_exactly(period, n):
    found = periods(ff.fgn(n, 0.8, rng=1) + 3 * wave(period, n))
    assert found == (period,)
    assert isinstance(found[0], int)


@pytest.mark.parametrize("period", [2.3, 37.3, 283.2])
def test_a_period_that_is_not_whole_is_not_rounded(period):
    n = int(40 * period)
    (found,) = periods(ff.fgn(n, 0.8, rng=1) + 30 * wave(period, n))
    # Over all 40 cycles it drifts by under a hundredth of one.
    assert found == pytest.approx(period, rel=0.01 / 40)


@pytest.mark.parametrize(("group", "between"), [(16, 4), (16, 2), (50, 2), (50, 3), (250, 4)])
def test_a_group_of_pictures_is_found_and_not_its_parts(group, between):
    assert periods(video(group, between, ff.fgn(6000, 0.85, rng=1))) == (group,)


@pytest.mark.parametrize(("group", "between"), [(12, 3), (12, 4), (16, 4), (50, 3), (50, 1)])
@pytest.mark.parametrize("count", [5, 8])
def test_a_few_groups_of_pictures_are_enough(group, between, count):
    x = video(group, between, 0.4 * ff.fgn(count * group, 0.85, rng=1))
    assert periods(x) == (group,)
    # No key frame is left standing: each was three times the size of a P frame.
    assert deseasonalize(x)[::group].mean() < 1.5 * x.mean()


def test_the_chance_of_a_pulse_is_hypergeometric():
    rises = np.arange(140.0)
    np.random.default_rng(1).shuffle(rises)
    rises[3::10] += 100
    # Of 14 turns two may be missed, so the third lowest sets the level.
    high = np.count_nonzero(rises >= np.sort(rises[3::10])[2])
    expected = -stats.hypergeom.logsf(11, 140, high, 14) - 2 * math.log(10)
    assert pulses._evidence(rises, np.sort(rises), 10, 3) == pytest.approx(expected)


def test_two_bursts_are_no_pulse():
    x = ff.fgn(1000, 0.8, rng=1)
    x[[150, 350]] = 1000
    assert periods(x) == ()


def untidy_days(kind, days):
    time = np.arange(288 * days)
    later = time > 0.55 * time.size
    angles = 2 * np.pi * (time + 12 * later * (kind == "summer time")) / 288
    x = 4 + np.sin(angles) + 0.3 * np.sin(2 * angles + 1) + 0.2 * ff.fgn(time.size, 0.85, rng=1)
    return {
        "summer time": x,
        "growth": x * (1 + 3 * time / time.size),
        "a shift": x + 5 * later,
        "an outage": np.where((time > 500) & (time < 750), 0, x),
        "a nightly job": np.exp(0.4 * ff.fgn(time.size, 0.85, rng=1)) + 8 * (time % 288 // 6 == 9),
    }[kind]


@pytest.mark.parametrize("kind", ["summer time", "growth", "a shift", "an outage", "a nightly job"])
@pytest.mark.parametrize("days", [5, 14, 30])
def test_an_untidy_day_is_still_288(kind, days):
    assert periods(untidy_days(kind, days)) == (288,)


def test_a_day_that_drifts_steadily_is_not_rounded_to_288():
    (found,) = periods(ff.fgn(4000, 0.8, rng=1) + 30 * wave(287, 4000))
    assert found == 287


def test_a_week_comes_with_its_day_if_it_repeats():
    n = 5 * 168
    working = np.arange(n) % 168 < 120
    x = ff.fgn(n, 0.8, rng=1) + (1 + wave(24, n, np.pi)) * np.where(working, 8, 3)
    assert periods(x) == (24, 168)
    assert periods(x[:336]) == (24,)


def test_unrelated_periods_are_both_found():
    x = ff.fgn(3000, 0.8, rng=1) + 2 * wave(50, 3000) + wave(17.3, 3000)
    assert sorted(periods(x)) == [pytest.approx(17.3, rel=1e-3), 50]


def test_series_without_noise():
    assert periods(wave(50, 3000)) == (50,)
    assert periods(np.arange(3000) % 6 == 0) == (6,)
    assert periods(np.arange(3000)) == ()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_and_kind_do_not_matter(scale):
    x = ff.fgn(1000, 0.8, rng=1) + 3 * wave(24, 1000)
    assert periods(scale * x) == periods(np.cumsum(x), kind="path") == (24,)
    np.testing.assert_allclose(deseasonalize(scale * x) / scale, deseasonalize(x), atol=1e-9)
    path = deseasonalize(np.cumsum(np.append(5, x)), kind="path")
    assert path[0] == 5
    np.testing.assert_allclose(np.diff(path), deseasonalize(x), atol=1e-9)


def test_noise_seldom_has_a_period():
    noise = ff.fgn(1000, 0.95, size=100, rng=1)
    rows = [*noise, *np.exp(noise[:50]), *signal.lfilter([1], [1, -0.8], noise[50:])]
    assert sum(bool(periods(row)) for row in rows) <= 0.05 * len(rows)


def test_false_periods_do_not_grow_with_the_length():
    rows = ff.fgn(20_000, 0.95, size=100, rng=1)
    assert sum(bool(periods(row)) for row in rows) <= 0.05 * len(rows)


def test_least_squares_is_that_of_the_plain_design():
    x = ff.fgn(101, 0.8, rng=1)
    frequencies = np.array([0.031, 0.062, 0.3, 0.5])
    angles = 2 * np.pi * np.outer(np.arange(130), frequencies)
    design = np.column_stack([np.ones(130), np.cos(angles), np.sin(angles[:, :-1])])
    expected = design @ np.linalg.lstsq(design[:101], x)[0]
    fitted = harmonics.least_squares(x, frequencies)
    np.testing.assert_allclose(fitted.values(130), expected, atol=1e-9)
    np.testing.assert_allclose(fitted.values(30, start=100), expected[100:], atol=1e-9)


def test_joint_evidence_is_the_tail_of_a_gamma_variable():
    counts = np.arange(1, 33)
    exact = -stats.gamma.logsf(4.0 * counts, counts)
    np.testing.assert_allclose(background.joint_evidence(np.full(32, 4.0)), exact, atol=0.03)


def test_the_background_is_the_spectrum_under_a_line():
    n = 2**14
    cycles = np.array([300.0, 1024.0, 5000.0])
    spectrum = background.Spectrum(ff.fgn(n, 0.8, rng=1) + wave(16, n))
    expected = 2 * np.pi * ff.FGN(0.8).spectrum(2 * np.pi * cycles / n)
    # Each is worth 150 ordinates or more, so this is about three standard errors.
    np.testing.assert_allclose(spectrum.background(cycles), expected, rtol=0.3)


def test_the_mean_and_the_spread_of_a_cycle():
    n = 20_000
    mean = 10 + 4 * wave(100, n) + wave(100 / 3, n)
    spread = 1 + 0.5 * wave(100, n, 2.0)
    rows = mean + spread * ff.fgn(n, 0.5, size=5, rng=1)
    cycles = [fit_cycle(row, [100]) for row in rows]
    # Now and then chance brings in more harmonics than there are, so the median is taken.
    assert np.median([cycle.mean.frequencies.size for cycle in cycles]) == 2
    # A fit of five numbers errs by the root of 5 / n, or 0.016.
    assert np.median([np.std(cycle.means(n) - mean) for cycle in cycles]) < 0.03
    assert np.median([np.std(cycle.spreads(n) - spread) for cycle in cycles]) < 0.03


@pytest.mark.parametrize("period", [100, 200])
def test_h_under_a_sharp_cycle_is_that_of_the_noise(period):
    # A sawtooth has every harmonic, so a tenth of the periodogram or more is taken out.
    noise = ff.fgn(1000, 0.8, size=12, rng=1)
    x = noise + 40 * (np.arange(1000) % period) / period
    errors = whittle(deseasonalize(x, period)).hurst - whittle(noise).hurst
    assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(errors.size)


def test_a_series_with_no_cycle_is_unchanged_in_a_batch():
    x = ff.fgn(500, 0.7, size=2, rng=1)
    x[1] += 3 * wave(24, 500)
    steady = deseasonalize(x.T, axis=0).T
    np.testing.assert_array_equal(steady[0], x[0])
    assert periods(steady[1]) == ()


@pytest.mark.parametrize("period", [1, 251, "daily", [24, np.nan]])
def test_a_bad_period_is_refused(period):
    with pytest.raises(ValueError, match="period"):
        deseasonalize(ff.fgn(500, 0.7, rng=1), period)


@pytest.mark.parametrize(("name", "day"), [("abilene-5min.txt", 288), ("worldcup-1min.txt", 1440)])
def test_the_day_of_real_traffic(real_trace, name, day):
    assert periods(np.loadtxt(real_trace(name))) == (day,)


def test_a_trace_that_lacks_samples_has_a_shorter_day(real_trace):
    x = np.loadtxt(real_trace("isp-5min.txt"))
    day, week = periods(x)
    assert week == 7 * day
    assert day == pytest.approx(283.2, abs=0.1)

    def explained(period):
        phases = (np.arange(x.size) % period).astype(int)
        return (np.bincount(phases, x) / np.bincount(phases))[phases].var() / x.var()

    # A day of five-minute totals has 288, but at that period this trace drifts by most of a day.
    assert explained(day) > 10 * explained(288)

    stretched = np.interp(np.arange(0, x.size - 1, day / 288), np.arange(x.size), x)
    assert periods(stretched) == (288, 2016)
    assert periods(stretched[: 14 * 288]) == (288,)


def test_days_with_random_levels_are_still_days():
    rng = np.random.default_rng(1)
    found = []
    for days in 14, 28, 56:
        for noise in ff.fgn(48 * days, 0.8, size=20, rng=1):
            levels = np.repeat(rng.standard_normal(days), 48)
            found.append(periods(10 * wave(48, noise.size) + 5 * levels + noise))
    # False alarms at a rate of 5% pass 7 in 60 once in a hundred times.
    assert sum(one != (48,) for one in found) <= 7


def test_days_that_alternate_are_a_cycle_of_two():
    n = 14 * 48
    levels = np.arange(n) // 48 % 2
    assert periods(10 * wave(48, n) + 15 * levels + ff.fgn(n, 0.8, rng=1)) == (96,)


def test_turns_that_differ_by_their_level_alone_get_the_plain_analysis_of_variance():
    levels = np.random.default_rng(1).standard_normal(15)
    expected = stats.f_oneway(*levels.reshape(5, 3).T).pvalue
    assert repetition.chance_of_pattern(np.repeat(levels, 100), 100, 3) == pytest.approx(expected)


def test_a_broad_peak_is_seldom_a_period():
    rows = signal.lfilter([1], [1, -1.0, 0.6], ff.fgn(756, 0.8, size=200, rng=1))[:, 500:]
    assert sum(bool(periods(row)) for row in rows) <= 0.05 * len(rows)


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
@pytest.mark.parametrize("spreads", [(10, 5, 1.5), (2, 6, 1.5), (1, 1, 1)])
@pytest.mark.parametrize("group", [16, 50])
def test_five_groups_of_pictures_give_the_h_of_their_noise(group, spreads):
    noise = ff.fgn(5 * group, 0.8, size=30, rng=1)
    place = np.arange(5 * group) % group
    kinds = np.where(place == 0, 0, np.where(place % 4 == 0, 1, 2))
    x = np.array([60, 20, 6])[kinds] + np.array(spreads)[kinds] * noise
    found = whittle(deseasonalize(x, group))
    # A bias of a third of the standard error costs a 95% interval about one point of coverage.
    assert abs(np.mean(found.hurst - whittle(noise).hurst)) < found.stderr.mean() / 3
