"""The interval of a mean whose values have a long tail."""

import warnings

import numpy as np
import pytest
from scipy import special, stats

import fastfgn as ff
from fastfgn.montecarlo.precision import measure
from fastfgn.montecarlo.summary.heavy_tails import pareto_fit

OPTIONS = {"vectorized": True, "workers": 1}


def pareto(index):
    return lambda x: special.ndtr(x[:, 0]) ** (-1 / index)


@pytest.mark.parametrize("shape", [-0.3, 0, 0.4, 0.9])
def test_the_fit_finds_the_law_of_its_own_quantiles(shape):
    quantiles = stats.genpareto(shape, scale=3).ppf((np.arange(2000) + 0.5) / 2000)
    assert pareto_fit(quantiles) == pytest.approx((shape, 3), rel=0.01, abs=0.01)


@pytest.mark.parametrize(
    ("statistic", "truth"), [(lambda x: np.exp(2 * x[:, 0]), np.exp(2)), (pareto(1.5), 3)]
)
def test_a_run_that_stops_by_rtol_covers(statistic, truth):
    covered = 0
    for seed in range(60):
        with warnings.catch_warnings(action="ignore"):
            found = ff.monte_carlo(statistic, ff.FGN(0.5), 1, 10**4, rtol=0.1, rng=seed, **OPTIONS)
        low, high = found.conf_int()
        covered += low < truth < high
    assert covered >= stats.binom.ppf(0.01, 60, 0.95)


def test_each_entry_reaches_further_on_the_side_of_its_own_tail():
    x = np.random.default_rng(1).standard_normal(3000)
    found = ff.MonteCarloResult(np.column_stack([np.exp(2 * x), x, -np.exp(2 * x)]))
    below, above = np.abs(found.conf_int() - found.mean) / found.stderr
    assert above[0] == pytest.approx(below[2])
    assert above[0] > 3
    assert [*below[:2], *above[1:]] == pytest.approx([stats.norm.isf(0.025)] * 4)
    assert "95% interval" in repr(found)


def test_only_skewed_values_go_on_to_show_their_tail():
    x = np.random.default_rng(1).standard_normal(3200)
    assert measure(np.exp(x)).skewness == pytest.approx(stats.skew(np.exp(x)))
    assert measure(x[:100]).next_look_at_tail() == 100
    looks = [measure(np.exp(3 * x[:count])).next_look_at_tail() for count in (100, 2000, 3200)]
    assert looks == [200, 3200, 3200]


@pytest.mark.parametrize("rtol", [None, 0.5])
def test_an_infinite_mean_gets_a_warning(rtol):
    for seed in range(10):
        with pytest.warns(ff.EstimationWarning):
            ff.monte_carlo(pareto(0.9), ff.FGN(0.5), 1, 20_000, rtol=rtol, rng=seed, **OPTIONS)
