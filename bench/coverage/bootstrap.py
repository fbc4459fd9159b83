"""The intervals of `bootstrap`, for statistics whose value in the process is known."""

import numpy as np
from scipy import stats

import fastfgn as ff
from bench.coverage.tally import percent, with_warning
from bench.publish import keep, table

SERIES = 100
NAMES = "mean", "variance", "median", "99% quantile", "lag-1 correlation"


def statistics(x):
    centred = x - x.mean()
    squares = centred @ centred
    median, top = np.quantile(x, [0.5, 0.99])
    return x.mean(), squares / x.size, median, top, centred[1:] @ centred[:-1] / squares


def study(share):
    cases = {
        "Gaussian, H = 0.5": (ff.FGN(0.5), stats.norm(), 4096),
        "Gaussian, H = 0.85": (ff.FGN(0.85), stats.norm(), 4096),
        "the same, 500 values": (ff.FGN(0.85), stats.norm(), 500),
        "lognormal, H = 0.85": (ff.FGN(0.85), stats.lognorm(1), 4096),
        "gamma, FARIMA(1, 0.3, 0)": (ff.FARIMA(0.3, [0.5]), stats.gamma(2), 4096),
    }
    rows = []
    for name, (model, dist, n) in cases.items():
        truth = dist.mean(), dist.var(), dist.median(), dist.ppf(0.99), model.acf(1)
        paths = ff.sample(ff.traffic.Marginal(model, dist), n, size=int(share * SERIES), rng=1)
        trials = []
        for seed, x in enumerate(paths):
            result, warned = with_warning(ff.bootstrap, statistics, x, rng=seed, workers=1)
            low, high = result.conf_int()
            trials.append([*((low <= truth) & (truth <= high)), warned])
        rows.append([name, *map(percent, np.transpose(trials))])
        print(*rows[-1], flush=True)
    keep("bootstrap-statistics", table(["series", *NAMES, "warns"], rows))
