"""A stream is read inside a function that Numba has compiled."""

import gc
import pickle
import signal
import subprocess
import sys
import threading
import time

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fastfgn as ff
from fastfgn.engine import read_ahead

MODEL = ff.FGN(0.8)
SOURCES = {
    "noise": (MODEL, {"sigma": 2.0}),
    "motion": (ff.FBM(0.3), {}),
    "single": (MODEL, {"method": "single"}),
    "marginal": (ff.traffic.Marginal(MODEL, stats.lognorm(0.5)), {}),
    "counts": (ff.traffic.Marginal(MODEL, stats.poisson(3)), {}),
    "servers": (ff.traffic.MGInf(MODEL, 5), {}),
    "sum of counts": (ff.RunningSum(ff.traffic.MGInf(MODEL, 5)), {}),
    "a kernel": (ff.traffic.ChaoticMap(0.5, 1.5), {}),
    "dfgn": (MODEL, {"method": "dfgn"}),
}


@numba.njit(nogil=True)
def read(source, out):
    for t in range(out.size):
        out[t] = source.next()
    return out


@pytest.mark.parametrize("name", SOURCES)
def test_next_gives_the_values_of_take_and_python_goes_on(name):
    process, options = SOURCES[name]
    wanted = ff.stream(process, rng=1, **options).take(200_000)
    source = ff.stream(process, rng=1, **options)
    parts = [source.take(3), read(source, np.empty(150_001, wanted.dtype)), [next(source)]]
    source = pickle.loads(pickle.dumps(source))
    parts += [read(source, np.empty(995, wanted.dtype)), source.take(49_000)]
    np.testing.assert_array_equal(np.concatenate(parts), wanted)
    assert source.position == wanted.size


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 3000)), max_size=8))
def test_python_and_compiled_code_take_turns(turns):
    source = ff.stream(ff.FBM(0.3), rng=1)
    source._reader.make_programs()
    parts = [read(source, np.empty(k)) if compiled else source.take(k) for compiled, k in turns]
    found = np.concatenate([[], *parts])
    np.testing.assert_array_equal(found, ff.stream(ff.FBM(0.3), rng=1).take(found.size))


def test_a_long_read_of_noise_makes_no_values_in_python(monkeypatch):
    source = ff.stream(MODEL, rng=1)
    read(source, np.empty(2 * read_ahead._WORTH_PROGRAMS))
    monkeypatch.setattr(read_ahead.ReadAhead, "refill", None)
    read(source, np.empty(10**6))
    assert source.position == 10**6 + 2 * read_ahead._WORTH_PROGRAMS


def test_the_other_ways_to_read_and_the_life_of_a_stream():
    @numba.njit
    def mixed(source):
        first = next(source)
        for value in source:
            if source.position == 5:
                return first, value, source.take(2), source.take(1, out=np.empty(1)), source

    first, fifth, two, one, source = mixed(ff.stream(MODEL, rng=1))
    gc.collect()
    wanted = ff.stream(MODEL, rng=1).take(9)
    assert [first, fifth, *two, *one, source.next()] == wanted[[0, 4, 5, 6, 7, 8]].tolist()


def test_each_thread_reads_its_own_stream():
    outs = np.empty((3, 300_000))
    readers = [
        threading.Thread(target=read, args=(ff.stream(MODEL, rng=seed), out))
        for seed, out in enumerate(outs)
    ]
    for reader in readers:
        reader.start()
    for reader in readers:
        reader.join()
    np.testing.assert_array_equal(outs, [ff.stream(MODEL, rng=k).take(300_000) for k in range(3)])


def test_a_stream_of_several_paths_is_refused():
    source = ff.stream(MODEL, size=3)
    for call in source.next, lambda: read(source, np.empty(1)):
        with pytest.raises(ValueError, match=r"one path, and this stream has size=\(3,\)"):
            call()


def test_a_process_of_two_series_says_why_it_cannot_stream():
    with pytest.raises(ValueError, match="one value a step"):
        ff.stream(ff.RiemannLiouville(0.1))


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT to send")
@pytest.mark.parametrize(
    "call",
    [
        "endless(ff.stream(model))",
        "ff.monte_carlo(endless, model, None, 100, workers=1)",
        "ff.monte_carlo(endless, model, None, 100, workers=2)",
        "ff.monte_carlo(endless.py_func, model, None, 100, workers=2)",
    ],
)
def test_ctrl_c_stops_a_reader_that_never_returns(call):
    code = f"""
import os, signal, numba, fastfgn as ff
signal.signal(signal.SIGINT, signal.default_int_handler)
model = ff.FGN(0.8)

@numba.njit
def endless(path):
    while path.next() < 100:
        if path.position == 200_000:
            print("reading")
    return 0.0

try:
    {call}
except KeyboardInterrupt:
    raise SystemExit(42)
"""
    with subprocess.Popen([sys.executable, "-uc", code], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            time.sleep(0.1)
            child.send_signal(signal.SIGINT)
            assert child.wait(30) == 42
        finally:
            child.kill()
