"""The bootstrap's interval for statistics that long memory biases."""

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.estimate.normal_scores import normal_scores
from fastfgn.runtime.intervals import interval_of_draws

N = 1024
MODEL = ff.FGN(0.9)
X = ff.sample(MODEL, N, rng=1)
#: The variance of the mean, by which the sample's variance falls short.
HIDDEN = N ** (2 * 0.9 - 2)


def correlation(x):
    scores = normal_scores(x)
    return np.corrcoef(scores[1:], scores[:-1])[0, 1]


def test_the_bias_of_a_variance_is_taken_off():
    found = ff.bootstrap(lambda x: np.log(x.var()), X, 400, model=MODEL, rng=1)
    # Medians, since a few of the plausible marginals have a far longer tail. Each is good to 0.01.
    bias = np.median(found.values)
    assert bias < -HIDDEN
    assert np.median(found.plausible) == pytest.approx(found.estimate - bias, abs=0.04)


def test_most_of_the_bias_of_a_correlation_is_taken_off():
    found = ff.bootstrap(correlation, X, 400, model=MODEL, rng=1)
    bias = found.values.mean() - MODEL.acf(1)
    assert bias < -1.5 * found.stderr
    # A patchwork has a little of that bias too.
    left = bias + found.plausible.mean() - found.estimate
    assert abs(left) < 0.4 * abs(bias)


def test_a_statistic_of_long_lags_is_not_moved():
    found = ff.bootstrap(lambda x: ff.estimate.dfa(x).hurst, X, 100, model=MODEL, rng=1)
    assert found.plausible.mean() == pytest.approx(found.estimate, abs=0.2 * found.stderr)


def test_a_lognormals_variance_and_high_quantile_are_covered():
    truth = stats.lognorm(1).var(), stats.lognorm(1).ppf(0.99)
    covered = 0
    for seed, x in enumerate(np.exp(ff.sample(MODEL, N, size=40, rng=2))):
        found = ff.bootstrap(lambda y: [y.var(), np.sort(y)[-11]], x, 60, model=MODEL, rng=seed)
        low, high = found.conf_int()
        covered += (low < truth) & (truth < high)
    assert covered.min() >= stats.binom.ppf(0.005, 40, 0.95)


def test_threads_change_nothing():
    one, two = (ff.bootstrap(correlation, X, 40, rng=1, workers=count) for count in (1, 2))
    np.testing.assert_array_equal(one.plausible, two.plausible)


def test_a_statistic_that_refuses_new_values_falls_back_with_a_warning():
    x = np.exp(X)
    with pytest.warns(ff.EstimationWarning, match="beyond the range"):
        found = ff.bootstrap(lambda y: y.mean() if y.max() <= x.max() else np.nan, x, 20, rng=1)
    assert np.mean(found.conf_int()) == pytest.approx(x.mean())


@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
def test_normal_draws_give_the_normal_interval_at_any_level(level):
    draws = stats.norm.ppf(np.arange(1, 200) / 200)
    assert interval_of_draws(draws, level) == pytest.approx(stats.norm.interval(level))
