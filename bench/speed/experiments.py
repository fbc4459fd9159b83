"""Traffic, Monte Carlo and start-up."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numba
import numpy as np
from scipy import stats

import fastfgn as ff
from bench.coverage.rare_events import excess_over
from fastfgn import traffic

from .case import W, against_white, case, peer, rust_fgn

N = 2**20
GAMMA = stats.gamma(3)
MODEL = ff.FGN(0.8)
X = ff.sample(MODEL, N, rng=1)


def mginf(mean, size=None, workers=1):
    return partial(
        traffic.mginf, MODEL, N // (size or 1), mean=mean, size=size, rng=1, workers=workers
    )


case("`mginf`, mean 100", "NumPy's `poisson`", at_most=2)(
    lambda: (mginf(100), partial(np.random.default_rng(1).poisson, 100, N))
)
case("`mginf`, mean 10,000", "itself at mean 100", at_most=10)(lambda: (mginf(10_000), mginf(100)))
case("`mginf`, batch, two threads", "one thread", faster=1.7)(
    lambda: (mginf(100, 32, 2), mginf(100, 32, 1))
)
case("`marginal`, gamma, 2^20", "`ppf(norm.cdf(x))`", faster=20)(
    lambda: (
        partial(traffic.marginal, X, GAMMA, workers=1),
        lambda: GAMMA.ppf(stats.norm.cdf(X)),
    )
)
against_white("`queue`", N, lambda: partial(traffic.queue, X + 5, capacity=5.5), 0.3)
against_white(
    "`queue`, finite buffer", N, lambda: partial(traffic.queue, X + 5, capacity=5.5, buffer=10), 0.3
)
against_white(
    "`storage`",
    N,
    lambda: partial(traffic.storage, X, rate=1000, variance_coefficient=10, workers=1),
    0.3,
)


def experiment(statistic, replications, workers):
    return partial(
        ff.monte_carlo,
        statistic,
        MODEL,
        4096,
        replications,
        rng=1,
        vectorized=True,
        workers=workers,
        progress=False,
    )


def first(paths):
    return paths[:, 0]


case("`monte_carlo`, 10,000 × 4,096", "`sample`", at_most=1.15)(
    lambda: (
        experiment(first, 10_000, 1),
        partial(ff.sample, MODEL, 4096, size=10_000, rng=1, workers=1),
    )
)
case("`monte_carlo`, two threads", "one thread", faster=1.7)(
    lambda: (experiment(first, 10_000, 2), experiment(first, 10_000, 1))
)


@case(
    "`monte_carlo` with `whittle`, 100,000 × 4,096",
    "stochastic-rs and whittlehurst",
    faster=50,
    share=0.001,
)
def _():
    draw, whittle = rust_fgn(4096).sample, peer("whittlehurst").whittle
    ours = experiment(lambda paths: ff.estimate.whittle(paths).hurst, 100_000, 1)
    return ours, lambda: [whittle(draw()) for _ in range(100)]


@numba.njit
def greatest_sum(x):
    level = top = 0.0
    for step in x:
        level += step
        top = max(top, level)
    return top


def short_paths(statistic, workers=1):
    return partial(ff.monte_carlo, statistic, MODEL, 252, 100_000, rng=1, workers=workers)


for label, statistic, target in (
    ("a compiled", greatest_sum, 0.5),
    ("a plain", lambda x: x.cumsum().max(), None),
):
    name = f"`monte_carlo`, {label} statistic, 100,000 × 252"
    against_white(name, 25_200_000, partial(short_paths, statistic), target)
case("`monte_carlo`, a compiled statistic, two threads", "one thread", faster=1.7)(
    lambda: (short_paths(greatest_sum, 2), short_paths(greatest_sum))
)
for hurst, buffer, spare in (0.8, 300, 1), (0.5, 20, 0.5):

    @case(f"`overflow`, a path, H = {hurst}", W, at_most=1)
    def _(model=ff.FGN(hurst), buffer=buffer, spare=spare):  # noqa: B008
        settings = {"rate": 0, "sigma": 1, "capacity": spare, "rng": 1, "workers": 1}
        run = partial(
            traffic.overflow, model, buffer, rtol=0.02 if spare == 1 else 0.003, **settings
        )
        found = run()
        return run, partial(
            np.random.default_rng(1).standard_normal, found.replications * found.horizon
        )


@case("`overflow`, two threads", "one thread", faster=1.7)
def _():
    settings = {"rate": 0, "sigma": 1, "capacity": 1, "rtol": 0.01, "rng": 1}
    run = partial(traffic.overflow, ff.FGN(0.8), 300, **settings)
    return partial(run, workers=2), partial(run, workers=1)


def evaluations(process, threshold):
    run = partial(ff.tail_probability, excess_over(2), process, 252, threshold, rng=1, workers=1)
    values = run().evaluations * 252
    return run, partial(np.random.default_rng(1).standard_normal, values // 100)


@case("`tail_probability`, an evaluation, n = 252", W, at_most=0.7, share=0.01)
def _():
    return evaluations(ff.FGN(0.8), 4)


@case("`tail_probability`, the same of a lognormal `Marginal`", W, share=0.01)
def _():
    return evaluations(traffic.Marginal(ff.FGN(0.8), stats.lognorm(0.5)), 20)


@case("`tail_probability`, two threads", "one thread", faster=1.5)
def _():
    run = partial(ff.tail_probability, excess_over(2), ff.FGN(0.8), 252, 4, rng=1)
    return partial(run, workers=2), partial(run, workers=1)


def process(code, cold=False):
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        subprocess.run([sys.executable, "-c", code], env=environment, check=True)


for label, cold, target in ("once compiled", False, 2.5), ("first run", True, 15):
    case(
        f"new process, 1,024 values, {label}", "importing Numba and `scipy.special`", at_most=target
    )(
        lambda cold=cold: (
            partial(process, "import fastfgn; fastfgn.fgn(1024, 0.8)", cold),
            partial(process, "import numba, scipy.special"),
        )
    )


def _bursty(n=10**6):
    return traffic.marginal(ff.fgn(n, 0.8, rng=1), stats.gamma(0.5, scale=4000)).round()


against_white("`like`, 6,000 values", 6000, lambda: partial(traffic.like, _bursty(6000)), 1500)
against_white("`like`, 10^6 values", 10**6, lambda: partial(traffic.like, _bursty()), 40)


def _stream_of_twin(periods):
    """Return a call that takes from the stream of a twin with cycles of these periods."""
    times = np.arange(30_000)
    cycles = np.prod([1.5 + np.sin(2 * np.pi * times / period) for period in periods], axis=0)
    twin = traffic.like((_bursty(times.size) * cycles).round(), period=periods)
    return partial(ff.stream(twin, rng=1, workers=1).take, 10**6)


against_white(
    "a stream of a twin, a day and a week", 10**6, lambda: _stream_of_twin((288, 2016)), 1.2
)
against_white("a stream of a twin, a group of 50", 10**6, lambda: _stream_of_twin((50,)), 1.2)
against_white(
    "a twin, 10^6 values",
    10**6,
    lambda: partial(ff.sample, traffic.like(_bursty()), 10**6, workers=1),
    1.2,
)
