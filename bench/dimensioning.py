"""``python -m bench.dimensioning PART``: how well `traffic.dimension` sizes a link from a trace.

coverage        how often its interval holds the truth, on traces of known processes
halves FOLDER   how the second half of each public trace fares on a link sized from the first
speed           the seconds that it takes for 60,000 values

The rows of the coverage are kept in ``bench/figures`` as they come, and a new run goes on from
them. Delete that file after a change to the library.
"""

import json
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import fastfgn as ff
from bench import publish

ROWS = publish.ROOT / "bench" / "figures" / "dimensioning.jsonl"
TRACES = 50
LOSS = 1e-3
HORIZON = 20_000
#: The capacity is asked for with a buffer of so many slots of mean traffic.
BUFFER = 5
UNKNOWNS = "capacity", "buffer"


class Daily(ff.Process):
    """A day of 288 slots, times lognormal noise."""

    def draw(self, n, rng):
        day = 1 + 0.6 * np.sin(2 * np.pi * np.arange(n) / 288)
        return day * np.exp(0.2 * ff.fgn(n, 0.8, rng=rng))


class Case(NamedTuple):
    process: ff.Process
    mean: float
    load: float  #: at which the buffer is asked for; at 0.6 the counts would need almost none
    n: int = 6000

    def solve(self, source, unknown, **options):
        given = {"buffer": BUFFER * self.mean, "capacity": self.mean / self.load}
        del given[unknown]
        return ff.traffic.dimension(source, **given, loss=LOSS, horizon=HORIZON, **options)


LOGNORMAL = Case(ff.traffic.Marginal(ff.FGN(0.8), stats.lognorm(0.5)), np.exp(0.125), 0.6)
CASES = {
    "gamma, H = 0.6": Case(ff.traffic.Marginal(ff.FGN(0.6), stats.gamma(2)), 2, 0.6),
    "lognormal, H = 0.8": LOGNORMAL,
    "M/G/∞, H = 0.8": Case(ff.traffic.MGInf(ff.FGN(0.8), 10), 10, 0.75),
    "ON/OFF, H = 0.8": Case(ff.traffic.OnOff(20, 1.4, 1.4, 10, 20), 20 / 3, 0.75),
    "daily cycle, H = 0.8": Case(Daily(), np.exp(0.02), 0.6),
    "lognormal, 60,000 values": LOGNORMAL._replace(n=60_000),
}


def answer(name, unknown, seed):
    """Return the answer and its interval from one trace, or with no seed from the process."""
    case = CASES[name]
    if seed is None:
        result = case.solve(case.process, unknown, rtol=0.02, rng=0, workers=1)
    else:
        # Each case has its own traces, and no trace shares a seed with the paths that judge it.
        trace = ff.sample(case.process, case.n, rng=[list(CASES).index(name), seed], workers=1)
        result = case.solve(trace, unknown, rng=seed, workers=1)
    return [getattr(result, unknown), *result.conf_int()]


def all_answers():
    """Return every `answer` by its arguments. Those that are not yet kept are worked out."""
    ROWS.parent.mkdir(exist_ok=True)
    ROWS.touch()
    kept = {tuple(key): row for key, row in map(json.loads, ROWS.read_text().splitlines())}
    for seed in None, *range(TRACES):
        for key in ((name, unknown, seed) for name in CASES for unknown in UNKNOWNS):
            if key not in kept:
                kept[key] = answer(*key)
                with ROWS.open("a") as file:
                    print(json.dumps([key, kept[key]]), file=file)
    return kept


