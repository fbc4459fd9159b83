import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

import fastfgn as ff
from fastfgn.processes.conditioned import api as conditioned
from support import assert_mean

SMOOTH = ff.Stationary(lambda k: np.exp(-((k / 30) ** 2)))


def free_covariance(process, n):
    if isinstance(process, ff.FBM):
        t = process.dt * np.arange(n + 1.0)
        power = 2 * process.hurst
        return (t[:, None] ** power + t**power - np.abs(t[:, None] - t) ** power) / 2
    if isinstance(process, ff.RunningSum):
        sums = np.tril(np.ones((n + 1, n)), -1)
        return sums @ free_covariance(process.model, n) @ sums.T
    return toeplitz(process.acf(np.arange(n)))


def assert_matches_the_dense_formula(process, n, times, mean=0.0, sigma=1.0):
    values = mean + sigma * np.sin(times)
    plan = ff.plan(ff.Conditioned(process, times, values, mean=mean, sigma=sigma), n)
    centre = plan.transform(np.zeros(plan.noise_size))
    factor = plan.transform(np.eye(plan.noise_size)) - centre

    free = sigma**2 * free_covariance(process, n)
    gains = np.linalg.solve(free[np.ix_(times, times)], free[times]).T
    np.testing.assert_allclose(centre, mean + gains @ (values - mean), rtol=0, atol=1e-8 * sigma)
    expected = free - gains @ free[times]
    np.testing.assert_allclose(factor.T @ factor, expected, rtol=0, atol=1e-9 * free.max())
    assert (centre[times] == values).all()


TIMES = {
    "one": np.array([149]),
    "a few": np.array([70, 3, 4, 140]),
    "a grid": np.arange(3, 150, 3),
    "uneven": np.flatnonzero(np.random.default_rng(1).random(149) < 0.3) + 1,
    "all but a gap": np.delete(np.arange(1, 150), np.arange(60, 80)),
}
PROCESSES = [
    ff.FGN(0.9),
    ff.FARIMA(-0.3, [0.6], [0.2]),
    ff.Stationary(lambda k: 0.95**k * np.cos(k)),
    ff.FBM(0.05),
    ff.FBM(0.9, dt=0.01),
    ff.RunningSum(ff.GeneralizedCauchy(1.0, 0.3)),
]


@pytest.mark.parametrize("table", [True, False])
@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: type(process).__name__)
def test_it_is_exact(process, times, table, monkeypatch):
    if not table:
        monkeypatch.setattr(conditioned, "_TABLE_POINTS", 0)
    assert_matches_the_dense_formula(process, 150, TIMES[times], mean=3.0, sigma=2.0)


@given(
    st.sampled_from([ff.FGN, ff.FBM]),
    st.floats(0.02, 0.95),
    st.sets(st.integers(1, 39), min_size=1),
)
def test_any_points(kind, hurst, times):
    assert_matches_the_dense_formula(kind(hurst), 40, np.array(list(times)))


def test_many_uneven_points_against_the_dense_mean():
    times = np.sort(np.random.default_rng(2).choice(50_000, 1200, replace=False)) + 1
    values = ff.fbm(50_000, 0.8, rng=1)[times]
    plan = ff.plan(ff.Conditioned(ff.FBM(0.8), times, values), 50_000)
    centre = plan.transform(np.zeros(plan.noise_size))

    def covariance(s, t):
        return (s[:, None] ** 1.6 + t**1.6 - np.abs(s[:, None] - t) ** 1.6) / 2

    probes = np.arange(0, 50_001, 97)
    expected = covariance(probes, times) @ np.linalg.solve(covariance(times, times), values)
    np.testing.assert_allclose(centre[probes], expected, rtol=0, atol=1e-7 * np.ptp(values))


