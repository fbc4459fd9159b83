import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import fastfgn as ff
import naive
from fastfgn import estimate
from support import assert_mean

X = ff.fgn(1003, 0.7, rng=1)
every = pytest.mark.parametrize("estimator", estimate.ESTIMATORS.values(), ids=estimate.ESTIMATORS)
tolerant = pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")


def slope(x, y, **options):
    return np.polyfit(np.log(x), np.log(y), 1, **options)[0]


@tolerant
@given(st.floats(0.01, 0.99), st.integers(16, 3000), st.integers(0, 99))
def test_whittle_finds_the_optimum_of_the_full_likelihood(hurst, n, seed):
    x = ff.fgn(n, hurst, rng=seed)
    best = naive.least(
        lambda h: -naive.whittle_loglik(x, lambda w: naive.fgn_spectrum(h, w)), 0.001, 0.999
    )
    assert estimate.whittle(x).hurst == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("hurst", [0.3, 0.8])
def test_whittle_interval_covers(hurst):
    low, high = estimate.whittle(ff.fgn(4096, hurst, size=2000, rng=1)).conf_int()
    assert 0.93 <= np.mean((low < hurst) & (hurst < high)) <= 0.97


def test_whittle_on_real_traces(real_trace):
    nile = estimate.whittle(ff.read_trace(real_trace("NileMin.txt")))
    with pytest.warns(ff.EstimationWarning, match="short memory"):
        ethernet = estimate.whittle(ff.read_trace(real_trace("ethernetTraffic.txt")))
    for found, hurst, stderr in (nile, 0.837, 0.026), (ethernet, 0.691, 0.0104):
        assert found.hurst == pytest.approx(hurst, abs=0.003)
        assert found.stderr == pytest.approx(stderr, rel=0.05)
    with pytest.warns(ff.EstimationWarning, match="bound"):
        assert estimate.whittle(ff.read_trace(real_trace("videoVBR.txt"))).at_bound


def test_a_faint_period_is_not_blamed_for_a_misfit_that_outlasts_it(real_trace):
    x = ff.read_trace(real_trace("ethernetTraffic.txt"))
    assert estimate.periods(x)[0] == 42  # Its strongest harmonic has a period of 6.
    with pytest.warns(ff.EstimationWarning, match="short memory"):
        steady = estimate.whittle(estimate.deseasonalize(x))
    assert steady.p_value < 1e-6
    assert steady.hurst == pytest.approx(0.691, abs=0.003)


def test_whittle_aggregates():
    assert estimate.whittle(X, aggregate=7).hurst == pytest.approx(
        estimate.whittle(naive.blocks(X, 7).mean(axis=1)).hurst
    )


def test_local_whittle_and_periodogram_regression():
    omega, power = (part[:80] for part in naive.periodogram(X))
    best = naive.least(
        lambda h: (
            np.log(np.mean(power * omega ** (2 * h - 1))) + (1 - 2 * h) * np.log(omega).mean()
        ),
        0,
        1,
    )
    assert estimate.local_whittle(X, bandwidth=80).hurst == pytest.approx(best, abs=1e-6)
    found = estimate.periodogram(X, bandwidth=80)
    np.testing.assert_allclose(found.values, power, rtol=1e-9)
    assert found.hurst == pytest.approx((1 - slope(omega, power)) / 2)


SCALES = [5, 8, 13, 64, 301]


def test_rescaled_range():
    found, ratios = (
        estimate.rescaled_range(X, scales=SCALES),
        [naive.rescaled_ranges(X, k) for k in SCALES],
    )
    np.testing.assert_allclose(found.points[1], np.concatenate(ratios), rtol=1e-11)
    assert found.hurst == pytest.approx(slope(SCALES, [r.mean() for r in ratios]))


