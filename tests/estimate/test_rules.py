"""The estimators' rules and thresholds, each against its formula or a case worked by hand."""

import json
import math
from typing import get_args

import numpy as np
import pytest

import fastfgn as ff
import naive
from fastfgn import estimate
from fastfgn.estimate.catalogue import EstimatorName
from fastfgn.estimate.diagnosis import trends
from fastfgn.estimate.fourier import fgn_fit

X = ff.fgn(2000, 0.8, rng=1)
T = np.arange(X.size)


@pytest.mark.parametrize("phi", [-0.5, 0.3, 0.6, 0.9])
def test_lo_test_takes_its_lags_by_the_rule_of_andrews(phi):
    x = ff.sample(ff.FARIMA(0, [phi]), 2000, rng=1)
    centred = x - x.mean()
    rho = centred[1:] @ centred[:-1] / (centred @ centred)
    wanted = math.floor((3 * x.size / 2) ** (1 / 3) * abs(2 * rho / (1 - rho**2)) ** (2 / 3))
    found = estimate.lo_test(x)
    assert found.lags == wanted
    assert found.statistic == estimate.lo_test(x, wanted).statistic


@pytest.mark.parametrize("lags", [0, 1, 7])
def test_the_statistic_of_lo(lags):
    centred = X - X.mean()
    squares = centred @ centred
    for j in range(1, lags + 1):
        squares += 2 * (1 - j / (lags + 1)) * (centred[j:] @ centred[:-j])
    wanted = np.ptp(centred.cumsum()) / math.sqrt(squares)
    assert estimate.lo_test(X, lags).statistic == pytest.approx(wanted, rel=1e-10)


@pytest.mark.parametrize("trim", [0.02, 0.5])
def test_the_statistic_of_qu(trim):
    x = X + 3 * T / T.size
    bins = int(x.size**0.7)
    hurst = estimate.local_whittle(x, bandwidth=bins).hurst
    omega, power = (part[:bins] for part in naive.periodogram(x))
    ratios = power / omega ** (1 - 2 * hurst)
    nu = np.log(omega) - np.log(omega).mean()
    terms = nu * (ratios / ratios.mean() - 1)
    greatest = max(abs(terms[:k].sum()) for k in range(int(trim * bins), bins + 1))
    found = estimate.qu_test(x, trim=trim)
    assert found.bandwidth == bins
    assert found.statistic == pytest.approx(greatest / np.linalg.norm(nu), rel=1e-8)


def test_a_test_prints_the_verdict_of_its_p_value():
    assert "is rejected" in repr(estimate.Significance("lo_test", 100, 2.0, 0.04))
    assert "may be all" in repr(estimate.Significance("lo_test", 100, 1.8, 0.06))


@pytest.mark.parametrize(
    ("small", "rejected"),
    [([1e-3] * 5, False), ([1e-3] * 6, True), ([1e-6], False), ([1e-7], True)],
)
def test_a_batch_is_rejected_for_many_misfits_or_one_gross_one(small, rejected):
    p_values = np.full(100, 0.5)
    p_values[: len(small)] = small
    assert fgn_fit.is_rejected(p_values) == rejected


def test_a_shift_and_a_trend_are_placed_and_sized():
    time = np.arange(2048)
    noise = 0.01 * ff.fgn(time.size, 0.5, rng=1)
    shifted = noise - 2.0 * (time >= 512)
    assert trends.level_change(shifted) == (512, pytest.approx(-2 / shifted.std(), rel=0.01))
    rising = noise + 2.0 * time / time.size
    assert trends.level_change(rising) == (None, pytest.approx(2 / rising.std(), rel=0.01))


def test_a_stronger_harmonic_does_not_hide_the_period():
    x = X + np.sin(2 * np.pi * T / 40) + 3 * np.sin(2 * np.pi * T / 20)
    assert estimate.periods(x) == (40,)


def test_a_longer_wavelet_carries_the_error_of_its_correction():
    # The correction changes a slope's effect on H, and the standard error by the same factor.
    x = ff.fgn(4096, 0.2, rng=1)
    nearby = ff.fgn(4096, 0.21, rng=1)
    corrected, plain = (
        estimate.wavelet([x, nearby], moments=4, corrected=flag) for flag in (True, False)
    )
    rate = np.diff(corrected.hurst) / np.diff(plain.hurst)
    assert corrected.stderr.mean() / plain.stderr.mean() == pytest.approx(rate[0], rel=0.01)


def test_the_descriptions_take_a_path():
    path = np.append(0, X).cumsum()
    np.testing.assert_allclose(estimate.acf(path, 5, kind="path"), estimate.acf(X, 5))
    np.testing.assert_allclose(estimate.qq(path, kind="path"), estimate.qq(X), atol=1e-12)
    with pytest.raises(ValueError, match="kind"):
        estimate.qq(X, kind="walk")


def test_every_result_turns_into_plain_values():
    found = estimate.whittle(X)
    assert found.to_dict(0.5)["conf_int"] == list(found.conf_int(0.5))
    assert estimate.dfa(X).to_dict()["stderr"] is None
    spectrum = estimate.multifractal_dfa(X, [1, 2])
    assert json.loads(json.dumps(spectrum.to_dict()))["hurst"] == spectrum.hurst.tolist()
    assert estimate.qq([2, 1]).to_dict()["sample"] == [1, 2]


def test_the_type_of_an_estimators_name_lists_them_all():
    assert set(get_args(EstimatorName)) == set(estimate.ESTIMATORS)
