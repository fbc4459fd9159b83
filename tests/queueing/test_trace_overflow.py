"""The overflow of the traffic behind a trace, and the parts that it is made of."""

import json

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.cli import main
from fastfgn.compat.trace_fits import GaussianEnvelope
from fastfgn.fitting.api import comparison, fit_peak
from fastfgn.fitting.posterior import GaussianNoise, plausible_noises
from fastfgn.queueing.overflow.envelope import MappedEnvelope, score_of
from fastfgn.traffic import overflow, trace_capacity, trace_overflow

MODEL = ff.FGN(0.8)
NOISE = ff.fgn(4000, 0.8, rng=1)
GAUSSIAN = 10 + NOISE
MILD = stats.lognorm(0.1513)  # Its skewness is 0.46.
SKEWED = ff.sample(ff.traffic.Marginal(MODEL, MILD), 4000, rng=1)


@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
def test_the_draws_have_the_errors_of_the_fit(likelihood):
    peak = fit_peak(GAUSSIAN[:2000], ff.FGN, likelihood=likelihood)
    models, means, sigmas = zip(
        *plausible_noises([peak], 200, np.random.default_rng(1)), strict=True
    )
    hursts = np.array([model.hurst for model in models])
    fit = peak.fit
    # The spread of 200 draws is good to 5%, and a little less for a walk.
    assert hursts.std() == pytest.approx(fit.stderr["hurst"], rel=0.2)
    assert hursts.mean() == pytest.approx(fit.hurst, abs=0.3 * hursts.std())
    assert np.std(means) == pytest.approx(fit.sigma * 2000 ** (fit.hurst - 1), rel=0.2)
    assert np.corrcoef(hursts, sigmas)[0, 1] > 0.5


def test_families_share_the_draws_by_their_aic():
    peaks = comparison(GAUSSIAN, ["fgn", "gfgn"], "noise", "whittle", 1).peaks
    noises = plausible_noises(peaks, 50, np.random.default_rng(1))
    odds = np.exp((peaks[1].fit.aic - peaks[0].fit.aic) / 2) ** 0.5
    first = sum(type(noise.model) is type(peaks[0].fit.model) for noise in noises)
    assert first == round(50 * odds / (1 + odds)) < 50


@pytest.mark.parametrize("buffer", [5, 500, 1e6])
def test_both_envelopes_give_the_least_score_of_fgn(buffer):
    wanted = (0.5 / 0.8) ** 0.8 * (buffer / 2 / 0.2) ** 0.2  # Norros (1994)
    exact = GaussianEnvelope(GaussianNoise(MODEL, 10, 2), None)
    assert exact.score(buffer, 11) == pytest.approx(wanted, rel=2e-3)
    assert exact.capacity(buffer, wanted) == pytest.approx(11, abs=2e-3)
    if buffer < 1000:
        mapped = MappedEnvelope(ff.traffic.Marginal(MODEL, stats.norm(10, 2)), 4000, seed=1)
        assert mapped.score(buffer, 11) == pytest.approx(wanted, rel=0.01)
        assert mapped.capacity(buffer, wanted) == pytest.approx(11, abs=0.01)


def test_a_plausible_probability_is_near_that_of_its_own_process():
    # The correction is found on one process, and must serve another far from it.
    def error_of_rough_score(hurst, capacity):
        load = {"rate": 0, "sigma": 1, "capacity": capacity}
        true = overflow(ff.FGN(hurst), 50, **load, rtol=0.05, rng=1).probability
        rough = GaussianEnvelope(GaussianNoise(ff.FGN(hurst), 0, 1), None).score(50, capacity)
        return score_of(true) - rough

    assert error_of_rough_score(0.83, 1.5) == pytest.approx(error_of_rough_score(0.8, 2), abs=0.1)


