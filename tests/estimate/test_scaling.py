"""Moving windows, overlapping and multifractal DFA, and Daubechies's wavelets."""

import tracemalloc

import numpy as np
import pytest

import fastfgn as ff
import naive
from fastfgn import estimate
from fastfgn.estimate import daubechies
from support import assert_mean

X = ff.fgn(1003, 0.7, rng=1)


@pytest.mark.parametrize("name", estimate.ESTIMATORS)
def test_rolling_is_the_estimator_on_each_window(name, monkeypatch):
    monkeypatch.setattr("fastfgn.estimate.moving_window._AT_ONCE", 1000)
    found = estimate.rolling(np.column_stack([X, X[::-1]]), 500, step=100, estimator=name, axis=0)
    wanted = [estimate.ESTIMATORS[name](X[i : i + 500]).hurst for i in range(0, 504, 100)]
    assert found.hurst.shape == found.stderr.shape == (6, 2)
    np.testing.assert_array_equal(found.hurst[:, 0], wanted)


def test_rolling_holds_few_windows():
    x = ff.fgn(30_000, 0.7, rng=1)
    estimate.rolling(x, 1024, step=9)
    tracemalloc.start()
    estimate.rolling(x, 1024)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 29_000 * 1024 * 8 / 8
    with pytest.raises(ValueError, match=r"with window=10, x is too short.* got 10$"):
        estimate.rolling(x, 10)
    with pytest.warns(ff.EstimationWarning, match="on a bound"):
        estimate.rolling(X.cumsum(), 500, step=100)


@pytest.mark.parametrize("name", estimate.ESTIMATORS)
def test_a_constant_window_gives_nan_and_one_warning(name):
    x = np.random.default_rng(0).normal(size=600).cumsum()
    x[200:350] = x[200]
    with pytest.warns(ff.EstimationWarning, match="H is NaN in") as caught:
        found = estimate.rolling(x, 100, kind="path", estimator=name)
    assert len(caught) == 1
    assert "nan" not in repr(found)
    blank = np.flatnonzero(np.isnan(found.hurst))
    # An estimator may leave out a window's first step or last block, and so see no change.
    assert set(range(200, 251)) <= set(blank) <= set(range(199, 276))
    assert blank.size == 51 or name != "whittle"
    assert found.hurst[400] == estimate.ESTIMATORS[name](x[400:500], kind="path").hurst


def test_rolling_refuses_only_a_batch_with_no_h_at_all():
    with pytest.warns(ff.EstimationWarning, match="NaN in 6 of 12 windows"):
        found = estimate.rolling([np.ones_like(X), X], 500, step=100)
    assert np.isnan(found.hurst).sum(axis=1).tolist() == [6, 0]
    with pytest.raises(ValueError, match="in every window"):
        estimate.rolling(np.ones_like(X), 500, step=100)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("overlap", [0, 0.5, 0.99])
def test_overlapping_blocks(order, overlap):
    x, scales = ff.fgn(17_001, 0.7, rng=1), [48, 101, 700]
    steps = [max(int(k * (1 - overlap)), 1) for k in scales]
    wanted = [
        naive.block_variances(x, k, order, s).mean() ** 0.5
        for k, s in zip(scales, steps, strict=True)
    ]
    np.testing.assert_allclose(
        estimate.dfa(x, scales=scales, order=order, overlap=overlap).values, wanted
    )


@pytest.mark.parametrize("q", [[2, -30, 0, 0.5, 2, 40, -1], np.linspace(-5, 5, 21)])
def test_multifractal_fluctuations_are_power_means(q):
    x, scales = np.exp(ff.fgn(20_000, 0.7, rng=1)), [10, 33, 2000]
    found = estimate.multifractal_dfa([x, x], q, scales=scales, order=2)
    for k, values in zip(scales, found.values[1].T, strict=True):
        roots = naive.block_variances(x, k, 2) ** 0.5
        wanted = [np.mean(roots**p) ** (1 / p) if p else np.exp(np.log(roots).mean()) for p in q]
        np.testing.assert_allclose(values, wanted, rtol=1e-7)
    assert estimate.multifractal_dfa(x, 2).hurst == pytest.approx([estimate.dfa(x).hurst])


