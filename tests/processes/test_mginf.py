import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.processes.mginf import distributions, survival
from fastfgn.traffic import MGInf, mginf, mginf_stream
from fastfgn_kernels.jit import kernel
from fastfgn_kernels.random.inversion import NEVER, first_below, poisson
from support import assert_mean

TRIANGLE = ff.Stationary(lambda k: np.maximum(1 - k / 3000, 0))
MODELS = [
    ff.FGN(0.8),
    *(ff.GeneralizedFGN(h, a) for h, a in ((0.6, 0.5), (0.9, 0.5), (0.75, 0.2), (0.75, 0.9))),
    *(ff.GeneralizedCauchy(a, b) for a, b in ((0.5, 0.05), (0.5, 0.9), (0.1, 0.5), (1, 0.5))),
    ff.FARIMA(0.4, [0.1]),
    TRIANGLE,
]


def inverse(panels, level):
    return first_below(panels, level)


def poisson_counts(mean, uniforms):
    return np.array([poisson(mean, u) for u in uniforms])


def assert_poisson(counts, mean):
    """Chi-squared over up to 20 classes of similar probability."""
    edges = np.unique(stats.poisson.ppf(np.linspace(0.03, 0.97, 19), mean))
    expected = np.diff(stats.poisson.cdf(edges, mean), prepend=0, append=1) * counts.size
    observed = np.bincount(np.searchsorted(edges, counts), minlength=expected.size)
    assert stats.chisquare(observed, expected).pvalue > 1e-5


@pytest.mark.parametrize("model", MODELS, ids=lambda model: repr(model)[:40])
def test_marginal_and_correlation_from_the_first_slot_to_beyond_every_table(model):
    mean, lags = 4, np.array([1, 2, 10, 100, 1000, 10_000, 100_000])
    stream = mginf_stream(model, mean=mean, size=1000, rng=1)
    assert stream._source.rates.size < 100_000
    x = np.column_stack(
        [stream.take(k)[:, -1] for k in [1, *np.diff(lags[:-1], prepend=0), *[10_000] * 9]]
    )
    x = x[:, [*range(7), -1]]
    assert_poisson(x[:, 0], mean)
    assert_poisson(x[:, -1], mean)
    assert_mean((x[:, 1:] - x[:, :1]) ** 2 / (2 * mean), 1 - model.acf(lags))


@pytest.mark.parametrize("model", [ff.FGN(0.9), ff.GeneralizedCauchy(0.5, 0.05)], ids=repr)
def test_correlation_along_long_paths(model):
    x, lags = mginf(model, 400_000, mean=30, size=40, rng=2), [1, 7, 300, 5000, 100_000]
    halves = [[np.mean((row[k:] - row[:-k]) ** 2) / 60 for k in lags] for row in x]
    assert_mean(halves, 1 - model.acf(lags), sigmas=5)


@pytest.mark.parametrize("mean", [0.01, 1, 100, 1e4, 1e6])
def test_any_mean(mean):
    x = mginf(ff.FGN(0.8), 300, mean=mean, size=800 if mean > 1e3 else 20_000, rng=3)
    assert x.dtype == np.int64
    assert x.min() >= 0
    assert_poisson(x[:, 0], mean)
    assert_poisson(x[:, -1], mean)
    assert_mean((np.diff(x) ** 2).mean(axis=1) / (2 * mean), 1 - 0.515717)


def test_white_and_frozen_correlations():
    assert_poisson(mginf(ff.FGN(0.5), 100_000, mean=3, rng=1), 3)
    x = mginf(ff.Stationary(np.ones_like), 100, mean=7, size=2000, rng=1)
    assert (x == x[:, :1]).all()
    assert_poisson(x[:, 0], 7)


@pytest.mark.parametrize("mean", [1e-3, 2.5, 49.9, 700, 3e5])
def test_poisson_tables_and_sampler(mean):
    table = distributions.tabulate([distributions.poisson_weights(mean)])
    outcomes = np.arange(table.limits.size) + table.headers[0, 2]
    found = np.diff(np.array([-1, *table.limits.tolist()], object)).astype(float) / 2.0**63
    np.testing.assert_allclose(found, stats.poisson.pmf(outcomes, mean), rtol=1e-8, atol=1e-15)
    # On a lattice of uniforms, each outcome's share is right to one point.
    counts = kernel(poisson_counts)(float(mean), (np.arange(100_000) + 0.5) / 100_000)
    values, shares = np.unique(counts, return_counts=True)
    np.testing.assert_allclose(shares, 100_000 * stats.poisson.pmf(values, mean), atol=1.001)


