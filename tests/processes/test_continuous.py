"""fBm in continuous time: its exact covariance, one path however it is asked, and its searches."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fastfgn as ff
from fastfgn.processes.continuous import at_times, extremes
from support import DATA, assert_mean

HURSTS = 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99
TICK = 2.0**-52
#: A right law fails a test of its distribution with this probability.
RARELY = 1e-5


def ticks(times):
    return at_times.nearest_ticks(np.asarray(times), TICK)


@pytest.mark.parametrize("hurst", HURSTS)
def test_covariance_at_irregular_times(hurst):
    at = ticks([0, 1e-12, 1e-5, 0.5, 1, *np.random.default_rng(1).random(8)])
    a, t = at_times.linear_map(hurst, at), at * TICK
    power = 2 * hurst
    exact = (t**power + t[:, None] ** power - np.abs(t - t[:, None]) ** power) / 2
    assert np.abs(a.T @ a - exact).max() < 1e-5
    assert 0 < ff.ContinuousFBM(hurst).covariance_error < 1e-5


@pytest.mark.parametrize("hurst", HURSTS)
@pytest.mark.parametrize("start", [0, 0.3, 0.5 - 2.5e-9, 1 - 6e-9])
def test_covariance_of_tiny_steps(hurst, start):
    step = ticks(1e-9)
    a = np.diff(at_times.linear_map(hurst, ticks(start) + step * np.arange(6)))
    lags = np.abs(np.arange(5) - np.arange(5)[:, None])
    assert np.abs(a.T @ a / (step * TICK) ** (2 * hurst) - ff.FGN(hurst).acf(lags)).max() < 1e-5


def test_drawn_values_are_normal_with_that_covariance():
    """The linear map says nothing of the random numbers, so they are checked by whitening."""
    t = np.array([1e-6, 0.1, 0.75, 1.5, 1.5001, 2.2, 3])
    x = ff.ContinuousFBM(0.3, 3, drift=-2, sigma=1.5, size=8000, rng=1)(t)
    exact = 1.5**2 * (t**0.6 + t[:, None] ** 0.6 - np.abs(t - t[:, None]) ** 0.6) / 2
    z = np.linalg.solve(np.linalg.cholesky(exact), (x + 2 * t).T).T
    assert_mean(z[:, :, None] * z[:, None, :], np.eye(t.size))
    assert_mean(z[1:] * z[:-1], 0)
    assert stats.kstest(z.ravel(), "norm").pvalue > RARELY


def test_the_steps_of_brownian_motion_are_white():
    n = 2**16
    z = np.diff(ff.ContinuousFBM(0.5, n, rng=1)(np.arange(n + 1)))
    assert stats.kstest(z, "norm").pvalue > RARELY
    assert stats.kstest(np.abs(np.fft.rfft(z)[1:-1]) ** 2 / n, "expon").pvalue > RARELY


@given(st.floats(0.01, 0.99), st.lists(st.floats(0, 7), min_size=1, max_size=6))
def test_a_value_does_not_depend_on_what_else_is_asked(hurst, times):
    crowd = np.concatenate([np.linspace(7, 0, 300), times])
    among_others = ff.ContinuousFBM(hurst, 7, size=(2, 2), rng=5, workers=2)(crowd)
    alone = ff.ContinuousFBM(hurst, 7, rng=5, workers=1)
    assert [alone(time) for time in times] == among_others[0, 0, 300:].tolist()


def test_searches_do_not_depend_on_size_or_workers():
    many = ff.ContinuousFBM(0.4, size=300, rng=1, workers=2)
    few = ff.ContinuousFBM(0.4, size=200, rng=1, workers=1)
    assert np.array_equal(many.maximum().value[:200], few.maximum().value)
    assert np.array_equal(many.first_passage(-0.5)[:200], few.first_passage(-0.5))


@pytest.mark.parametrize("hurst", HURSTS)
@pytest.mark.parametrize(("level", "drift"), [(0, 0), (1, 1), (10, 0), (10, -1), (10, 4)])
def test_a_search_gives_what_the_grid_gives(hurst, level, drift):
    paths = ff.ContinuousFBM(hurst, 3, drift=drift, sigma=2, size=100, rng=2)
    t = np.linspace(0, 3, 2**level + 1)
    grid = paths(t)
    top = paths.maximum(t[1])
    assert np.array_equal(top.value, grid.max(axis=1))
    assert np.array_equal(top.time, t[grid.argmax(axis=1)])
    for barrier in 0.01, 3, -2:
        past = grid / barrier >= 1
        expected = np.where(past.any(axis=1), t[past.argmax(axis=1)], np.inf)
        assert np.array_equal(paths.first_passage(barrier, t[1]), expected)


def test_answers_agree_at_the_finest_resolution():
    paths = ff.ContinuousFBM(0.4, 1.9, size=40, rng=3)
    finest = 1.9 * TICK
    top = paths.maximum(finest)
    assert np.array_equal(paths(top.time).diagonal(), top.value)
    assert paths.first_passage(top.value[7], finest)[7] == top.time[7]


@given(st.floats(1e-9, 1e9))
def test_the_time_of_a_tick_gives_that_tick_back(horizon):
    some = np.append(np.random.default_rng(1).integers(0, 2**52, 500), [0, 2**52])
    assert np.array_equal(at_times.nearest_ticks(some * (horizon * TICK), horizon * TICK), some)


def brownian_passage(barrier, time, drift, sigma):
    """Return the probability that Brownian motion has reached a positive barrier by a time."""
    spread = sigma * np.sqrt(time)
    mirrored = np.exp(2 * drift * barrier / sigma**2) * stats.norm.sf(
        (barrier + drift * time) / spread
    )
    return stats.norm.sf((barrier - drift * time) / spread) + mirrored


@pytest.mark.parametrize("drift", [0, -0.8, 0.6])
def test_brownian_maximum_and_passage(drift):
    paths = ff.ContinuousFBM(0.5, 2, drift=drift, sigma=1.5, size=4000, rng=4)
    top = paths.maximum()
    assert stats.kstest(brownian_passage(top.value, 2, drift, 1.5), "uniform").pvalue > RARELY

    # The density of the maximum's time is a product of two factors (Shepp, 1979).
    def factor(time, slope):
        z = slope * np.sqrt(time)
        return stats.norm.pdf(z) / np.sqrt(time) + slope * stats.norm.cdf(z)

    angle = (np.arange(20_000) + 0.5) / 20_000 * np.pi  # This takes out the poles at both ends.
    t = 1 - np.cos(angle)
    density = 2 * factor(t, drift / 1.5) * factor(2 - t, -drift / 1.5)
    cdf = np.cumsum(density * np.sin(angle)) * np.pi / angle.size
    assert cdf[-1] == pytest.approx(1)
    assert stats.kstest(np.interp(top.time, t, cdf), "uniform").pvalue > RARELY

    by = np.array([0.05, 0.2, 0.5, 1, 2])
    for sign in 1, -1:
        reached = paths.first_passage(sign * 0.7)[:, None] <= by
        assert_mean(reached, brownian_passage(0.7, by, sign * drift, 1.5))


@pytest.mark.parametrize(
    ("hurst", "mean", "size"),
    [(0.3, 1.3030, 1500), (0.4, 0.9944, 3000), (0.7, 0.5678, 10_000), (0.9, 0.4411, 10_000)],
)
def test_mean_maxima_are_those_extrapolated_from_grids(hurst, mean, size):
    top = ff.ContinuousFBM(hurst, size=size, rng=5).maximum()
    assert_mean(top.value, mean)
    assert top.bias.max() < 1e-4


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
def test_the_stated_bias_is_what_a_finer_search_gains(hurst):
    paths = ff.ContinuousFBM(hurst, 8, sigma=3, size=1000, rng=6)
    coarse, fine = paths.maximum(2.0**-11), paths.maximum(2.0**-25)
    assert_mean(fine.value - coarse.value, np.mean(coarse.bias - fine.bias))


def test_the_default_resolution_follows_a_backlog_and_a_near_barrier():
    """Over this horizon 1e-4 of the path's deviation would be a fifth of the mean backlog."""
    top = ff.ContinuousFBM(0.5, 1e6, drift=-1, size=3000, rng=7).maximum()
    assert top.bias.max() < 1e-4
    assert stats.kstest(2 * top.value, "expon").pvalue > RARELY
    times = ff.ContinuousFBM(0.5, size=2000, rng=7).first_passage(1e-4)
    assert stats.kstest(times, stats.levy(scale=1e-8).cdf).pvalue > RARELY


