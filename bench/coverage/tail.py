"""The intervals of `tail_probability`, on events with known probabilities."""

import numpy as np

import fastfgn as ff
from bench.coverage.rare_events import EVENTS
from bench.coverage.tally import percent, with_warning
from bench.publish import keep, table

HEADER = "event", "truth", "seeds", "covered", "mean over truth", "million paths", "warned"


def trial(event, truth, seed):
    question = event.statistic, event.process, event.n, event.threshold
    found, warned = with_warning(ff.tail_probability, *question, rtol=0.2, rng=seed, workers=1)
    low, high = found.conf_int()
    return low <= truth <= high, found.probability / truth, found.evaluations, warned


def row(event, truth, trials):
    covered, ratios, evaluations, warned = np.transpose(trials)
    return (
        event.name,
        f"{truth:.1e}",
        len(trials),
        percent(covered),
        f"{ratios.mean():.2f}",
        f"{evaluations.mean() / 1e6:.1f}",
        percent(warned),
    )


def study(share):
    rows = []
    for event in EVENTS:
        truth = event.truth()
        trials = [trial(event, truth, seed) for seed in range(int(share * event.seeds))]
        rows.append(row(event, truth, trials))
    keep("tail", table(HEADER, rows))
