import asyncio
import multiprocessing
import os
import signal
import threading
import tracemalloc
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
    peaks,
    run,
    slow_peak,
)
from fastfgn.runtime import dispatch
from support import python

PATHS = ff.sample(MODEL, 1000, size=900, rng=1)
EXPECTED = PATHS.max(axis=1)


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


def test_a_nan_is_reported():
    with pytest.warns(RuntimeWarning, match=f"first in replication {np.argmax(EXPECTED > 3.5)}"):
        run(lambda x: np.nan if x.max() > 3.5 else 0.0)
