"""``python -m bench.diagnosis``: how often a diagnosis is right, and how often it cries wolf."""

import warnings

import numpy as np
from scipy import signal, stats

import fastfgn as ff
from bench.publish import keep, table
from fastfgn.estimate import deseasonalize, periods, whittle
from fastfgn.estimate.diagnosis.outliers import dominant_values
from fastfgn.estimate.diagnosis.trends import level_change
from fastfgn.estimate.series import Series

LENGTHS = 256, 2000, 10_000
#: The series in each cell of the two tables.
SOUND_SERIES = 400
CYCLIC_SERIES = 40


def noise(hurst):
    return lambda n, size: ff.fgn(n, hurst, size=size, rng=[n, round(100 * hurst)])


def mapped(dist, hurst=0.85):
    """Give Gaussian noise another marginal."""
    return lambda n, size: dist.isf(stats.norm.sf(noise(hurst)(n, size)))


def filtered(*denominator):
    return lambda n, size: signal.lfilter([1], denominator, noise(0.8)(n + 500, size))[:, 500:]


def on_off(n, size):
    return ff.sample(ff.traffic.OnOff(3, 1.4, 1.6, 5.0, 50.0), n, size=size, rng=1)


#: Series with no cycle and no faulty value.
SOUND = {
    "fGn, H = 0.2": noise(0.2),
    "fGn, H = 0.5": noise(0.5),
    "fGn, H = 0.8": noise(0.8),
    "fGn, H = 0.95": noise(0.95),
    "AR(1), φ = 0.9, of fGn": filtered(1, -0.9),
    "AR(1), φ = 0.99, of fGn": filtered(1, -0.99),
    "AR(2) with a broad peak, of fGn": filtered(1, -1.0, 0.6),
    "lognormal, σ = 2": mapped(stats.lognorm(2)),
    "Pareto, α = 1.2": mapped(stats.pareto(1.2)),
    "M/G/∞ counts of mean 0.1": lambda n, size: ff.traffic.mginf(
        ff.FGN(0.8), n, mean=0.1, size=size, rng=1
    ),
    "3 ON/OFF sources": on_off,
}


def video(group, z):
    """Frame sizes: an I frame starts each group, every fourth is a P frame, and the rest are B."""
    place = np.arange(z.shape[-1]) % group
    kinds = np.where(place == 0, 0, np.where(place % 4 == 0, 1, 2))
    return np.array([60, 20, 6])[kinds] + np.array([10, 5, 1.5])[kinds] * z


def angles(period, z):
    return 2 * np.pi * np.arange(z.shape[-1]) / period


def sine(period, z):
    return z + 2 * np.sin(angles(period, z))


def day(period, z):
    """Add a peak in the mean, and a spread that follows it."""
    busy = np.sin(angles(period, z))
    return z * (1 + busy / 2) + 2 * np.exp(1.5 * busy)


def skewed(period, z):
    return np.exp(z / 2 + np.sin(angles(period, z)))


def week(period, z):
    """Add a day that is half as busy at weekends."""
    days = np.arange(z.shape[-1]) // period
    return z + 3 * (1 - np.cos(angles(period, z))) * np.where(days % 7 < 5, 1, 0.5)


def outage(period, z):
    time = np.arange(z.shape[-1])
    return np.where((time > 1.7 * period) & (time < 2.5 * period), -20, sine(period, z))


def summer_time(period, z):
    later = np.arange(z.shape[-1]) > z.shape[-1] / 2
    return z + 4 * np.sin(angles(period, z) + later * 2 * np.pi / 24)


def uneven_days(period, z):
    """Add a day, and give each day a level of its own."""
    days = np.arange(z.shape[-1]) // period
    levels = np.random.default_rng(1).standard_normal((len(z), days[-1] + 1))
    return z + 10 * np.sin(angles(period, z)) + 5 * levels[:, days]


CYCLES = {
    "a sine of amplitude 2, period 288": (sine, 288),
    "the same, period 37.3": (sine, 37.3),
    "a day's peak and spread, 288": (day, 288),
    "a lognormal day, 288": (skewed, 288),
    "a day with its week, 24": (week, 24),
    "a day with an outage, 288": (outage, 288),
    "a day that moves by an hour, 288": (summer_time, 288),
    "days with random levels, 288": (uneven_days, 288),
    "I, P and B frames in groups of 12": (video, 12),
    "in groups of 16": (video, 16),
    "in groups of 50": (video, 50),
}
#: These leave more than a cycle behind, so H under it is not that of their noise.
NOT_STEADY = week, outage, summer_time, uneven_days
REPEATS = 5, 14, 56


def is_dominated(x):
    return dominant_values(Series(x, "noise", 1, 16, "a study")) is not None


def false_alarms(size):
    rows = []
    for name, make in SOUND.items():
        batches = [[x for x in make(n, size) if np.ptp(x)] for n in LENGTHS]
        with_period = [np.mean([bool(periods(x)) for x in batch]) for batch in batches]
        dominated = np.mean([is_dominated(x) for batch in batches for x in batch])
        changed = np.mean([bool(level_change(x)) for batch in batches for x in batch])
        rows.append([name, *(f"{share:.1%}" for share in (*with_period, dominated, changed))])
    heads = [
        "data",
        *(f"a period, n = {n:,}" for n in LENGTHS),
        "dominant values",
        "a trend or shift",
    ]
    return table(heads, rows)


def is_found(period, x):
    """Return whether the first period is this one: exactly, or to a quarter turn if not whole."""
    found = periods(x)
    if not found or isinstance(period, int):
        return found[:1] == (period,)
    return x.size * abs(1 / found[0] - 1 / period) < 0.25


def power(size):
    rows = []
    for name, (shape, period) in CYCLES.items():
        cells = []
        for repeats in REPEATS:
            z = noise(0.8)(int(repeats * period), size)
            x = shape(period, z)
            cell = f"{np.mean([is_found(period, row) for row in x]):.0%}"
            if shape not in NOT_STEADY:
                bias = np.mean(whittle(deseasonalize(x, period)).hurst - whittle(z).hurst)
                cell += f", {bias:+.3f}"
            cells.append(cell)
        rows.append([name, *cells])
    return table(["cycle", *(f"{repeats} cycles" for repeats in REPEATS)], rows)


def main():
    with warnings.catch_warnings(action="ignore"):
        keep("diagnosis-cycles", power(CYCLIC_SERIES))
        keep("diagnosis-false-alarms", false_alarms(SOUND_SERIES))


if __name__ == "__main__":
    main()
