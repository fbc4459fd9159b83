"""``python -m bench.versions``: fGn in each shape, natively and with kernels compiled for AVX2.

``python -m bench.versions REVISION`` compares both with those of a commit. Each side has a process
of its own, and they take turns.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from bench.publish import ROOT, keep, machine, table

AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c,+lzcnt,+popcnt,+sse4.1,+sse4.2,+ssse3",
}
BATCH_LENGTHS = 16, 100, 252, 1000, 4096, 8192
SINGLE = "method='single', dtype=np.float32, rng=rng, workers=1"
#: For each case, its number of values and the call.
CASES = {
    "one path of 2^20": (2**20, "ff.fgn(2**20, 0.8, rng=rng, workers=1)"),
    "a stream": (2**20, "stream.take(2**20)"),
    **{
        f"a batch of paths of {n:,}": (
            2**20 // n * n,
            f"ff.fgn({n}, 0.8, size={2**20 // n}, rng=rng, workers=1)",
        )
        for n in BATCH_LENGTHS
    },
    "`fbm`, 2^20": (2**20, "ff.fbm(2**20, 0.8, rng=rng, workers=1)"),
    "float32, 2^20": (2**20, "ff.fgn(2**20, 0.8, rng=rng, workers=1, dtype=np.float32)"),
    '`"single"`, one path of 2^20': (2**20, f"ff.fgn(2**20, 0.8, {SINGLE})"),
    '`"single"`, a stream': (2**20, "single.take(2**20, dtype=np.float32)"),
    **{
        f'`"single"`, a batch of paths of {n:,}': (
            2**20 // n * n,
            f"ff.fgn({n}, 0.8, size={2**20 // n}, {SINGLE})",
        )
        for n in BATCH_LENGTHS
    },
    '`"single"`, `fbm`, 2^20': (2**20, f"ff.fbm(2**20, 0.8, {SINGLE})"),
    '`"single"` as float64, 2^20': (
        2**20,
        "ff.fgn(2**20, 0.8, method='single', rng=rng, workers=1)",
    ),
    "one path, two threads": (2**20, "ff.fgn(2**20, 0.8, rng=rng, workers=2)"),
    "a stream, two threads": (2**20, "shared.take(2**20)"),
}
#: The cases that open the manual's page. The rest come further down.
LEADING = "one path of 2^20", "a stream", "a batch of paths of 252", '`"single"`, one path of 2^20'
WORKER = """
import sys, timeit, numpy as np, fastfgn as ff
rng = np.random.default_rng(1)
stream, shared = (ff.stream(ff.FGN(0.8), rng=1, workers=workers) for workers in (1, 2))
if hasattr(ff.methods, "Single"):
    single = ff.stream(ff.FGN(0.8), method="single", rng=1, workers=1)
for line in sys.stdin:
    if "single" in line and not hasattr(ff.methods, "Single"):  # An earlier commit has none.
        print("nan", flush=True)
        continue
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


def measure(*sides):
    """Yield each case's name, and its least time on each side over that of NumPy's white noise."""
    with ExitStack() as stack:
        workers = [stack.enter_context(start(*side)) for side in sides]
        for name, (count, call) in CASES.items():
            turns = [(workers[0], f"rng.standard_normal({count})"), *((w, call) for w in workers)]
            white, *times = np.min([[ask(*turn) for turn in turns] for _ in range(30)], axis=0)
            yield name, *(time / white for time in times)


def against(revision):
    other = Path(tempfile.gettempdir()) / f"fastfgn-{revision}"  # Kept, with its compiled kernels.
    if not other.exists():
        subprocess.run(["git", "clone", "--quiet", ROOT, other], check=True)
        subprocess.run(["git", "-C", other, "checkout", "--quiet", revision], check=True)
    for label, settings in ("native", {}), ("AVX2", AVX2):
        found = measure((ROOT, settings), (other, settings))
        rows = [(name, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}") for name, a, b in found]
        print(table([label, "W", f"W at {revision}", "times faster"], rows), end="\n\n")


def by_processor():
    found = measure((ROOT, {}), (ROOT, AVX2))
    rows = [(name, f"{a:.2f} W", f"{b:.2f} W") for name, a, b in found]
    header = ["fGn", "native", "AVX2"]
    leading = [row for row in rows if row[0] in LEADING]
    others = [row for row in rows if row[0] not in LEADING]
    keep("versions-shapes", f"{machine()}.\n\n{table(header, leading)}")
    keep("versions-more-shapes", table(header, others))


if __name__ == "__main__":
    revisions = [word for word in sys.argv[1:] if not word.startswith("-")]
    against(*revisions) if revisions else by_processor()
