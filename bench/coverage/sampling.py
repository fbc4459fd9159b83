"""The intervals of `monte_carlo` under each sampling, with and without a control.

Every truth is a closed form: for fBm at time 1, for its mean, and for a random walk's maximum.
"""

import itertools

import numpy as np
from scipy import stats

import fastfgn as ff
from bench.coverage.tally import percent, with_warning
from bench.publish import table

RUNS = 400
N = 64
COUNTS = 256, 1000, 4096
TIMES = np.arange(1, N + 1) / N
#: The standard deviation of the mean of fBm's values, for H = 0.7.
OF_MEAN = np.mean(TIMES**1.4 - np.abs(TIMES - TIMES[:, None]) ** 1.4 / 2) ** 0.5
TRUTHS = {
    "smooth": np.exp(-0.5),
    "kinked": OF_MEAN * stats.norm.pdf(0),
    "indicator": stats.norm.sf(1),
    "rare indicator": stats.norm.sf(2.3),
    "skewed": np.exp(0.5),
    # Pairs, or the control "end", cancel all of this but its rare part.
    "rare remainder": stats.norm.pdf(2.6) - 2.6 * stats.norm.sf(2.6),
    "knock-out": np.exp(0.02) * stats.norm.cdf(2.8),
    "walk's maximum": np.sum(stats.norm.pdf(0) / np.sqrt(np.arange(1, N + 1) * N)),  # Spitzer's.
}


def statistic(motion, walk):
    end = motion[:, -1]
    entries = [
        np.cos(end),
        np.maximum(motion[:, 1:].mean(axis=1), 0),
        end > 1,
        end > 2.3,
        np.exp(end),
        end + np.maximum(end - 2.6, 0),
        np.exp(0.2 * end) * (end < 3),
        walk.max(axis=1),
    ]
    return dict(zip(TRUTHS, entries, strict=True)) | {"end": end, "square": end**2}


def trials(runs, replications, **options):
    """Return whether each interval held its truth, and each error, with a row for each seed."""
    processes = ff.FBM(0.7, dt=1 / N), ff.FBM(0.5, dt=1 / N)
    options |= {"vectorized": True, "workers": 1}
    truths = np.array(list(TRUTHS.values()))
    covered, errors = [], []
    for seed in range(runs):
        arguments = statistic, processes, N, replications
        result = with_warning(ff.monte_carlo, *arguments, rng=seed, **options)[0]
        low, high = np.array(result.conf_int())[:, : truths.size]
        covered.append((low <= truths) & (truths <= high))
        errors.append(result.mean[: truths.size] - truths)
    return np.array(covered), np.array(errors)


def study(share):
    rows = []
    samplings = {name: {"sampling": name} for name in ("plain", "antithetic", "sobol")}
    samplings["plain, sums"] = {"keep_values": False}
    stops = [(count, {}) for count in COUNTS] + [(10**6, {"atol": 0.02})]
    for sampling, controls, (count, stop) in itertools.product(samplings, (0, 2), stops):
        known = {"end": 0, "square": 1} if controls else None
        options = samplings[sampling] | stop
        covered, errors = trials(int(share * RUNS), count, controls=known, **options)
        bias = np.abs(errors.mean(axis=0) / stats.sem(errors)).max()
        length = "atol=0.02" if stop else f"{count:,}"
        rows.append([sampling, controls, length, *map(percent, covered.T), f"{bias:.1f}"])
    header = "sampling", "controls", "paths", *TRUTHS, "greatest bias, in its standard errors"
    print(table(header, rows))
