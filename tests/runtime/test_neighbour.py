"""The library inside someone else's program: its cache, threads, files and global state."""

import os
import shutil
import stat
import subprocess
import sys
import threading
import warnings
import weakref
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
import fastfgn_kernels
from fastfgn.runtime import dispatch, machine, seeding
from support import python

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
MEAN = """
    import numpy as np
    from fastfgn_kernels.estimators.summary import block_means
    block_means(0, 1, np.ones((1, 8)), 8, out := np.empty((1, 1)))
    print(out.item(), sum(block_means.stats.cache_hits.values()))
"""


def test_the_cache_sees_a_callee_change_and_survives_damage(tmp_path):
    kernels = shutil.copytree(
        Path(fastfgn_kernels.__file__).parent,
        tmp_path / "fastfgn_kernels",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "c")}

    def run(before=""):
        return python("\n    " + before + MEAN, env=environment).split()

    assert [run(), run()] == [["1.0", "0"], ["1.0", "1"]]
    (entry,) = tmp_path.rglob("*.nbc")
    data = entry.read_bytes()
    entry.write_bytes(data[:1000] + bytes(200) + data[1200:])
    assert run() == ["1.0", "0"]
    callee = kernels / "vector" / "lanes.py"
    callee.write_text(callee.read_text().replace("builder.fadd(a, b)", "builder.fmul(a, b)"))
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert run(full_disk) == ["0.125", "0"]
    assert not [path for path in (tmp_path / "c").rglob("*") if path.is_file()]


def test_drawing_with_the_jit_disabled(tmp_path):
    code = """
        import numba, fastfgn as ff
        print(ff.fgn(1000, 0.8, size=300, rng=1).sum(), numba.njit(own := lambda: 0) is own)
    """
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    wanted = str(ff.fgn(1000, 0.8, size=300, rng=1).sum())
    assert python(code, env=environment).split() == [wanted, "True"]


def test_the_filters_of_warnings_are_never_touched():
    for path in Path(ff.__file__).parent.rglob("*.py"):
        if path.parent.name == "cli":  # A command is a program of its own.
            continue
        for name in "catch_warnings", "filterwarnings", "simplefilter", "seterr(":
            assert name not in path.read_text(encoding="utf-8"), path
    before = list(warnings.filters)
    ff.monte_carlo(lambda x: ff.traffic.marginal(x, stats.expon()).max(), ff.FGN(0.7), 50, 200)
    assert warnings.filters == before


USERS_LOOP = """
        import os, threading, numba, numpy as np

        @numba.njit(parallel=True, nogil=True)
        def users(n):
            total = 0.0
            for i in numba.prange(n):
                total += np.sin(i)
            return total

        def draw():
            import fastfgn as ff
            return ff.fgn(2**14, 0.8, size=50, rng=1).sum()

        users(10)
"""


@needs_fork
def test_a_forked_child_that_is_the_first_to_import():
    pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    code = """
        if (child := os.fork()) == 0:
            os._exit(0 if np.isfinite(draw()) else 1)
        print(os.waitpid(child, 0)[1])
    """
    environment = os.environ | {"NUMBA_THREADING_LAYER": "omp"}
    assert python(USERS_LOOP + code, env=environment).strip() == "0"


def test_beside_a_users_parallel_loop():
    code = """
        done = threading.Event()
        thread = threading.Thread(target=lambda: [users(10**6) for _ in iter(done.is_set, True)])
        thread.start()
        print(len({draw() for _ in range(20)}))
        done.set()
    """
    environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}
    assert python("\n        import fastfgn" + USERS_LOOP + code, env=environment).strip() == "1"


def test_a_thread_that_outlives_the_main_one():
    code = """
        import threading, numpy as np, fastfgn as ff

        def late():
            threading.main_thread().join()
            paths = ff.fgn(1000, 0.8, size=500, rng=1)
            values = ff.monte_carlo(np.max, ff.FGN(0.8), 1000, 500, rng=1).values
            print((values == paths.max(axis=1)).all(), ff.fit(paths[0], "farima").n)

        threading.Thread(target=late).start()
    """
    assert python(code).split() == ["True", "1000"]


def test_numbas_thread_count_is_obeyed():
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        assert dispatch.thread_count(None) == dispatch.thread_count(2) == 1
    finally:
        numba.set_num_threads(before)
    assert dispatch.thread_count(None) == before


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (
            "0::/a/b",
            {"a/memory.max": "1000000", "a/b/memory.max": "max", "a/b/cpu.max": "250000 100000"}
            | {"cpu.max": "max 100000"},
        ),
        (
            "5:memory:/docker/f00\n3:cpu,cpuacct:/job",
            {"memory/memory.limit_in_bytes": "1000000", "cpu,cpuacct/cpu.cfs_quota_us": "-1"}
            | {"cpu,cpuacct/cpu.cfs_period_us": "100000", "cpu,cpuacct/job/cpu.cfs_period_us": "10"}
            | {"cpu,cpuacct/job/cpu.cfs_quota_us": "30"},
        ),
    ],
)
def test_a_containers_limits(tmp_path, groups, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (machine.memory(tmp_path), machine.core_quota(tmp_path)) == (10**6, 3)


@needs_fork
def test_a_file_keeps_its_mode_and_a_read_only_one_its_contents(tmp_path):
    stream, path = ff.stream(ff.FGN(0.8)), tmp_path / "saved"
    path.touch(0o600)
    stream.save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.chmod(0o444)
    stream.take(5)
    with pytest.raises(PermissionError, match=r"read-only.*saved"):
        stream.save(path)
    assert (ff.load_stream(path).position, os.listdir(tmp_path)) == (0, ["saved"])


@needs_fork
def test_standard_output_by_name_appends(tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with open(tmp_path / "log", "a") as log:
        command = [sys.executable, "-m", "fastfgn", "generate", "-n", "3", "-o", "/dev/stdout"]
        subprocess.run(command, stdout=log, check=True)
    first, *values = (tmp_path / "log").read_text().split()
    assert (first, len(values)) == ("earlier", 3)


def test_every_bit_generator_gives_a_whole_key():
    for kind in np.random.MT19937, np.random.PCG64, np.random.Philox:
        for rng in kind(1), np.random.Generator(kind(1)):
            assert (seeding.draw_key(rng) >= 2**32).all()


def test_a_terminal_is_told_once_of_compiling(tmp_path):
    code = """
        import io, sys, numba, fastfgn as ff
        sys.stderr = io.StringIO()
        sys.stderr.isatty = lambda: sys.argv[1] == "terminal"
        numba.njit(lambda: 1)()
        assert not sys.stderr.getvalue()
        ff.runtime.seeding.draw_key(1)
        print(sys.stderr.getvalue().count("compiling"))
    """
    said = [
        python(code, where, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / folder)}).strip()
        for where, folder in (("terminal", "a"), ("terminal", "a"), ("pipe", "b"))
    ]
    assert said == ["1", "0", "0"]


def test_a_waiting_helper_does_not_keep_a_finished_tasks_arrays():
    release, out = threading.Event(), np.zeros(4)
    busy = [
        dispatch._resources.pool.submit(release.wait) for _ in range(dispatch._resources.pool._size)
    ]
    try:
        dispatch.each(out.take, 2)
        alive = weakref.ref(out)
        del out
        assert alive() is None
    finally:
        release.set()
    assert all(one.result() for one in busy)
