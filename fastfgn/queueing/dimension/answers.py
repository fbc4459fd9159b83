"""Sizing links for a known process, or for all those that could have made a trace."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from fastfgn_kernels.queueing.curves import QUEUES

from ...engine.process import Process
from ...marginals.score_map import ScoreMap
from ...runtime.checks import Floats
from ...runtime.progress import progress_bar
from ...runtime.seeding import Key
from ...twin import Twin
from ...twin.plausible import Candidate
from .. import survey
from ..links import Links, Settings
from ..observed_queues import ObservedQueues
from ..survey import Answer, Survey
from ..uncertainty import normal_scores, warn_of_doubt
from . import safeguards
from .losses import Load, Paths
from .result import Dimensions
from .solving import solve

#: The most slots for a process, or for a batch of a survey. They take half a minute of one core.
_MOST_SLOTS = 4e9

#: A process's loss is measured to this relative standard error, from at least so many paths.
_PROCESS_RTOL = 0.03
_FEWEST_PATHS = 32
#: With a larger error than this, too few paths lost work for a normal interval.
_WORST_ERROR = 0.2

#: Each process of a survey has at least so many paths.
_FEWEST_PATHS_EACH = 6
#: With a larger error than this, its loss comes from fewer than three paths.
_WORST_ERROR_EACH = 0.6
#: So many processes, with the middle answers, show how much of the loss is from the tail.
_TYPICAL = 5


def _result(links: Links, load: Load, draws: Floats, **fields: Any) -> Dimensions:
    """Return the result for equally likely answers, with a link a column."""
    sizes = links.sizes(np.median(draws, axis=0))
    return Dimensions(
        **{name: links.shaped(values) for name, values in sizes.items()},
        found=links.unknown,
        horizon=load.horizon,
        _scores=normal_scores(len(draws)),
        _answers=np.sort(draws, axis=0),
        **fields,
    )


def of_process(process: Process, links: Links, load: Load, settings: Settings) -> Dimensions:
    """Return a process's answer, with the error of the simulation."""
    rtol = min(settings.rtol or _PROCESS_RTOL, _WORST_ERROR)
    with progress_bar(0, "slots", settings.progress) as bar:
        paths = Paths(process, load, settings.key, settings.threads, survey.for_threads(bar))
        safeguards.refuse_unless_traffic(paths.block(0))
        found = solve(paths, links, rtol, _FEWEST_PATHS, _MOST_SLOTS)
    safeguards.refuse_if_rare(links, found.errors > _WORST_ERROR)

    draws = np.array([found.answers(score) for score in normal_scores(survey.CANDIDATES)])
    count = found.tally.paths
    mean = float(found.tally.arrived) / (count * load.horizon)
    result = _result(links, load, draws, mean=mean, paths=count, tail_share=None)
    safeguards.review_horizon(result)
    return result


def _capped(process: Candidate, ceiling: float) -> Candidate:
    """Return a process with the same paths, but level where they pass a ceiling."""
    table = process.quantiles.table.copy()
    is_above = table[:, 0] > ceiling
    table[is_above] = 0
    table[is_above, 0] = ceiling
    return dataclasses.replace(process, quantiles=ScoreMap(process.quantiles.edges, table))


def _tail_shares(processes: Survey, answers: Answer, links: Links, load: Load) -> Floats:
    """Return the share of each link's loss that needs values above the trace's largest."""
    shares = []
    for index in survey.from_middle_out(answers.values)[:_TYPICAL]:
        process, key = processes.process(index)
        sizes = links.sizes(np.tile(answers.values[index], (QUEUES, 1)))
        lost = []
        for source in process, _capped(process, processes.largest):
            paths = Paths(source, load, key)
            blocks = range(answers.slots[index] // (paths.at_once * load.slots))
            lost.append(paths.tally(blocks, sizes["capacity"].T, sizes["buffer"].T).lost[:, 0])
        whole, capped = lost
        shares.append(np.divide(whole - capped, whole, out=np.zeros(links.size), where=whole > 0))
    return np.mean(shares, axis=0)


def of_trace(
    twin: Twin, trace: Floats | None, links: Links, load: Load, settings: Settings
) -> Dimensions:
    """Return the answers of the processes that could have made a twin's trace."""
    safeguards.refuse_unless_traffic(twin.trace.quantiles)

    def question(process: Candidate, key: Key, rtol: float) -> Answer:
        # All the sources are copies of one process, so that the trace's error does not average out.
        paths = Paths(process, load, key)
        found = solve(paths, links, rtol, _FEWEST_PATHS_EACH, _MOST_SLOTS / survey.CANDIDATES)
        errors = (found.answers(1) - found.answers(-1)) / 2
        is_measured = found.errors <= _WORST_ERROR_EACH
        return Answer(found.answers(), errors, is_measured, found.tally.paths * load.slots)

    processes = Survey(twin, settings)
    if links.unknown != "loss":
        safeguards.refuse_if_rare(links, processes.pilot(question).is_measured.mean(axis=0) < 0.5)
    answers = processes.run(question, links.unknown)
    measured = answers.is_measured.mean(axis=0)
    # The upper end of a loss is worth knowing even if most of the processes lose nothing.
    safeguards.refuse_if_rare(links, measured < (0.025 if links.unknown == "loss" else 0.5))

    replay = (
        ObservedQueues(trace, links, load.horizon)
        if trace is not None and load.sources == 1
        else None
    )
    result = _result(
        links,
        load,
        answers.values,
        mean=load.sources * twin.facts.mean,
        paths=int(answers.slots.sum()) // load.slots,
        tail_share=links.shaped(_tail_shares(processes, answers, links, load)),
        observed=replay and links.shaped(replay.answers()),
    )
    safeguards.review_horizon(result)
    if (measured < 0.5).any():
        safeguards.warn_of_rarity()
    else:
        warn_of_doubt(result, links, replay, twin.n, twin.hurst)
        safeguards.review_tail(result)
    return result
