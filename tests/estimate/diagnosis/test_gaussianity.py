"""The one test of whether a series is Gaussian: its false alarms, and what it finds."""

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.estimate.diagnosis.causes import departure_from_gaussian
from fastfgn.estimate.series import Series


def share_flagged(x):
    return np.mean(~Series(x, "noise", 1, 2, "a test").gaussian)


@pytest.mark.parametrize("n", [100, 1000, 4000])
@pytest.mark.parametrize("model", [ff.FGN(0.5), ff.FGN(0.95), ff.FARIMA(0.4, [0.9])], ids=repr)
def test_gaussian_noise_is_seldom_flagged(model, n):
    assert share_flagged(ff.sample(model, n, size=500, rng=1)) <= 0.01


def test_a_mild_skew_is_found_under_long_memory():
    assert stats.lognorm(0.1513).stats("s") == pytest.approx(0.46, abs=0.001)
    assert share_flagged(np.exp(0.1513 * ff.fgn(4000, 0.8, size=300, rng=1))) > 0.9


@pytest.mark.parametrize("dist", [stats.uniform(), stats.laplace()], ids=["light", "heavy"])
def test_symmetric_tails_are_found(dist):
    assert share_flagged(dist.rvs((50, 4000), random_state=1)) == 1


def test_smoothness_does_not_excuse_a_skew():
    skewed = np.exp(1.2 * np.sin(2 * np.pi * np.arange(14_400) / 288))
    wanted = f"skewness {stats.skew(skewed):.2g}, excess kurtosis {stats.kurtosis(skewed):.2g}"
    assert departure_from_gaussian(skewed) == wanted
    assert departure_from_gaussian(ff.fgn(4000, 0.8, rng=1)) is None
