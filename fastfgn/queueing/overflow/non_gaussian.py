"""The overflow of a twin or a `Marginal`, as a rare event of its backlog."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.queueing.lindley import greatest_excess

from ...montecarlo.tail import KernelStatistic, OutOfReachError, tail_probability
from ...processes.mapped import MappedProcess
from ...runtime.calls import Call
from ...runtime.checks import Floats
from ..links import Settings
from .any_phase import AnyPhase
from .envelope import MappedEnvelope
from .traffic import Outcome, Traffic

#: The default error. This traffic takes a thousand times the paths of Gaussian, so it gets more.
_RTOL = 0.1


@dataclass(frozen=True)
class _Backlog(KernelStatistic):
    """The statistic: the backlog at a path's end, or how far the queue is from having one."""

    capacity: float

    def call(self, paths: NDArray[Any], out: Floats) -> Call:
        rows, slots = paths.shape
        return Call(greatest_excess, None, rows, cost=slots, arguments=(paths, self.capacity, out))


def _why_out_of_reach(error: OutOfReachError) -> str:
    backlog = max(error.level, 0.0)
    if error.too_rare:
        return (
            f"is too rare to estimate: a backlog of {backlog:.6g} already has a probability of "
            "under about 1e-30. Ask for smaller buffers, or pass a longer horizon"
        )
    return (
        f"cannot be estimated: paths could not be steered past a backlog of {backlog:.6g}, as when "
        "nearly every slot brings the same work. Use longer slots"
    )


class MappedTraffic(Traffic):
    """A twin or a `Marginal`, whose values are the work."""

    least_probability = 1e-20  # An envelope does not reach much further.
    horizon: int

    def __init__(self, process: MappedProcess, horizon: int, settings: Settings) -> None:
        self._process = process
        self._settings = settings
        self.horizon = horizon
        self.rtol = settings.rtol or _RTOL

    @cached_property
    def _envelope(self) -> MappedEnvelope:
        return MappedEnvelope(self._process, self.horizon, self._settings.key.tolist())

    def rough_capacity(self, buffer: float, score: float, delay: float) -> float:
        """Return the capacity at which the likeliest window of time overflows at a normal score."""
        return self._envelope.capacity(buffer, score, delay)

    def _greatest_backlog(self, capacity: float) -> float:
        """Return the backlog if every slot brings the most that it can."""
        quantiles = self._process.quantiles
        peak = float(quantiles(quantiles.edges).max())
        return max(self.horizon * peak - self.horizon * capacity, 0.0)

    def simulate(self, capacity: float, buffers: Floats, rtol: float) -> list[Outcome]:
        """Estimate the probability of overflow for each buffer, on common paths."""
        outcomes = [Outcome(horizon=self.horizon)] * buffers.size
        possible = np.flatnonzero(buffers < self._greatest_backlog(capacity))
        if not possible.size:
            return outcomes
        try:
            found = tail_probability(
                _Backlog(capacity),
                self._process if self._process.clock is None else AnyPhase(self._process),
                self.horizon,
                buffers[possible],
                vectorized=True,
                rtol=rtol,
                rng=self._settings.key.tolist(),
                workers=self._settings.threads,
                progress=self._settings.progress,
            )
        except OutOfReachError as error:
            largest = buffers[possible].max()
            question = f"overflow of the buffer {largest:g} within {self.horizon:,} slots"
            raise ValueError(f"{question} {_why_out_of_reach(error)}") from None
        is_plain = np.greater(found._plain_paths, 0)
        paths = np.where(is_plain, found._plain_paths, found.evaluations)
        columns = np.broadcast_arrays(possible, found.probability, found.stderr, paths, is_plain)
        for index, *simulated in zip(*columns, strict=True):
            outcomes[index] = Outcome(*simulated)._replace(horizon=self.horizon, runs=found.runs)
        return outcomes