def test_blocks_of_a_long_series():
    x, scales = ff.fgn(70_001, 0.7, rng=1), [100, 20_000, 35_000]
    expected = np.concatenate([naive.rescaled_ranges(x, k) for k in scales])
    np.testing.assert_allclose(estimate.rescaled_range(x, scales=scales).points[1], expected, 1e-10)
    expected = [naive.fluctuation(x, k, 1) for k in scales]
    np.testing.assert_allclose(estimate.dfa(x, scales=scales).values, expected, 1e-10)


def test_rescaled_range_leaves_out_constant_blocks():
    x = np.concatenate([X[:960], np.full(64, 0.1)])
    found = estimate.rescaled_range(x, scales=[16, 64])
    np.testing.assert_allclose(
        found.values, estimate.rescaled_range(X[:960], scales=[16, 64]).values
    )


def test_anis_lloyd_removes_the_bias_of_white_noise():
    x = np.random.default_rng(1).standard_normal((2000, 1000))
    plain = estimate.rescaled_range(x)
    assert_mean(plain.values, [estimate.time_domain.anis_lloyd(k) for k in plain.scales])
    assert plain.hurst.mean() > 0.54
    # What is left comes from taking logarithms of means of few blocks.
    assert estimate.rescaled_range(x, corrected=True).hurst.mean() == pytest.approx(0.5, abs=0.005)


def test_variance_time():
    values = [naive.blocks(X, k).mean(axis=1).var(ddof=1) for k in SCALES]
    found = estimate.variance_time(X, scales=SCALES)
    np.testing.assert_allclose(found.values, values, rtol=1e-11)
    assert found.hurst == pytest.approx(1 + slope(SCALES, values) / 2)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_dfa_pools_its_residuals(order):
    values = [naive.fluctuation(X, k, order) for k in SCALES]
    found = estimate.dfa(X, scales=SCALES, order=order)
    np.testing.assert_allclose(found.values, values, rtol=1e-10)
    assert found.hurst == pytest.approx(slope(SCALES, values))


def test_wavelet():
    details = list(naive.haar_details(X))[1:6]
    counts, values = (
        np.array([d.size for d in details]),
        np.array([np.mean(d * d) for d in details]),
    )
    unbiased = values / np.exp(special.digamma(counts / 2)) * counts / 2
    found = estimate.wavelet(X, scales=[4, 8, 16, 32, 64])
    np.testing.assert_allclose(found.values, values, rtol=1e-12)
    assert found.hurst == pytest.approx(
        (1 + slope(found.scales, unbiased, w=special.polygamma(1, counts / 2) ** -0.5)) / 2
    )


def test_variogram():
    def half_slope(y):
        y = y - np.linspace(y[0], y[-1], y.size)
        return slope([1, 2, 3, 4], [np.mean((y[d:] - y[:-d]) ** 2) for d in (1, 2, 3, 4)]) / 2

    path = np.append(0, np.cumsum(X))
    assert estimate.variogram(X).hurst == pytest.approx(half_slope(path))
    assert estimate.variogram(X).dimension == pytest.approx(2 - half_slope(X))
    assert estimate.variogram(path, kind="path").dimension == pytest.approx(2 - half_slope(path))


def test_descriptions():
    centred = X - X.mean()
    expected = np.correlate(centred, centred, "full")[1002:] / (centred @ centred)
    np.testing.assert_allclose(estimate.acf([X, -X] * 20, 1002), [expected] * 40, atol=1e-13)
    np.testing.assert_allclose(
        estimate.aggregate(X, 19), naive.blocks(X, 19).mean(axis=1), atol=1e-15
    )
    theory, sample = estimate.qq([3, 1, 2, 9], stats.uniform())
    assert (theory.tolist(), sample.tolist()) == ([0.125, 0.375, 0.625, 0.875], [1, 2, 3, 9])


