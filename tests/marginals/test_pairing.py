"""The map from scores to a series' own values."""

import numpy as np
import pytest

from fastfgn.marginals.pairing import OwnValues, even_scores

SCORES = even_scores(2000)
WIDE = np.linspace(-12, 12, 999)


@pytest.mark.parametrize("true_map", [lambda z: 2 * z + 1, np.exp, lambda z: -np.exp(-z)])
def test_normal_and_lognormal_tails_go_on_as_they_should(true_map):
    values = OwnValues(true_map(SCORES)[::-1])
    np.testing.assert_array_equal(values(SCORES), true_map(SCORES))
    beyond = np.array([-4.0, 4.0])
    np.testing.assert_allclose(values(beyond), true_map(beyond), rtol=0.1)
    np.testing.assert_allclose(values(beyond + 1, SCORES + 1), values(beyond))
    assert (np.diff(values(WIDE)) >= 0).all()


def test_signs_limits_and_whole_numbers_are_kept():
    assert OwnValues(3.6 + SCORES)(WIDE).min() > 0
    assert OwnValues(np.clip(SCORES, -0.5, 2.5))(WIDE)[[0, -1]].tolist() == [-0.5, 2.5]
    counts = OwnValues(np.round(np.exp(SCORES)))(WIDE)
    assert counts.min() == 0
    np.testing.assert_array_equal(counts, np.round(counts))


def test_a_few_spikes_do_not_make_the_tail_explode():
    scores = even_scores(1000)
    values = 10 + scores
    values[-3:] = 15, 17, 22
    (further,) = OwnValues(values)(scores[-1:] + 3)
    # With a growth of 2, as the top values alone suggest, it would be in the thousands.
    assert 22 < further < 100


@pytest.mark.parametrize(
    "make",
    [np.exp, np.negative, lambda z: -np.exp(z), lambda z: np.round(9 * np.exp(z)), np.sign],
    ids=["lognormal", "normal", "negative", "whole", "limited"],
)
def test_the_table_for_a_kernel_is_the_same_map(make):
    values = make(np.random.default_rng(1).standard_normal(300))
    marginal = OwnValues(values)
    at = np.linspace(-10, 10, 5001)
    expected = marginal(at)
    found = marginal.tabulated()(at)
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)
    is_own = np.isin(expected, values)
    np.testing.assert_array_equal(found[is_own], expected[is_own])  # So ties stay ties.
