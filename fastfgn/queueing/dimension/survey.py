"""Putting a question to one process, or to all those that could have made a trace."""

from __future__ import annotations

import threading
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from ...engine.process import Process
from ...runtime import dispatch, seeding
from ...runtime.checks import Floats
from ...runtime.progress import progress_bar
from ...runtime.seeding import Key
from ...twin import Twin
from ...twin.plausible import Plausible
from ..uncertainty import CANDIDATES
from . import link_warnings, search
from .losses import Paths
from .question import Question
from .result import Dimensions, answered
from .search import Measurement

#: The most slots on which one answer rests. They take about half a minute of one core.
_MOST_SLOTS = 4e9

#: A process's loss is measured to this relative standard error, from at least so many paths.
_PROCESS_RTOL = 0.03
_FEWEST_PATHS = 32
#: With a larger error than this, too few paths lost work for a normal interval.
_WORST_ERROR = 0.2
#: The answer is kept at so many standard errors of the simulation.
_PROCESS_SCORES = np.linspace(-4, 4, 33)

#: Of the `CANDIDATES`, the answer this far from each end ends a 95% interval.
_OUTSIDE_INTERVAL = 3
#: So many of them go first, to show whether the loss is too rare to go on.
_SCOUTS = 8
#: The loss of each is first measured to this relative standard error, from at least so many paths.
_CANDIDATE_RTOL = 0.4
_FEWEST_PATHS_EACH = 6
#: With a larger error than this, its loss comes from fewer than three paths.
_WORST_ERROR_EACH = 0.6
#: The error is halved until it is this share of the scatter of their answers, which it then widens
#: by 6%, or until it is the second figure.
_SHARE_OF_SCATTER = 0.35
_LEAST_CANDIDATE_RTOL = 0.025
#: So many processes, with the middle answers, show what the answer rests on.
_TYPICAL = 5


def _for_threads(bar: Any) -> Callable[[int], None]:
    """Return a bar's ``update`` in a form that several threads may call."""
    turn = threading.Lock()

    def update(count: int) -> None:
        with turn:
            bar.update(count)

    return update


def of_process(
    process: Process,
    question: Question,
    rtol: float | None,
    key: Key,
    threads: int,
    progress: bool | None,
) -> Dimensions:
    """Return a process's answer, with the error of the simulation."""
    most = max(int(_MOST_SLOTS / question.horizon), _FEWEST_PATHS)
    with progress_bar(0, "slots", progress) as bar:
        paths = Paths(process, question.horizon, key, threads, _for_threads(bar))
        link_warnings.refuse_unless_traffic(paths.draw(0, paths.at_once))
        found = search.begin(paths, question)
        found.refine(min(rtol or _PROCESS_RTOL, _WORST_ERROR), _FEWEST_PATHS, most)

    tally = found.tally
    link_warnings.refuse_if_rare(question, found.errors > _WORST_ERROR, tally.paths)
    values = np.array([found.answers(score) for score in _PROCESS_SCORES])
    result = answered(question, _PROCESS_SCORES, values, tally.mean, tally.paths)
    link_warnings.warn_of_horizon(result)
    return result


