"""``python -m bench.variance``: how much sooner Sobol' sampling reaches a given error.

The cost of a method is its seconds, set-up included, times the variance of its estimate, for 2^17
paths on one thread. The variance is the mean of the squared standard errors of several seeds.
QMCPy is timed if it is installed, with 32 scramblings as ours has.
"""

import time
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import fastfgn as ff
from bench.publish import ROOT, machine, table
from bench.timing import best
from fastfgn.runtime.dispatch import confined
from tests.manual import examples_in

PATHS = 2**17
N = 256
SEEDS = 8
MOTION = ff.FBM(0.7, dt=1 / N)
TRAFFIC = ff.traffic.Marginal(ff.FGN(0.8), stats.lognorm(0.5))


def lost(arrivals):
    return ff.traffic.queue(arrivals, capacity=1.5, buffer=3).lost.mean(axis=1)


#: Each takes paths that start from 0 at time 0, as rows.
OF_MOTION = {
    "a call on the mean of fBm": lambda x: np.maximum(x.sum(axis=1) / N, 0),
    "its maximum": lambda x: x.max(axis=1),
    "whether that is over 1": lambda x: x.max(axis=1) > 1,
}


def cost(run):
    """Return the least seconds and the mean variance of ``run(seed)``, which gives an error."""
    run(0)
    seconds, errors = [], []
    for seed in range(1, SEEDS + 1):
        began = time.perf_counter()
        errors.append(run(seed))
        seconds.append(time.perf_counter() - began)
    return np.array([min(seconds), np.mean(np.square(errors))])


def ours(statistic, process, n, sampling):
    options = {"sampling": sampling, "vectorized": True, "workers": 1}
    return cost(lambda k: ff.monte_carlo(statistic, process, n, PATHS, rng=k, **options).stderr)


def qmcpy(statistic):
    import qmcpy as qp

    def run(seed):
        t = np.arange(1, N + 1) / N
        covariance = (t**1.4 + t[:, None] ** 1.4 - np.abs(t - t[:, None]) ** 1.4) / 2
        points = qp.DigitalNetB2(N, replications=32, seed=seed)
        gaussian = qp.Gaussian(points, covariance=covariance, decomp_type="PCA")
        paths = gaussian.gen_samples(PATHS // 32)
        return stats.sem([statistic(np.pad(rows, [(0, 0), (1, 0)])).mean() for rows in paths])

    return cost(run)


def row(name, statistic, process, n, peer=None):
    plain, pairs, sobol = (ours(statistic, process, n, s) for s in ("plain", "antithetic", "sobol"))
    gains = (f"{other.prod() / sobol.prod():,.1f}" for other in (plain, pairs))
    against_peer = "" if peer is None else f"{peer.prod() / sobol.prod():,.1f}"
    return [name, f"{sobol[0] / plain[0]:.2f}", f"{plain[1] / sobol[1]:,.1f}", *gains, against_peer]


def rough_bergomi():
    """Compare the gallery's recipe with plain paths of the stock, for each of its three strikes."""
    recipe = {}
    exec(examples_in(ROOT / "docs/gallery/rough-bergomi.md")[0][1], recipe)
    eta, xi, n, dt = (recipe[name] for name in ("eta", "xi", "n", "dt"))
    strikes = np.exp([-0.1787, 0, 0.1041])

    def payoffs(rough, other):
        mean = eta**2 / 4 * (dt * np.arange(n)) ** 0.14
        volatility = xi**0.5 * np.exp(eta / 2 * rough[:, 1, :-1] - mean)
        noise = -0.9 * np.diff(rough[:, 0]) + (0.19 * dt) ** 0.5 * other
        stock = np.exp((volatility * (noise - volatility * dt / 2)).sum(axis=1))
        return np.maximum(stock[:, None] - strikes, 0)

    processes = ff.RiemannLiouville(0.07, dt=dt), ff.FGN(0.5)
    plain = partial(ff.monte_carlo, payoffs, processes, n, 2**15, vectorized=True, rng=1)
    tuned = partial(recipe["calls"], strikes, -0.9, paths=2**15)
    with confined():
        costs = [best(run, 2) * run().stderr ** 2 for run in (plain, tuned)]
    return np.round(costs[0] / costs[1], 1)


def set_up_seconds(n):
    began = time.perf_counter()
    ff.monte_carlo(np.max, ff.FBM(0.7), n, 32, sampling="sobol", workers=1)
    return time.perf_counter() - began


if __name__ == "__main__":
    with threadpool_limits(1):
        rows = [
            row(name, statistic, MOTION, N, qmcpy(statistic) if find_spec("qmcpy") else None)
            for name, statistic in OF_MOTION.items()
        ]
        rows.append(row("the loss of lognormal traffic in a queue, n = 1,000", lost, TRAFFIC, 1000))
        rows.append(row("one step, which gains nothing", lambda x: x[:, 9] - x[:, 8], MOTION, N))
        header = "statistic", "time over plain", "variance reduction", "sooner than plain"
        print(machine(), table([*header, "than antithetic", "than QMCPy"], rows), sep="\n\n")
        print(f"the rough Bergomi recipe is {rough_bergomi()} times as efficient as plain paths")
        for n in 10_000, 2**16:
            print(f"the set-up at n = {n:,} takes {set_up_seconds(n):.2f} s")