def test_a_bias_that_floats_leave_is_told():
    paths = ff.ContinuousFBM(0.2, size=3, rng=1)
    with pytest.warns(ff.EstimationWarning, match=r"2\*\*52, so maxima are too low by about 0.001"):
        paths.maximum()
    with pytest.warns(ff.EstimationWarning, match="barrier is in effect too far"):
        ff.ContinuousFBM(0.5, rng=1).first_passage(1e-9)


@pytest.mark.parametrize("resolution", [None, 2.0**-40])
def test_a_search_that_explodes_stops_with_the_answer_of_a_grid(resolution):
    paths = ff.ContinuousFBM(0.02, rng=1)
    with pytest.warns(ff.EstimationWarning, match="1 of 1 paths had over 65,536 intervals"):
        top = paths.maximum(resolution)
    assert top.bias > 1
    assert top.value == paths(np.arange(0, 1 + top.resolution, top.resolution)).max()
    assert paths.maximum(top.resolution).value == top.value  # The remedy gives no warning.


def test_a_long_search_returns_to_python_often(monkeypatch):
    """Only there is Ctrl-C heard, and progress shown."""
    slabs = []

    def slow_kernel(lo, hi, law, offset, key, margins, barrier, out):
        out[:, offset + lo : offset + hi] = 1e6
        slabs.append(hi - lo)

    monkeypatch.setattr(extremes.kernels, "search", slow_kernel)
    extremes.search(None, None, 100, None, np.inf, 1)
    assert slabs[0] == 16
    assert max(slabs[1:]) == 3
    assert sum(slabs) == 100


