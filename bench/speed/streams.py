"""Streams in compiled code, paths that stop, sums, and single short paths."""

from functools import partial

import numba
import numpy as np

import fastfgn as ff

from .case import W, against_white, case, rust_fgn

MODEL = ff.FGN(0.8)
ROUGH = ff.FBM(0.25)


@numba.njit
def total(source, count):
    level = 0.0
    for _ in range(count):
        level += source.next()
    return level


against_white(
    "`next()` of fGn in a compiled loop",
    1 << 22,
    lambda: partial(total, ff.stream(MODEL, rng=1), 1 << 22),
    0.35,
)
case("the same", "`take`")(
    lambda: (
        partial(total, ff.stream(MODEL, rng=1), 1 << 22),
        partial(ff.stream(MODEL, rng=1, workers=1).take, 1 << 22),
    )
)
against_white("opening a stream", 1000, lambda: partial(ff.stream, MODEL, rng=1), 3)


@numba.njit
def passage(path):
    for time in range(2**20):
        if path.next() > 1.5:
            return time
    return 2**20


def passages(workers):
    return partial(ff.monte_carlo, passage, ROUGH, None, 100_000, rng=1, workers=workers)


@case("a first passage with `n=None`, for the steps that it uses", W, at_most=1, share=0.01)
def _():
    steps = int(passages(1)().values.sum())
    return passages(1), partial(np.random.default_rng(1).standard_normal, steps // 100)


case("the same, two threads", "one thread", faster=1.7)(lambda: (passages(2), passages(1)))

for label, statistic, vectorized, target in (
    ("vectorized", np.square, True, 0.5),
    ("compiled", numba.njit(lambda x: x * x), False, 0.5),
    ("plain", np.square, False, None),
):

    @case(f"the curve x², `keep_values=False`, {label}", W, at_most=target, share=0.01)
    def _(statistic=statistic, vectorized=vectorized):
        options = {"vectorized": vectorized, "keep_values": False, "rng": 1, "workers": 1}
        ours = partial(ff.monte_carlo, statistic, ff.FBM(0.7), 1000, 100_000, **options)
        return ours, partial(np.random.default_rng(1).standard_normal, 10**6)


for n, target in (16, None), (256, 1):
    case(f"one path of {n} from a plan", "stochastic-rs", faster=target)(
        lambda n=n: (partial(ff.plan(MODEL, n).sample, rng=1), rust_fgn(n).sample)
    )
