"""The generators."""

from functools import partial

import numpy as np
from scipy import signal

import fastfgn as ff
from fastfgn.methods.catalogue import METHODS
from fastfgn.runtime import seeding
from fastfgn_kernels.random.noise import normals

from .case import against_white, case, peer, rust_fgn

N = 2**20
MODEL = ff.FGN(0.8)
RNG = np.random.default_rng(1)
LENGTHS = {2**15: "2^15", N: "2^20"}
HURST_RANGE = 0.01, 0.99


def fgn(n, method="auto", size=None, workers=1):
    return lambda: ff.fgn(n, 0.8, method=method, size=size, rng=RNG, workers=workers)


def single(n, size=None):
    return partial(ff.fgn, n, 0.8, method="single", dtype=np.float32, size=size, rng=RNG, workers=1)


def each_hurst(draw, n, workers=1, **options):
    return partial(draw, n, RNG.uniform(*HURST_RANGE, N // n), rng=RNG, workers=workers, **options)


def take(model, k=N):
    return partial(ff.stream(model, rng=1, workers=1).take, k)


def white():
    normals(0, 1, seeding.keyed_noise(seeding.draw_key(RNG)), 0, np.empty((1, N)))


against_white("normals, 2^20", N, lambda: white, 0.25)
against_white("`fgn`, 2^20", N, lambda: fgn(N), 0.15)
against_white("`fgn`, 2^24 (fresh pages)", 16 * N, lambda: fgn(16 * N), 0.6)
against_white("stream of FGN", N, lambda: take(MODEL), 0.6)
for model in (
    ff.GeneralizedFGN(0.75, 0.5),
    ff.GeneralizedCauchy(1.962, 0.221),
    ff.FARIMA(0.3, [0.5], [0.2]),
):
    against_white(f"stream of {type(model).__name__}", N, partial(take, model), 1.0)
against_white(
    "set-up of a stream, against 200,000 values", 200_000, lambda: partial(ff.stream, MODEL), 1.0
)
against_white("circulant, 1,000 × 4,096", 4_096_000, lambda: fgn(4096, "circulant", 1000), 0.9)
for n in 16, 100, 252, 1000, 4096, 8192:
    against_white(f"`fgn`, {N // n:,} × {n:,}", N // n * n, partial(fgn, n, size=N // n), 0.35)
    against_white(f"single, {N // n:,} × {n:,}", N // n * n, partial(single, n, N // n), 0.25)
against_white("single, 2^20", N, partial(single, N), 0.22)
case("`fgn`, 2^20, float32", "float64", at_most=1)(
    lambda: (partial(ff.fgn, N, 0.8, rng=RNG, workers=1, dtype=np.float32), fgn(N))
)
case("`fbm`, 2^20", "`fgn`", at_most=1.1)(
    lambda: (partial(ff.fbm, N, 0.8, rng=RNG, workers=1), fgn(N))
)
case("`fgn`, 2^20, two threads", "one thread", faster=1.5)(lambda: (fgn(N, workers=2), fgn(N)))
case("stream of FGN, two threads", "one thread", faster=1.5)(
    lambda: (partial(ff.stream(MODEL, rng=1, workers=2).take, N), take(MODEL))
)
for n, target in (100, 1.5), (700, 1.0), (12_800, 0.7):
    shape = f"{N // n:,} × {n:,}, an H for each"
    for draw in ff.fgn, ff.fbm:
        prepare = partial(each_hurst, draw, n)
        against_white(f"`{draw.__name__}`, {shape}", N // n * n, prepare, target)
    prepare = partial(each_hurst, ff.fgn, n, method="single", dtype=np.float32)
    against_white(f"single, {shape}", N // n * n, prepare, target)
    case(f"`fgn`, {shape}, two threads", "one thread")(
        lambda n=n: (each_hurst(ff.fgn, n, workers=2), each_hurst(ff.fgn, n))
    )


@case("`take(1)`, 10,000 times", "`standard_normal(1)`", at_most=3)
def _():
    def loop(draw):
        for _ in range(10_000):
            draw(1)

    return partial(loop, ff.stream(MODEL, rng=1).take), partial(loop, RNG.standard_normal)


@case("stream after 10^9 samples", "itself after 10^6", at_most=1.2)
def _():
    old, young = take(MODEL), take(MODEL)
    for _ in range(10**9 // N):
        old()
    return old, young


RUST = "stochastic-rs"
case("`fgn`, 2^20", RUST, faster=6)(lambda: (fgn(N), rust_fgn(N).sample))
case("stream of FGN", RUST, faster=6)(lambda: (take(MODEL), rust_fgn(N).sample))
case("circulant, 2^20", RUST, faster=2)(lambda: (fgn(N, "circulant"), rust_fgn(N).sample))
case("circulant, 2^20, with set-up", RUST, faster=3)(
    lambda: (
        lambda: ff.plan(MODEL, N, method="circulant").sample(workers=1),
        lambda: rust_fgn(N).sample(),
    )
)
for label, seed in ("a Generator", RNG), ("integer seed", 1), ("no seed", None):
    case(f"`fgn`, 1,024, {label}", RUST, faster=1.5)(
        lambda seed=seed: (partial(ff.fgn, 1024, 0.8, rng=seed), rust_fgn(1024).sample)
    )
case("`fgn`, 1,000 × 4,096, two threads", RUST, faster=2.5)(
    lambda: (fgn(4096, size=1000, workers=2), partial(rust_fgn(4096).sample_par, 1000))
)
for n, target in (100, None), (252, 1), (1024, 2), (4096, 2), (2**16, 2):

    @case(f"`fgn`, {n:,}, a new H each call", RUST, faster=target)
    def _(n=n):
        ff.fgn(n, np.linspace(*HURST_RANGE, 200))  # Each panel's first H pays for its polynomials.
        return (
            lambda: ff.fgn(n, RNG.uniform(*HURST_RANGE), rng=RNG, workers=1),
            lambda: rust_fgn(n).sample(),
        )


@case("`fgn`, 2^20", "stochastic")
def _():
    return fgn(N), partial(
        peer("stochastic.processes.noise").FractionalGaussianNoise(0.8, N).sample, N
    )


case("`fgn`, 2^15", "fbm")(lambda: (fgn(2**15), peer("fbm").FBM(2**15, 0.8, 2**15).fgn))


def through_oaconvolve(n):
    taps = ff.methods.DFGN()._taps(0.8)[::-1]
    return lambda: signal.oaconvolve(RNG.standard_normal(10 * n + 6990), taps, "valid")[::10]


def through_lfilter(n):
    poles = ff.plan(MODEL, n, method="ffgn")._source._poles
    return lambda: sum(signal.lfilter([0.1], [1, -pole], RNG.standard_normal(n)) for pole in poles)


for n, label in LENGTHS.items():
    for method, target in ("rmd", 0.4), ("sra", 0.8), ("dfgn+rmd", 0.6):
        against_white(f"{method}, {label}", n, partial(fgn, n, method), target)
    for method, other, name in (
        ("dfgn", through_oaconvolve, "oaconvolve"),
        ("ffgn", through_lfilter, "lfilter"),
    ):
        case(f"{method}, {label}", f"NumPy and `{name}`", faster=4)(
            lambda n=n, m=method, other=other: (fgn(n, m), other(n))
        )
for method in "wm", "paxson", "filter":
    against_white(f"{method}, 2^15", 2**15, partial(fgn, 2**15, method), 1.0)

for method in METHODS:
    n, size = {"hosking": (512, 2000), "cholesky": (512, 2000), "circulant": (4096, 1000)}.get(
        method, (2**15, 120)
    )
    case(f"{method}, {size:,} × {n:,}, two threads", "one thread", faster=1.7)(
        lambda args=(n, method, size): (fgn(*args, 2), fgn(*args, 1))
    )