@pytest.mark.parametrize("model", [ff.FGN(0.8), ff.GeneralizedCauchy(0.5, 0.05)], ids=repr)
def test_the_survival_functions_are_inverted_to_the_slot(model):
    invert = kernel(inverse)
    for function in model.correlation_drop, model.acf:
        panels = survival.panels(model, function, NEVER)
        for lag in 1, 17, 70_000, 123_456_789:
            assert invert(panels, function(np.array([lag - 1.0, lag])).mean()) == lag
        assert invert(panels, function(np.array([1e18]))[0]) == pytest.approx(1e18, rel=1e-9)
        assert invert(panels, function(np.array([1e19]))[0]) == NEVER


def test_a_kink_is_found_exactly():
    assert (
        kernel(inverse)(survival.panels(TRIANGLE, TRIANGLE.correlation_drop, NEVER), 1e-6) == 3000
    )


def test_rows_depend_on_the_seed_alone():
    whole = mginf(ff.FGN(0.8), 5000, mean=20, size=(3, 200), rng=1, workers=2)
    np.testing.assert_array_equal(
        whole, mginf(ff.FGN(0.8), 5000, mean=20, size=(3, 200), rng=1, workers=1)
    )
    np.testing.assert_array_equal(whole[0, 0], mginf_stream(ff.FGN(0.8), mean=20, rng=1).take(5000))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (ff.GeneralizedCauchy(1.962, 0.221), "not convex at lag 1"),
        (ff.FGN(0.3), "negative at lag 1"),
        (ff.Stationary(lambda k: np.where(k == 50, 0.1, 0.9**k)), "rises after lag 49"),
        (
            ff.Stationary(lambda k: np.where(k > 1e6, 0, (1 + k) ** -0.5)),
            r"not convex at lag 999\d+",
        ),
    ],
)
def test_other_correlations_are_refused(model, words):
    with pytest.raises(ValueError, match=f"{words}.*traffic.marginal"):
        mginf_stream(model, mean=5)


@pytest.mark.parametrize("phi", [0.5, 0.9, 0.999])
def test_an_autoregression_has_geometric_services(phi):
    model = ff.FARIMA(0, [phi])
    rates = mginf_stream(model, mean=10)._source.rates
    np.testing.assert_allclose(rates, 10 * (1 - phi) * phi ** np.arange(rates.size), atol=1e-12)
    x = mginf(model, 21, mean=10, size=20_000, rng=1) - 10
    assert_mean(x[:, :1] * x[:, [0, 1, 20]], 10 * phi ** np.array([0, 1, 20]))


def test_service_survival_in_closed_form():
    k = np.array([[0, 1, 7], [1e4, 1e9, 1e15]])
    queue = MGInf(ff.GeneralizedCauchy(1, 1), 10)  # r(k) = 1 / (1 + k)
    np.testing.assert_allclose(queue.service_survival(k), 2 / ((k + 1) * (k + 2)), rtol=1e-12)
    assert queue.service_survival(-3) == 1
    assert queue.service_survival(7.9) == queue.service_survival(7)
    assert MGInf(ff.FGN(0.5), 10).service_survival([0, 1, 9]).tolist() == [1, 0, 0]


def test_services_in_a_nearly_empty_queue_have_that_survival():
    """A busy period is one service, unless another customer comes during it or just after it."""
    queue = MGInf(ff.GeneralizedFGN(0.75, 0.5), 0.002)
    x = ff.sample(queue, 2**23, rng=1)
    arrivals = np.flatnonzero((x[:-21] == 0) & (x[1:-20] == 1)) + 1
    k = np.array([1, 2, 5, 20])
    still_busy = np.minimum.accumulate(x[arrivals[:, None] + np.arange(21)], axis=1)[:, k] > 0
    assert_mean(still_busy, queue.service_survival(k))


def test_service_survival_refuses_a_correlation_that_no_queue_has():
    with pytest.raises(ValueError, match="not convex"):
        MGInf(ff.GeneralizedCauchy(1.962, 0.221), 10).service_survival(100)
    with pytest.raises(ValueError, match="no service ever ends"):
        MGInf(ff.Stationary(np.ones_like), 10).service_survival(1)
    with pytest.raises(ValueError, match="k must be finite"):
        MGInf(ff.FGN(0.8), 10).service_survival(np.nan)
