"""What travels to a worker, and what the worker does with it."""

from __future__ import annotations

import math
import reprlib
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.method import Method
from ..engine.plan import Plan, Request
from ..engine.planning import cached_plan
from ..engine.process import Process
from ..runtime import checks, dispatch, seeding
from ..runtime.seeding import Key
from . import compiled_statistic

#: Values in a block of paths: few enough to still be in the cache when the statistic reads them.
_BLOCK = 1 << 18
#: A worker keeps the plans of so many recent jobs, since several may share a cluster.
_JOBS_A_WORKER = 4

#: A block of paths of each process.
Paths = list[NDArray[Any]]
#: A result for each path: floats, or booleans if every one is.
Outputs = NDArray[Any]

#: The usual results of a statistic. They are stored with no check, which would cost as much as a
#: quick statistic does.
_SCALARS = float, bool, np.bool_
_BOOLEAN = np.dtype(bool)


@lru_cache(maxsize=_JOBS_A_WORKER)
def _plans_on_worker(token: str) -> list[Plan]:
    """Return the list in which this process keeps the plans of a job that it has been sent."""
    return []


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
    #: Names this run. Plans made from a user's code last as long as it does, and no longer.
    _token: str = field(default_factory=secrets.token_hex, init=False)
    _plans: list[Plan] = field(default_factory=list, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_plans"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _plans=_plans_on_worker(state["_token"]))

    @property
    def block(self) -> int:
        """The paths drawn together. A vectorised statistic sees the same blocks on any executor."""
        values_a_replication = sum(math.prod(one.shape(self.n)) for one in self.processes)
        return max(_BLOCK // values_a_replication, 1)

    @property
    def unit(self) -> int:
        """The replications that are run together or not at all."""
        return self.block if self.vectorized else 1

    def plans(self) -> list[Plan]:
        """Return the plan of each process, which is made once for all the tasks of a run."""
        if not self._plans:
            self._plans[:] = [cached_plan(one, self.n, self.method) for one in self.processes]
        return self._plans

    def draw(self, first: int, count: int) -> Paths:
        """Return the paths of so many replications from a first."""
        paths = []
        for place, (process, plan) in enumerate(zip(self.processes, self.plans(), strict=True)):
            request = Request(process, self.n, self.sigma, count, 1, None, None)
            noise = seeding.keyed_noise(seeding.subkey(self.key, place), first)
            paths.append(request.draw(plan, noise))
        return paths

    def run(self, lo: int, hi: int) -> tuple[Outputs, float]:
        """Return the values of replications ``lo`` to ``hi``, and the seconds that they took."""
        self.plans()  # The set-up is not timed.
        began = time.perf_counter()
        block = self.block
        parts: list[Outputs] = []
        is_compiled = not self.vectorized and compiled_statistic.is_compiled(self.statistic)
        with dispatch.confined():
            if is_compiled:  # One call from Python shows what the statistic returns.
                parts.append(self._of_rows(self.draw(lo, 1), lo))
                lo += 1
            for first in range(lo, hi, block):
                draw = partial(self.draw, first, min(block, hi - first))
                if self.vectorized:
                    part = self._of_block(draw, first)
                elif is_compiled:
                    part = self._of_compiled_loop(draw, first, like=parts[0])
                else:
                    part = self._of_rows(draw(), first)
                parts.append(part)
                check_shape(part.shape[1:], parts[0].shape[1:], first)
        return np.concatenate(parts), time.perf_counter() - began

    def _of_rows(self, paths: Paths, first: int) -> Outputs:
        """Call the statistic from Python, on one row at a time."""
        values = None
        boolean = True
        for i, row in enumerate(zip(*paths, strict=True)):
            try:
                value = self.statistic(*row)
            except Exception as error:
                _mark(error, first + i, first + i + 1)
                raise
            if values is None or values.ndim > 1 or not isinstance(value, _SCALARS):
                value = _numbers(value, first + i)
                if values is None:
                    values = np.empty((len(paths[0]), *value.shape))
                check_shape(value.shape, values.shape[1:], first + i)
            boolean = boolean and getattr(value, "dtype", type(value)) == _BOOLEAN
            values[i] = value
        assert values is not None
        return values.astype(bool) if boolean else values

    def _of_compiled_loop(self, draw: Callable[[], Paths], first: int, like: Outputs) -> Outputs:
        """Call the statistic from compiled code, or from Python if that fails."""
        paths = draw()
        values = np.empty((len(paths[0]), *like.shape[1:]), like.dtype)
        if compiled_statistic.succeeds(compiled_statistic.call_of(self.statistic, paths, values)):
            return values
        # The paths are drawn again, since it may have written to them.
        return self._of_rows(draw(), first)

    def _of_block(self, draw: Callable[[], Paths], first: int) -> Outputs:
        """Call a vectorised statistic on all the rows at once."""
        paths = draw()
        try:
            result = self.statistic(*paths)
        except Exception as error:
            lo, hi = self._failing_rows(draw, len(paths[0]), type(error))
            _mark(error, first + lo, first + hi)
            raise
        values = _numbers(result, first)
        if values.shape[:1] != (len(paths[0]),):
            raise ValueError(
                "a vectorized statistic must return one result for each row: got shape "
                f"{values.shape} for paths of shape {paths[0].shape}; reduce along axis=-1"
            )
        return values

    def _failing_rows(
        self, draw: Callable[[], Paths], hi: int, kind: type[Exception]
    ) -> tuple[int, int]:
        """Return the rows to blame: halve a block for as long as one of its halves fails too."""

        def fails(lo: int, hi: int) -> bool:
            try:
                self.statistic(*(paths[lo:hi] for paths in draw()))
            except Exception as error:
                return type(error) is kind
            return False

        lo = 0
        while hi - lo > 1:
            middle = (lo + hi) // 2
            if fails(lo, middle):
                hi = middle
            elif fails(middle, hi):
                lo = middle
            else:
                break
        return lo, hi


def _mark(error: Exception, lo: int, hi: int) -> None:
    """Say on the statistic's own exception where it happened, in ways that survive pickling."""
    place = f"in replication {lo}" if hi == lo + 1 else f"in replications {lo} to {hi - 1}"
    vars(error)["replication"] = lo
    is_only_a_message = type(error).__module__ == "builtins" and error.args == (str(error),)
    if is_only_a_message:
        error.args = (f"{error} ({place})",)
    else:
        error.add_note(f"The statistic raised this {place}.")


def _masked_as_nan(result: Any) -> Any:
    if isinstance(result, list | tuple):
        return [_masked_as_nan(part) for part in result]
    if np.ma.is_masked(result):
        return np.where(result.mask, np.nan, result.data)
    return result


def as_numbers(result: Any) -> Outputs | None:
    """Return what a statistic gave as an array of floats or booleans, or None if it is no such."""
    try:
        values = np.asarray(_masked_as_nan(result) if checks.holds_masked_array(result) else result)
    except ValueError:  # It is ragged.
        return None
    if values.dtype.kind not in "fiub":
        return None
    return values.astype(bool if values.dtype == bool else np.float64)


def _numbers(result: Any, index: int) -> Outputs:
    """Like `as_numbers`, but refuse what is not numbers."""
    values = as_numbers(result)
    if values is None:
        raise TypeError(
            "statistic must return a real number or an array of them, "
            f"got {reprlib.repr(result)} in replication {index}"
        )
    return values


def check_shape(shape: tuple[int, ...], wanted: tuple[int, ...], index: int) -> None:
    """Refuse a result whose shape is not that of the others."""
    if shape != wanted:
        raise ValueError(
            f"statistic must always return the same shape: got {shape} in replication {index}, "
            f"and {wanted} in another"
        )