def test_shapes_and_edges():
    one, none = ff.ContinuousFBM(0.6, rng=1), ff.ContinuousFBM(0.6, size=(0, 2))
    assert one(0) == one.first_passage(0) == 0
    assert one.first_passage(50) == np.inf
    assert one([]).shape == (0,)
    assert one.maximum(0.3).to_dict()["resolution"] == 0.25
    assert one.maximum(5).resolution == 1
    assert none([0.1, 0.1, 1]).shape == (0, 2, 3)
    assert none.maximum().time.shape == none.first_passage(1).shape == (0, 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda paths: paths([0.5, 2.5]), "from 0 to the horizon, 2.0, got 2.5"),
        (lambda paths: paths(-1e-9), "from 0 to the horizon"),
        (lambda paths: paths([0, np.nan]), "NaN at index 1"),
        (lambda paths: paths([[0.5]]), "1-D"),
        (lambda paths: paths.first_passage(np.nan), "barrier"),
        (lambda paths: paths.first_passage(np.inf), "barrier"),
        (lambda paths: paths.first_passage(0, -1), "resolution"),
        (lambda paths: paths.maximum(1e-17), r"at least horizon / 2\*\*52"),
        (lambda paths: ff.ContinuousFBM(1), "hurst"),
        (lambda paths: ff.ContinuousFBM(0.5, 0), "horizon"),
        (lambda paths: ff.ContinuousFBM(0.5, 1e200, drift=1e200), r"drift \* horizon"),
        (lambda paths: ff.ContinuousFBM(0.5, workers=0), "workers"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call(ff.ContinuousFBM(0.5, 2))


def test_a_pickle_holds_the_same_paths():
    paths = ff.ContinuousFBM(0.3, 2, drift=1, sigma=3, size=2)
    assert np.array_equal(pickle.loads(pickle.dumps(paths))([0.1, 2]), paths([0.1, 2]))
    with pytest.raises(ValueError, match="newer fastfgn"):
        paths.__setstate__({"version": 2})


def test_a_pickle_of_version_1_holds_the_same_paths():
    paths, times, expected = pickle.loads((DATA / "continuous-1.pickle").read_bytes())
    np.testing.assert_allclose(paths(times), expected, rtol=1e-9)


@pytest.mark.parametrize(("hurst", "drift"), [(0.7, 1e4), (0.9, 100), (0.9, -100)])
def test_the_default_resolution_follows_a_strong_drift(hurst, drift):
    paths = ff.ContinuousFBM(hurst, drift=drift, size=50, rng=1)
    barrier = np.copysign(0.7, drift)
    finest = paths.first_passage(barrier, resolution=2.0**-52)
    assert np.abs(paths.first_passage(barrier) - finest).mean() < 2e-4 * finest.std()
