"""Statistics that other processes import. The saved checkpoint depends on the text of `ends`."""

import time
from typing import ClassVar

import numba
import numpy as np

import fastfgn as ff

MODEL = ff.FGN(0.8)


def peak(x):
    return x.max()


compiled_peak = numba.njit(peak)


def peaks(x):
    return x.max(axis=-1)


def ends(x):
    return x[[0, -1]]


def slow_peak(x):
    time.sleep(0.004)
    return x.max()


def fails_on_high_start(x):
    if np.any(x[..., 0] > 2.5):
        raise ArithmeticError("too high")
    return x[..., 0]


def passage(path):
    for step in range(3000):
        if path.next() > 3:
            return step
    return 3000


def geometric(k):
    return 0.5**k


def wavy(t):
    return 0.5 + np.sin(t / 50) / 3


class Tempered(ff.Family):
    ranges: ClassVar = {"hurst": (0.01, 0.99), "decay": (1e-4, 1.0, "log")}

    def correlation(self, lags):
        return ff.FGN(self.hurst).acf(lags) * np.exp(-self.decay * lags)


class Walk(ff.Process):
    dtype = np.int64

    def __init__(self, step):
        self.step = step

    def draw(self, n, rng):
        return rng.choice([-self.step, self.step], n).cumsum()


def run(statistic=peak, replications=900, **options):
    return ff.monte_carlo(
        statistic,
        options.pop("model", MODEL),
        options.pop("n", 1000),
        replications,
        **{"rng": 1} | options,
    )
