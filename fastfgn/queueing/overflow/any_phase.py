"""Traffic with cycles, seen from a time picked at random, which makes it stationary."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.marginals.seasonality import starting_times
from fastfgn_kernels.random.noise import Noise

from ...engine.plan import Plan, WrappedPlan
from ...engine.planning import PlannedProcess, cached_plan
from ...processes.mapped import MappedPlan, MappedProcess
from ...runtime.calls import Call

#: The time is picked from so many of the longest cycle, so that cycles whose periods have no common
#: multiple meet at all their phases. It is a power of 2, so the first digits move by whole cycles.
_CYCLES = 1 << 10
#: The binary digits of the time's share of that span. Each is the sign of a normal of its own, so
#: a small step of a chain mostly keeps the phase, and now and then tries a far one.
_DIGITS = 40


@dataclass(frozen=True)
class AnyPhase(PlannedProcess):
    """A process with a clock, whose paths start at any phase. It is drawn from given normals."""

    traffic: MappedProcess

    @property
    def dtype(self) -> Any:
        """That of the traffic."""
        return self.traffic.dtype

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n slots."""
        mapped = cached_plan(self.traffic, n, method)
        assert isinstance(mapped, WrappedPlan)
        return _AnyPhasePlan(self, mapped.inner, self.traffic.quantiles, self.traffic.clock)


class _AnyPhasePlan(MappedPlan):
    """Its normals are those of the Gaussian noise, and then those of the starting time."""

    def __init__(self, process: AnyPhase, gaussian: Plan, *maps: Any) -> None:
        super().__init__(process, gaussian, *maps)
        self._noise_size = gaussian.noise_size + _DIGITS

    def _mapping(self, noise: Noise, target: Target) -> list[Call]:
        clock = self._clock
        assert clock is not None
        span = float(_CYCLES * clock.longest_period)
        scores = target.out.view(np.float64)
        starts = np.empty(len(scores), np.int64)
        arguments = noise.given, _DIGITS, span, starts
        return [
            Call(starting_times, None, len(starts), cost=_DIGITS, arguments=arguments),
            clock.call_from(starts, scores),
            self._quantiles.call(scores, target),
        ]