def test_a_gaussian_trace_settles_a_capacity_and_not_a_small_probability():
    needed = ff.traffic.required_capacity(MODEL, 50, 1e-9, rate=10, sigma=1, rng=1)
    low, high = trace_capacity(GAUSSIAN, 50, 1e-9, family="fgn", rng=1).conf_int()
    assert 11 < low < needed < high < 13.5
    with pytest.warns(ff.EstimationWarning, match="cannot settle the probability"):
        found = trace_overflow(GAUSSIAN, [[50], [1e40]], capacity=needed, horizon=2000, rng=1)
    low, high = found.conf_int()
    assert low[0, 0] < 1e-11 and high[0, 0] > 1e-7
    assert (low[1, 0], found.probability[1, 0], high[1, 0]) == (0, 0, 0)
    assert found.settled.tolist() == [[False], [True]]


def test_a_skewed_trace_is_answered_from_its_twin_on_any_threads():
    process = ff.traffic.Marginal(MODEL, MILD)
    link = {"buffer": 0.5, "capacity": 1.3, "horizon": 50, "rtol": 0.3, "rng": 1}
    truth = overflow(process, **link).probability
    one, two = (trace_overflow(SKEWED, **link, workers=count) for count in (1, 2))
    assert isinstance(one.process, ff.traffic.Twin)
    np.testing.assert_array_equal(one.plausible, two.plausible)
    low, high = one.conf_int()
    assert truth / 30 < low < truth < high < 30 * truth


def test_a_cycle_sends_a_trace_to_its_twin_whose_envelope_takes_in_every_phase():
    # The noise hides the cycle from the test of Gaussianity. Over one slot the truth is a sum.
    day = np.sin(2 * np.pi * np.arange(4800) / 24)
    trace = 10 + day + ff.fgn(4800, 0.5, rng=1)
    chance = stats.norm.sf(2 - day).mean()
    found = trace_capacity(trace, 0, chance, horizon=1, rtol=0.3, rng=1)
    assert found.process.periods == (24,)
    # The trace's own quantile has a standard error of 0.03.
    envelope = MappedEnvelope(found.process, 1, seed=1)
    assert envelope.capacity(0, score_of(chance)) == pytest.approx(12, abs=0.12)
    assert found.capacity == pytest.approx(12, abs=0.12)


def test_the_command_keeps_its_keys_and_warns_of_a_gaussian_fit_to_a_mild_skew(tmp_path, capsys):
    def run(flags):
        line = f"overflow {tmp_path / 'x.npy'} -b 0.5 --horizon 20 --rtol 0.3 --seed 1 --json"
        assert main(f"{line} {flags}".split()) == 0
        out, err = capsys.readouterr()
        return json.loads(out), err

    np.save(tmp_path / "x.npy", SKEWED)
    record, err = run(f"--capacity 1.3 --plot {tmp_path / 'p.png'}")
    assert record["model"] == "twin" and "warning" not in err
    released = "rate sigma buffer probability stderr replications horizon remainder plain norros"
    assert record.keys() >= {*released.split(), "low", "high", "capacity"}

    record, err = run("--probability 1e-6 --model fgn")
    assert "far from Gaussian" in err and "leave out --model" in err
    assert record["low"] < record["capacity"] < record["high"]
    assert (record["buffer"], record["probability"]) == ([0.5], 1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"x": np.ones((2, 99))}, "one series"),
        ({"horizon": 0}, "horizon"),
        ({"probability": 1}, "probability"),
        ({"buffer": -1}, "buffer"),
    ],
)
def test_bad_questions(changes, words):
    with pytest.raises(ValueError, match=words):
        trace_capacity(**{"x": GAUSSIAN, "buffer": 5, "probability": 0.01} | changes)


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_a_gaussian_trace_keeps_its_norros_figure():
    link = {"capacity": GAUSSIAN.mean() + 1, "horizon": 50, "rng": 1}
    found = trace_overflow(GAUSSIAN, [2, 4], **link)
    np.testing.assert_array_equal(found.probability, overflow(GAUSSIAN, [2, 4], **link).probability)
    by_fgn = trace_overflow(GAUSSIAN, [2, 4], family="fgn", **link)
    np.testing.assert_allclose(found.norros, by_fgn.norros, rtol=1e-6)
