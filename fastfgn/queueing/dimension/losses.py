"""The mean loss of a process's paths, in many queues at once."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastfgn_kernels.queueing.curves import QUEUES
from fastfgn_kernels.queueing.losses import add_loss_ratios

from ...engine.plan import Request
from ...engine.planning import cached_plan
from ...engine.process import Process
from ...runtime import dispatch, seeding
from ...runtime.checks import Floats
from ...runtime.seeding import Key

#: Paths are drawn in blocks of about so many values, which stay in the processor's cache.
_BLOCK = 1 << 16
#: About the nanoseconds that it takes to draw a slot and queue it.
_COST_OF_SLOT = 8.0


class Tally(NamedTuple):
    """The sums, over some paths, of the loss ratio in each queue and of its square."""

    paths: int
    mean: float  #: of the work that arrived in a slot
    sums: Floats
    squares: Floats

    def plus(self, other: Tally) -> Tally:
        """Return the tally of these paths and some others, in the same queues."""
        paths = self.paths + other.paths
        mean = (self.paths * self.mean + other.paths * other.mean) / paths
        return Tally(paths, mean, self.sums + other.sums, self.squares + other.squares)

    @property
    def losses(self) -> Floats:
        """The mean loss ratio."""
        return self.sums / self.paths

    @property
    def errors(self) -> Floats:
        """Its relative standard error. That is 1 if a single path lost work, or none."""
        errors = np.ones_like(self.sums)
        seen = self.squares > 0
        if self.paths > 1:
            excess = self.paths * self.squares[seen] / self.sums[seen] ** 2 - 1
            errors[seen] = np.sqrt(np.maximum(excess, 0) / (self.paths - 1))
        return errors


class Paths:
    """The paths of a process under one key, which are drawn again whenever they are needed.

    ``advance`` is told of each count of slots that has been queued.
    """

    def __init__(
        self,
        process: Process,
        horizon: int,
        key: Key,
        threads: int = 1,
        advance: Callable[[int], object] = lambda slots: None,
    ) -> None:
        self._plan = cached_plan(process, horizon, "auto")
        self._key = key
        self._threads = threads
        self._advance = advance
        self.horizon = horizon
        #: The count of paths in a block.
        self.at_once = max(_BLOCK // horizon, 1)

    def draw(self, first: int, count: int) -> Floats:
        """Return so many paths, from one on."""
        request = Request(self._plan.model, self.horizon, 1.0, count, 1, np.float64, None)
        return request.draw(self._plan, seeding.keyed_noise(self._key, first))

    def tally(
        self, indices: range, capacities: Floats, buffers: Floats, ceiling: float = math.inf
    ) -> Tally:
        """Feed some paths to rows of `QUEUES` queues. No slot brings more than ``ceiling``."""
        capacities = np.array(capacities, order="C")
        buffers = np.array(buffers, order="C")
        starts = indices[:: self.at_once]
        # Each block has its own sums, so that their total does not depend on the threads.
        of_blocks = np.zeros((len(starts), 2, *capacities.shape))
        arrived = np.zeros(len(starts))

        def queue_blocks(lo: int, hi: int) -> None:
            scratch = np.empty(QUEUES)
            for block in range(lo, hi):
                paths = self.draw(starts[block], min(self.at_once, indices.stop - starts[block]))
                if ceiling < math.inf:
                    np.minimum(paths, ceiling, out=paths)
                sums = of_blocks[block]
                arrived[block] = add_loss_ratios(paths, capacities, buffers, scratch, sums)
                if not math.isfinite(arrived[block]):
                    raise ValueError("source must be traffic, but its paths are not finite")
                self._advance(paths.size)

        cost = _COST_OF_SLOT * self.at_once * self.horizon
        dispatch.share(queue_blocks, len(starts), cost, self._threads)
        mean = float(arrived.sum()) / (len(indices) * self.horizon)
        return Tally(len(indices), mean, *of_blocks.sum(axis=0))
