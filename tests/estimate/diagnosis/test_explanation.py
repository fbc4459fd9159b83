"""One diagnosis of a series: the likeliest cause, the same from every function, and said once."""

import re
import warnings

import numpy as np
import pytest
from scipy import signal

import fastfgn as ff
from fastfgn import estimate
from fastfgn.estimate.diagnosis import trends

N = 4032
TIME = np.arange(N)
NOISE = ff.fgn(N, 0.75, rng=1)
DAILY = 100 + NOISE + 20 * np.sin(2 * np.pi * TIME / 288)


def said(function, *args, **options):
    """Return the warnings of a call."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*args, **options)
    return [str(warning.message) for warning in caught]


def bootstrap(x):
    return ff.bootstrap(estimate.whittle, x, 5, rng=1)


CALLS = {
    "whittle": estimate.whittle,
    "local_whittle": estimate.local_whittle,
    "dfa": estimate.dfa,
    "rolling": lambda x: estimate.rolling(x, 1000, step=1000),
    "fit": lambda x: ff.fit(x, "fgn"),
    "compare": lambda x: ff.compare(x, ["fgn", ("farima", (0, 0))]),
    "bootstrap": bootstrap,
}


@pytest.mark.parametrize("name", CALLS)
def test_a_day_is_named_once_and_is_not_taken_for_a_random_walk(name):
    (message,) = said(CALLS[name], DAILY)
    assert ": x has a period of 288 samples; take it out with estimate.deseasonalize" in message
    assert "random walk" not in message


def test_the_remedy_for_a_day_gives_the_h_that_it_promises():
    (message,) = said(estimate.whittle, DAILY)
    steady = estimate.whittle(estimate.deseasonalize(DAILY))
    assert f"H = {steady.hurst:.3f}" in message
    assert steady.hurst == pytest.approx(estimate.whittle(NOISE).hurst, abs=steady.stderr)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (np.cumsum(NOISE), "moves too smoothly for noise; if x is a random walk"),
        (NOISE + 30 * TIME / N, "has a trend"),
        (NOISE + 20 * (TIME >= N // 2), "has a level shift"),
        (NOISE + 4 * (TIME >= N // 2), "has a level shift"),
    ],
)
def test_whittle_and_fit_name_the_same_cause(x, cause):
    for name in "whittle", "fit":
        (message,) = said(CALLS[name], x)
        assert f": x {cause}" in message


def test_like_and_like_family_name_the_same_causes():
    (message,) = said(ff.traffic.like, np.cumsum(NOISE))
    assert "x moves too smoothly for noise" in message
    with pytest.raises(ValueError, match=r"a period of 288 samples; use traffic\.like"):
        ff.traffic.like_family(DAILY, "fgn")


@pytest.mark.parametrize("function", [estimate.whittle, CALLS["fit"], ff.traffic.like])
def test_three_days_are_not_taken_for_a_random_walk(function):
    (message,) = said(function, DAILY[: 3 * 288])
    assert "x seems to have a period of 288 samples" in message


def test_like_names_the_period_that_it_was_not_given():
    messages = said(ff.traffic.like, DAILY[:2000], period=None)
    assert [message for message in messages if "x has a period of 288 samples" in message]


def test_short_memory_is_the_last_resort():
    (message,) = said(estimate.whittle, signal.lfilter([1], [1, -0.5], ff.fgn(N, 0.5, rng=1)))
    assert message.startswith("whittle: x seems to have short memory")


def test_a_batch_names_the_series_that_it_diagnosed():
    (message,) = said(estimate.whittle, [NOISE, DAILY])
    assert "x[1] has a period of 288 samples" in message


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
@pytest.mark.parametrize("x", [NOISE[:500], np.exp(NOISE[:500]), DAILY[:500]])
def test_fgn_has_one_p_value(x):
    p_value = estimate.whittle(x).p_value
    assert ff.fit(x, "fgn").p_value == p_value
    assert ff.fit(x, "fgn", likelihood="exact").p_value == p_value
    assert ff.compare(x, ["fgn"])[0].p_value == p_value


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("isp-5min.txt", "periods of 283.2"),
        ("abilene-5min.txt", "a period of 288 samples"),
        ("worldcup-1min.txt", "a period of 1440 samples"),
    ],
)
def test_daily_traffic_is_told_of_its_day(real_trace, name, cause):
    (message,) = said(estimate.whittle, np.loadtxt(real_trace(name)))
    assert message.startswith(f"whittle: x has {cause}")


def smooth_noise(coefficient, n, size=None):
    return signal.lfilter([1], [1, -coefficient], ff.fgn(n + 2000, 0.7, size=size, rng=1))[
        ..., 2000:
    ]


def test_a_slow_swing_is_seldom_a_shift_but_a_shift_in_it_is():
    rows = smooth_noise(0.995, 2048, size=100)
    assert sum(bool(trends.level_change(row)) for row in rows) <= 5
    for row in rows[:10]:
        shifted = row + 4 * row.std() * (np.arange(2048) >= 1024)
        assert trends.level_change(shifted).place == 1024


def test_the_aggregate_that_is_advised_gives_the_h_that_is_promised():
    x = smooth_noise(0.8, 20_000)
    (message,) = said(estimate.whittle, x)
    size, hurst = re.search(
        r"by a factor of (\d+), and whittle gives H = ([\d.]+\d)", message
    ).groups()
    found = estimate.whittle(x, aggregate=int(size))
    assert f"{found.hurst:.3f}" == hurst
    assert found.hurst == pytest.approx(0.7, abs=3 * found.stderr)


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_an_estimate_on_a_bound_prints_no_interval():
    assert "interval" not in repr(estimate.whittle(np.exp(DAILY / 10)))


def test_a_fit_whose_short_memory_hides_h_says_so():
    x = smooth_noise(0.99, 6000) + 2 * ff.fgn(6000, 0.5, rng=2)
    with pytest.warns(ff.EstimationWarning, match="trust neither H nor its interval"):
        assert "too short for H" in repr(ff.fit(x, "farima", order=(1, 1)))
