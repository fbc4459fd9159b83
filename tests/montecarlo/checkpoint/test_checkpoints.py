import os
import runpy
import shutil
import signal
import subprocess
import sys
import time
from collections import deque

import numpy as np
import pytest

import fastfgn as ff
from experiments import (
    MODEL,
    ends,
    geometric,
    peak,
    peaks,
    run,
    slow_peak,
)
from fastfgn.montecarlo.checkpoint.file import FORMAT, VERSION, Checkpoint
from fastfgn.montecarlo.checkpoint.journal import Journal
from fastfgn.montecarlo.job import Job
from fastfgn.montecarlo.ledger import Ledger
from fastfgn.runtime.seeding import draw_key
from support import DATA

PATHS = ff.sample(MODEL, 1000, size=900, rng=1)
EXPECTED = PATHS.max(axis=1)


def finished(path):
    with np.load(path) as file:
        return len(file["values"])


def starts_of_new_values(monkeypatch):
    starts, real = [], Checkpoint.note
    monkeypatch.setattr(
        Checkpoint, "note", lambda file, lo, hi: starts.append(lo) or real(file, lo, hi)
    )
    return starts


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
    np.testing.assert_array_equal(values, job.run(0, count)[0].values)


@pytest.mark.parametrize("vectorized", [False, True])
def test_more_replications_extend_a_run_and_fewer_lose_nothing(tmp_path, vectorized, monkeypatch):
    options = {"checkpoint": tmp_path / "run", "vectorized": vectorized, "workers": 1}
    run(peaks, 600, **options)
    starts = starts_of_new_values(monkeypatch)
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


def first(paths):
    return paths[:, 0]


def long_run(path, count, **options):
    options = {"n": 64, "vectorized": True, "checkpoint": path} | options
    return run(first, count, **options).values


LONG = ff.sample(MODEL, 64, size=24 * 4096, rng=1)[:, 0]


def test_a_long_run_is_added_to_and_not_rewritten(tmp_path):
    path = tmp_path / "run"
    long_run(path, 20 * 4096)
    before, inode = path.read_bytes(), path.stat().st_ino
    np.testing.assert_array_equal(long_run(path, 21 * 4096, rng=None), LONG[: 21 * 4096])
    after = path.read_bytes()
    assert after.startswith(before) and path.stat().st_ino == inode
    assert 8 * 4096 < len(after) - len(before) < 10 * 4096
    long_run(path, 100)
    assert path.read_bytes() == after


@pytest.mark.parametrize("zeros", [0, 50_000])
@pytest.mark.parametrize("kept", [0, 5, 16, 3000, 34_000])
def test_a_torn_record_is_run_again(tmp_path, kept, zeros, monkeypatch):
    path = tmp_path / "run"
    long_run(path, 20 * 4096)
    size = path.stat().st_size
    long_run(path, 21 * 4096)
    path.write_bytes(path.read_bytes()[: size + kept] + bytes(zeros))
    starts = starts_of_new_values(monkeypatch)
    for _ in range(2):
        np.testing.assert_array_equal(long_run(path, 22 * 4096, workers=1), LONG[: 22 * 4096])
    assert starts == [20 * 4096, 21 * 4096]


@pytest.mark.parametrize("place", [17, 200, 100_000])
def test_damage_within_a_journal_is_refused(tmp_path, place):
    path = tmp_path / "run"
    for blocks in 20, 21:
        long_run(path, blocks * 4096)
    data = bytearray(path.read_bytes())
    data[place] ^= 1
    path.write_bytes(data)
    with pytest.raises(ValueError, match="damaged"):
        long_run(path, 22 * 4096)
    assert path.read_bytes() == data


def test_a_full_disk_leaves_a_journal_as_it_was(tmp_path, monkeypatch):
    path = tmp_path / "run"
    long_run(path, 20 * 4096)
    before = path.read_bytes()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", full)
        long_run(path, 22 * 4096)
    assert path.read_bytes() == before


def test_a_journal_that_goes_missing_is_written_again(tmp_path):
    path = tmp_path / "run"
    long_run(path, 20 * 4096)
    opened = Checkpoint(
        path, Job(first, (MODEL,), 64, 1.0, "auto", True, draw_key(1)), Ledger(), True
    )
    path.unlink()
    opened.note(0, 1)
    assert sum(len(one["values"]) for one in Journal(path, FORMAT, VERSION).read()) == 20 * 4096


def test_a_checkpoint_of_format_2_opens_whole(tmp_path):
    path = shutil.copy(DATA / "checkpoint-2.bin", tmp_path)
    saved = np.concatenate([one["values"] for one in Journal(path, FORMAT, VERSION).read()])
    values = run(ends, 30, rng=None, checkpoint=path).values
    assert (saved.shape, values.shape) == ((20, 2), (30, 2))
    np.testing.assert_array_equal(values[:20], saved)
    assert values[0].tolist() == [-0.9621492891606694, 0.9202082047462473]


def test_a_large_file_of_format_1_becomes_a_journal(tmp_path, monkeypatch):
    path = tmp_path / "run"
    with monkeypatch.context() as patch:
        patch.setattr("fastfgn.montecarlo.checkpoint.file._MOST_IN_ARCHIVE", 10**9)
        long_run(path, 20 * 4096)
    assert finished(path) == 20 * 4096
    np.testing.assert_array_equal(long_run(path, 21 * 4096, rng=None), LONG[: 21 * 4096])
    records = Journal(path, FORMAT, VERSION).read()
    assert sum(len(one["values"]) for one in records) == 21 * 4096
    assert path.read_bytes().startswith(b"fastfgn journal")
