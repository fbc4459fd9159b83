"""Arrays in blocks, and a clock that is examined in blocks."""

import numpy as np
import pytest

from fastfgn.tables import spool, timestamps


def spooled(values):
    kept = spool.Spool(values.dtype)
    for part in np.array_split(values, 3):
        kept.append(part)
    return kept


@pytest.mark.parametrize("block", [1, 7, 64, 4096])
@pytest.mark.parametrize("distinct", [1, 5, 10**6])
def test_sorting_in_blocks_is_numpys_stable_sort(monkeypatch, block, distinct):
    monkeypatch.setattr(spool, "BLOCK", block)
    values = np.random.default_rng(block).integers(distinct, size=10 * block + 3) / 4
    blocks = list(spool.in_rising_order(spooled(values), spills=True))
    found, places = map(np.concatenate, zip(*blocks, strict=True))
    np.testing.assert_array_equal(places, np.argsort(values, kind="stable"))
    np.testing.assert_array_equal(found, np.sort(values))
    assert max(len(part) for part, _ in blocks) <= 1.1 * block
    rows = np.arange(1, values.size, 5)
    np.testing.assert_array_equal(spool.take(spooled(values), rows), values[rows])


ROWS = np.arange(1000)
ORDERS = {
    "newest first": np.delete(ROWS, np.s_[500:520])[::-1],
    "shuffled": np.random.default_rng(1).permutation(np.r_[:700, 650:900, 910:1000]),
    "overlapping": np.r_[:600, 400:1000],
    "overlapping, newest first": np.r_[:600, 400:1000][::-1],
    "one late row at the end": np.r_[:3, 4:1000, 3],
}


@pytest.mark.parametrize("name", ORDERS)
def test_a_verdict_does_not_depend_on_the_blocks(monkeypatch, name):
    rows = ORDERS[name]
    values = np.sin(rows)
    whole = timestamps.examine(60.0 * rows, values, dated=True)
    monkeypatch.setattr(spool, "BLOCK", 97)
    in_blocks = timestamps.examine(spooled(60.0 * rows), values, dated=True)
    np.testing.assert_array_equal(rows[in_blocks.order[:]], np.unique(rows))
    assert in_blocks.remarks(str, "") == whole.remarks(str, "")
    assert in_blocks.repeated.total == rows.size - np.unique(rows).size
    assert in_blocks.absent.sum() == 1000 - np.unique(rows).size


def test_disorder_is_found_far_into_a_list_of_events():
    times = np.cumsum(np.random.default_rng(1).exponential(size=300_000)).round()
    sizes = np.arange(times.size)
    assert timestamps.examine(times, sizes, dated=True).order is None
    swapped = np.roll(times, -10)
    order = timestamps.examine(swapped, sizes, dated=True).order
    np.testing.assert_array_equal(swapped[order[:]], times)
