"""The scatter that the bootstrap finds, against the known one."""

import warnings

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn import estimate

N = 4096
T = np.arange(N)
WHITE = ff.fgn(N, 0.5, size=1, rng=1)


def test_the_bootstrap_finds_the_scatter_that_skew_gives():
    x = ff.sample(ff.traffic.Marginal(ff.FGN(0.75), stats.lognorm(1)), N, size=1000, rng=1)
    with warnings.catch_warnings(action="ignore"):
        plain = estimate.whittle(x)
    found = [ff.bootstrap(estimate.whittle, row, 50, rng=1) for row in x[:20]]
    assert plain.hurst.std() > 1.8 * plain.stderr.mean()
    assert np.mean([one.stderr for one in found]) == pytest.approx(plain.hurst.std(), rel=0.2)
    assert sum(low < 0.75 < high for low, high in (one.conf_int() for one in found)) >= 16


def test_the_bootstrap_serves_any_statistic():
    x = 5 + 2 * ff.fgn(N, 0.8, rng=1)
    found = ff.bootstrap(lambda y: [y.mean(), y.std()], x, 400, rng=1)
    # The spread of the mean follows the fitted H, which is known to 0.01: 8%, and 4% from sampling.
    assert found.stderr[0] == pytest.approx(2 * N**-0.2, rel=0.3)
    np.testing.assert_array_equal(
        ff.bootstrap(np.mean, x, 400, rng=1, workers=1).values, found.values[:, 0]
    )
    assert ff.bootstrap(estimate.variance_time, x, rng=1).bias < -0.02
    path = ff.bootstrap(
        lambda y: np.diff(y).mean(), np.append(0, x).cumsum(), 400, kind="path", rng=1
    )
    np.testing.assert_allclose(path.values, found.values[:, 0], rtol=1e-6)
    short = ff.sample(ff.FARIMA(0, [0.7]), 2000, rng=1)
    assert ff.bootstrap(np.mean, short, rng=1).process.label == "FARIMA(1,d,0)"
    with pytest.warns(ff.EstimationWarning, match="no stationary model"):
        ff.bootstrap(np.mean, WHITE[0] + np.sin(T / 5) + np.sin(T / 2) + np.sin(T), 5)
