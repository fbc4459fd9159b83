"""``pytest bench/thesis``: figure 4.3 and tables D.1 to D.3 of Chen (1997)."""

import numpy as np
import pytest

import fastfgn as ff
from bench import publish
from bench.publish import keep
from fastfgn.methods import Hybrid

pytestmark = pytest.mark.benchmark(max_time=0.2, min_rounds=5)

HURSTS = 0.5, 0.7, 0.9
LEGEND = (
    "One path of 32,768 values, for H = 0.5 / 0.7 / 0.9. Ours is the least of several calls to a "
    "ready plan, on one thread. The last three columns use the mean of the three times."
)
#: Seconds on a SPARC-5. The thesis gives those of fFGN and Paxson's method only as bars.
PUBLISHED = {
    "dfgn": (395.97, 339.95, 338.32),
    "ffgn": None,
    "rmd": (0.755, 0.735, 0.748),
    "sra": (1.126, 1.112, 1.149),
    "wm": (3.050, 2.891, 2.901),
    "paxson": None,
    Hybrid("rmd", 1): (191.47, 166.86, 166.92),
    Hybrid("rmd", 3): (49.38, 42.76, 42.54),
    Hybrid("rmd", 5): (12.81, 11.30, 11.27),
    Hybrid("rmd", 8): (2.308, 2.220, 2.228),
    Hybrid("rmd", 10): (1.277, 1.341, 1.335),
    Hybrid("sra", 1): (197.12, 171.64, 171.74),
    Hybrid("sra", 3): (51.13, 44.95, 44.90),
    Hybrid("sra", 5): (13.88, 12.47, 12.45),
    Hybrid("sra", 8): (3.169, 3.101, 3.090),
    Hybrid("sra", 10): (2.063, 2.170, 2.167),
    Hybrid("wm", 1): (197.83, 173.05, 173.05),
    Hybrid("wm", 3): (51.62, 45.86, 45.89),
    Hybrid("wm", 5): (14.74, 13.76, 13.76),
    Hybrid("wm", 8): (4.103, 4.505, 4.497),
    Hybrid("wm", 10): (3.230, 3.793, 3.816),
    "circulant": None,
    "statespace": None,
}


def label(method):
    return method if isinstance(method, str) else f"{method.name}, depth {method.depth}"


@pytest.mark.parametrize("hurst", HURSTS)
@pytest.mark.parametrize("method", PUBLISHED, ids=label)
def test_timing(measure, method, hurst):
    plan, rng = ff.plan(ff.FGN(hurst), 2**15, method=method), np.random.default_rng(1)
    measure((method, hurst), lambda: plan.sample(rng=rng, workers=1))


def chart(ours, say):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 6.5), layout="constrained")
    ax, places = figure.subplots(), np.arange(len(ours))
    ax.barh(
        places - 0.2,
        [np.mean(PUBLISHED[m] or np.nan) for m in ours],
        0.4,
        color="0.7",
        label="thesis",
    )
    ax.barh(places + 0.2, [t.mean() for t in ours.values()], 0.4, label="fastfgn")
    ax.set(xscale="log", xlabel="seconds for 32,768 samples, mean over H", ylim=(len(ours), -1))
    ax.set_yticks(places, map(label, ours))
    ax.legend(loc="lower right")
    publish.save(figure, "thesis-timings", say)


def report(times, say):
    ours = {
        m: np.array([times[m, h] for h in HURSTS])
        for m in PUBLISHED
        if all((m, h) in times for h in HURSTS)
    }
    if "rmd" not in ours:
        return
    rows = []
    for method, seconds in ours.items():
        mine = (
            " / ".join(f"{t * 1e3:.3f}" for t in seconds),
            f"{seconds.mean() / ours['rmd'].mean():.1f}",
        )
        theirs = ["–"] * 3
        if (then := PUBLISHED[method]) is not None:
            relative = np.mean(then) / np.mean(PUBLISHED["rmd"])
            theirs = (
                " / ".join(f"{t:.3g}" for t in then),
                f"{np.mean(then) / seconds.mean():,.0f}",
                f"{relative:.1f}",
            )
        rows.append([label(method), theirs[0], mine[0], *theirs[1:], mine[1]])
    header = ["method", "thesis, s", "ours, ms", "ratio", "thesis / its RMD", "ours / our RMD"]
    keep("thesis-timings", LEGEND, f"{publish.machine()}.", publish.table(header, rows), say=say)
    chart(ours, say)
