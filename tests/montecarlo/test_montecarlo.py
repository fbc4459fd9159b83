import asyncio
import multiprocessing
import os
import runpy
import shutil
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from collections import deque
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import fastfgn as ff
from experiments import (
    MODEL,
    Tempered,
    Walk,
    ends,
    fails_on_high_start,
    geometric,
    peak,
    peaks,
    slow_peak,
)
from fastfgn.montecarlo.job import Job
from fastfgn.runtime import dispatch
from support import DATA, python

PATHS = ff.sample(MODEL, 1000, size=900, rng=1)
EXPECTED = PATHS.max(axis=1)


def run(statistic=peak, replications=900, **options):
    return ff.monte_carlo(
        statistic,
        options.pop("model", MODEL),
        options.pop("n", 1000),
        replications,
        **{"rng": 1} | options,
    )


@pytest.mark.parametrize("workers", [1, 2])
def test_values_are_the_statistic_of_the_rows_of_sample(workers):
    np.testing.assert_array_equal(run(workers=workers).values, EXPECTED)
    np.testing.assert_array_equal(run(peaks, vectorized=True, workers=workers).values, EXPECTED)
    found = run(ends, sigma=2, method="rmd", workers=workers)
    np.testing.assert_array_equal(
        found.values, ff.sample(MODEL, 1000, size=900, rng=1, sigma=2, method="rmd")[:, [0, -1]]
    )
    np.testing.assert_allclose(
        found.conf_int()[1],
        found.values.mean(axis=0) + 1.959964 * found.values.std(axis=0, ddof=1) / 30,
    )


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "start", [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()]
)
def test_process_pools(start):
    own = ff.Stationary(geometric)
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        np.testing.assert_array_equal(run(executor=pool).values, EXPECTED)
        np.testing.assert_array_equal(run(model=own, executor=pool).values, run(model=own).values)
        with pytest.raises(ArithmeticError, match="replication"):
            run(fails_on_high_start, executor=pool)
        with pytest.raises(TypeError, match="top level"):
            run(lambda x: 0, executor=pool)


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    cluster = distributed.LocalCluster(
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    )
    with cluster, distributed.Client(cluster) as client:
        np.testing.assert_array_equal(run(lambda x: x.max(), executor=client).values, EXPECTED)
        for process in ff.traffic.MGInf(MODEL, 5), Tempered(0.8, 0.01), Walk(1):
            found = run(model=process, replications=40, executor=client).values
            np.testing.assert_array_equal(
                found, ff.sample(process, 1000, size=40, rng=1).max(axis=1)
            )
        victim = next(iter(client.run(os.getpid).values()))
        killer = threading.Timer(0.7, os.kill, (victim, signal.SIGKILL))
        killer.start()
        values = run(slow_peak, executor=client).values
        assert not killer.is_alive()
        np.testing.assert_array_equal(values, EXPECTED)
        restart = threading.Timer(0.5, client.restart, kwargs={"wait_for_workers": False})
        restart.start()
        with pytest.raises(RuntimeError, match="restarted"):
            run(slow_peak, 10**6, executor=client, workers=2)
        restart.join()
        with pytest.raises(TypeError, match="asynchronous"):
            asyncio.run(with_an_asynchronous_client(cluster.scheduler_address))
    with pytest.raises(ValueError, match="closed"):
        run(executor=client)


async def with_an_asynchronous_client(address):
    from distributed import Client

    async with Client(address, asynchronous=True) as client:
        run(executor=client)


@pytest.mark.skipif("forkserver" not in multiprocessing.get_all_start_methods(), reason="absent")
def test_a_statistic_that_a_worker_cannot_import():
    code = """
        import multiprocessing, fastfgn as ff
        from concurrent.futures import ProcessPoolExecutor

        def first(x):
            return x[0]

        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            try:
                ff.monte_carlo(first, ff.FGN(0.8), 10, 10, executor=pool)
            except TypeError as error:
                print(error)
    """
    assert "top level of a module that it can import" in python(code)


def test_few_tasks_are_in_flight_and_each_has_one_thread():
    class Counting(ThreadPoolExecutor):
        futures, most = (), 0

        def submit(self, *args):
            self.futures = [f for f in self.futures if not f.done()] + [super().submit(*args)]
            self.most = max(self.most, len(self.futures))
            return self.futures[-1]

    with Counting(2) as pool:
        assert (run(lambda x: dispatch.thread_count(None), executor=pool).values == 1).all()
    assert pool.most <= 4


def test_memory_is_set_by_the_block():
    tracemalloc.start()
    run(peaks, 30_000, vectorized=True)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < 30_000 * 1000 * 8 / 10


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_exception_carries_its_replication(vectorized):
    index = np.argmax(PATHS[:, 0] > 2.5)
    with pytest.raises(ArithmeticError, match=rf"too high \(in replication {index}\)") as caught:
        run(fails_on_high_start, vectorized=vectorized, workers=1)
    assert caught.value.replication == index


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"statistic": lambda x: None}, TypeError, "real number"),
        ({"statistic": lambda x: x[x > 0]}, ValueError, "same shape"),
        ({"vectorized": True}, ValueError, "each row"),
        ({"statistic": 3}, TypeError, "statistic"),
        ({"executor": 3}, TypeError, "executor"),
        ({"replications": 0}, ValueError, "replications"),
    ],
)
def test_bad_arguments(options, error, words):
    with pytest.raises(error, match=words):
        run(**options)


