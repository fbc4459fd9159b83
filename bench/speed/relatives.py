"""The relatives of fGn."""

from functools import partial

import numpy as np

import fastfgn as ff
from bench.publish import ROOT
from fastfgn.processes.volterra import multifractional
from tests.manual import examples_in

from .case import against_white, case, peer

ROUGH = ff.RiemannLiouville(0.07, dt=1 / 500)
FOUR = ff.MultivariateFGN([0.6, 0.7, 0.8, 0.9], 0.3)
PAIR = ff.MultivariateFGN([0.6, 0.8], 0.5)
WAVY = ff.Multifractional(lambda t: 0.5 + np.sin(t / 1e5) / 3)


def draw(process, n, size=None, workers=1):
    return partial(ff.sample, process, n, size=size, rng=1, workers=workers)


against_white("`RiemannLiouville`, 10,000 × 500", 5 * 10**6, lambda: draw(ROUGH, 500, 10_000), 2)
case("`RiemannLiouville`, 5 × 10^6", "itself at 10,000 × 500", at_most=2)(
    lambda: (draw(ROUGH, 10**6, 5), draw(ROUGH, 500, 10_000))
)
against_white("`FractionalOU`, 2^20", 2**20, lambda: draw(ff.FractionalOU(0.2, 0.01), 2**20), 0.6)
against_white("`ARTFIMA`, 2^20", 2**20, lambda: draw(ff.ARTFIMA(5 / 6, 0.01), 2**20))
against_white("`MultivariateFGN`, 250 × 4 × 4,096", 4_096_000, lambda: draw(FOUR, 4096, 250), 1)
against_white("`MultivariateFGN`, 2 × 10^6", 2 * 10**6, lambda: draw(PAIR, 10**6))
against_white("`Multifractional`, 10^6", 10**6, lambda: draw(WAVY, 10**6))

BRIDGE = ff.Conditioned(ff.FBM(0.3), [252], [0.0])
against_white("bridges, 4,000 × 252", 4000 * 252, lambda: draw(BRIDGE, 252, 4000))


def refine():
    coarse = ff.fbm(2**14, 0.8, dt=64, rng=2)
    process = ff.Conditioned(ff.FBM(0.8), 64 * np.arange(coarse.size), coarse)
    return lambda: ff.plan(process, 2**20).sample(rng=1, workers=1)


against_white("refining 2^14 points 64-fold, with set-up", 2**20, refine, 20)

for one in WAVY, PAIR:
    case(f"`{type(one).__name__}`, 10^7", "itself at 10^6", at_most=20)(
        lambda one=one: (draw(one, 10**7), draw(one, 10**6))
    )
for n, size in (4096, 250), (10**6, 1):
    name = f"`MultivariateFGN`, {size} × 4 × {n:,}, two threads"
    case(name, "one thread", faster=1.5)(
        lambda n=n, size=size: (draw(FOUR, n, size, workers=2), draw(FOUR, n, size))
    )


@case("the rough Bergomi example, two threads", "stochastic-rs", faster=3)
def _():
    exec(examples_in(ROOT / "docs/gallery/rough-bergomi.md")[0][1], recipe := {})
    theirs = peer("stochastic_rs").PyRoughBergomi(
        0.07, 1.9, 0.0, -0.9, recipe["n"], v0=0.235, s0=1.0, t=recipe["maturity"]
    )
    ours = partial(recipe["calls"], np.ones(1), -0.9, paths=5000)
    return ours, partial(theirs.sample_par, 5000)


@case("`Multifractional`, 4,096, with set-up", "fbm", faster=100)
def _():
    def hurst(t):
        return 0.2 + 0.6 * t

    process = ff.Multifractional(hurst, dt=1 / 4096)

    def from_cold():
        multifractional._recent_tables.clear()
        return ff.sample(process, 4096, workers=1)

    return from_cold, peer("fbm").MBM(4096, hurst).mbm