def coverage():
    answers = all_answers()
    rows = []
    for unknown in UNKNOWNS:
        totals = np.zeros(3, int)
        for name in CASES:
            truth = answers[name, unknown, None][0]
            ratios = np.array([answers[name, unknown, seed] for seed in range(TRACES)]) / truth
            found, low, high = ratios.T
            too_low = (high < 1).sum()
            too_high = (low > 1).sum()
            counts = np.array([TRACES - too_low - too_high, too_low, too_high])
            totals += counts
            with np.errstate(divide="ignore"):
                width = np.median(np.log(high / low))
            needed = 2 * 1.96 * np.log(found).std(ddof=1)
            scatter = "{:.2f}–{:.2f}".format(*np.quantile(found, [0.1, 0.9]))
            rows.append([unknown, name, *counts, scatter, f"{width / needed:.2f}"])
        rows.append([unknown, "**all**", *(f"**{n / totals.sum():.1%}**" for n in totals), "", ""])
    header = ["found", "traffic", "held", "too low", "too high", "answer over truth", "width"]
    publish.keep("dimensioning-coverage", publish.table(header, rows))


def needed_capacity(x, buffer):
    """Return the capacity at which a trace itself loses `LOSS`."""
    from scipy.optimize import brentq

    return brentq(
        lambda capacity: ff.traffic.queue(x, capacity=capacity, buffer=buffer).loss_ratio - LOSS,
        0,
        x.max(),
    )


def fare(name, x):
    first, second = np.array_split(x, 2)
    mean = first.mean()
    link = ff.traffic.dimension(first, buffer=BUFFER * mean, loss=LOSS, rng=1)
    low, high = link.conf_int()
    losses = [
        ff.traffic.queue(second, capacity=capacity, buffer=link.buffer).loss_ratio
        for capacity in (link.capacity, high)
    ]
    return [
        name,
        f"{first.size:,}",
        f"{link.capacity / mean:.2f} ({low / mean:.2f}–{high / mean:.2f})",
        f"{needed_capacity(first, link.buffer) / mean:.2f}",
        f"{needed_capacity(second, link.buffer) / mean:.2f}",
        *(f"{loss:.2g}" for loss in losses),
    ]


def halves(folder):
    bellcore = ff.read_trace(folder / "BC-pAug89-small.TL", slot=0.01)
    rows = [fare("Bellcore, 10 ms", bellcore)]
    for name in (
        "ethernetTraffic",
        "videoVBR",
        "isp-5min",
        "abilene-5min",
        "worldcup-1min",
        "elb-5min",
        "azure-llm-conv-1s",
    ):
        rows.append(fare(name, ff.read_trace(folder / f"{name}.txt")))
    header = ["trace", "values in a half", "capacity (95% interval)", "first half needs"]
    header += ["second half needs", "its loss at the answer", "at the upper end"]
    publish.keep("dimensioning-halves", publish.table(header, rows))

    first = np.array_split(bellcore, 2)[0]
    buffers = 1000 * 2.0 ** np.arange(1, 9)
    curve = ff.traffic.dimension(first, buffer=buffers, loss=LOSS, rng=1)
    units = {"capacity_unit": (1250, "Mbit/s"), "buffer_unit": (1000, "kB")}
    publish.save(ff.plot.dimension(curve, **units).figure, "dimension")


def speed():
    case = CASES["lognormal, 60,000 values"]
    trace = ff.sample(case.process, case.n, rng=1)
    ff.traffic.dimension(trace[:1000], buffer=1, loss=0.1)  # Compiles the kernels.
    capacity = case.mean / case.load
    buffer = BUFFER * case.mean
    questions = {
        "the capacity for a loss of 1e-3": {"buffer": buffer, "loss": 1e-3},
        "the capacity for a loss of 1e-5": {"buffer": buffer, "loss": 1e-5},
        "the buffer for a loss of 1e-3": {"capacity": capacity, "loss": 1e-3},
        "the loss": {"capacity": capacity, "buffer": buffer},
    }
    rows = []
    for name, question in questions.items():
        start = time.process_time()
        ff.traffic.dimension(trace, **question, rng=1, workers=1)
        rows.append([name, f"{time.process_time() - start:.1f}"])
    publish.keep("dimensioning-speed", publish.table(["finding", "seconds of one core"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    if sys.argv[1] == "halves":
        halves(Path(sys.argv[2]))
    else:
        {"coverage": coverage, "speed": speed}[sys.argv[1]]()
