"""One run at a time on a checkpoint, and what a crash leaves behind."""

import errno
import os
import signal
import stat
import subprocess
import sys

import filelock
import pytest

from experiments import run
from fastfgn.runtime import files

#: Holds the lock, and so might the child that it forks, as a process pool does.
HOLDER = """
import os, sys
from fastfgn.montecarlo.checkpoint.lock import sole_use
with sole_use(sys.argv[1]):
    if os.fork() == 0:
        print("held", flush=True)
    sys.stdin.read()
    os._exit(0)
"""


def test_a_second_process_is_refused_until_the_first_is_killed(tmp_path):
    path = tmp_path / "run"
    (tmp_path / "link").symlink_to(path)
    command = [sys.executable, "-c", HOLDER, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        for name in "run", "link":
            with pytest.raises(RuntimeError, match="in use by another run"):
                run(replications=10, checkpoint=tmp_path / name)
        holder.send_signal(signal.SIGKILL)
        holder.wait()
        assert run(replications=10, checkpoint=path).replications == 10
    assert sorted(os.listdir(tmp_path)) == ["link", "run"]


def test_a_run_holds_its_lock(tmp_path):
    def statistic(x):
        return run(replications=1, checkpoint=tmp_path / "run").mean

    with pytest.raises(RuntimeError, match="in use by another run"):
        run(statistic, 1, checkpoint=tmp_path / "run")


@pytest.mark.parametrize("name", ["run[1]", "r" * 200])
def test_only_its_own_partial_files_are_cleared(tmp_path, name):
    own = files.beside(tmp_path / name, "0123abcd.part")
    others = files.beside(tmp_path / f"{name}.2", "0123abcd.part")
    for partial in own, others:
        partial.write_text("half")
    run(replications=10, checkpoint=tmp_path / name)
    assert set(os.listdir(tmp_path)) == {name, others.name}


def test_a_file_system_without_locks_warns(tmp_path, monkeypatch):
    def unsupported(*args, **options):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock, "FileLock", unsupported)
    with pytest.warns(RuntimeWarning, match="cannot be locked"):
        assert run(replications=10, checkpoint=tmp_path / "run").replications == 10


def test_a_missing_folder_is_not_made(tmp_path):
    with pytest.raises(FileNotFoundError, match="missing"):
        run(checkpoint=tmp_path / "missing" / "run")
    assert not os.listdir(tmp_path)


def test_the_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    synced = []

    def fsync(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), (tmp_path / "file").exists()))

    monkeypatch.setattr(os, "fsync", fsync)
    with files.written_whole(tmp_path / "file") as file:
        file.write(b"new")
    assert synced == [(False, False), (True, True)]


def test_a_rename_is_tried_again_as_on_windows(tmp_path, monkeypatch):
    real, refusals = os.replace, [2]

    def replace(source, target):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(files, "_REPLACE_WAITS", (0, 0))
    with files.written_whole(tmp_path / "file") as file:
        file.write(b"first")
    refusals[0] = 3
    with pytest.raises(PermissionError), files.written_whole(tmp_path / "file") as file:
        file.write(b"second")
    assert [one.read_bytes() for one in tmp_path.iterdir()] == [b"first"]