@every
def test_any_form_of_the_same_data_gives_the_same_answer(estimator):
    x = np.round(X * 1000)
    before, expected = x.copy(), estimator(x).hurst
    frozen = np.broadcast_to(x, x.shape)
    for form in (
        x,
        x.tolist(),
        x.astype(int),
        x.astype(np.float32),
        np.repeat(x, 2)[::2],
        x.astype(">f8"),
        frozen,
    ):
        assert estimator(form).hurst == expected
    for form in x * 1e150, x * 1e-150, x * 1e300, x * 1e-300, x + 1e9, -x:
        assert estimator(form).hurst == pytest.approx(expected, abs=1e-8)
    assert estimator(np.append(0, x.cumsum()), kind="path").hurst == expected
    np.testing.assert_array_equal(x, before)


@every
@tolerant
def test_a_batch_is_its_rows_on_any_number_of_threads(estimator):
    x = ff.fgn(2000, 0.7, size=(2, 350), rng=2)
    found = estimator(x, workers=2)
    np.testing.assert_array_equal(found.hurst, estimator(x, workers=1).hurst)
    assert found.hurst[1, 7] == pytest.approx(estimator(x[1, 7]).hurst, abs=1e-14)
    assert found.hurst.mean() == pytest.approx(0.7, abs=0.04)
    assert "700 series" in repr(found)


@every
@pytest.mark.parametrize("seed", range(5))
def test_the_other_kind_draws_a_warning(estimator, seed):
    steps = np.random.default_rng(seed).standard_normal(2000)
    with pytest.warns(ff.EstimationWarning, match="kind='path'") as caught:
        estimator(100 + steps.cumsum())
    assert caught[0].filename == __file__
    with pytest.warns(ff.EstimationWarning, match="kind='noise'"):
        estimator(ff.fgn(2000, 0.7, rng=seed), kind="path")


def test_a_slope_outside_the_unit_interval_is_reported_with_a_warning():
    with pytest.warns(ff.EstimationWarning, match="outside"):
        assert estimate.dfa(X.cumsum()).hurst > 1.4
    with pytest.warns(ff.EstimationWarning, match="outside"):
        assert estimate.periodogram(np.diff(X)).hurst < 0


@every
def test_every_short_length_gives_a_result_or_the_least_length(estimator):
    for n in range(1, 70):
        with warnings.catch_warnings(action="ignore", category=ff.EstimationWarning):
            try:
                outcome = np.isfinite(estimator(X[:n]).hurst)
            except ValueError as error:
                outcome = n < 32 and "at least" in str(error)
        assert outcome, n


@every
@pytest.mark.parametrize(
    ("x", "error", "words"),
    [
        (np.append(X, np.nan), ValueError, "NaN at index 1003"),
        (np.append(np.inf, X), ValueError, "infinite"),
        (np.full(100, 0.1), ValueError, "constant"),
        ([X, np.ones_like(X)], ValueError, r"x\[1\] is constant"),
        ([], ValueError, "empty"),
        (X[:, None], ValueError, "last axis"),
        (X + 0j, TypeError, "complex"),
        (["a"] * 100, TypeError, "text"),
    ],
)
def test_bad_data(estimator, x, error, words):
    with pytest.raises(error, match=words):
        estimator(x)


@pytest.mark.parametrize(
    ("scales", "words"),
    [([4, 2000], "at least 2000"), ([8], "two"), ([1, 8], "from 3"), ([4.5, 8], "whole")],
)
def test_bad_scales(scales, words):
    with pytest.raises(ValueError, match=words):
        estimate.dfa(X, scales=scales)


@pytest.mark.parametrize("name", ["whittle", "periodogram", "wavelet", "variance_time"])
def test_a_strictly_periodic_series_is_refused(name):
    with pytest.raises(ValueError, match="periodic"):
        estimate.ESTIMATORS[name](np.tile([1.0, -1.0], 128))


@pytest.mark.parametrize("name", ["whittle", "local_whittle", "periodogram", "wavelet"])
def test_a_standard_error_is_the_scatter_of_the_estimates(name):
    found = estimate.ESTIMATORS[name](ff.fgn(8192, 0.6, size=1500, rng=1))
    # The scatter is known to 1.8%, and the formulas are asymptotic ones, good to about 5%.
    assert found.hurst.std() == pytest.approx(found.stderr.mean(), rel=0.1)
