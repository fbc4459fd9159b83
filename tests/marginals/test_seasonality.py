"""The change to scores by the phase of their time."""

import numpy as np
import pytest

from fastfgn.marginals.seasonality import Clock, Cycle
from fastfgn_kernels.generators.target import Target

RNG = np.random.default_rng(1)
CYCLES = [Cycle(period, *RNG.random((2, cells))) for period, cells in [(7, 7), (100.37, 50)]]


def slowly(scores, times, phases=1, stride=0.0):
    for period, means, spreads in reversed(CYCLES):
        places = np.arange(means.size) * period / means.size
        mean = np.interp(times, places, means, period=period)
        scores = mean + np.interp(times, places, spreads, period=period) * scores
    if phases > 1:
        scores = np.clip(scores, -0.49 * stride, 0.49 * stride) + stride * (times % phases)
    return scores


@pytest.mark.parametrize(("phases", "stride"), [(1, 0.0), (5, 3.0)])
@pytest.mark.parametrize("threads", [1, 2])
def test_against_a_slow_version(phases, stride, threads):
    scores = RNG.standard_normal((20, 9000))
    clock = Clock.restore(Clock(CYCLES, phases, stride).arrays())
    wanted = slowly(scores, np.arange(9000), phases, stride)
    np.testing.assert_allclose(clock(scores, threads), wanted, atol=1e-6)  # Phases have 32 bits.


def test_the_phase_holds_far_into_a_stream():
    start = 10**9 + 3
    scores = RNG.standard_normal((1, 500))
    wanted = slowly(scores, start + np.arange(500), 5, 3.0)
    Clock(CYCLES, 5, 3.0).call(Target(scores, 0, 500, start, 1.0)).run(1)
    np.testing.assert_allclose(scores, wanted, atol=1e-6)


@pytest.mark.parametrize(
    "damage",
    [
        {"periods": np.array([0.0, 5])},
        {"means.0": np.empty(0), "spreads.0": np.empty(0)},
        {"spreads.1": np.ones(3)},
        {"means.0": np.full(7, np.nan)},
        {"phases": np.array(0)},
    ],
)
def test_damaged_arrays_never_reach_the_kernel(damage):
    with pytest.raises(ValueError, match=r"cycle|phases"):
        Clock.restore(Clock(CYCLES).arrays() | damage)
