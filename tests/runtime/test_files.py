"""A file is written whole, and a killed writer's part of it is cleared away."""

import subprocess
import sys

import fastfgn as ff
from fastfgn.runtime import files

WRITER = """
import sys
from fastfgn.runtime import files

with files.written_whole(sys.argv[1]) as file:
    file.write(b"half")
    file.flush()
    print("writing", flush=True)
    sys.stdin.read()
"""


def test_the_next_write_removes_a_killed_writers_file_but_not_a_live_ones(tmp_path):
    target = tmp_path / "x.csv"
    command = [sys.executable, "-c", WRITER, target]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline().strip() == b"writing"
        ff.write_trace(target, ff.FGN(0.7), 3)
        assert [path.read_bytes() for path in files.partial_files(target)] == [b"half"]
        writer.kill()
    ff.write_trace(target, ff.FGN(0.7), 4)
    assert list(tmp_path.iterdir()) == [target]


def test_of_two_writers_at_once_the_last_to_end_wins(tmp_path):
    target = tmp_path / "x"
    with files.written_whole(target) as first:
        first.write(b"first")
        first.flush()
        with files.written_whole(target) as second:
            second.write(b"second")
    assert target.read_bytes() == b"first"
    assert list(tmp_path.iterdir()) == [target]
