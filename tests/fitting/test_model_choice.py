"""The choice of a model and of its order, and the warnings about it."""

import warnings

import numpy as np
import pytest

import fastfgn as ff
import naive

N = 4096
T = np.arange(N)
WHITE = ff.fgn(N, 0.5, size=1, rng=1)
tolerant = pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")


@tolerant
@pytest.mark.parametrize(
    "model",
    [
        ff.FARIMA(0, [0.9]),
        ff.FARIMA(0.3),
        ff.FARIMA(0.2, ma=[0.6]),
        ff.FARIMA(0.1, [0.5, -0.7], [0.8]),
    ],
    ids=repr,
)
def test_the_order_is_chosen_by_bic(model):
    x = ff.sample(model, 4000, rng=1)
    found = ff.fit(x, ff.FARIMA, order="auto")
    assert found.name == model.label
    assert found.name in [fit.name for fit in ff.compare(x)]
    assert found.hurst_interval[0] < model.asymptotic_hurst < found.hurst_interval[1]
    assert found.loglik >= naive.whittle_loglik(x, model.spectrum)
    assert found.bic <= min(ff.fit(x, "farima", order=k).bic for k in [(0, 0), (1, 1), (2, 2)])


def test_a_wrong_h_does_not_come_in_silence():
    wrong = 0
    for x in ff.fgn(500, 0.8, size=25, rng=1):
        with warnings.catch_warnings(record=True, action="always") as said:
            best = ff.compare(x, ["fgn", "cauchy"])[0]
        if best.hurst < 0.6:
            wrong += 1
            assert "FGN fits nearly as well" in str(said[0].message)
    with warnings.catch_warnings(action="ignore"):
        fits = [
            ff.fit(x, "farima", order=(1, 0))
            for x in ff.sample(ff.FARIMA(0.3, [0.5]), 256, size=40, rng=1)
        ]
    negative = [fit for fit in fits if fit.model.d < 0]
    assert wrong and negative
    assert all(fit.rival is not None or not fit.identifiable for fit in negative)
    assert any(fit.rival.d > 0.2 for fit in negative if fit.rival)


def test_compare_warns_if_its_best_fit_is_rejected():
    with pytest.warns(ff.EstimationWarning, match="the data reject it"):
        ff.compare(WHITE[0] + np.sin(T), ["fgn", "cauchy"])
