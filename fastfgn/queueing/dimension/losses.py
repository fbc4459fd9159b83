"""The loss of a process's paths, in many queues at once."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastfgn_kernels.queueing.curves import QUEUES
from fastfgn_kernels.queueing.losses import add_losses

from ...engine.plan import Request
from ...engine.planning import cached_plan
from ...engine.process import Process
from ...processes.mapped import MappedProcess
from ...processes.superposition import Superposition
from ...processes.superposition.api import Phases
from ...runtime import dispatch, seeding
from ...runtime.checks import Floats
from ...runtime.seeding import Key
from ..uncertainty import TINY

#: Paths are drawn in blocks of about so many values, which stay in the processor's cache.
_BLOCK = 1 << 16
#: A search feeds its first paths to several grids of queues. So many of their values are kept.
_KEPT_VALUES = 1 << 21
#: About the nanoseconds that it takes to draw a slot and queue it.
_COST_OF_SLOT = 8.0


def _has_cycles(process: Process) -> bool:
    if isinstance(process, Superposition):
        return any(map(_has_cycles, process.sources))
    return isinstance(process, MappedProcess) and process.clock is not None


class Load(NamedTuple):
    """How a link is fed: by so many copies of a source, for so many slots."""

    horizon: int
    sources: int = 1
    phases: Phases = "shared"

    @property
    def slots(self) -> int:
        """The values that are drawn for one path."""
        return self.horizon * self.sources

    def traffic(self, source: Process) -> Process:
        """Return the sum of the copies, seen from a random time if it has cycles."""
        total = source
        if self.sources > 1:
            total = Superposition([source] * self.sources, phases=self.phases)
        return Superposition([total], phases="random") if _has_cycles(total) else total


class Tally(NamedTuple):
    """Sums over some paths of A, the work that arrived, and of L, that lost in each queue."""

    paths: int
    arrived: float
    arrived_squared: float
    lost: Floats
    lost_squared: Floats
    products: Floats  #: of L and A

    def plus(self, other: Tally) -> Tally:
        """Return the tally of these paths and some others, in the same queues."""
        return Tally(*map(operator.add, self, other))

    @property
    def losses(self) -> Floats:
        """All the work lost over all that arrived. Even with negative arrivals it is at most 1.

        The mean of each path's own ratio would be lower, since the paths that lose most also bring
        most.
        """
        return self.lost / np.maximum(self.lost, max(self.arrived, TINY))

    @property
    def errors(self) -> Floats:
        """The relative standard error of `losses`. It is 1 if no path lost work."""
        errors = np.ones_like(self.lost)
        seen = self.lost > 0
        if self.paths > 1:
            # By the delta method, it is the error of the mean of L - loss * A.
            loss = self.losses[seen]
            squares = self.lost_squared[seen] - 2 * loss * self.products[seen]
            squares += loss**2 * self.arrived_squared
            variance = np.maximum(squares, 0) * self.paths / (self.paths - 1)
            # Only negative arrivals could make it greater than for a single loss.
            errors[seen] = np.minimum(np.sqrt(variance) / self.lost[seen], 1)
        return errors


class Paths:
    """The paths of a link's traffic under one key, in blocks of `at_once`.

    ``advance`` is told of each count of slots that has been queued.
    """

    def __init__(
        self,
        source: Process,
        load: Load,
        key: Key,
        threads: int = 1,
        advance: Callable[[int], object] = lambda slots: None,
    ) -> None:
        self._plan = cached_plan(load.traffic(source), load.horizon, "auto")
        self._key = key
        self._threads = threads
        self._advance = advance
        self._kept: dict[int, Floats] = {}
        self.load = load
        self.at_once = max(_BLOCK // load.slots, 1)
        #: The mean of the first block, which is a rough one of the traffic.
        self.first_mean = float(self.block(0).mean())

    def block(self, index: int) -> Floats:
        """Return one block of paths."""
        if index in self._kept:
            return self._kept[index]
        plan = self._plan
        request = Request(plan.model, plan.n, 1.0, self.at_once, 1, np.float64, None)
        paths = request.draw(plan, seeding.keyed_noise(self._key, index * self.at_once))
        if (index + 1) * paths.size <= _KEPT_VALUES:
            self._kept[index] = paths
        return paths

    def tally(self, blocks: range, capacities: Floats, buffers: Floats) -> Tally:
        """Feed some blocks to rows of `QUEUES` queues."""
        capacities = np.array(capacities, order="C")
        buffers = np.array(buffers, order="C")
        # Each block has its own sums, so that their total does not depend on the threads.
        of_losses = np.zeros((len(blocks), 3, *capacities.shape))
        of_arrivals = np.zeros((len(blocks), 2))

        def queue_blocks(lo: int, hi: int) -> None:
            scratch = np.empty(QUEUES)
            for place in range(lo, hi):
                paths = self.block(blocks[place])
                arrived = paths.sum(axis=1)
                if not math.isfinite(arrived.sum()):
                    raise ValueError("source must be traffic, but its paths are not finite")
                of_arrivals[place] = arrived.sum(), np.square(arrived).sum()
                add_losses(paths, arrived, capacities, buffers, scratch, of_losses[place])
                self._advance(paths.size)

        cost = _COST_OF_SLOT * self.at_once * self.load.slots
        dispatch.share(queue_blocks, len(blocks), cost, self._threads)
        return Tally(len(blocks) * self.at_once, *of_arrivals.sum(axis=0), *of_losses.sum(axis=0))
