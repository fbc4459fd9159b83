"""What travels to a worker, and what the worker does with it."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.method import Method
from ..engine.plan import Plan
from ..engine.planning import cached_plan
from ..engine.process import Process
from ..runtime import dispatch
from ..runtime.gathering import Gathered, gathered
from ..runtime.seeding import Key
from . import blame, compiled_statistic, outputs
from .outputs import OutputLayout, Outputs
from .sampling import SAMPLINGS, Sampling
from .summary.sums import Frame, Sums

#: Values in a block of paths: few enough to still be in the cache when the statistic reads them.
_BLOCK = 1 << 18
#: A block whose results are summed is smaller, since they too must stay in the cache,
_SUMMED_BLOCK = 1 << 17
#: and has at most so many paths, since a short one may have a long result.
_MOST_SUMMED_PATHS = 4096
#: A worker keeps the set-up of so many recent jobs, since several may share a cluster.
_JOBS_A_WORKER = 4

#: A block of paths of each process.
Paths = list[NDArray[Any]]

#: The usual results of a statistic. They are stored with no check, which would cost as much as a
#: quick statistic does.
_SCALARS = float, bool, np.bool_
_BOOLEAN = np.dtype(bool)


@dataclass
class Batch:
    """What a task sends back: its replications' values, or only their sums."""

    values: Outputs | Sums
    layout: OutputLayout
    warnings: Gathered

    def __len__(self) -> int:
        return len(self.values)

    @property
    def nbytes(self) -> int:
        """The memory that grows with the number of replications."""
        return 0 if isinstance(self.values, Sums) else self.values.nbytes


@lru_cache(maxsize=_JOBS_A_WORKER)
def _set_up_on_worker(token: str) -> dict[str, Any]:
    """Return the dict in which this process keeps the set-up of a job that it has been sent."""
    return {}