class _Survey:
    """The searches of all the processes that could have made a trace."""

    def __init__(self, twin: Twin, question: Question, key: Key, threads: int) -> None:
        self.candidates = Plausible(twin, CANDIDATES, key)
        self._question = question
        self._key_of_paths = seeding.subkey(key, CANDIDATES + 1)
        self._threads = threads
        self._found: dict[int, Measurement] = {}
        #: The most paths of each process.
        self.most = max(int(_MOST_SLOTS / CANDIDATES / question.horizon), _FEWEST_PATHS_EACH)

    def _begin(self, index: int) -> Measurement:
        # Each has paths of its own, so that the errors of their simulations average out.
        key = seeding.subkey(self._key_of_paths, index)
        paths = Paths(self.candidates[index], self._question.horizon, key)
        return search.begin(paths, self._question)

    def refine(self, indices: range, rtol: float, advance: Callable[[int], None]) -> None:
        """Bring some of the searches to a relative error."""

        def refine_some(lo: int, hi: int) -> None:
            for index in indices[lo:hi]:
                if index not in self._found:
                    self._found[index] = self._begin(index)
                self._found[index].refine(rtol, _FEWEST_PATHS_EACH, self.most)
                advance(1)

        dispatch.share(refine_some, len(indices), dispatch.SLAB, self._threads)

    def _in_order(self) -> list[Measurement]:
        return [self._found[index] for index in sorted(self._found)]

    @property
    def paths(self) -> int:
        """The paths of all the processes together."""
        return sum(found.tally.paths for found in self._found.values())

    def answers(self, score: float = 0.0) -> Floats:
        """Return a row of `Measurement.answers` for each process so far."""
        return np.array([found.answers(score) for found in self._in_order()])

    def measured(self) -> Floats:
        """Return, for each link, how many processes lost work often enough to measure the loss."""
        return np.sum([found.errors <= _WORST_ERROR_EACH for found in self._in_order()], axis=0)

    def is_noisy(self) -> bool:
        """Return whether the error of the simulations adds much to the scatter of the answers."""
        shares = [NormalDist().cdf(score) for score in (-1, 1)]
        low, high = np.quantile(self.answers(), shares, axis=0)
        noise = np.median(self.answers(1) - self.answers(-1), axis=0)
        return bool((noise > _SHARE_OF_SCATTER * (high - low)).any())

    def tail_shares(self) -> Floats:
        """Return the share of each link's loss that needs values above the trace's largest."""
        order = np.argsort(self.answers(), axis=0, kind="stable")
        typical = order[(CANDIDATES - _TYPICAL) // 2 :][:_TYPICAL]
        largest = self.candidates.largest
        indices = np.unique(typical).tolist()
        shares = {index: self._found[index].share_from_above(largest) for index in indices}
        by_link = [[shares[index][link] for index in each] for link, each in enumerate(typical.T)]
        return np.mean(by_link, axis=1)


def of_trace(
    twin: Twin,
    question: Question,
    rtol: float | None,
    key: Key,
    threads: int,
    progress: bool | None,
) -> Dimensions:
    """Return the answers of the processes that could have made a twin's trace."""
    survey = _Survey(twin, question, key, threads)
    rtol = min(rtol or _CANDIDATE_RTOL, _CANDIDATE_RTOL)
    with progress_bar(CANDIDATES, "processes", progress) as bar:
        advance = _for_threads(bar)
        survey.refine(range(_SCOUTS), rtol, advance)
        if question.unknown != "loss":
            link_warnings.refuse_if_rare(question, survey.measured() < _SCOUTS / 2, survey.most)
        survey.refine(range(_SCOUTS, CANDIDATES), rtol, advance)
        while rtol > _LEAST_CANDIDATE_RTOL and survey.is_noisy():
            rtol /= 2
            bar.total += CANDIDATES
            survey.refine(range(CANDIDATES), rtol, advance)

    # The upper end of a loss is worth knowing even if most of the processes lose nothing.
    needed = _OUTSIDE_INTERVAL if question.unknown == "loss" else CANDIDATES / 2
    link_warnings.refuse_if_rare(question, survey.measured() < needed, survey.most)

    ranks = range(1, CANDIDATES + 1)
    scores = np.array([NormalDist().inv_cdf(rank / (CANDIDATES + 1)) for rank in ranks])
    values = np.sort(survey.answers(), axis=0)
    result = answered(question, scores, values, twin.facts.mean, survey.paths, survey.tail_shares())
    link_warnings.warn_of_horizon(result)
    if (survey.measured() < CANDIDATES / 2).any():
        link_warnings.warn_of_rarity()
    else:
        link_warnings.warn_if_unsettled(result, twin.n, survey.candidates.hurst)
        link_warnings.warn_of_tail(result)
    return result
