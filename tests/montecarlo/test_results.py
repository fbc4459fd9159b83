"""What the results of `monte_carlo` and `bootstrap` make of their values."""

import json

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff

#: Their mean is 0.6, and their standard deviation 0.1.
VALUES = np.array([0.5, 0.6, 0.7])
Z_90 = stats.norm.isf(0.05)


def test_a_monte_carlo_result_as_plain_values():
    stderr = 0.1 / np.sqrt(3)
    summary = json.loads(json.dumps(ff.MonteCarloResult(VALUES).to_dict(0.9)))
    assert summary.pop("conf_int") == pytest.approx([0.6 - Z_90 * stderr, 0.6 + Z_90 * stderr])
    assert summary == pytest.approx({"mean": 0.6, "stderr": stderr, "replications": 3})
    assert ff.MonteCarloResult(VALUES[:1]).to_dict()["stderr"] is None


def test_a_bootstraps_interval_moves_against_a_known_bias():
    # Replicates with H = 0.8 read 0.6, so a reading of 0.65 stands for 0.85.
    summary = ff.Bootstrap(0.65, VALUES, ff.FGN(0.8), 0.8).to_dict(0.9)
    assert summary.pop("conf_int") == pytest.approx([0.85 - 0.1 * Z_90, 0.85 + 0.1 * Z_90])
    assert summary == pytest.approx(
        {"estimate": 0.65, "stderr": 0.1, "bias": -0.2, "truth": 0.8, "replications": 3}
    )


def test_without_a_truth_the_interval_stays_about_the_estimate():
    result = ff.Bootstrap(0.65, VALUES, ff.FGN(0.8), None)
    assert result.bias == pytest.approx(-0.05)
    assert np.mean(result.conf_int()) == pytest.approx(0.65)


def test_a_bootstrap_undoes_the_bias_of_an_estimator():
    def too_low(x):
        estimate = ff.estimate.whittle(x)
        return ff.Estimate("too low", estimate.n, estimate.hurst - 0.2, estimate.stderr, False)

    result = ff.bootstrap(too_low, ff.fgn(1024, 0.7, rng=1), 50, rng=1)
    assert result.bias == pytest.approx(-0.2, abs=4 * result.stderr / np.sqrt(50))
    low, high = result.conf_int(0.9999)
    assert result.estimate < low < 0.7 < high


def test_replicates_have_the_series_mean_scale_and_start():
    steps = 50 + 3 * ff.fgn(1024, 0.5, rng=1)
    path = np.append(7, steps).cumsum()
    result = ff.bootstrap(
        lambda y: [y[0], np.diff(y).mean(), np.diff(y).std()], path, 20, kind="path", rng=1
    )
    start, mean, sigma = result.values.T
    assert (start == 7).all()
    assert mean.mean() == pytest.approx(steps.mean(), abs=4 * stats.sem(mean))
    assert sigma.mean() == pytest.approx(steps.std(), abs=4 * stats.sem(sigma))


def test_a_table_has_a_row_for_each_number_of_a_short_array():
    def statistic(x):
        return {"top": x.max(), "pair": x[:2], "path": x}

    printed = repr(ff.monte_carlo(statistic, ff.FGN(0.7), 20, 50, rng=1))
    labels = [line.split()[0] for line in printed.splitlines()[1:-1]]
    assert labels == ["top", "pair[0]", "pair[1]", "path[0]", "path[19]"]