def test_progress(capsys):
    run(progress=True)
    assert "900/900" in capsys.readouterr().err
    run()
    assert capsys.readouterr().err == ""


def finished(path):
    with np.load(path) as file:
        return len(file["values"])


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_goes_on_without_a_seed(tmp_path, name):
    path = tmp_path / "run"
    code = """
import signal, sys, fastfgn as ff, experiments as e
signal.signal(signal.SIGINT, signal.default_int_handler)
ff.monte_carlo(e.slow_peak, e.MODEL, 1000, 100_000, checkpoint=sys.argv[1])
"""
    with subprocess.Popen([sys.executable, "-c", code, path], stderr=subprocess.DEVNULL) as child:
        while child.poll() is None and not (path.exists() and finished(path) > 20):
            time.sleep(0.05)
        child.send_signal(getattr(signal, name))
    with np.load(path) as file:
        key, count = file["key"], int(file["ranges"].max()) + 50
    assert 20 < count < 100_000
    values = run(slow_peak, count, rng=None, checkpoint=path).values
    job = Job(peak, (MODEL,), 1000, 1.0, "auto", False, key)
    np.testing.assert_array_equal(values, job.run(0, count)[0])


@pytest.mark.parametrize("vectorized", [False, True])
def test_more_replications_extend_a_run_and_fewer_lose_nothing(tmp_path, vectorized, monkeypatch):
    options = {"checkpoint": tmp_path / "run", "vectorized": vectorized, "workers": 1}
    run(peaks, 600, **options)
    starts, real = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, lo, hi: starts.append(lo) or real(job, lo, hi))
    np.testing.assert_array_equal(run(peaks, **options).values, EXPECTED)
    assert min(starts) == (524 if vectorized else 600)
    np.testing.assert_array_equal(run(peaks, 10, **options).values, EXPECTED[:10])
    assert finished(tmp_path / "run") == 900


def exceeds(level):
    return lambda x: x.max() > level


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({}, {"model": ff.FGN(0.81)}, "model"),
        ({}, {"n": 999}, "n "),
        ({}, {"sigma": 2}, "sigma"),
        ({}, {"method": "rmd"}, "method"),
        ({}, {"rng": 2}, "rng"),
        ({}, {"statistic": np.min}, "statistic"),
        ({"statistic": exceeds(3)}, {"statistic": exceeds(3.001)}, "statistic"),
        (
            {"model": ff.Stationary(geometric)},
            {"model": ff.Stationary(lambda k: 0.4**k)},
            "the model",
        ),
    ],
)
def test_another_experiment_is_refused(tmp_path, first, second, words):
    path = tmp_path / "run"
    run(replications=50, checkpoint=path, **first)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"another experiment: it differs in {words}"):
        run(checkpoint=path, **second)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "box", [range, lambda v: {v}, lambda v: deque([v]), lambda v: np.array([v])]
)
def test_a_change_in_any_data_of_the_statistic_is_seen(tmp_path, box):
    def indicator(levels):
        return lambda x: x.max() > max(levels)

    for count in 20, 40:
        run(indicator(box(3)), count, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match="differs in statistic"):
        run(indicator(box(4)), checkpoint=tmp_path / "run")


def test_editing_the_script_around_a_statistic_keeps_its_checkpoint(tmp_path):
    script = tmp_path / "experiment.py"
    for count, remark in (20, ""), (40, "# a remark"):
        script.write_text(
            f"import fastfgn as ff {remark}\ndef high(x):\n    return x.max() > 2 {remark}\n"
            f"ff.monte_carlo(lambda x: high(x), ff.FGN(0.8), 50, {count}, checkpoint=PATH)"
        )
        runpy.run_path(script, {"PATH": tmp_path / "run"})
    assert finished(tmp_path / "run") == 40


def test_a_nan_is_reported():
    with pytest.warns(RuntimeWarning, match=f"first in replication {np.argmax(EXPECTED > 3.5)}"):
        run(lambda x: np.nan if x.max() > 3.5 else 0.0)


def test_a_rewritten_statistic_with_the_same_values_goes_on(tmp_path):
    run(replications=50, checkpoint=tmp_path / "run")
    np.testing.assert_array_equal(run(np.max, checkpoint=tmp_path / "run").values, EXPECTED)


def test_other_files_are_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine")
    ff.stream(MODEL).save(tmp_path / "stream")
    for name, words in ("notes", "damaged"), ("stream", "is a fastfgn stream"):
        with pytest.raises(ValueError, match=words):
            run(checkpoint=tmp_path / name)
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_full_disk_loses_nothing_saved(tmp_path, monkeypatch):
    path = tmp_path / "run"
    run(replications=50, checkpoint=path)

    def full(file, **arrays):
        file.write(b"PK")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(np, "savez", full)
        run(checkpoint=path)
    assert (os.listdir(tmp_path), finished(path)) == (["run"], 50)
    np.testing.assert_array_equal(run(checkpoint=path).values, EXPECTED)


def test_a_checkpoint_of_format_1_opens_whole(tmp_path):
    path = shutil.copy(DATA / "checkpoint-1.npz", tmp_path)
    with np.load(path) as file:
        saved = file["values"]
    values = run(ends, 30, rng=None, checkpoint=path).values
    assert (saved.shape, values.shape) == ((20, 2), (30, 2))
    np.testing.assert_array_equal(values[:20], saved)
