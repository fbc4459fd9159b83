"""The rule that tells `monte_carlo` and `overflow` when to stop."""

import math

import numpy as np
import pytest
from scipy import stats

from fastfgn.montecarlo.precision import Precision, measure
from fastfgn.montecarlo.summary.groups import summarise_sums
from fastfgn.montecarlo.summary.sums import Sums, frame_of


def test_kept_values_and_running_totals_give_scipys_standard_error():
    values = np.random.default_rng(1).exponential(size=50)
    totals = Sums(frame_of(values))
    totals.add(values[:7])
    totals.add(values[7:])
    for precision in measure(values), summarise_sums(totals).precision:
        assert precision[:3] == pytest.approx((50, values.mean(), stats.sem(values)), rel=1e-12)


@pytest.mark.parametrize(("hits", "is_few"), [(1, True), (9, True), (11, False)])
def test_the_effective_count_is_that_of_the_values_that_stand_out(hits, is_few):
    precision = measure(5.0 * (np.arange(100_000) < hits))
    assert precision.effective_count == pytest.approx(hits, rel=1e-3)
    assert precision.rests_on_few == is_few
    # The error is within rtol, but a run does not stop on so few.
    assert precision.next_look(1.0) == (200_000 if is_few else 100_000)


@pytest.mark.parametrize(
    ("mean", "stderr", "look"),
    [
        (-1.0, 0.01, 1000),  # It is precise enough.
        (1.0, 0.01001, 1050),  # The least step.
        (1.0, 0.012, 1469),  # 1,440 are needed, and 2% more are run.
        (1.0, 0.5, 2000),  # The greatest step.
        (0.0, 0.0, 2000),
        (math.nan, math.nan, 1000),
    ],
)
def test_the_next_look(mean, stderr, look):
    assert Precision(1000, np.float64(mean), stderr).next_look(0.01) == look


def test_values_that_are_all_alike_need_three_over_rtol():
    assert measure(np.ones(100)).needed(0.01) == pytest.approx(300)
