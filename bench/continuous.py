"""``python -m bench.continuous [speed] [threads] [bias] [misses]``: fBm in continuous time."""

import math
import sys
import time
import timeit

import numpy as np

import fastfgn as ff
from bench.publish import machine, table
from fastfgn.processes.continuous import extremes
from fastfgn.processes.continuous.modes import law_of
from fastfgn.runtime.seeding import draw_key

#: The finest grid that is bearable. A path of it takes 8 MB, and some milliseconds.
GRID = 2**20


def least(function, clock=time.process_time):
    function()
    return min(timeit.repeat(function, timer=clock, number=1, repeat=3))


def found(hurst, level, size, barrier=math.inf, deviations=extremes.MARGIN):
    margins = extremes.margins(hurst, level, deviations)
    return extremes.search(law_of(hurst), draw_key(1), size, margins, barrier, 1)


def time_of_search(hurst, level, barrier, size):
    paths, step = ff.ContinuousFBM(hurst, size=size, rng=1, workers=1), 2.0**-level
    if barrier == math.inf:
        return least(lambda: paths.maximum(step)) / size
    return least(lambda: paths.first_passage(barrier, step)) / size


def time_of_grid(hurst):
    plan, out = ff.plan(ff.FBM(hurst, dt=1 / GRID), GRID), np.empty(GRID + 1)
    return least(lambda: plan.sample(workers=1, out=out).max())


def speed():
    """One thread. W is the time of one of NumPy's normals."""
    rng, out = np.random.default_rng(1), np.empty(10**6)
    w = least(lambda: rng.standard_normal(out=out)) / out.size
    rows = []
    for name, hurst, level, barrier, size in (
        ("passage of 0.0707", 0.33, 28, 0.0707, 4000),
        ("maximum", 0.7, 24, math.inf, 10_000),
        ("maximum", 0.5, 32, math.inf, 4000),
        ("maximum", 0.3, 40, math.inf, 1000),
        ("maximum", 0.2, 50, math.inf, 150),
    ):
        seconds = time_of_search(hurst, level, barrier, size)
        midpoints = found(hurst, level, size, barrier).midpoints.mean()
        ours = f"{seconds * 1e6:,.0f}", f"{seconds / w:,.0f}", f"{seconds / w / midpoints:.1f}"
        biases = (f"{extremes.grid_bias(hurst, k):.1e}" for k in (level, math.log2(GRID)))
        grid = f"{time_of_grid(hurst) / seconds:.0f}"
        rows.append([name, hurst, f"2^-{level}", f"{midpoints:,.0f}", *ours, grid, *biases])
    header = "search", "H", "step", "midpoints", "µs a path", "W a path", "W a midpoint"
    print(table([*header, "grid of 2^20 / search", "bias", "grid's bias"], rows))

    path = ff.ContinuousFBM(0.3, rng=1, workers=1)
    for count in 10**4, 10**5, 10**6:
        times = np.sort(rng.random(count))
        seconds = least(lambda times=times: path(times))
        print(f"{count:,} sorted irregular times: {seconds / count / w:.0f} W each")
    print(f"W = {w * 1e9:.1f} ns")


def threads():
    """By the wall clock, so the machine must be quiet."""
    one, two = (ff.ContinuousFBM(0.3, size=4000, rng=1, workers=k) for k in (1, 2))
    times = np.random.default_rng(1).random(40)
    for name, ask in ("maxima", lambda p: p.maximum()), ("values", lambda p: p(times)):
        seconds = [least(lambda p=p, ask=ask: ask(p), time.perf_counter) for p in (one, two)]
        print(f"{name}: two threads gain {seconds[0] / seconds[1]:.2f}")


def with_error(samples):
    return f"{samples.mean():.5f} ± {samples.std(ddof=1) / math.sqrt(samples.size):.5f}"


def bias():
    """Compare what maxima gain, from 2^10 steps to a finer grid, with the formula for the bias."""
    rows = []
    cases = [
        (0.05, 15, 1000),
        (0.1, 20, 1000),
        (0.15, 30, 1000),
        (0.2, 40, 4000),
        (0.3, 44, 20_000),
    ]
    for hurst, level, size in cases + [(h / 10, 30, 40_000) for h in range(4, 10)]:
        coarse, fine = found(hurst, 10, size), found(hurst, level, size)
        left = extremes.grid_bias(hurst, fine.level)
        stated = extremes.grid_bias(hurst, 10) - left.mean()
        gain = with_error(fine.value - coarse.value)
        rows.append([hurst, f"2^-{level}", gain, f"{stated:.5f}", with_error(fine.value + left)])
    print(table(["H", "finer step", "gain", "formula", "mean maximum, bias added"], rows))


def misses():
    """Paths whose maximum or passage of 1 is not the grid's, by the margin in deviations."""
    margins, level, size, rows = (2, 3, 4, 5, extremes.MARGIN), 12, 10_000, []
    times = np.linspace(0, 1, 2**level + 1)
    for hurst in 0.05, 0.2, 0.5, 0.9:
        grid = ff.ContinuousFBM(hurst, size=size, rng=1)(times)
        passage = np.where(grid.max(axis=1) >= 1, (grid >= 1).argmax(axis=1), -1)
        for name, barrier, true in (
            ("maximum", math.inf, grid.argmax(axis=1)),
            ("passage", 1.0, passage),
        ):
            ticks = (found(hurst, level, size, barrier, margin).tick for margin in margins)
            rows.append(
                [name, hurst, *(np.sum(tick // 2 ** (52 - level) != true) for tick in ticks)]
            )
    print(table([f"of {size:,} paths of 2^{level} steps", "H", *margins], rows))


if __name__ == "__main__":
    print(machine())
    for part in speed, threads, bias, misses:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"\n{part.__doc__}\n")
            part()
