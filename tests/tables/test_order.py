"""Putting rows in the order of their times."""

import numpy as np
import pytest

from fastfgn.tables import timestamps

ROWS = np.arange(1000)
ORDERS = {
    "newest first": np.delete(ROWS, np.s_[500:520])[::-1],
    "shuffled": np.random.default_rng(1).permutation(np.r_[:700, 650:900, 910:1000]),
    "overlapping": np.r_[:600, 400:1000],
    "overlapping, newest first": np.r_[:600, 400:1000][::-1],
    "one late row at the end": np.r_[:3, 4:1000, 3],
}


@pytest.mark.parametrize("name", ORDERS)
def test_rows_are_sorted_and_their_repeats_and_absences_counted(name):
    rows = ORDERS[name]
    timing = timestamps.examine(60.0 * rows, np.sin(rows), dated=True)
    np.testing.assert_array_equal(rows[timing.order], np.unique(rows))
    assert timing.repeated.size == rows.size - np.unique(rows).size
    assert timing.absent.sum() == 1000 - np.unique(rows).size


def test_disorder_is_found_far_into_a_list_of_events():
    times = np.cumsum(np.random.default_rng(1).exponential(size=300_000)).round()
    sizes = np.arange(times.size)
    assert timestamps.examine(times, sizes, dated=True).order is None
    swapped = np.roll(times, -10)
    order = timestamps.examine(swapped, sizes, dated=True).order
    np.testing.assert_array_equal(swapped[order[:]], times)
