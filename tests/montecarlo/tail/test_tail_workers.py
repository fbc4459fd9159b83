"""`tail_probability` gives the same bits however it is run, shows progress, and can be stopped."""

import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import fastfgn as ff
from experiments import MODEL, compiled_peak, peaks
from fastfgn.montecarlo.job import Job
from fastfgn.montecarlo.tail.pilot import find_ladder
from fastfgn.runtime import dispatch
from fastfgn.runtime.seeding import draw_key


def run(statistic=peaks, **options):
    options = {"vectorized": statistic is peaks, "rng": 1, "rtol": 0.007} | options
    found = ff.tail_probability(statistic, MODEL, 3, [0, 1.5], **options)
    return found.to_dict(), found.paths.tolist(), found.level_probability.tolist()


@pytest.fixture(scope="module")
def expected():
    result = run(workers=1)
    assert result[0]["runs"] > 32  # So the stopping rule has a part in it.
    return result


def test_every_kind_of_statistic_and_threads(expected):
    assert run(max, workers=1) == expected
    assert run(compiled_peak, workers=2) == expected
    with ThreadPoolExecutor(3) as pool:
        assert run(executor=pool) == expected
    assert run(rng=2) != expected


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="absent")
def test_a_process_pool(expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        assert run(executor=pool) == expected
        with pytest.raises(TypeError, match="top level"):
            run(lambda x: 0, executor=pool)


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster(expected):
    distributed = pytest.importorskip("distributed")
    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with distributed.Client(**local, dashboard_address="127.0.0.1:0") as client:
        assert run(executor=client) == expected


def test_the_pilot_on_several_threads(monkeypatch):
    monkeypatch.setattr(dispatch, "_WORTH_SHARING", 0)
    job = Job(compiled_peak, (MODEL,), 11, 1.0, "auto", False, draw_key(1))
    one, two = (find_ladder(job, 3.0, threads, lambda count: None) for threads in (1, 2))
    np.testing.assert_equal(one, two)


def test_the_bar_and_the_result_count_every_evaluation(capsys):
    counts = []

    def counted(x):
        counts.append(len(x))
        return peaks(x)

    found = ff.tail_probability(counted, MODEL, 3, 2, vectorized=True, rng=1, progress=True)
    assert found.evaluations == sum(counts)
    assert "100%" in capsys.readouterr().err


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="absent")
def test_ctrl_c_ends_a_run_at_its_next_step():
    main = threading.main_thread()
    if threading.current_thread() is not main:
        pytest.skip("signals go to the main thread")
    calls = []
    interrupted = threading.Event()

    def interrupting(x):
        if threading.current_thread() is not main:
            calls.append(len(x))
            if len(calls) == 100:
                signal.pthread_kill(main.ident, signal.SIGINT)
                interrupted.wait(60)
        return peaks(x)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with ThreadPoolExecutor(1) as pool:
            with pytest.raises(KeyboardInterrupt):
                ff.tail_probability(interrupting, MODEL, 3, 5, vectorized=True, executor=pool)
            interrupted.set()
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(calls) == 100
