"""Markov chains whose paths keep to a level of the statistic."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels import chains as kernels
from fastfgn_kernels.chains import Chains, Moves, Walk
from fastfgn_kernels.random.noise import Noise

from ...runtime import dispatch, memory, seeding
from ...runtime.checks import Floats
from ...runtime.seeding import Key
from ..job import Job
from .moves import Move, in_turn
from .score import Score, noise_size

#: The nanoseconds that it takes to propose a normal, and on average to accept one.
_COST_TO_PROPOSE = 1.5
_COST_TO_ACCEPT = 0.2
#: Those of a whole first step, for each normal. Most of them go to touching new memory.
_COST_OF_FIRST_STEP = 30.0
#: A chain has three rows of normals, and a path that is no longer than about one more.
_ROWS_A_CHAIN = 4
#: The nanoseconds of work in one call of the kernel that walks. Ctrl-C waits for it.
_STRIDE = dispatch.SLAB / 2


class Population:
    """Some chains, which have no paths until they take a step of size 1 at a level of -inf.

    ``on_steps`` is often told the number of new evaluations, and may raise to end the walk.
    """

    def __init__(
        self, job: Job, size: int, key: Key, threads: int, on_steps: Callable[[int], object]
    ) -> None:
        self.size = size
        self.noise_size = noise_size(job)
        needed = _ROWS_A_CHAIN * size * self.noise_size * 8
        memory.require(needed, f"moving {size} paths of {job.n:,} values", "use shorter paths")
        self.chains = Chains(
            normals=np.zeros((size, self.noise_size)),
            values=np.zeros(size),
            proposed=np.zeros((size, self.noise_size)),
            proposed_values=np.zeros(size),
            passes=np.zeros(size, np.int64),
            chosen=np.zeros((size, self.noise_size)),
            chosen_values=np.zeros(size),
        )
        self.evaluations = 0
        self._score = Score(job, self.chains.proposed, self.chains.proposed_values, threads)
        self._key = key
        self._rng = np.random.default_rng(key)
        self._threads = threads
        self._on_steps = on_steps
        #: The nanoseconds of one chain's step in the kernel, once that has been timed.
        self._step_cost: float | None = None

    def walk(self, level: float, next_level: float, moves: Moves, steps: int) -> Walk:
        """Make the moves in turn, and count each chain's states at the next level anew."""
        self.chains.passes[:] = 0
        shape = steps, self.size
        record = Walk(
            level,
            next_level,
            uniforms=self._rng.random(shape),
            proposed_values=np.empty(shape),
            values=np.full(shape, np.nan),  # This stays where the kernel gives up.
        )
        noise = self._unused_noise()
        advance = self._step_from_python if self._score.program is None else self._walk_in_kernel
        start = 0
        while start < steps:
            stop = advance(noise, moves, record, start)
            self._check(record, slice(start, stop))
            self._count(stop - start)
            start = stop
        return record

    def _check(self, record: Walk, steps: slice) -> None:
        """Raise an error if the statistic raised one in the kernel, or returned NaN."""
        if np.isnan(record.values[steps]).any():
            self._score.update()  # The proposals are still there, so this raises the same error.
            raise ValueError(
                "the statistic raised an error, but not when it was given that path again; it must "
                "be the same at every call"
            )
        if np.isnan(record.proposed_values[steps]).any():
            raise ValueError(
                "the statistic returned NaN, which is neither above nor below a threshold; return "
                "-inf for a path that should not count. It is also given paths far rarer than any "
                "that sample draws"
            )

    def _step_from_python(self, noise: Noise, moves: Moves, record: Walk, step: int) -> int:
        """Take one step, and return the index of the next."""
        self._propose(noise, moves, step)
        self._score.update()
        cost = _COST_TO_ACCEPT * self.noise_size
        arguments = self.chains, record, step
        dispatch.run(kernels.accept, None, self.size, cost, self._threads, *arguments)
        return step + 1

    def _walk_in_kernel(self, noise: Noise, moves: Moves, record: Walk, start: int) -> int:
        """Take the steps that fit in a `_STRIDE`, and return the index of the next.

        Only the clock can tell what a statistic costs. No result depends on where a walk is cut.
        """
        assert self._score.program is not None
        if self._step_cost is None:
            steps = 1
            cost = _COST_OF_FIRST_STEP * self.noise_size
        else:
            steps = min(int(_STRIDE / self._step_cost / self.size) + 1, len(record.values) - start)
            cost = steps * self._step_cost
        variants = kernels.walk, kernels.walk_parallel
        arguments = noise, self.chains, moves, record, start, start + steps
        program = self._score.program.address

        began = time.perf_counter_ns()
        dispatch.run(*variants, self.size, cost, self._threads, *arguments, program)
        elapsed = max(time.perf_counter_ns() - began, 1)
        self._step_cost = elapsed * self._threads / (steps * self.size)
        return start + steps

    def _propose(self, noise: Noise, moves: Moves, step: int) -> None:
        cost = _COST_TO_PROPOSE * self.noise_size
        arguments = noise, self.chains, moves, step
        dispatch.run(kernels.propose, None, self.size, cost, self._threads, *arguments)

    def _unused_noise(self) -> Noise:
        """Return the noise of the evaluations to come. Each has a path of its own."""
        return seeding.keyed_noise(self._key, self.evaluations)

    def _count(self, steps: int) -> None:
        self.evaluations += steps * self.size
        self._on_steps(steps * self.size)

    def draw(self, scale: float) -> tuple[Floats, Floats]:
        """Return new normals times a scale, and their statistic. The chains stay where they are."""
        anew = Move(np.zeros(self.noise_size), along=1.0, across=1.0)
        self._propose(self._unused_noise(), in_turn([anew]), step=0)
        self.chains.proposed[:] *= scale
        self._score.update()
        self._count(steps=1)
        return self.chains.proposed, self.chains.proposed_values

    def paths(self) -> NDArray[Any]:
        """Return the path of each chain, in memory that the next step writes over."""
        self.chains.proposed[:] = self.chains.normals
        return self._score.paths()

    def promote(self, lo: int, hi: int) -> None:
        """Start chains ``lo`` to ``hi`` again, from the states of theirs that passed, if any did.

        On average every such state starts equally many, which keeps the estimate unbiased. The
        draw is systematic, so that each chain gets its share to within one.
        """
        chains = self.chains
        count = hi - lo
        running_passes = np.cumsum(chains.passes[lo:hi])
        total = int(running_passes[-1])
        if total == 0:
            return
        places = (np.arange(count) * total + self._rng.integers(total)) // count
        parents = lo + np.searchsorted(running_passes, places, side="right")
        self._rng.shuffle(parents)  # So the first chain is a fair sample too.
        chains.normals[lo:hi] = chains.chosen[parents]
        chains.values[lo:hi] = chains.chosen_values[parents]
