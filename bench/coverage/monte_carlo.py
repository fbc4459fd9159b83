"""The intervals of `monte_carlo` when it stops by ``rtol``."""

import numpy as np
from scipy import special, stats

import fastfgn as ff
from bench.coverage.tally import percent, with_warning
from bench.publish import keep, table

RUNS = 400


def pareto(index):
    return lambda x: special.ndtr(x[:, 0]) ** (-1 / index), 1, index / (index - 1)


def lost(x):
    return ff.traffic.queue(3 + x, capacity=4, buffer=5).lost.sum(axis=1)


def study(share):
    model = ff.FGN(0.8)
    true_loss = ff.monte_carlo(lost, model, 64, 2_000_000, vectorized=True, rng=0, workers=1).mean
    cases = {
        "x > 2": (lambda x: x[:, 0] > 2, 1, stats.norm.sf(2)),
        "a queue's loss": (lost, 64, true_loss),
        "x²": (lambda x: x[:, 0] ** 2, 1, 1),
        "exp(x)": (lambda x: np.exp(x[:, 0]), 1, np.exp(0.5)),
        "exp(2x)": (lambda x: np.exp(2 * x[:, 0]), 1, np.exp(2)),
        "Pareto, index 2.5": pareto(2.5),
        "Pareto, index 1.5: infinite variance": pareto(1.5),
        "Pareto, index 1.2": pareto(1.2),
    }
    options = {"rtol": 0.1, "vectorized": True, "workers": 1}
    rows = []
    for name, (statistic, n, truth) in cases.items():
        trials = []
        for seed in range(1, int(share * RUNS) + 1):
            result, warned = with_warning(
                ff.monte_carlo, statistic, model, n, 200_000, rng=seed, **options
            )
            low, high = result.conf_int()
            trials.append((low <= truth <= high, warned, result.replications))
        covered, warned, counts = np.transpose(trials)
        rows.append([name, percent(covered), percent(warned), f"{np.median(counts):,.0f}"])
    header = ["statistic", "covers", "warns", "median replications"]
    keep("monte_carlo", table(header, rows))
