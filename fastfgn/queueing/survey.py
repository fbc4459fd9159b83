"""Putting one question to the processes that could have made a trace."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..runtime import dispatch, seeding
from ..runtime.checks import Floats
from ..runtime.intervals import interval_of_draws
from ..runtime.progress import progress_bar
from ..runtime.seeding import Key
from ..twin import Twin
from ..twin.plausible import Candidate, Plausible
from .links import Settings
from .uncertainty import logarithms

#: By default the horizon is the trace's length, up to this.
LONGEST_HORIZON = 100_000
#: Processes are asked in batches of so many. The third answer from each end ends a 95% interval.
CANDIDATES = 119
#: So many are asked in a pilot run.
_PILOT = 9

#: A simulation's relative error starts at the first figure, and is halved down to the second,
FIRST_RTOL = 0.4
_LEAST_RTOL = 0.025
#: until it is this share of the scatter of the answers, which it then widens by 6%.
_NOISE_SHARE = 0.35
#: Batches are added until the standard error of the upper end is this share of the width,
_UPPER_END_SHARE = 0.07
#: up to so many batches, or so many slots, which take about ten seconds of one core.
_MOST_BATCHES = 10
_ENOUGH_SLOTS = 1e9


class Answer(NamedTuple):
    """One process's answer, with a value for each link. A survey's has a row for each process."""

    values: Floats
    errors: Floats  #: standard errors that a smaller ``rtol`` would lessen
    is_measured: Any  #: false where the event was too rare to measure
    slots: Any  #: that were drawn for it


#: Returns the answer of a process, from paths under a key, to a relative error.
Question = Callable[[Candidate, Key, float], Answer]


def default_horizon(twin: Twin) -> int:
    """Return the trace's length, within a limit, and rounded up to whole cycles."""
    period = max(twin.periods, default=1)
    return round(math.ceil(min(twin.n, LONGEST_HORIZON) / period) * period)


def for_threads(bar: Any) -> Callable[[int], None]:
    """Return a progress bar's ``update`` in a form that several threads may call."""
    turn = threading.Lock()

    def update(count: int) -> None:
        with turn:
            bar.update(count)

    return update


def _stacked(answers: list[Answer]) -> Answer:
    return Answer(*map(np.array, zip(*answers, strict=True)))


def _is_noisy(answers: Answer) -> bool:
    """Return whether the errors of the simulations add much to the scatter of the answers."""
    low, high = np.quantile(answers.values, [0.16, 0.84], axis=0)
    return bool((np.median(answers.errors, axis=0) > _NOISE_SHARE * (high - low) / 2).any())


def _is_steady(values: Floats) -> bool:
    """Return whether another seed would give about the same upper end.

    The top tenth of the values is taken for an exponential tail. The standard error of a quantile
    is then the tail's mean excess over the root of the count of values above that quantile.
    """
    top = np.sort(values, axis=0)[-(len(values) // 10 + 2) :]
    mean_excess = (top[1:] - top[0]).mean(axis=0)
    low, high = interval_of_draws(values, 0.95)
    errors = mean_excess / math.sqrt(0.025 * len(values))
    return bool((errors <= _UPPER_END_SHARE * (high - low)).all())


def from_middle_out(values: Floats) -> list[int]:
    """Return the processes in the order of their answers' distance from the median, by rank."""
    ranks = values.argsort(axis=0, kind="stable").argsort(axis=0)
    distances = np.abs(ranks - len(values) // 2).sum(axis=1)
    return distances.argsort(kind="stable").tolist()


class Survey:
    """The processes that could have made a twin's trace, as many as a question needs.

    Attributes
    ----------
    largest : float
        The trace's largest value.
    """

    def __init__(self, twin: Twin, settings: Settings) -> None:
        self._twin = twin
        self._settings = settings
        self._rtol = min(settings.rtol or FIRST_RTOL, FIRST_RTOL)
        self._batches: list[Plausible] = []
        self._add_batch()
        self.largest = self._batches[0].largest

    def _add_batch(self) -> None:
        key = seeding.subkey(self._settings.key, 2 * len(self._batches) + 1)
        self._batches.append(Plausible(self._twin, CANDIDATES, key))

    def process(self, index: int) -> tuple[Candidate, Key]:
        """Return a process and the key of its paths. Each has its own, so that errors cancel."""
        batch, place = divmod(index, CANDIDATES)
        return self._batches[batch][place], seeding.subkey(self._settings.key, 2 * index + 2)

    def _ask(self, question: Question, indices: range, advance: Any) -> list[Answer]:
        answers = {}

        def ask_some(lo: int, hi: int) -> None:
            for index in indices[lo:hi]:
                answers[index] = question(*self.process(index), self._rtol)
                advance(1)

        dispatch.share(ask_some, len(indices), dispatch.SLAB, self._settings.threads)
        return [answers[index] for index in indices]

    def pilot(self, question: Question) -> Answer:
        """Return the answers of the first few processes."""
        return _stacked(self._ask(question, range(_PILOT), advance=lambda count: None))

    def run(self, question: Question, unknown: str) -> Answer:
        """Return the answers of enough processes, each precise enough, for a steady interval."""
        answers: list[Answer] = []
        with progress_bar(0, "processes", self._settings.progress) as bar:
            while True:
                indices = range(len(answers), CANDIDATES * len(self._batches))
                bar.total += len(indices)
                answers += self._ask(question, indices, for_threads(bar))
                found = _stacked(answers)
                # The interval of anything but a capacity may span powers of ten.
                values = found.values if unknown == "capacity" else logarithms(found.values)
                may_grow = len(self._batches) < _MOST_BATCHES and found.slots.sum() < _ENOUGH_SLOTS
                if len(self._batches) == 1 and self._rtol > _LEAST_RTOL and _is_noisy(found):
                    self._rtol /= 2
                    answers.clear()
                elif may_grow and not _is_steady(values):
                    self._add_batch()
                else:
                    return found
