"""The intervals of a fit's forecast, beside those that take the data as Gaussian."""

import os

import numpy as np
from scipy import stats

import fastfgn as ff
from bench.coverage.tally import percent, with_warning
from bench.publish import keep, table

SERIES = 400
PAST = 2000
STEPS = 20


def cases(count):
    marginals = {
        "Gaussian": stats.norm(),
        "gamma, of shape 2": stats.gamma(2),
        "lognormal": stats.lognorm(1),
        "counts, 60% of them 0": stats.nbinom(0.3, 0.18),
    }
    for name, dist in marginals.items():
        process = ff.traffic.Marginal(ff.FGN(0.8), dist)
        yield name, ff.sample(process, PAST + STEPS, size=count, rng=1)
    if folder := os.environ.get("FASTFGN_TRACES"):
        trace = ff.read_trace(f"{folder}/ethernetTraffic.txt")
        starts = np.linspace(0, trace.size - PAST - STEPS, count).astype(int)
        yield "ethernetTraffic", [trace[start : start + PAST + STEPS] for start in starts]


def days_ahead(kind, days=14, day=288):
    """Return the coverage of seasonal forecasts of each of the last days of an ISP's traffic."""
    trace = ff.read_trace(f"{os.environ['FASTFGN_TRACES']}/isp-5min.txt")
    covered = []
    for end in trace.size - day * np.arange(1, days + 1):
        fit, _ = with_warning(ff.fit, trace[:end], ff.FGN, kind=kind, period="auto")
        low, high = with_warning(fit.forecast, day)[0].conf_int()
        covered.append((low < trace[end : end + day]) & (trace[end : end + day] < high))
    return np.mean(covered)


def study(share):
    if os.environ.get("FASTFGN_TRACES"):
        for kind in "noise", "path":
            print(f"an ISP's next day, as {kind}: {days_ahead(kind):.0%} covered")
    rows = []
    for name, series in cases(int(share * SERIES)):
        misses = []
        for x in series:
            fit, _ = with_warning(ff.fit, x[:PAST], ff.FGN)
            later = x[PAST:]
            low, high = fit.forecast(STEPS).conf_int()
            plain_low, plain_high = fit.forecast(STEPS, gaussian=True).conf_int()
            misses.append([later < low, later > high, later < plain_low, later > plain_high])
        rows.append([name, *(percent(side, 1) for side in np.swapaxes(misses, 0, 1))])
    header = ["data", "below", "above", "below, if taken as Gaussian", "above"]
    keep("forecast", table(header, rows))
