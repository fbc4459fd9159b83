"""From any process to its plan or its source, and the caches of recent ones.

There are three kinds of process, and no other file tells them apart:

- A `PlannedProcess` sets itself up.
- A model leaves that to a method. The methods lie above the engine, so their catalogue registers
  its two functions with `plan_of` and `source_of`.
- Any other is a user's, and has a ``draw`` method.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import singledispatch
from typing import Any

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..runtime import checks, memory
from ..runtime.cache import ByteCache
from ..runtime.checks import is_ours
from ..runtime.notices import allow_underflow
from . import description
from .method import Method
from .plan import Plan, check_applies
from .process import Process
from .source import Source, StreamError

#: The most memory that the tables of recent plans may take. Sources get a quarter as much.
_CACHE_BYTES = 256 << 20
#: The bytes of a float32, the smallest value that a path is drawn in.
_LEAST_ITEM_BYTES = 4

_plans: ByteCache[Plan] = ByteCache(_CACHE_BYTES)
_sources: ByteCache[tuple[Source, str]] = ByteCache(_CACHE_BYTES // 4)


class PlannedProcess(Process, ABC):
    """A process that makes its own plan. The library's are frozen dataclasses."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if is_ours(cls):
            description.register(cls, "process", cls.__name__)

    @abstractmethod
    def make_plan(self, n: int, method: str | Method) -> Plan:
        """Set up for paths of n steps."""

    def make_source(self, method: str | Method) -> tuple[Source, str]:
        """Set up for endless paths, and return the name of the method too."""
        raise StreamError(
            f"{type(self).__name__} cannot stream: it is set up for paths of a given length n"
        )


class _UsersPlan(Plan):
    """Calls the user's `Process.draw` for each path, with a generator of its own."""

    nbytes = 0

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        shape = self.model.shape(self.n)
        for index, out in enumerate(target.out, noise.first):
            seed = np.random.SeedSequence(noise.key.tolist(), spawn_key=(index,))
            path = self.model.draw(self.n, np.random.default_rng(seed))
            checks.refuse_masked("a path", path)
            if np.shape(path) != shape:
                raise ValueError(
                    f"draw must return a path of shape {shape}, or the process must say another in "
                    f"its shape method; got {np.shape(path)}"
                )
            np.copyto(out[target.column : target.column + target.length], np.ravel(path))


@singledispatch
def plan_of(process: Process, n: int, method: Any) -> Plan:
    """Return a plan for a process that is no model."""
    if isinstance(process, PlannedProcess):
        return process.make_plan(n, method)
    return _UsersPlan(process, n, "draw")


@singledispatch
def source_of(process: Process, method: Any) -> tuple[Source, str]:
    """Return a source and the name of its method, for a process that is no model."""
    if isinstance(process, PlannedProcess):
        return process.make_source(method)
    raise StreamError(f"{process!r} cannot stream: its draw method gives whole paths")


@allow_underflow
def make_plan(process: Process, n: int, method: Any) -> Plan:
    """Return a new plan for a checked process and length."""
    check_applies(process, "method", method, "auto")
    memory.require(_LEAST_ITEM_BYTES * n, f"a path of {n:,} values")
    return plan_of(process, n, method)


@allow_underflow
def make_source(process: Process, method: Any) -> tuple[Source, str]:
    """Return the source of a checked process's endless paths, and the name of its method."""
    check_applies(process, "method", method, "auto")
    return source_of(process, method)


def _cache_key(process: Process, n: int, method: Any) -> Hashable | None:
    """Return all that a plan is made from, or None if it must not be cached."""
    # A user's subclass of a method holds code, which may be edited between two calls.
    is_plain = type(method) is str or (isinstance(method, Method) and is_ours(type(method)))
    identity = process.cache_key(n) if is_plain else None
    return None if identity is None else (identity, n, method)


def cached_plan(process: Process, n: int, method: Any) -> Plan:
    """Like `make_plan`, from among the recent plans if it is there."""
    key = _cache_key(process, n, method)
    plan = _plans.get(key)
    if plan is None:
        plan = make_plan(process, n, method)
        if key is not None:
            _plans.put(key, plan, plan.nbytes)
    return plan


def cached_source(process: Process, method: Any) -> tuple[Source, str]:
    """Like `make_source`, from among the recent sources if it is there."""
    key = _cache_key(process, 1, method)
    found = _sources.get(key)
    if found is None:
        found = make_source(process, method)
        if key is not None:
            _sources.put(key, found, found[0].nbytes)
    return found
