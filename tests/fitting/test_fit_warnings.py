"""How sure a fit says that it is: its interval for H, its goodness of fit, and its warnings."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
import naive
from fastfgn.estimate.series import Series
from fastfgn.fitting.fit_warnings import problem_of_ranking

X = ff.fgn(101, 0.7, rng=1)


def test_the_interval_for_h_is_that_of_the_parameter_which_sets_it():
    x = ff.sample(ff.FARIMA(0.2, [-0.6]), 1000, rng=1)
    fit = ff.fit(x, "farima", order=(1, 0))
    # H is d + 1/2. The tolerance is that of 1.96 for the normal quantile.
    np.testing.assert_allclose(fit.hurst_interval, np.add(fit.conf_int()["d"], 0.5), atol=1e-5)
    assert fit.rival is None


def test_berans_statistic_is_scaled_by_its_exact_moments():
    fit = ff.fit(X, "farima")
    omega, power = naive.periodogram(X)
    shares = power / fit.model.spectrum(omega)
    shares /= shares.sum()
    # The shares of m independent exponentials have Dirichlet's distribution.
    m = shares.size
    second = 2 / (m * (m + 1))
    fourth = 24 / (m * (m + 1) * (m + 2) * (m + 3))
    two_squares = fourth / 6
    variance = m * fourth + m * (m - 1) * two_squares - (m * second) ** 2
    z = ((shares**2).sum() - m * second) / np.sqrt(variance)
    assert fit.p_value == pytest.approx(stats.norm.sf(z), rel=1e-5)


@pytest.mark.parametrize(
    ("parameters", "behind", "warns"),
    [(1, 7.9, True), (1, 8.1, False), (2, 1.9, True), (2, 2.1, False)],
)
def test_a_close_fit_with_another_h_is_named(parameters, behind, warns):
    fit = ff.fit(X, "fgn")
    best = dataclasses.replace(fit, parameters={"a": 0, "b": 0})
    other = dataclasses.replace(
        fit,
        model=ff.FGN(0.3),
        hurst_interval=(0.2, 0.4),
        parameters=dict.fromkeys("ab"[:parameters], 0),
        aic=best.aic + behind,
    )
    problem = problem_of_ranking(best, [other], Series(X, "noise", 1, 1, "a test"))
    assert "do not settle H" in problem if warns else problem is None


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_a_rival_is_nearly_as_likely_and_well_outside_the_interval():
    # An AR pole near 1 can take the place of long memory, so short series often have two optima.
    fits = [
        ff.fit(x, "farima", order=(1, 0))
        for x in ff.sample(ff.FARIMA(0.3, [0.4]), 256, size=12, rng=1)
    ]
    rivalled = [fit for fit in fits if fit.rival is not None]
    deficits = [fit.loglik - naive.whittle_loglik(fit.data, fit.rival.spectrum) for fit in rivalled]
    assert 1 < max(deficits) < 3
    for fit in rivalled:
        low, high = fit.hurst_interval
        assert not low - 0.05 <= fit.rival.asymptotic_hurst <= high + 0.05
