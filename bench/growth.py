"""``python -m bench.growth``: time and peak memory at the usual size and at ten times that."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial

from bench.publish import keep, table
from bench.timing import best

USUAL = 10**6


def operations():
    """Return for each name a function of the size, which gives the call to measure."""
    import numpy as np
    from scipy import stats

    import fastfgn as ff
    from fastfgn import traffic
    from fastfgn.runtime import dispatch

    model, folder = ff.FGN(0.8), tempfile.TemporaryDirectory()

    def on_noise(function):
        return lambda n: partial(function, ff.sample(model, n, rng=1))

    def reading(n):
        np.savetxt(f"{folder.name}/x", ff.sample(model, n, rng=1), "%.6f")
        return dispatch.confined()(lambda: ff.read_trace(f"{folder.name}/x"))

    def checkpointed(n):
        def run():
            options = {"vectorized": True, "workers": 1, "checkpoint": f"{folder.name}/run"}
            ff.monte_carlo(lambda x: x[:, 0], model, 16, n, **options)
            os.remove(options["checkpoint"])

        return run

    drawn = (
        "auto",
        "circulant",
        "dfgn",
        "ffgn",
        "rmd",
        "sra",
        "dfgn+rmd",
        "dfgn+sra",
        "dfgn+wm",
        "wm",
    )
    return {
        **{
            f"`fgn`, {m}": lambda n, m=m: lambda: ff.fgn(n, 0.8, method=m, workers=1) for m in drawn
        },
        "`fgn`, batch of 4,096": lambda n: lambda: ff.fgn(4096, 0.8, size=n // 4096, workers=1),
        **{f"`{name}`": on_noise(function) for name, function in ff.estimate.ESTIMATORS.items()},
        "`compare`": on_noise(ff.compare),
        "`read_trace`": reading,
        "`mginf`": lambda n: lambda: traffic.mginf(model, n, mean=100),
        "`marginal`": on_noise(lambda x: traffic.marginal(x, stats.gamma(3), workers=1)),
        "`queue`": on_noise(lambda x: traffic.queue(x, capacity=0.5, buffer=9)),
        "`like`": on_noise(lambda x: traffic.like(np.exp(x))),
        "`loglik`": on_noise(lambda x: ff.loglik(x, model)),
        "`fit`, exact": on_noise(lambda x: ff.fit(x, ff.FGN, likelihood="exact")),
        "`forecast`": on_noise(lambda x: ff.forecast(x, model, 1000)),
        "`fractional_difference`": on_noise(lambda x: ff.fractional_difference(x, 0.3)),
        "`multifractal_dfa`": on_noise(
            lambda x: ff.estimate.multifractal_dfa(x, [-2, 2], workers=1)
        ),
        "`rolling`": on_noise(lambda x: ff.estimate.rolling(x, 1024, step=1024, workers=1)),
        "`overflow`, horizon n / 100": lambda n: partial(
            traffic.overflow,
            model,
            300,
            rate=0,
            sigma=1,
            capacity=1,
            horizon=n // 100,
            rtol=0.1,
            workers=1,
        ),
        **{
            f"`{type(one).__name__}`": lambda n, one=one: partial(ff.sample, one, n, workers=1)
            for one in (
                ff.RiemannLiouville(0.1),
                ff.Multifractional(lambda t: 0.5 + np.sin(t / 1e5) / 3),
                ff.MultivariateFGN([0.6, 0.8], 0.5),
                ff.FractionalOU(0.2, 0.01),
                ff.ARTFIMA(0.8, 0.01),
            )
        },
        "`cauchy_jitter`": lambda n: lambda: traffic.cauchy_jitter(n, 0.7),
        "`monte_carlo`, n replications, checkpoint": checkpointed,
        "`monte_carlo`": lambda n: (
            lambda: ff.monte_carlo(np.max, model, 4096, n // 4096, workers=1)
        ),
    }


def first_call_peak(call):
    """Return the megabytes that NumPy and Numba hold at most, with every cache cold."""
    from fastfgn.runtime import cache

    for kept in cache._all:
        kept.clear()
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def million_replications():
    import fastfgn as ff

    def peak():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e3
        )

    before = peak()
    ff.monte_carlo(lambda x: x[:, 0], ff.FGN(0.8), 4096, 10**6, vectorized=True, progress=False)
    print(json.dumps(peak() - before))


def main():
    code = "from bench.growth import million_replications as run; run()"
    extra = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    rows = []
    for name, prepare in operations().items():
        call = prepare(USUAL)
        small = best(call, 5), first_call_peak(call)
        call = prepare(10 * USUAL)
        large = best(call, 3), first_call_peak(call)
        rows.append(
            [
                name,
                f"{small[0] * 1e3:.1f}",
                f"{large[0] / small[0]:.1f}",
                f"{small[1]:.0f}",
                f"{large[1]:.0f}",
            ]
        )
    header = ["operation", "ms at 10^6", "× at 10^7", "peak MB at 10^6", "at 10^7"]
    note = f"A million replications of 4,096 need {extra:.0f} MB more than the import does."
    keep("growth", f"{table(header, rows)}\n\n{note}")


if __name__ == "__main__":
    main()