@dataclass(frozen=True, eq=False)
class Job:
    """An experiment. Replication i depends on it and on i alone."""

    statistic: Callable[..., Any]
    processes: tuple[Process, ...]
    n: int
    sigma: float
    method: str | Method
    vectorized: bool
    key: Key
    sampling: str = "plain"
    keep_values: bool = True
    #: Names this run. Plans made from a user's code last as long as it does, and no longer.
    _token: str = field(default_factory=secrets.token_hex, init=False)
    _set_up: dict[str, Any] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_set_up"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _set_up=_set_up_on_worker(state["_token"]))

    @property
    def block(self) -> int:
        """The paths drawn together. A vectorised statistic sees the same blocks on any executor."""
        values_a_replication = sum(math.prod(one.shape(self.n)) for one in self.processes)
        if self.keep_values:
            return max(_BLOCK // values_a_replication, 1)
        return min(max(_SUMMED_BLOCK // values_a_replication, 1), _MOST_SUMMED_PATHS)

    @property
    def unit(self) -> int:
        """The replications that are run together or not at all."""
        return self.block if self.vectorized else 1

    def plans(self) -> list[Plan]:
        """Return the plan of each process, which is made once for all the tasks of a run."""
        if "plans" not in self._set_up:
            plans = [cached_plan(one, self.n, self.method) for one in self.processes]
            self._set_up.setdefault("plans", plans)
        return self._set_up["plans"]

    def _sampling(self) -> Sampling:
        if "sampling" not in self._set_up:
            self._set_up.setdefault("sampling", SAMPLINGS[self.sampling](self.plans(), self.key))
        return self._set_up["sampling"]

    def set_up(self) -> None:
        """Do all that comes before the first path. A process that cannot be drawn fails here."""
        self._sampling()

    def stop(self) -> None:
        """End the tasks that are running in this process, if they might never end."""

    def length_and_method(self) -> dict[str, Any]:
        """Return those arguments as plain values, with the method that was chosen."""
        plan = self.plans()[0]
        settings: Any = plan.settings
        method = {"name": plan.method, **(asdict(settings) if settings else {})}
        return {"n": self.n, "method": method}

    def first_paths(self) -> Paths:
        """Return the paths of replication 0."""
        return self.draw(0, 1)

    def draw(self, first: int, count: int) -> Paths:
        """Return the paths of so many replications from a first."""
        return self._sampling().draw(first, count, self.sigma)

    def run(self, lo: int, hi: int) -> tuple[Batch, float]:
        """Return the values of replications ``lo`` to ``hi``, and the seconds that they took."""
        self.set_up()  # It is not timed.
        began = time.perf_counter()
        with dispatch.confined(), gathered() as warnings:
            # A statistic may return the same array every time, so each is copied.
            blocks = [(values.copy(), layout) for values, layout in self.blocks(lo, hi)]
        layout = blocks[0][1]
        values = np.concatenate([values for values, _ in blocks])
        return Batch(values, layout, warnings), time.perf_counter() - began

    def blocks(self, lo: int, hi: int) -> Iterator[tuple[Outputs, OutputLayout]]:
        """Yield the values of those replications, a block at a time and all in one layout."""
        block = self.block
        is_compiled = not self.vectorized and compiled_statistic.is_compiled(self.statistic)
        like = None
        first = lo
        while first < hi:
            stop = min(first - first % block + block, hi)
            if self.vectorized:
                values, layout = self._of_block(first, stop)
            elif not is_compiled:
                values, layout = self._of_rows(self.draw(first, stop - first), first)
            elif like is None:  # One call from Python shows what the statistic returns.
                values, layout = self._of_rows(self.draw(first, 1), first)
            else:
                values, layout = self._of_compiled_loop(first, stop, *like)
            like = like or (values.dtype, layout)
            yield like[1].arranged(values, layout, first), like[1]
            first += len(values)

    def _function(self) -> Callable[..., Any]:
        """Return what gives a replication's result, from a row of each of `draw`'s arrays."""
        return self.statistic

    def _of_rows(self, paths: Paths, first: int) -> tuple[Outputs, OutputLayout]:
        """Call the statistic from Python, on one row at a time."""
        function = self._function()
        layout = None
        shape = None  # That of a result with no names.
        boolean = True
        for i, row in enumerate(zip(*paths, strict=True)):
            try:
                value = function(*row)
            except Exception as error:
                blame.mark(error, first + i, first + i + 1)
                raise
            if type(value) is np.ndarray:
                is_usual = value.shape == shape and value.dtype.kind == "f"
            else:
                is_usual = shape == () and isinstance(value, _SCALARS)
            if not is_usual:
                found, its_layout = outputs.read(value, first + i)
                if layout is None:
                    layout = its_layout
                    shape = None if layout.names else layout.shape
                    values = np.empty((len(paths[0]), *layout.shape))
                value = layout.arranged(found, its_layout, first + i)[0]
            boolean = boolean and getattr(value, "dtype", type(value)) == _BOOLEAN
            values[i] = value
        assert layout is not None
        return values.astype(bool) if boolean else values, layout

    def _fill(self, first: int, out: Outputs) -> bool:
        """Write a row for each replication in a compiled loop, and return whether that worked."""
        call = compiled_statistic.call_of(self.statistic, self.draw(first, len(out)), out)
        return compiled_statistic.succeeds(call)

    def _of_compiled_loop(
        self, first: int, stop: int, dtype: Any, layout: OutputLayout
    ) -> tuple[Outputs, OutputLayout]:
        """Call the statistic from compiled code, or from Python if that fails."""
        values = np.empty((stop - first, *layout.shape), dtype)
        if self._fill(first, values):
            return values, layout
        # The paths are drawn again, since it may have written to them.
        return self._of_rows(self.draw(first, stop - first), first)

    def _of_block(self, first: int, stop: int) -> tuple[Outputs, OutputLayout]:
        """Call a vectorised statistic on all the rows at once."""
        lo, hi = first, stop
        if not self.keep_values:
            # Its last bits may depend on the other rows, and a sum cannot be mended later.
            lo = first - first % self.block
            hi = lo + self.block
        paths = self.draw(lo, hi - lo)
        try:
            result = self.statistic(*paths)
        except Exception as error:
            rows = blame.narrowed(lambda a, b: self.statistic(*self.draw(a, b - a)), lo, hi, error)
            blame.mark(error, *rows)
            raise
        values, layout = outputs.read(result, lo, rows=hi - lo)
        return values[first - lo : stop - lo], layout


@dataclass(frozen=True, eq=False)
class Summing:
    """A job whose tasks send back only the sums of their values."""

    job: Job
    layout: OutputLayout
    frame: Frame

    @property
    def unit(self) -> int:
        """The replications that are run together or not at all."""
        return self.job.unit

    def run(self, lo: int, hi: int) -> tuple[Batch, float]:
        """Return the sums of replications ``lo`` to ``hi``, and the seconds that they took."""
        self.job.set_up()  # It is not timed.
        began = time.perf_counter()
        sums = Sums(self.frame, start=lo)
        with dispatch.confined(), gathered() as warnings:
            for values, layout in self.job.blocks(lo, hi):
                sums.add(self.layout.arranged(values, layout, sums.stop))
        return Batch(sums, self.layout, warnings), time.perf_counter() - began
