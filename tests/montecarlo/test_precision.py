from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fastfgn as ff
from experiments import MODEL, peak, peaks, run
from fastfgn.montecarlo import compiled_statistic
from fastfgn.montecarlo.job import Job
from fastfgn.montecarlo.ledger import Ledger


def test_no_hits_is_no_proof():
    found = run(lambda x: x[0] > 9, 2000, n=4)
    assert found.conf_int() == pytest.approx((0, 0.00184), abs=5e-6)
    assert "0 to 0.00184" in repr(found)


@given(st.integers(0, 30), st.floats(0.5, 0.999))
def test_each_entry_that_is_an_indicator_gets_the_exact_interval(hits, level):
    found = ff.MonteCarloResult(np.column_stack([np.arange(30) < hits, np.arange(30.0)]))
    (low, _), (high, other) = found.conf_int(level)
    assert (low, high) == pytest.approx(stats.binomtest(hits, 30).proportion_ci(level), abs=1e-9)
    assert other == pytest.approx(14.5 + stats.norm.isf((1 - level) / 2) * found.stderr[1])


@pytest.mark.parametrize(
    ("statistic", "words"),
    [
        (lambda x: max(x[0] - 3, 0), "rests on about"),
        (lambda x: [x[0], np.exp(6 * x[0])], "entry 1 of the statistic"),
        (lambda x: max(x[0] - 9, 0), "0 in all 2,000"),
    ],
)
def test_a_mean_of_a_handful_gets_a_warning(statistic, words):
    with pytest.warns(ff.EstimationWarning, match=words):
        run(statistic, 2000, n=4)


def test_ordinary_means_get_none():
    for count in 2, 10, 100, 2000:
        for statistic in (lambda x: x * x), (lambda x: 1e200 * x), (lambda x: 3), (lambda x: x > 3):
            assert run(statistic, count, n=4).replications == count


@pytest.mark.parametrize("vectorized", [False, True])
def test_where_a_run_stops_depends_on_its_values_alone(tmp_path, vectorized):
    options = {"statistic": peaks, "replications": 10**15, "rtol": 0.004, "vectorized": vectorized}
    found = run(workers=1, **options)
    assert 0.85 * 0.004 < found.stderr / found.mean <= 0.004
    np.testing.assert_array_equal(found.values, run(peak, found.replications).values)
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(run(executor=pool, **options).values, found.values)
    with pytest.warns(ff.EstimationWarning, match="333 replications were not enough"):
        run(**options | {"replications": 333}, checkpoint=tmp_path / "run")
    for more in 0, 5000:
        if more:
            run(**options | {"replications": more, "rtol": None}, checkpoint=tmp_path / "run")
        resumed = run(**options, rng=None, checkpoint=tmp_path / "run")
        np.testing.assert_array_equal(resumed.values, found.values)


def test_a_run_does_not_stop_for_want_of_hits():
    options = {"n": 2, "rtol": 0.2, "vectorized": True}
    found = run(lambda x: x > [0, 3.5], 10**7, **options)
    assert 25 <= found.values[:, 1].sum() < 50
    with pytest.warns(ff.EstimationWarning, match="a mean of 0"):
        assert run(lambda x: x[:, 0] > 9, 5000, **options).replications == 5000
    assert run(lambda x: x[0] < 9, 10**6, n=2, rtol=0.01).replications >= 300


@given(
    st.lists(st.tuples(st.integers(0, 40), st.integers(1, 9))),
    st.integers(1, 60),
    st.integers(1, 7),
)
def test_the_ledger_knows_what_is_missing(entries, count, block):
    ledger, done = Ledger(), np.zeros(70, bool)
    for lo, length in entries:
        ledger.reserve(lo + length)
        ledger.enter(lo, np.arange(lo, lo + length))
        done[lo : lo + length] = True
    np.testing.assert_array_equal(ledger.rows(ledger.done), np.flatnonzero(done))
    blocks = {i // block for i in range(count) if not done[i]}
    found = [i for lo, hi in ledger.missing(count, block, 62) for i in range(lo, hi)]
    assert found == [i for i in range(62) if i // block in blocks]


@pytest.mark.parametrize(
    ("statistic", "model"),
    [
        (lambda x: np.cumsum(x).max(), MODEL),
        (lambda x: x[0] > 0, MODEL),
        (lambda x: (x[0], x[1] > 0, 2), MODEL),
        (lambda a, b: a[:2] * b[0], (MODEL, ff.traffic.MGInf(MODEL, 5))),
    ],
)
def test_a_compiled_statistic_needs_no_python(statistic, model, monkeypatch):
    expected = run(statistic, 3000, n=50, model=model).values
    rows, real = [], Job._of_rows
    monkeypatch.setattr(
        Job, "_of_rows", lambda job, x, i: rows.append(len(x[0])) or real(job, x, i)
    )
    found = run(numba.njit(statistic), 3000, n=50, model=model, workers=2)
    np.testing.assert_array_equal(found.values, expected)
    assert set(rows) == {1}


def test_a_loop_that_cannot_be_compiled_does_not_bar_other_types():
    first = numba.njit(lambda x: x[0])
    paths = [np.arange(6.0).reshape(3, 2)]
    assert compiled_statistic.call_of(first, paths, np.empty(3, bool)) is None

    out = np.empty(3)
    assert compiled_statistic.succeeds(compiled_statistic.call_of(first, paths, out))
    assert out.tolist() == [0, 2, 4]
    assert compiled_statistic.call_of(first, paths, np.empty(3, bool)) is None


def test_a_compiled_statistic_fails_as_a_plain_one_does():
    @numba.njit
    def fails(x):
        if x[0] > 2.5:
            raise ArithmeticError("too high")
        x[0] = 9.0  # The paths must be drawn again before Python looks for the failure.
        return 0.0

    index = np.argmax(ff.sample(MODEL, 50, size=900, rng=1)[:, 0] > 2.5)
    with pytest.raises(ArithmeticError, match=f"replication {index}"):
        run(fails, n=50, workers=1)
    with pytest.raises(ValueError, match=f"same shape.* {index}"):
        run(numba.njit(lambda x: x[: 1 if x[0] > 2.5 else 2]), n=50, workers=1)
    listed = run(numba.njit(lambda x: [x[0], x[1]]), n=50).values
    np.testing.assert_array_equal(listed, ff.sample(MODEL, 50, size=900, rng=1)[:, :2])
