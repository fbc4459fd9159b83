"""With ``n=None`` the statistic reads a stream for as long as it likes."""

import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numba
import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from experiments import MODEL, Walk, passage, run
from fastfgn.montecarlo.job import Job

compiled_passage = numba.njit(passage)


def passages(paths):
    passed = paths > 3
    return np.where(passed.any(axis=1), passed.argmax(axis=1), paths.shape[1])


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (ff.FBM(0.3), {}),
        (MODEL, {"sigma": 1.2}),
        (MODEL, {"method": "single"}),
        (MODEL, {"method": "dfgn"}),
        (ff.traffic.Marginal(MODEL, stats.lognorm(0.4)), {}),
        (ff.traffic.MGInf(MODEL, 0.5), {}),
    ],
    ids=repr,
)
def test_value_i_is_the_statistic_of_row_i_of_the_stream(model, options):
    wanted = passages(ff.stream(model, size=60, rng=1, **options).take(3000))
    assert np.ptp(wanted) > 1024
    for statistic, workers in (passage, 1), (compiled_passage, 1), (compiled_passage, 2):
        found = run(statistic, 60, model=model, n=None, workers=workers, **options)
        np.testing.assert_array_equal(found.values, wanted)


def test_a_compiled_statistic_needs_no_python(monkeypatch):
    rows, real = [], Job._of_rows
    monkeypatch.setattr(Job, "_of_rows", lambda j, x, i: rows.append(len(x[0])) or real(j, x, i))
    run(compiled_passage, 3000, model=ff.FBM(0.3), n=None)
    assert set(rows) == {1}


def test_each_process_of_a_tuple_has_a_stream_of_its_own():
    def firsts(a, b):
        return a.next(), b.next(), b.next()

    options = {"model": (MODEL, ff.traffic.MGInf(MODEL, 5)), "n": None}
    found = run(numba.njit(firsts), 300, **options).values
    np.testing.assert_array_equal(found, run(firsts, 300, **options).values)
    np.testing.assert_array_equal(found[:, 0], ff.stream(MODEL, size=300, rng=1).take(1)[:, 0])


def test_the_exit_time_of_a_random_walk_has_sparre_andersens_law():
    @numba.njit
    def stays_positive(path):
        path.next()  # It starts from 0.
        for steps in range(2000):
            if path.next() < 0:
                return steps >= 10, False
        return True, True

    found = run(stays_positive, 30_000, model=ff.FBM(0.5), n=None, keep_values=False)
    low, high = found.conf_int(1 - 1e-6)
    truth = stats.binom.pmf([10, 2000], [20, 4000], 0.5)
    assert np.all((low < truth) & (truth < high))


def test_a_checkpoint_a_tolerance_and_a_process_pool(tmp_path):
    options = {"model": ff.FBM(0.3), "n": None, "rtol": 0.1}
    wanted = run(compiled_passage, 10**6, workers=1, **options).values
    with pytest.warns(ff.EstimationWarning, match="not enough"):
        run(passage, 150, checkpoint=tmp_path / "run", **options)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        found = run(passage, 10**6, checkpoint=tmp_path / "run", executor=pool, **options)
    np.testing.assert_array_equal(found.values, wanted)
    with pytest.raises(ValueError, match=r"differs in n \(None, not 256\)"):
        run(np.max, 10, model=ff.FBM(0.3), n=256, checkpoint=tmp_path / "run")


def test_a_long_path_takes_constant_memory():
    @numba.njit
    def total(path):
        level = 0.0
        for _ in range(1 << 23):
            level += path.next()
        return level

    run(total, 2, n=None, workers=1)
    tracemalloc.start()
    run(total, 2, n=None, workers=1)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < 1 << 20


def test_an_error_names_its_replication_and_ends_the_other_threads():
    @numba.njit
    def fails_or_never_ends(path):
        if path.next() > 0:
            raise ArithmeticError("too high")
        while True:
            path.next()

    firsts = [ff.stream(MODEL, size=2, rng=seed).take(1)[:, 0] for seed in range(20)]
    seed = next(seed for seed, (a, b) in enumerate(firsts) if a < 0 < b)
    with pytest.raises(ArithmeticError, match="replication 1"), ThreadPoolExecutor(2) as pool:
        run(fails_or_never_ends, 2, n=None, rng=seed, executor=pool)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vectorized": True}, "vectorized=True needs paths of one length"),
        ({"sampling": "sobol"}, "n=None"),
        ({"model": Walk(1)}, "n=None the statistic gets a stream, but .* cannot stream"),
        ({"method": "circulant"}, "stream"),
    ],
)
def test_what_needs_a_length_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        run(passage, n=None, **options)