def test_a_binomial_cascade_has_its_known_exponents():
    a, q = 0.75, np.array([-5, -2, 1, 2, 5])
    x = (a / (1 - a)) ** np.bitwise_count(np.arange(2**18)).astype(float)
    found = estimate.multifractal_dfa(x, q, scales=2 ** np.arange(10, 16))
    wanted = 1 / q - np.log2(a**q + (1 - a) ** q) / q
    # At these scales the residual of one block is still 2% of a power short of its limit.
    np.testing.assert_allclose(found.hurst, wanted, atol=0.02)
    np.testing.assert_allclose(np.diff(found.hurst), np.diff(wanted), atol=1e-6)
    assert len(ff.plot.multifractal(found).axes) == 3


def test_blocks_that_do_not_vary_are_reported():
    with pytest.warns(ff.EstimationWarning, match="does not vary in"):
        found = estimate.multifractal_dfa(np.concatenate([X, np.zeros(300), X]), [-2, 2])
    assert np.isfinite(found.hurst).all()


@pytest.mark.parametrize("moments", range(1, 11))
def test_the_filters_are_orthonormal_with_their_vanishing_moments(moments):
    low, high = daubechies.filters(moments)
    np.testing.assert_allclose(
        np.correlate(low, low, "full")[low.size - 1 :: 2], np.eye(moments)[0], atol=1e-12
    )
    np.testing.assert_allclose(
        high @ np.vander(np.linspace(-1, 1, low.size), moments), 0, atol=1e-12
    )


@pytest.mark.parametrize("moments", [2, 3, 6])
def test_a_polynomial_trend_changes_nothing(moments):
    trend = 50 * np.polynomial.chebyshev.Chebyshev.basis(moments - 1)(np.linspace(-1, 1, X.size))
    plain, found = (estimate.wavelet(x, moments=moments) for x in (X, X + trend))
    assert found.hurst == pytest.approx(plain.hurst, abs=1e-9)
    details = np.correlate(X, daubechies.filters(moments)[1])[::2]
    assert plain.values[0] == pytest.approx(np.mean(details**2))


@pytest.mark.parametrize("hurst", [0.15, 0.5, 0.85])
def test_a_longer_wavelet_is_unbiased_on_fgn(hurst):
    found = estimate.wavelet(ff.fgn(4096, hurst, size=600, rng=1), moments=4)
    assert_mean(found.hurst, hurst)
    assert found.hurst.std() == pytest.approx(
        found.stderr.mean(), rel=0.12
    )  # Four times its error.


def test_a_users_estimator_is_quiet_in_each_window_and_not_afterwards():
    def own(windows, workers):
        return estimate.whittle(windows, workers=workers)

    with pytest.warns(ff.EstimationWarning, match="rolling") as caught:
        estimate.rolling(X.cumsum(), 500, step=100, estimator=own)
    assert len(caught) == 1
    with pytest.warns(ff.EstimationWarning):
        own(X.cumsum(), 1)


def test_log_returns_show_the_flat_blocks_of_their_rounded_prices():
    prices = 5000 + ff.fbm(16_383, 0.5, rng=1)
    prices[7000:7060] = np.linspace(prices[7000], prices[7059], 60)
    logs = np.log(prices.round(3))
    with pytest.warns(ff.EstimationWarning, match="does not vary"):
        of_returns = ff.estimate.multifractal_dfa(np.diff(logs), [-5])
    with pytest.warns(ff.EstimationWarning, match="does not vary"):
        of_path = ff.estimate.multifractal_dfa(logs, [-5], kind="path")
    assert of_returns.hurst == pytest.approx(of_path.hurst)
