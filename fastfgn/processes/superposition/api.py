"""The sum of independent sources, as a process."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from ...engine import planning
from ...engine.plan import Plan, WrappedPlan
from ...engine.planning import PlannedProcess
from ...engine.process import Process, check_process
from ...engine.source import Source
from ...models import Model
from ...runtime import checks
from ...runtime.checks import Floats
from ..mapped import MappedProcess
from .parts import Copies, RandomStart
from .plan import PlannedPart, SuperpositionPlan
from .source import StreamedPart, SuperpositionSource

Phases = Literal["shared", "random"]


class _Term(NamedTuple):
    """So many copies of a process that is no superposition itself."""

    process: Process
    copies: int
    #: The source that starts at random times, by its place in each superposition from the outermost
    #: in. Terms with the same place start together. It is empty if they start at time 0.
    place: tuple[int, ...] = ()
    times: int = 1  #: how many starting times the copies have among them


def _clock_of(process: Process) -> Any:
    return process.clock if isinstance(process, MappedProcess) else None


@dataclass(frozen=True, repr=False)
class Superposition(PlannedProcess):
    """The sum of independent sources: the traffic of a link that multiplexes them.

    Each entry of ``sources`` is drawn anew, so ``[twin] * 20`` is twenty independent sources. A
    path costs what the paths of its sources do.

    Parameters
    ----------
    sources : sequence of Process
        Any processes whose paths have the same shape. The sum is whole if they all are.
    phases : {"shared", "random"}, optional
        With ``"shared"`` the cycles of all sources start together, as users share a day. With
        ``"random"`` each source starts at a phase of its own on each path, as videos do, and the
        sum is stationary. A source that is itself a `Superposition` then moves as one. For sources
        without cycles the two are the same.

    Examples
    --------
    >>> import fastfgn as ff
    >>> calls = ff.traffic.MGInf(ff.FGN(0.8), mean=5)
    >>> ff.sample(Superposition([calls] * 20), 1000, size=3, rng=1).shape
    (3, 1000)
    """

    sources: Sequence[Process]
    _: KW_ONLY
    phases: Phases = "shared"

    def __post_init__(self) -> None:
        given = tuple(self.sources) if isinstance(self.sources, Iterable) else None
        if given is None or not all(isinstance(source, Process) for source in given):
            raise TypeError(
                "sources must be a list of processes, such as [traffic.like(x)] * 20, got "
                f"{reprlib.repr(self.sources)}"
            )
        if not given:
            raise ValueError("sources must have at least one process")
        checked = {id(source): check_process(source) for source in given}
        checks.set_fields(self, sources=tuple(checked[id(source)] for source in given))
        if len({source.shape(2) for source in checked.values()}) > 1:
            raise ValueError("sources must have paths of one shape; noise and its sums have not")
        if checks.choice("phases", self.phases, ("shared", "random")) == "random":
            for term in self._terms:
                _refuse_hidden_phase(term.process)

    def __repr__(self) -> str:
        runs = [list(run) for _, run in groupby(self.sources, id)]
        lists = " + ".join(f"[{run[0]!r}] * {len(run)}" for run in runs)
        return f"Superposition({lists}, phases={self.phases!r})"

    @cached_property
    def _terms(self) -> list[_Term]:
        """The sources, with equal ones counted together and superpositions opened."""
        by_id = {id(source): source for source in self.sources}
        keys = {name: source.cache_key(1) or name for name, source in by_id.items()}
        by_key = {keys[name]: source for name, source in by_id.items()}
        counts = Counter(keys[id(source)] for source in self.sources)

        terms = []
        for index, (key, count) in enumerate(counts.items()):
            source = by_key[key]
            for term in source._terms if isinstance(source, Superposition) else [_Term(source, 1)]:
                term = term._replace(copies=count * term.copies)
                if term.place or self.phases == "random":
                    term = term._replace(place=(index, *term.place), times=count * term.times)
                terms.append(term)
        return terms

    def _parts(self) -> Iterator[tuple[Any, Copies, RandomStart | None]]:
        """Yield each term's process, its copies, and how they start if that is not at time 0."""
        terms = self._terms
        places = [term.place for term in terms]
        clocks = [_clock_of(term.process) for term in terms]
        period = max((clock.longest_period for clock in clocks if clock), default=1)
        for index, (term, clock) in enumerate(zip(terms, clocks, strict=True)):
            process: Any = term.process
            # Even subkeys draw the terms, and odd ones the starting times.
            copies = Copies(2 * index, term.copies)
            if clock and term.place:
                times = Copies(2 * places.index(term.place) + 1, term.times)
                yield process, copies, RandomStart(times, period, clock, process.quantiles)
            else:
                yield process, copies, None

    @property
    def dtype(self) -> Any:
        """int64 if every source's values are whole, and else float64."""
        return np.result_type(*(term.process.dtype for term in self._terms)).type

    def shape(self, n: int) -> tuple[int, ...]:
        """Return that of each source's path."""
        return self.sources[0].shape(n)

    def cache_key(self, n: int) -> Hashable | None:
        """Return the keys of its sources and their counts, if each source has a key."""
        keys = [term.process.cache_key(n) for term in self._terms]
        return None if None in keys else (Superposition, *keys, *(t[1:] for t in self._terms))

    def signature(self, n: int) -> Floats:
        """Return the signatures of its sources, and their counts."""
        return np.concatenate([[*term.process.signature(n), term.copies] for term in self._terms])

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n steps."""
        planned = []
        for process, copies, start in self._parts():
            if process.shape(n) != self.shape(n):
                raise ValueError(f"sources must have paths of one shape, and {process!r} has not")
            plan = planning.cached_plan(process, n, "auto")
            if start:
                assert isinstance(plan, WrappedPlan)
                plan = plan.inner
            planned.append(PlannedPart(plan, copies, start))
        return SuperpositionPlan(self, n, planned)

    def make_source(self, method: Any) -> tuple[Source, str]:
        """Set up for endless paths."""
        streamed = []
        for process, copies, start in self._parts():
            source, _ = planning.make_source(process.gaussian if start else process, "auto")
            streamed.append(StreamedPart(source, copies, start))
        return SuperpositionSource(streamed), "superposition"


def _refuse_hidden_phase(process: Process) -> None:
    """Refuse a source that may have cycles which the library cannot start at another phase."""
    is_known = process.built_in or isinstance(process, Model)
    if not is_known or process.shape(2)[-1] != 2:
        raise ValueError(
            f"phases='random' cannot move any cycles of {reprlib.repr(process)}; give that option "
            "to a Superposition of the twins alone, and add this source to it in a second one"
        )
