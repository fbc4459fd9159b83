"""The intervals of `trace_overflow`, and so of ``fastfgn overflow FILE``."""

import numpy as np
from scipy import stats

import fastfgn as ff
from bench.coverage.tally import percent, with_warning
from bench.publish import keep, table

SKEWED_TRACES = 30
#: The horizon of the skewed cases, at which their truth can be simulated.
HORIZON = 1000


def gaussian_cases():
    """Yield traffic of mean 10 and sigma 1, on a link that it overflows with a chance of 1e-9."""
    load = {"rate": 10, "sigma": 1, "rng": 0, "workers": 1}
    cases = [
        ("fGn, H = 0.8", ff.FGN(0.8), 4000, 30),
        ("fGn, H = 0.8", ff.FGN(0.8), 30_000, 20),
        ("fGn, H = 0.6", ff.FGN(0.6), 4000, 10),
        ("FARIMA(1, 0.25, 0)", ff.FARIMA(0.25, [0.2]), 4000, 10),
        ("Cauchy, H = 0.75", ff.GeneralizedCauchy(1.0, 0.5), 30_000, 10),
    ]
    for name, model, n, count in cases:
        capacity = ff.traffic.required_capacity(model, 50, 1e-9, **load)
        traces = 10 + ff.sample(model, n, size=count, rng=2)
        yield name, traces, {"buffer": 50, "capacity": capacity, "rtol": 0.1}, 1e-9


def skewed_cases():
    cases = [
        ("skewness 0.46, H = 0.8", 0.8, stats.lognorm(0.1513), 4000, 3, 1.4),
        ("gamma, H = 0.6", 0.6, stats.gamma(2), 4000, 20, 4.0),
        ("lognormal, H = 0.8", 0.8, stats.lognorm(0.5), 4000, 10, 4.0),
        ("lognormal, H = 0.8", 0.8, stats.lognorm(0.5), 30_000, 10, 4.0),
    ]
    for seed, (name, hurst, dist, n, buffer, capacity) in enumerate(cases, start=11):
        process = ff.traffic.Marginal(ff.FGN(hurst), dist)
        link = {"buffer": buffer, "capacity": capacity, "horizon": HORIZON}
        truth = ff.traffic.overflow(process, **link, rng=0, workers=1).probability
        yield name, ff.sample(process, n, size=SKEWED_TRACES, rng=seed), link, truth


def study(share):
    rows = []
    for name, traces, link, truth in (*gaussian_cases(), *skewed_cases()):
        trials = []
        for seed, x in enumerate(traces[: int(share * len(traces))]):
            found, _ = with_warning(ff.traffic.trace_overflow, x, **link, rng=seed, workers=1)
            trials.append([*found.conf_int(), found.probability])
        low, high, answers = np.transpose(trials)
        covered = np.count_nonzero((low <= truth) & (truth <= high))
        middles = [f"{np.median(column):.0e}" for column in (answers, low, high)]
        rows.append(
            [
                name,
                f"{x.size:,}",
                f"{truth:.0e}",
                f"{covered} of {len(trials)}",
                percent(high < truth),
                "{} ({} to {})".format(*middles),
            ]
        )
        print(*rows[-1], flush=True)
    header = ["traffic", "values", "truth", "covered", "too low", "median answer and ends"]
    keep("overflow-traces", table(header, rows))