def test_the_future_of_given_values_is_their_forecast():
    x = 10 + 2 * ff.fgn(500, 0.8, rng=1)
    process = ff.Conditioned(ff.FGN(0.8), np.arange(500), x, mean=10, sigma=2)
    plan = ff.plan(process, 520)
    forecast = ff.forecast(x, ff.FGN(0.8), 20, mean=10, sigma=2)
    np.testing.assert_allclose(plan.transform(np.zeros(plan.noise_size))[500:], forecast.mean)


@pytest.mark.parametrize("points", [2, 300])
def test_a_path_depends_on_the_seed_and_its_index_alone(points):
    times = np.linspace(5, 700, points).astype(int)
    process = ff.Conditioned(ff.FBM(0.3), times, np.cos(times))
    paths = ff.sample(process, 700, size=200, rng=1, workers=2)
    plan = pickle.loads(pickle.dumps(ff.plan(process, 700)))
    np.testing.assert_array_equal(plan.sample(rng=1, first=123, workers=1), paths[123])
    result = ff.monte_carlo(np.max, process, 700, 20, rng=1)
    np.testing.assert_array_equal(result.values, paths[:20].max(axis=1))


def test_a_brownian_bridge_has_its_variance():
    bridge = ff.Conditioned(ff.FBM(0.5, dt=1 / 64), [0, 64], [1.0, 3.0], mean=1.0)
    middle = ff.sample(bridge, 64, size=4000, rng=1)[:, 32]
    assert_mean(middle, 2.0)
    assert_mean((middle - 2) ** 2, 0.25)


def test_with_no_points_it_is_the_free_process():
    paths = ff.sample(ff.Conditioned(ff.FGN(0.7), [], [], mean=5, sigma=2), 50, rng=1)
    np.testing.assert_allclose(paths, 5 + 2 * ff.fgn(50, 0.7, rng=1))


def test_other_points_get_neither_an_old_plan_nor_an_old_checkpoint(tmp_path):
    values = np.array([1.0, 2.0])
    first = ff.Conditioned(ff.FGN(0.7), [3, 9], values)
    values[1] = 7.0
    second = ff.Conditioned(ff.FGN(0.7), [3, 9], values)
    assert ff.sample(first, 20)[9] == 2.0
    assert ff.sample(second, 20)[9] == 7.0
    ff.monte_carlo(np.min, first, 20, 10, rng=1, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match="another experiment"):
        ff.monte_carlo(np.min, second, 20, 10, rng=1, checkpoint=tmp_path / "run")


def test_a_smooth_model_passes_through_points_that_are_far_apart():
    assert_matches_the_dense_formula(SMOOTH, 120, np.array([5, 50, 100]))


@pytest.mark.parametrize(
    ("process", "times", "values", "message"),
    [
        (ff.FGN(0.7), [100], [0], "time 100 is out of range.*last index of a path is 99"),
        (ff.FBM(0.7), [101], [0], "time 101 is out of range"),
        (ff.FGN(0.7), [-1], [0], "whole and from 0 on, got -1"),
        (ff.FBM(0.7, dt=0.01), [0.5], [0], "indices into the path"),
        (ff.FGN(0.7), [4, 2, 4], [1, 0, 2], "time 4 is repeated, with the values 1 and 2"),
        (ff.FBM(0.7), [0, 9], [2, 0], "at time 0 contradicts"),
        (ff.FGN(0.7), [1, 2], [0], "one length"),
        (ff.FGN(0.7), [1, 2], [0, np.nan], "values"),
        (SMOOTH, np.arange(12), np.arange(12) % 2, "cannot pass through these points"),
    ],
)
def test_bad_points(process, times, values, message):
    with pytest.raises(ValueError, match=message):
        ff.sample(ff.Conditioned(process, times, values), 100)


def test_other_processes_and_masks_are_refused():
    with pytest.raises(TypeError, match="must be a model"):
        ff.Conditioned(ff.RunningSum(ff.traffic.MGInf(ff.FGN(0.7), 5)), [1], [0])
    with pytest.raises(TypeError, match="flatnonzero"):
        ff.Conditioned(ff.FGN(0.7), [False, True], [0, 1])
