"""What a forecast from a fit adds: the errors of a path's drift and memory, and cycles."""

import gzip
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff

DATA = Path(__file__).parent.parent / "data"


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_the_interval_of_a_walk_covers_as_far_ahead_as_the_data_are_long():
    held = 0
    for walk in np.random.default_rng(0).normal(size=(200, 501)).cumsum(axis=1):
        low, high = ff.fit(walk[:251], ff.FGN, kind="path").forecast(250).conf_int()
        held += low[-1] < walk[-1] < high[-1]
    assert stats.binom.ppf(0.001, 200, 0.95) <= held < 200


def test_the_draws_of_a_path_have_the_errors_of_its_fit():
    forecast = ff.fit(ff.fbm(100, 0.6, rng=1), ff.FGN, kind="path").forecast(40)
    plan = ff.plan(forecast, 40)
    factor = plan.transform(np.eye(plan.noise_size)) - forecast.mean
    np.testing.assert_allclose(np.sqrt((factor**2).sum(axis=0)), forecast.stderr, rtol=1e-10)
    draws = forecast.sample(size=20_000, rng=1)
    np.testing.assert_allclose(draws.std(axis=0), forecast.stderr, rtol=4 / 40_000**0.5)


def test_a_fit_with_a_period_carries_the_cycle_on():
    day = 10 * np.sin(2 * np.pi * np.arange(2448) / 48)
    x = 50 + day + ff.fgn(day.size, 0.7, rng=1)
    fitted = ff.fit(x[:-48], ff.FGN, period="auto")
    assert fitted.hurst == ff.fit(ff.estimate.deseasonalize(x[:-48]), ff.FGN).hurst
    forecast = fitted.forecast(48)
    assert np.abs(forecast.mean - 50 - day[-48:]).max() < 1.5
    draws = forecast.sample(size=4000, rng=1)
    assert (np.abs(draws.mean(axis=0) - forecast.mean) < 4 * forecast.stderr / 4000**0.5).all()
    again = pickle.loads(pickle.dumps(forecast))
    np.testing.assert_array_equal(again.sample(rng=1), forecast.sample(rng=1))


def test_the_forecast_of_a_path_with_a_cycle_covers():
    wave = np.sin(2 * np.pi * np.arange(1000) / 24)
    covered = []
    for seed in range(60):
        path = np.cumsum(0.1 + 2 * wave + (1 + 0.5 * wave) * ff.fgn(1000, 0.6, rng=seed))
        end = 900 + seed
        with warnings.catch_warnings(action="ignore"):  # A few fits are rejected by chance.
            forecast = ff.fit(path[:end], ff.FGN, kind="path", period=24).forecast(30)
        low, high = forecast.conf_int()
        covered.append((low < path[end : end + 30]) & (high > path[end : end + 30]))
    assert np.sum(covered, axis=0).min() >= stats.binom.ppf(0.001, 60, 0.95)

    draws = forecast.sample(size=4000, rng=1)
    assert (np.abs(draws.mean(axis=0) - forecast.mean) < 4 * forecast.stderr / 4000**0.5).all()
    np.testing.assert_allclose(draws.std(axis=0), forecast.stderr, rtol=4 / 8000**0.5)


def test_a_pickle_of_version_4_opens():
    forecast, mean, stderr = pickle.loads(
        gzip.decompress((DATA / "forecast-4.pickle.gz").read_bytes())
    )
    assert (forecast.mean.tolist(), forecast.stderr.tolist()) == (mean, stderr)
    draws = forecast.sample(size=20_000, rng=1)
    np.testing.assert_allclose(draws.std(axis=0), stderr, rtol=4 / 40_000**0.5)
