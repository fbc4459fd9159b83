"""``python -m bench.versions REVISION``: this checkout's generators against those of a commit.

Each side has a process of its own, and they take turns. That is done natively, and
again with the kernels compiled for AVX2. A second argument picks cases by name.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.publish import ROOT, table

AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c,+lzcnt,+popcnt,+sse4.1,+sse4.2,+ssse3",
}
#: For each case, its number of values and the call.
CASES = {
    "one path of 2^20": (2**20, "ff.fgn(2**20, 0.8, rng=rng, workers=1)"),
    "a stream": (2**20, "stream.take(2**20)"),
    **{
        f"batch of {n:,}": (
            2**20 // n * n,
            f"ff.fgn({n}, 0.8, size={2**20 // n}, rng=rng, workers=1)",
        )
        for n in (16, 100, 252, 1000, 4096, 8192)
    },
    "fbm": (2**20, "ff.fbm(2**20, 0.8, rng=rng, workers=1)"),
    "float32": (2**20, "ff.fgn(2**20, 0.8, rng=rng, workers=1, dtype=np.float32)"),
    "one path, two threads": (2**20, "ff.fgn(2**20, 0.8, rng=rng, workers=2)"),
    "a stream, two threads": (2**20, "shared.take(2**20)"),
    "1,024, integer seed": (1024, "ff.fgn(1024, 0.8, rng=1)"),
    "4,096, a new H": (4096, "ff.fgn(4096, rng.uniform(0.7, 0.8), rng=rng)"),
}
WORKER = """
import sys, timeit, numpy as np, fastfgn as ff
rng = np.random.default_rng(1)
stream, shared = (ff.stream(ff.FGN(0.8), rng=1, workers=workers) for workers in (1, 2))
for line in sys.stdin:
    timer = timeit.Timer(line.strip(), globals=globals())
    repeat = min(int(0.01 / timer.timeit(1)) + 3, 300)
    print(min(timer.repeat(repeat, 1)), flush=True)
"""


def start(checkout, settings):
    path = {"PYTHONPATH": os.pathsep.join(map(str, [checkout, checkout / "kernels"]))}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    return subprocess.Popen(
        [sys.executable, "-Pc", WORKER], env=os.environ | settings | path, **pipes
    )


def ask(worker, call):
    worker.stdin.write(call + "\n")
    return float(worker.stdout.readline())


def compare(other, settings, pattern):
    with start(ROOT, settings) as now, start(other, settings) as then:
        for name, (count, call) in CASES.items():
            if re.search(pattern, name):
                turns = (now, call), (then, call), (now, f"rng.standard_normal({count})")
                ours, theirs, white = map(
                    min, zip(*([ask(*t) for t in turns] for _ in range(15)), strict=True)
                )
                yield (
                    name,
                    f"{ours * 1e3:.3f}",
                    f"{ours / white:.3f}",
                    f"{theirs / white:.3f}",
                    f"{theirs / ours:.2f}",
                )


def main(revision, pattern=""):
    other = Path(tempfile.gettempdir()) / f"fastfgn-{revision}"  # Kept, with its compiled kernels.
    if not other.exists():
        subprocess.run(["git", "clone", "--quiet", ROOT, other], check=True)
        subprocess.run(["git", "-C", other, "checkout", "--quiet", revision], check=True)
    for label, settings in ("native", {}), ("AVX2", AVX2):
        header = label, "ms", "W", f"W at {revision}", "times faster"
        print(table(header, compare(other, settings, pattern)), end="\n\n", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
