"""Estimates on data that are not fGn: the warnings, and the tests of long memory."""

import warnings

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
import naive
from fastfgn import estimate
from fastfgn.estimate import significance

N = 4096
T = np.arange(N)
WHITE = ff.fgn(N, 0.5, size=40, rng=1)


def messages(function, rows):
    with warnings.catch_warnings(record=True, action="always") as said:
        for row in rows:
            function(row)
    return [str(one.message) for one in said]


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (ff.sample(ff.FARIMA(0, [0.5]), N, size=40, rng=1), "short memory; use local_whittle"),
        (np.exp(ff.sample(ff.FARIMA(0, [0.5]), N, size=40, rng=1)), "short memory"),
        (WHITE + np.sin(2 * np.pi * T / 24) / 2, "a period of 24 samples"),
        (WHITE + 0.5 * (T >= 2048), "a level shift of"),
        (WHITE + T / N, "a trend of"),
    ],
)
def test_whittle_names_the_cause_of_a_misfit(x, words):
    assert sum(words in message for message in messages(estimate.whittle, x)) >= 36
    with pytest.warns(
        ff.EstimationWarning, match=r"fGn does not fit (39|40) of 40 series, such as x\["
    ):
        estimate.whittle(x)


def test_the_p_value_is_that_of_the_plain_periodogram():
    x = ff.fgn(N, 0.7, rng=1)
    for series in x + 0.3 * np.sin(2 * np.pi * T * 700 / N), x + np.sin(2 * np.pi * T / N) / 2:
        with pytest.warns(ff.EstimationWarning):
            found = estimate.whittle(series)
        omega, power = naive.periodogram(series)
        shares = power / naive.fgn_spectrum(found.hurst, omega)
        tails = (1 - shares / shares.sum()) ** (omega.size - 1)
        assert found.p_value == pytest.approx(3 * min(tails[0], omega.size * tails.min()), rel=1e-2)


@pytest.mark.parametrize("dist", [stats.norm(), stats.expon(), stats.lognorm(1)])
def test_fgn_is_seldom_rejected_alone_or_in_a_batch(dist):
    x = ff.sample(ff.traffic.Marginal(ff.FGN(0.75), dist), N, size=(20, 100), rng=1)
    with warnings.catch_warnings(action="ignore"):
        found = estimate.whittle(x)
    assert np.mean(found.p_value < 0.003) < 0.01
    assert messages(estimate.whittle, [*x, x]) == []
    gaussian = dist.dist.name == "norm"
    assert (found.gaussian == gaussian).all()
    assert ("interval is too narrow" in repr(estimate.whittle(x[0, 0]))) != gaussian
    if gaussian:
        assert stats.binomtest(int((found.p_value < 0.05).sum()), 2000, 0.05).pvalue > 1e-3


@pytest.mark.parametrize(
    ("x", "kind"),
    [
        (np.where(WHITE[0] > 0, 0.1 + 0.2, 0.3), "noise"),
        (np.diff(np.linspace(0, 100, N)), "noise"),
        (1e6 + 0.1 * T, "path"),
    ],
)
def test_a_series_that_is_constant_but_for_rounding_is_refused(x, kind):
    with pytest.raises(ValueError, match=r"constant.* but for rounding"):
        estimate.whittle(x, kind=kind)
    assert estimate.whittle(1e12 + WHITE[0]).hurst == pytest.approx(
        estimate.whittle(WHITE[0]).hurst, abs=1e-4
    )


def test_lo_and_qu_on_the_nile(real_trace):
    x = ff.read_trace(real_trace("NileMin.txt"))
    found = [estimate.lo_test(x, lags).statistic for lags in (0, 5, 10)]
    np.testing.assert_allclose(found, [4.66268, 2.56727, 2.08208], atol=5e-6)
    assert estimate.qu_test(x, 68).statistic == pytest.approx(0.85640, abs=5e-5)


def test_the_p_values_of_the_published_critical_values():
    np.testing.assert_allclose(
        significance._bridge_range_p_value(np.array([0.809, 1.862])), 0.05, 0.01
    )
    # Qu's values come from 10,000 simulated paths, so each level has a binomial error.
    found = significance._qu_p_value(np.array([1.118, 1.252, 1.374, 1.517]), 0.02)
    levels = np.array([0.1, 0.05, 0.025, 0.01])
    assert (np.abs(found - levels) < 4 * np.sqrt(levels * (1 - levels) / 10_000)).all()


def test_lo_and_qu_tell_their_alternatives():
    short, long = (
        ff.sample(ff.FARIMA(0, [0.5]), N, size=300, rng=1),
        ff.fgn(N, 0.8, size=300, rng=1),
    )
    assert (
        np.mean(estimate.lo_test(short).p_value < 0.05)
        < 0.1
        < 0.8
        < np.mean(estimate.lo_test(long).p_value < 0.05)
    )
    assert np.mean(estimate.qu_test(long).p_value < 0.05) < 0.08
    assert (estimate.qu_test(WHITE + 0.5 * (T >= 2048)).p_value < 0.05).all()
    assert estimate.lo_test(long).statistic[7] == pytest.approx(estimate.lo_test(long[7]).statistic)
