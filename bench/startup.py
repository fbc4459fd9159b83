"""``python -m bench.startup``: each command's first run, which compiles, and a later one."""

import os
import subprocess
import sys
import tempfile
import time

from bench.publish import keep, table

COMMANDS = [
    "generate -n 100000 -o x.txt",
    "generate -n 1000000 -o long.npy",
    "generate -n 4096 --mginf 100 -o counts.txt",
    "estimate x.txt",
    "estimate x.txt --all",
    "fit x.txt",
    "report x.txt",
]


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for index, command in enumerate(COMMANDS):
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/{index}"}
            seconds = []
            for _ in range(3):
                began = time.perf_counter()
                arguments = [sys.executable, "-m", "fastfgn", *command.split()]
                subprocess.run(
                    arguments, cwd=folder, env=environment, check=True, capture_output=True
                )
                seconds.append(time.perf_counter() - began)
            rows.append([f"`{command}`", f"{seconds[0]:.1f}", f"{min(seconds[1:]):.1f}"])
    keep("startup", table(["command", "first run, s", "later, s"], rows))


if __name__ == "__main__":
    main()
