"""The overflow of the traffic behind a trace.

To simulate each process of a survey would take too long, so each gives the rough answer of its
envelope. A typical one is simulated, which shows how far off such answers are, and all are
corrected by that.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...runtime import seeding
from ...runtime.checks import Floats
from ...runtime.seeding import Key
from ...twin import like
from ...twin.plausible import Candidate
from ..links import Links, Settings
from ..observed_queues import ObservedQueues
from ..survey import Answer, Survey, default_horizon, from_middle_out
from ..uncertainty import warn_of_doubt, warn_of_horizon
from .capacity import refuse_under
from .envelope import Envelope, MappedEnvelope, score_of
from .non_gaussian import MappedTraffic
from .result import TraceOverflow

#: A correction is simulated at a rough score between these, which keeps it quick.
_SIMULATED_SCORES = 1.5, 5.0
#: Its horizon is so many times the likeliest window, and between these counts of slots.
_WINDOWS_SIMULATED = 5
_SIMULATED_HORIZONS = 64, 2048
#: The horizon cuts the answer short if the likeliest window is over this share of it.
_MOST_SHARE_OF_HORIZON = 0.5


class ScoreCorrection(NamedTuple):
    """What a simulation adds to a rough score, and the standard error of that."""

    shift: float
    error: float

    @classmethod
    def of(cls, rough: float, probability: float, stderr: float) -> ScoreCorrection:
        """Compare a rough score with a simulated probability. A 0 or a 1 shows nothing."""
        if not (0 < probability < 1 and math.isfinite(rough)):
            return cls(0.0, 0.0)
        score = float(score_of(probability))
        density = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
        return cls(score - rough, stderr / density)


def _simulated(
    process: Candidate, whole: Envelope, buffer: float, probability: float, settings: Settings
) -> tuple[ScoreCorrection, int]:
    """Return the correction of a process's envelope near a probability, and the paths it took."""
    score = float(np.clip(score_of(probability), *_SIMULATED_SCORES))
    window = whole.likeliest_length(buffer, whole.capacity(buffer, score))
    horizon = min(np.clip(_WINDOWS_SIMULATED * window, *_SIMULATED_HORIZONS), whole.lengths[-1])
    traffic = MappedTraffic(process, int(horizon), settings)
    capacity = traffic.rough_capacity(buffer, score, delay=0)
    (outcome,) = traffic.simulate(capacity, np.array([buffer]), traffic.rtol)
    return ScoreCorrection.of(score, outcome.probability, outcome.stderr), int(outcome.replications)


def _corrections(
    process: Candidate, envelope: Envelope, links: Links, settings: Settings
) -> tuple[Floats, Floats, int]:
    """Return each link's shift and its error, and the paths that they took.

    Of the links that differ only in the buffer, the least and the greatest are simulated.
    """
    sizes = links.sizes(envelope.answers(links))
    buffers = sizes["buffer"]
    corrections = np.zeros((2, links.size))
    paths = 0
    for _, group in links.grouped_by("probability" if links.unknown == "capacity" else "capacity"):
        ends = list(dict.fromkeys(group[[buffers[group].argmin(), buffers[group].argmax()]]))
        for end in ends:
            link = buffers[end], sizes["probability"][end]
            corrections[:, end], count = _simulated(process, envelope, *link, settings)
            paths += count
        for row in corrections:
            row[group] = np.interp(buffers[group], buffers[ends], row[ends])
    return corrections[0], corrections[1], paths


def of_trace(trace: Floats, links: Links, settings: Settings) -> TraceOverflow:
    """Return the answers of the processes that could have made a trace."""
    if links.unknown == "capacity":
        refuse_under(MappedTraffic.least_probability, links)
    twin = like(trace, period=settings.period, workers=settings.threads)
    horizon = settings.horizon or default_horizon(twin)
    shifts = errors = np.zeros(links.size)  # Until the pilot run has found a typical process.

    def question(process: Candidate, key: Key, rtol: float) -> Answer:
        envelope = MappedEnvelope(process, horizon, key.tolist())
        # Each process draws the correction's error anew, so that the interval includes it.
        error = np.random.default_rng(seeding.subkey(key, 1).tolist()).standard_normal()
        values = envelope.answers(links, shifts + error * errors)
        return Answer(values, np.zeros(links.size), True, envelope.slots)

    processes = Survey(twin, settings)
    typical, key = processes.process(from_middle_out(processes.pilot(question).values)[0])
    envelope = MappedEnvelope(typical, horizon, key.tolist())
    shifts, errors, paths = _corrections(typical, envelope, links, settings)
    plausible = processes.run(question, links.unknown).values

    sizes = links.sizes(np.median(plausible, axis=0))
    spread = envelope.answers(links, shifts - errors) - envelope.answers(links, shifts + errors)
    replay = ObservedQueues(trace, links, horizon)
    result = TraceOverflow(
        **{name: links.shaped(values) for name, values in sizes.items()},
        found=links.unknown,
        observed=links.shaped(replay.answers()),
        stderr=links.shaped(spread / 2),
        replications=links.shaped([paths] * links.size),
        horizon=links.shaped([horizon] * links.size),
        remainder=links.shaped([0.0] * links.size),
        plain=links.shaped([False] * links.size),
        norros=None,
        process=twin,
        rate=twin.facts.mean,
        sigma=float(trace.std()),
        plausible=links.shaped(plausible),
    )
    window = max(map(envelope.likeliest_length, sizes["buffer"], sizes["capacity"]))
    if settings.horizon is None and window > _MOST_SHARE_OF_HORIZON * horizon:
        warn_of_horizon(horizon)
    warn_of_doubt(result, links, replay, twin.n, twin.hurst)
    return result
