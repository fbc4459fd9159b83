"""Long paths of MultivariateFGN, which are sums of bands."""

import numpy as np
import pytest
from scipy.signal import fftconvolve

import fastfgn as ff
from fastfgn.processes.multivariate import api as multivariate
from fastfgn.processes.multivariate import bands
from fastfgn.processes.multivariate.bands import RATIO, TAPS
from fastfgn.runtime import dispatch

#: Three blocks of the fastest band.
N = 40_000
PAIR = ff.MultivariateFGN([0.6, 0.8], 0.5)


@pytest.fixture
def at_any_length(monkeypatch):
    monkeypatch.setattr(multivariate, "_MULTIRATE_FROM", 1)


def normals_behind(plan, weights):
    """Return the weight of each normal in the sum of a path times some weights, of shape (p, n).

    It goes through the bands backwards, by plain convolutions. Given these weights as its normals,
    a plan must return the covariance of that sum with each value of the path.
    """
    p = len(weights)
    result = np.zeros((plan.noise_size // p, p))
    t = (np.arange(TAPS) - TAPS // 2) / RATIO
    interpolator = np.sinc(t) * np.exp(-((bands._INTERPOLATION_WIDTH * t / 2) ** 2))
    for stage, taps in zip(plan._stages, plan._bands.taps, strict=True):
        own = fftconvolve(weights[:, None], taps, axes=-1).sum(axis=0).T
        result[stage._start : stage._start + len(own)] = own
        weights = fftconvolve(weights, interpolator[None], axes=-1)[:, ::RATIO]
    result[0] = weights.sum(axis=1) @ plan._bands.constant_root
    return result.ravel()


@pytest.mark.parametrize(
    ("hursts", "correlation", "n"),
    [
        ([0.6, 0.8], 0.5, N),
        ([0.1, 0.9], -0.383393, N),  # At the bound.
        ([1e-9, 1 - 1e-9], 0, N),
        ([0.7, 0.7, 0.2], [[1, 1, 0.3], [1, 1, 0.3], [0.3, 0.3, 1]], N),  # Singular.
        ([0.99], 0, 300_000),
        ([0.3, 0.999], 0.01, 3),
    ],
)
def test_the_covariance_at_every_lag(hursts, correlation, n, at_any_length):
    process = ff.MultivariateFGN(hursts, correlation)
    plan = ff.plan(process, n)
    for i, time in (0, 0), (len(hursts) - 1, n // 3):
        weights = np.zeros(process.shape(n))
        weights[i, time] = 1
        found = plan.transform(normals_behind(plan, weights))
        wanted = [
            rho * ff.FGN((hursts[i] + hurst) / 2).acf(np.arange(n) - time)
            for rho, hurst in zip(process.correlation[i], hursts, strict=True)
        ]
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-13)
    assert plan.covariance_error < 1e-13


def test_the_sum_of_a_whole_path_has_its_variance_under_antipersistence(at_any_length):
    plan = ff.plan(ff.MultivariateFGN([0.05], 0), N)
    variance = plan.transform(normals_behind(plan, np.ones((1, N)))).sum()
    assert variance == pytest.approx(N**0.1, rel=1e-9)


def test_the_stated_error_shows_a_filter_that_is_wrong(at_any_length, monkeypatch):
    monkeypatch.setattr(bands, "_SPLIT_WIDTH", 0.05)
    plan = ff.plan(PAIR, N)
    weights = np.zeros((2, N))
    weights[1, 0] = 1
    found = plan.transform(normals_behind(plan, weights))[1]
    error = np.abs(found - ff.FGN(0.8).acf(np.arange(N))).max()
    assert error > 1e-8
    assert error / 3 < plan.covariance_error < 3 * error


def test_paths_are_the_same_on_any_threads_and_in_any_batch(at_any_length, monkeypatch):
    monkeypatch.setattr(dispatch, "available", lambda: 2)
    plan = ff.plan(PAIR, N)
    paths = plan.sample(size=3, rng=1, workers=1)
    assert np.abs(paths[0] - paths[1]).mean() > 0.5
    np.testing.assert_array_equal(plan.sample(size=3, rng=1, workers=2), paths)
    np.testing.assert_array_equal(plan.sample(rng=1, first=2, workers=2, sigma=2), 2 * paths[2])
    np.testing.assert_array_equal(plan.sample(rng=1, dtype=np.float32), paths[0].astype(np.float32))


def test_a_long_plan_is_small():
    plan = ff.plan(PAIR, 10**8)
    assert plan.method == "multirate"
    assert plan.nbytes < 8e6
    assert plan.covariance_error < 1e-13
