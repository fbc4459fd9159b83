import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import fastfgn as ff
from fastfgn.generation import catalogue
from fastfgn.generation.statespace import method
from support import covariance_miss

LAGS = np.unique(np.geomspace(1, 1e12, 1500).round())
HURSTS = [0.01, 0.027, 0.1, 0.3, 0.4999, 0.5001, 0.6, 0.8, 0.95, 0.999]
OTHERS = [
    ff.GeneralizedFGN(0.75, 0.5),
    ff.GeneralizedFGN(0.99, 0.1),
    ff.GeneralizedCauchy(1.962, 0.221),
    ff.GeneralizedCauchy(0.321, 0.503),
    ff.GeneralizedCauchy(2, 3),
]
SHAPED = [ff.FARIMA(0.3, [0.5], [0.4]), ff.FARIMA(-0.3, [0.9, -0.5]), ff.FARIMA(0, ma=[0.5])]


def filter_errors(model):
    stream = ff.stream(model)
    return stream, stream._source.modal.covariance().at(LAGS) - model.acf(LAGS)


@pytest.mark.parametrize("family", [ff.FGN, lambda h: ff.FARIMA(h - 0.5)], ids=["fgn", "farima"])
@pytest.mark.parametrize("hurst", HURSTS)
def test_fractional_noise_to_lag_1e12(family, hurst):
    stream, errors = filter_errors(family(hurst))
    assert np.abs(errors).max() <= stream.covariance_error * 1.01 + 1e-15 < 1e-9
    assert np.abs(errors / family(hurst).acf(LAGS)).max() < 1e-6


@pytest.mark.parametrize("model", OTHERS, ids=repr)
def test_other_families_to_lag_1e12(model):
    stream, errors = filter_errors(model)
    assert np.abs(errors).max() <= stream.covariance_error * 1.05 + 1e-15 < 1e-6


@given(st.floats(0.02, 2), st.floats(0.01, 10))
def test_any_cauchy_model_streams(alpha, beta):
    assert ff.stream(ff.GeneralizedCauchy(alpha, beta)).covariance_error < 1e-6


@pytest.mark.parametrize("hurst", [0.01, 0.2, 0.45])
def test_sums_of_antipersistent_noise(hurst):
    modal = ff.stream(ff.FGN(hurst))._source.modal
    # The filter sums to 0, so its response to a step is the sum of c exp(-rate t).
    c, coupling = modal.gains / np.expm1(-modal.rates), modal.mode_covariance()
    assert modal.head[0] == pytest.approx(c.sum(), rel=1e-14)
    for m in 1, 1e3, 1e6, 1e9:
        past = c * np.expm1(-m * modal.rates)
        within = c @ (coupling * -np.expm1(-m * np.add.outer(modal.rates, modal.rates))) @ c
        assert within + past @ coupling @ past == pytest.approx(m ** (2 * hurst), rel=1e-6)


@pytest.mark.parametrize(
    "model", [*map(ff.FGN, (0.01, 0.5, 0.8, 0.999)), ff.FARIMA(0.4), *OTHERS, *SHAPED], ids=repr
)
def test_the_kernel_has_that_covariance_from_the_start_and_across_blocks(model):
    for n in 1, 33, 1100:
        plan = ff.plan(model, n, method="statespace")
        assert covariance_miss(plan) < plan.covariance_error * 1.05 + 1e-12 < 1e-8


def test_the_block_kernel_equals_the_plain_recursion():
    n = 100_000
    plan = ff.plan(ff.FGN(0.9), n, method="statespace")
    modal, z = plan._source.modal, np.random.default_rng(1).standard_normal(n)
    modes = (
        signal.lfilter([0, g], [1, -np.exp(-x)], z)
        for g, x in zip(modal.gains, modal.rates, strict=True)
    )
    found = plan.transform(np.pad(z, (0, plan.noise_size - n)))
    np.testing.assert_allclose(found, modal.head[0] * z + sum(modes), atol=1e-10)


def test_a_short_plan_has_fewer_modes():
    short, long = (ff.plan(ff.FGN(0.8), n, method="statespace") for n in (1000, 10**8))
    assert short.noise_size - short.n < long.noise_size - long.n


def test_auto_chooses_by_length_and_never_takes_a_wrong_filter(monkeypatch):
    model, n = ff.FGN(0.8), catalogue._CROSSOVER
    assert [ff.plan(model, k).method for k in (n - 1, n)] == ["circulant", "statespace"]
    monkeypatch.setattr(method, "mixtures", lambda model, horizon: [ff.FGN(0.801).mixture(horizon)])
    assert ff.plan(model, n).method == "circulant"
    with pytest.raises(ValueError, match="would be wrong by"):
        ff.stream(model)


def test_a_users_function_cannot_stream():
    with pytest.raises(ValueError, match="'circulant'"):
        ff.stream(ff.Stationary(lambda k: 0.5**k))
