"""Tables 4.1 to 4.7, 6.1, 6.2, C.1 and D.4 to D.13, ours beside the published ones."""

import csv
import functools
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import fastfgn as ff
from bench.publish import keep, publish, table
from fastfgn import estimate, traffic
from fastfgn.methods import DFGN, FastFGN, Hybrid

HURSTS, SEEDS, N = (0.5, 0.7, 0.9), range(20), 2**15
ESTIMATORS = {
    "R/S": estimate.rescaled_range,
    "VT": estimate.variance_time,
    "Whittle": estimate.whittle,
}
#: The thesis gives no block sizes. These try the longest there are, still two an octave.
TO_HALF = np.unique(np.round(2 ** np.arange(1, np.log2(N) - 0.9, 0.5))).astype(int)
LONG_BLOCKS = {
    "R/S": functools.partial(estimate.rescaled_range, scales=TO_HALF[TO_HALF >= 16]),
    "VT": functools.partial(estimate.variance_time, scales=TO_HALF),
}
COARSE, FINE = DFGN(normalize=False), DFGN(1000, 30, normalize=False)
METHODS = {"dfgn": COARSE, "dfgn M=1000 n=30": FINE, "ffgn white": FastFGN(high_frequency="white")}


@functools.lru_cache(maxsize=8)
def noise(method, hurst, n=N):
    return np.array([ff.fgn(n, hurst, method=method, rng=seed) for seed in SEEDS])


def paths(case, hurst):
    """Return the 20 series of a case in `published.csv`; traffic is per unit of time."""
    kind, *settings = case.split()
    pairs = (setting.partition("=") for setting in settings)
    values = {name: float(Fraction(value)) for name, _, value in pairs if value}
    if "depth" in values:
        return noise(Hybrid(kind.removeprefix("dfgn+"), int(values["depth"]), COARSE), hurst)
    if kind == "storage":
        return traffic.storage(noise(FINE, hurst), rate=1000, variance_coefficient=values["a"])
    if kind == "pareto":
        dist = stats.pareto(values["shape"], scale=values.get("scale", 10))
        return np.ceil(traffic.marginal(noise(FINE, hurst), dist) - 0.5)
    if kind in ("exponential", "gamma"):
        shape, slot = values.get("shape", 1), values["slot"]
        dist = stats.gamma(shape, scale=1000 * slot / shape)
        return traffic.to_counts(traffic.marginal(noise(FINE, hurst), dist)) / slot
    return noise(METHODS.get(case, kind), hurst)


class Cell(NamedTuple):
    ours: str
    theirs: str
    agrees: bool

    def __str__(self):
        return f"{self.ours} ({self.theirs})" if self.agrees else f"**{self.ours}** ({self.theirs})"


def hurst_cell(estimator, x, published):
    found = []
    for row in x:
        with suppress(ValueError):  # A trace with hardly an arrival has no estimate.
            found.append(estimator(row).hurst)
    ours = f"{np.mean(found):.3f}" if len(found) == len(x) else "n/a"
    if "n/a" in (ours, published):
        return Cell(ours, published, ours == published)
    three_errors = 3 * np.std(found, ddof=1) * np.sqrt(2 / len(x))
    allowed = 0.006 if estimator is estimate.whittle else three_errors
    return Cell(ours, published, abs(np.mean(found) - float(published)) <= allowed)


def hurst_cells(estimators, series, published):
    """Return a cell for each estimator and H. The thesis's come in the same order."""
    runs = [(estimator, x) for estimator in estimators.values() for x in series]
    return [hurst_cell(*run, theirs) for run, theirs in zip(runs, published, strict=False)]


def rate_cell(x, published):
    centre, reach = map(float, published.split("±"))
    return Cell(f"{x.mean():.5g}", published.replace("±", " ± "), abs(x.mean() - centre) <= reach)


def burstiness_row(case, published):
    if case == "Poisson":
        counts = np.random.default_rng(1).poisson(1.5, (len(SEEDS), 10_000))
    else:
        counts = traffic.to_counts(
            traffic.marginal(noise(FINE, float(case[2:]), 10_000), stats.expon(scale=1.5))
        )
    ratios = [traffic.peak_to_mean(counts, window) for window in (10, 100, 1000)]
    pairs = zip(ratios, published, strict=True)
    return [case, *(Cell(f"{r.mean():.2f}", p, r.min() <= float(p) <= r.max()) for r, p in pairs)]


def hurst_table(estimators, rows):
    columns = [f"{name} {hurst}" for name in estimators for hurst in HURSTS]
    return table(["table", "case", *columns], rows)


def agreement(rows, columns):
    cells = [cell for row in rows for cell in row[columns]]
    return f"{sum(cell.agrees for cell in cells)} of {len(cells)}"


def summary(hursts, rates, ratios):
    """Return the table of how many cells agree with the thesis."""
    rows = [
        ["Whittle's H", "4.1–4.7, D.7–D.13", agreement(hursts, slice(8, 11))],
        ["H by R/S and by variance–time", "the same", agreement(hursts, slice(2, 8))],
        ["Output rate of the traffic models", "6.1, 6.2, D.4–D.6", agreement(rates, slice(2, 5))],
        ["Peak-to-mean ratio", "C.1", agreement(ratios, slice(1, 4))],
    ]
    return table(["Quantity", "Tables", "Cells that agree"], rows)


def main():
    hursts, long_blocks, rates, ratios = [], [], [], []
    with open(Path(__file__).with_name("published.csv"), encoding="utf-8") as file:
        for number, case, *published in csv.reader(line for line in file if line[0] != "#"):
            if number == "C.1":
                ratios.append(burstiness_row(case, published))
                continue
            series = [paths(case, hurst) for hurst in HURSTS]
            if len(published) == len(HURSTS):
                rates.append([number, case, *map(rate_cell, series, published)])
                continue
            hursts.append([number, case, *hurst_cells(ESTIMATORS, series, published)])
            if number.startswith("4."):
                long_blocks.append([number, case, *hurst_cells(LONG_BLOCKS, series, published)])
    keep(
        "thesis-tables",
        "Our mean estimate of H from 20 paths, and the thesis's in brackets. Bold disagrees: by "
        "over 0.006 for Whittle, and by over three standard errors of the difference for the rest.",
        hurst_table(ESTIMATORS, hursts),
        "The same with blocks of up to half the series.",
        hurst_table(LONG_BLOCKS, long_blocks),
        "The mean output rate. Bold is outside the thesis's confidence interval.",
        table(["table", "case", *(f"H = {h}" for h in HURSTS)], rates),
        "Table C.1, the peak-to-mean ratio. Bold is where the thesis's is outside our 20 paths'.",
        table(["traffic", "window 0.1", "1", "10"], ratios),
    )
    publish("docs/thesis.md", "agreement", summary(hursts, rates, ratios))
