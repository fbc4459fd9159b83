"""The steps by which a twin is fitted."""

import numpy as np
import pytest
from scipy import linalg, special

import fastfgn as ff
from fastfgn.marginals import hermite
from fastfgn.twin import balance, correlation, marginal, matching, shapes, summary
from fastfgn.twin.correlation import Slope
from fastfgn.twin.curves import as_white, relative_curves
from fastfgn.twin.model import MixtureModel
from fastfgn.twin.twin_paths import TwinPaths

N = 4000
X = np.exp(0.7 * ff.fgn(N, 0.7, rng=1))


def curves_of(x):
    trace, rhythm = summary.summarise(x, is_traffic=False)
    return relative_curves(x.size, trace.correlation, trace.variances, rhythm.details)


@pytest.mark.parametrize("factor", [0.7, 1.4])
def test_the_balance_moves_the_loss_toward_the_traces(factor):
    table = marginal.compressed(np.sort(X))
    fitter = correlation.CorrelationFitter(
        N, hermite.staircase_series(table.stairs), Slope(0.7, 0.7, False)
    )
    plain = fitter.fit(curves_of(X))
    quantiles = table.score_map()

    def losses(fitted):
        paths = ff.sample(MixtureModel(fitted.mixture), N, size=200, rng=1)
        return np.mean([summary.losses(quantiles(path)) for path in paths], axis=0)

    # The trace is said to lose what its plain twin does, but for a buffer that long scales fill.
    before = losses(plain)
    wanted = before.copy()
    wanted[:2] = wanted[2, 5:] = 0
    wanted[2, 4] *= factor
    trace, rhythm = summary.summarise(X, is_traffic=True)
    simulation = TwinPaths(N, quantiles, None, 1)
    after = losses(balance.balanced(simulation, plain, trace._replace(losses=wanted), rhythm))
    assert np.log(after[2, 4] / before[2, 4]) / np.log(factor) > 0.4


def test_the_curves_of_a_series():
    found, rhythm = summary.summarise(X, is_traffic=True, periods=(25,))
    steps = [np.mean(np.diff(ff.estimate.aggregate(X, size)) ** 2) for size in summary.scales(N)]
    np.testing.assert_allclose(rhythm.details, steps, rtol=1e-10)
    np.testing.assert_allclose(rhythm.cycles[0], X.reshape(-1, 25).mean(axis=0))
    variances = [ff.estimate.aggregate(X, size).var(ddof=1) for size in summary.scales(N)]
    np.testing.assert_allclose(found.variances, variances, rtol=1e-10)
    quantiles = np.quantile(X, summary.LEVELS, method="inverted_cdf")
    np.testing.assert_array_equal(found.quantiles, quantiles)
    np.testing.assert_allclose(
        found.correlation, ff.estimate.acf(X, N // 4)[summary.lags(N)], atol=1e-12
    )
    for load, losses in zip(summary.LOADS, found.losses, strict=True):
        for buffer, loss in zip(summary.buffers(N), losses, strict=True):
            queue = ff.traffic.queue(X, capacity=X.mean() / load, buffer=buffer * X.mean())
            assert loss == pytest.approx(queue.loss_ratio, abs=1e-12)


def test_the_expected_variances_are_those_of_the_fitted_correlation():
    n = 200
    fitter = correlation.CorrelationFitter(n, np.array([0.0, 1.0]), Slope(0.8, 0.8, False))
    fitted = fitter.fit(curves_of(ff.fgn(n, 0.8, rng=1)))
    covariance = linalg.toeplitz(fitted.mixture.at(np.arange(float(n))))
    for size, found, details in zip(summary.scales(n), *fitted.expected[1:], strict=True):
        blocks = n // size
        used = covariance[: blocks * size, : blocks * size]
        of_means = used.reshape(blocks, size, blocks, size).mean(axis=(1, 3))
        expected = (np.trace(of_means) - blocks * of_means.mean()) / (blocks - 1)
        assert found == pytest.approx(expected, rel=1e-3)
        assert details == pytest.approx(2 * (of_means[0, 0] - of_means[0, 1]), rel=1e-3)


def test_merged_values_keep_their_mean_and_their_order():
    x = np.exp(ff.fgn(20_000, 0.5, rng=1))
    scores = special.ndtri((np.arange(x.size) + 0.5) / x.size)
    values = marginal.compressed(np.sort(x)).score_map()(scores)
    assert (np.diff(values) >= 0).all()
    assert values.mean() == pytest.approx(x.mean(), rel=1e-5)
    np.testing.assert_allclose(values, np.sort(x), rtol=0.02)


@pytest.mark.parametrize(("hurst", "white"), [(0.5, True), (0.6, False), (0.4, False)])
def test_only_white_noise_is_taken_for_white(hurst, white):
    for x in ff.fgn(4000, hurst, size=10, rng=1):
        assert (as_white(curves_of(x), x.size) is not None) == white


def test_the_expected_curves_of_a_model_meet_the_equations():
    n, span, model = 400, 8, ff.FGN(0.85)
    centring = np.eye(n) - 1 / n
    covariance = centring @ linalg.toeplitz(model.acf(np.arange(n))) @ centring
    products = np.array([np.trace(covariance, lag) for lag in summary.lags(n)])
    trace = curves_of(X[:n])._replace(correlation=products / np.trace(covariance))
    equations = matching.Equations(n, trace, matching.Distortion(np.array([0.0, 1.0])), span, False)
    # The equations leave out an end effect of the order of lag / n. A path's mean holds 0.17.
    assert (
        np.abs(
            equations._for_correlations(n, trace.correlation[:span]) @ model.acf(equations.lags)
        ).max()
        < 2e-3
    )


@pytest.mark.parametrize("hurst", [0.6, 0.9])
def test_the_slower_modes_carry_a_level_spectrum_on_as_a_power_law(hurst):
    found = shapes.Shapes.for_trace(N, 8, hurst, shapes.ENDLESS)
    white = found.heads[0, 0]  # The first shape is white noise.
    slower = found.modes[:, 0] > 0
    edge = found.rates[~slower][-1] / 2**0.25
    omega = edge / 1000
    rates = found.rates[slower]
    spectrum = white + (found.modes[slower, 0] * 2 * rates / (rates**2 + omega**2)).sum()
    # The integral over all rates of (2H - 1) edge^(2H - 1) r^(2 - 2H) / (r^2 + omega^2).
    power_law = (hurst - 0.5) * np.pi / np.sin(np.pi * (1.5 - hurst)) * 1000 ** (2 * hurst - 1)
    assert spectrum / white == pytest.approx(power_law, rel=0.01)


def test_the_hurst_of_a_twin_is_that_of_its_longest_time_scales():
    twins = [ff.traffic.like(x) for x in ff.fgn(6000, 0.8, size=9, rng=1)]
    assert np.median([twin.hurst for twin in twins]) == pytest.approx(0.8, abs=0.03)
    short_memory = ff.sample(ff.FARIMA(0.0, ar=[0.8]), 20_000, size=9, rng=1)
    assert np.median([ff.traffic.like(x).hurst for x in short_memory]) < 0.6


def test_many_queues_at_once_beyond_the_first_group():
    x = np.repeat([1.0, 0.0], 10_000)
    found = summary.losses(x)
    assert found[-1, -1] > 0 and found.shape[1] > 8
    for buffer, loss in zip(summary.buffers(x.size), found[-1], strict=True):
        queue = ff.traffic.queue(x, capacity=x.mean() / 0.9, buffer=buffer * x.mean())
        assert loss == pytest.approx(queue.loss_ratio, rel=1e-9)
