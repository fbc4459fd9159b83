"""A few values that carry most of the variance are named, and heavy tails are left alone."""

import warnings

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn import estimate
from fastfgn.estimate.diagnosis.outliers import dominant_values
from fastfgn.estimate.series import Series

COUNTS = 1000 + 100 * ff.fgn(4000, 0.8, rng=1)


def spoilt(x, places, value):
    x = x.copy()
    x[places] = value
    return x


def places_in(x):
    dominant = dominant_values(Series(x, "noise", 1, 16, "a test"))
    return [] if dominant is None else sorted(dominant[1])


CALLS = estimate.ESTIMATORS | {
    "lo_test": estimate.lo_test,
    "qu_test": estimate.qu_test,
    "rolling": lambda x: estimate.rolling(x, 500, step=500),
    "fit": lambda x: ff.fit(x, "fgn"),
    "compare": lambda x: ff.compare(x, ["fgn", ("farima", (0, 0))]),
    "bootstrap": lambda x: ff.bootstrap(estimate.whittle, x, 5, rng=1),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_wrapped_counter_is_named_with_the_h_of_the_rest(name):
    hurst = estimate.whittle(np.delete(COUNTS, 1234)).hurst
    with pytest.warns(ff.EstimationWarning) as caught:
        CALLS[name](spoilt(COUNTS, 1234, -(2.0**32)))
    (message,) = [str(warning.message) for warning in caught]
    assert "one value that carries most of its variance, -4.3e+09 at index 1,234" in message
    assert f"H = {hurst:.3f}" in message


def test_a_counter_that_is_reset_is_named_by_its_step():
    counter = np.cumsum(COUNTS)
    counter[3000:] -= counter[3000]
    with pytest.warns(ff.EstimationWarning, match=r"one step .* at index 3,000"):
        estimate.whittle(counter, kind="path")


@pytest.mark.parametrize("places", [[0], [3999], [5, 900, 3100], list(range(700, 720))])
def test_marks_for_missing_values_are_all_found(places):
    assert places_in(spoilt(COUNTS, places, -9999)) == places


@pytest.mark.parametrize("every", [12, 430])
def test_a_counter_that_wraps_often_is_no_cycle(every):
    x = spoilt(COUNTS, slice(5, None, every), -(2.0**32))
    with pytest.warns(ff.EstimationWarning, match=f"has {(x < 0).sum()} values that carry"):
        estimate.whittle(x)


def test_great_key_frames_are_a_cycle():
    x = COUNTS * np.where(np.arange(COUNTS.size) % 250, 1, 100)
    with pytest.warns(ff.EstimationWarning, match="has a period of 250 samples"):
        estimate.whittle(x)


def test_a_fault_among_very_sparse_counts():
    x = spoilt(np.zeros(4000), [30, 900, 2500], 1)
    assert places_in(spoilt(x, 7, 20)) == []
    assert places_in(spoilt(x, 7, 2.0**32)) == [7]


def test_gaps_do_not_move_the_index():
    x = spoilt(spoilt(COUNTS[:500], 77, 1e12), slice(60, 77), np.nan)
    with pytest.warns(ff.EstimationWarning, match=r"one value .* at index 77;"):
        ff.fit(x, "fgn", likelihood="exact")


def test_the_spoilt_series_of_a_batch_is_named():
    with pytest.warns(ff.EstimationWarning, match=r"x\[1\] has one value .* at index 7;"):
        estimate.wavelet([COUNTS, spoilt(COUNTS, 7, 1e16)])


@pytest.mark.parametrize("marginal", [stats.lognorm(2), stats.pareto(1.2), stats.poisson(0.05)])
def test_heavy_tails_are_no_fault(marginal):
    rows = marginal.isf(stats.norm.sf(ff.fgn(500, 0.8, size=50, rng=1)))
    assert not any(places_in(row) for row in rows if np.ptp(row))


TRACES = [
    "NileMin",
    "ethernetTraffic",
    "videoVBR",
    "NhemiTemp",
    "NBSdiff1kg",
    "isp-5min",
    "abilene-5min",
    "worldcup-1min",
]


@pytest.mark.parametrize("name", TRACES)
def test_real_traces_have_none_until_a_counter_wraps(real_trace, name):
    x = np.loadtxt(real_trace(f"{name}.txt"))
    assert places_in(x) == places_in(np.diff(x)) == []
    assert places_in(spoilt(x, 100, 2.0**64)) == [100]


@pytest.mark.parametrize("slot", [0.001, 0.01, 0.1, 1.0])
def test_bursts_of_packets_are_no_fault(real_trace, slot):
    with warnings.catch_warnings(action="ignore"):
        x = ff.read_trace(real_trace("BC-pAug89-small.TL"), slot=slot)
    assert places_in(x) == []


def test_like_names_a_wrapped_counter():
    with pytest.warns(ff.DataWarning) as caught:
        ff.traffic.like(spoilt(COUNTS, 1234, 2.0**32))
    (warning,) = caught
    assert "4.3e+09 at index 1,234" in str(warning.message)
