"""``python -m bench.rare``: the speed of `overflow` and `tail_probability`, and their pictures."""

import numpy as np

import fastfgn as ff
from bench.coverage.rare_events import excess_over, peak
from bench.publish import keep, save, table
from bench.timing import best
from fastfgn.queueing.overflow.simulation import Simulation
from fastfgn.runtime.seeding import draw_key

MODEL = ff.FGN(0.8)
#: The event that the two functions share: a backlog within so many slots, at this spare capacity.
HORIZON = 252
SPARE = 2
EXCESS = excess_over(SPARE)


def white():
    """Return the seconds that NumPy takes for one normal."""
    return best(lambda: np.random.default_rng(1).standard_normal(10**6)) / 10**6


def gain_row(buffer):
    def run():
        return ff.traffic.overflow(MODEL, buffer, rate=0, sigma=1, capacity=1, rng=1, workers=1)

    found, seconds = run(), best(run, 3)
    paths, plain = found.replications, Simulation(MODEL, buffer, 1.0, found.horizon)
    a_plain_path = best(lambda: plain.values(plain.plain, draw_key(1), 0, paths, 1), 3) / paths
    needed = found.probability * (1 - found.probability) / found.stderr**2
    return (
        f"{found.probability:.0e}",
        f"{found.horizon:,}",
        f"{paths:,}",
        f"{seconds * 1e3:.0f}",
        f"{seconds / paths / found.horizon / white():.2f} W",
        f"{needed * a_plain_path / seconds:.1e}",
    )


def shared_row(buffer):
    options = {"rtol": 0.1, "rng": 1, "workers": 1}

    def general():
        return ff.tail_probability(EXCESS, MODEL, HORIZON, buffer, **options)

    def special():
        link = {"rate": 0, "sigma": 1, "capacity": SPARE, "horizon": HORIZON}
        return ff.traffic.overflow(MODEL, buffer, **link, **options)

    found, seconds = general(), best(general, 2)
    exact = special()
    return (
        f"{found.probability:.2e} ± {found.stderr / found.probability:.0%}",
        f"{found.evaluations:,}",
        f"{seconds:.1f}",
        f"{seconds / found.evaluations / HORIZON / white():.2f} W",
        f"{exact.probability:.2e} ± {exact.stderr / exact.probability:.0%}",
        f"{best(special) * 1e3:.1f}",
    )


if __name__ == "__main__":
    header = "probability", "horizon", "paths", "ms", "a path", "gain in time"
    keep("rare-gain", table(header, map(gain_row, (40, 260, 765, 1620))))
    header = "`tail_probability`", "evaluations", "seconds", "an evaluation", "`overflow`", "ms"
    keep("rare-shared", table(header, map(shared_row, (4, 16, 48, 100))))

    found = ff.traffic.overflow(
        MODEL, np.linspace(20, 126.5, 12) ** 2, rate=100, sigma=10, capacity=110, rng=1
    )
    save(ff.plot.overflow(found).figure, "overflow")
    found = ff.tail_probability(peak, ff.FBM(0.7, dt=1 / 100), 100, [3, 5, 7], rng=1)
    save(ff.plot.tail_probability(found), "tail-probability")
