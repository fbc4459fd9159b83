"""Whole paths of a superposition."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ...engine.plan import Plan
from ...engine.process import Process
from ...runtime import memory, seeding
from . import parts
from .parts import Copies, RandomStart


class PlannedPart(NamedTuple):
    """The copies of one process. With a random start, the plan is that of its Gaussian noise."""

    plan: Plan
    copies: Copies
    start: RandomStart | None


class SuperpositionPlan(Plan):
    """Draws each part's copies a few at a time, and adds them to their rows."""

    def __init__(self, process: Process, n: int, planned: list[PlannedPart]) -> None:
        super().__init__(process, n, "superposition")
        self._parts = planned

        # Given normals are shared out in this order: each part's copies, then the starting times.
        sizes = {part.copies: part.plan._noise_size for part in planned}
        sizes |= {part.start.times: parts.NORMALS_OF_START for part in planned if part.start}
        self._columns: dict[Copies, slice] = {}
        end = 0
        for copies, size in sizes.items():
            if size is None:
                return
            self._columns[copies] = slice(end, end + copies.number * size)
            end += copies.number * size
        self._noise_size = end

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return sum(part.plan.nbytes for part in self._parts)

    @cached_property
    def covariance_error(self) -> float | None:
        """The largest among the parts, if each has one."""
        return parts.largest_error([part.plan.covariance_error for part in self._parts])

    def _noise_of(self, copies: Copies, of_sum: Noise) -> Noise:
        if not len(of_sum.given):
            return copies.noise(of_sum)
        given = of_sum.given[:, self._columns[copies]].copy()
        return seeding.given_noise(given.reshape(len(given) * copies.number, -1))

    def _add_part(self, part: PlannedPart, of_sum: Noise, target: Target, threads: int) -> None:
        plan, copies, start = part
        noise = self._noise_of(copies, of_sum)
        noise_of_times = self._noise_of(start.times, of_sum) if start else noise
        paths = len(target.out) * copies.number
        at_once = (parts.SCRATCH // target.length + 1) * threads
        scratch = memory.allocate((min(at_once, paths), target.length), plan.model.dtype)
        for lo in range(0, paths, at_once):
            values = scratch[: paths - lo]
            hi = lo + len(values)
            plan._fill(
                seeding.rows_of(noise, lo, hi), Target(values, 0, target.length, 0, 1.0), threads
            )
            if start:
                times = start.draw_times(noise_of_times, lo, hi, copies.number)
                values = start.to_traffic(values, times, threads)
            parts.add(values, lo, copies.number, target, threads)

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        parts.clear(target)
        for part in self._parts:
            self._add_part(part, noise, target, threads)
