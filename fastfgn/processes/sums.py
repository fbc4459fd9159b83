"""Running sums of a process."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastfgn_kernels.generators.target import Target, integrate, integrate_parallel
from fastfgn_kernels.random.noise import Noise

from ..engine import planning
from ..engine.plan import Plan, WrappedPlan
from ..engine.planning import PlannedProcess
from ..engine.process import Process, check_process
from ..engine.source import Source, WrappedSource
from ..runtime import checks
from ..runtime.calls import Call
from ..runtime.files import Arrays


class _SummedPlan(WrappedPlan):
    """Draws the steps into the columns after the first, and sums them in place."""

    def __init__(self, process: Process, inner: Plan, scale: float) -> None:
        super().__init__(process, inner)
        self._scale = scale
        self._noise_size = inner._noise_size
        self._path_nanoseconds = inner._path_nanoseconds
        self._writes_float32 = inner._sums and inner._writes_float32

    def _steps_in(self, target: Target) -> Target:
        scale = target.scale * self._scale
        return Target(target.out, target.column + 1, target.length - 1, 0, scale)

    def _summing(self, target: Target) -> Call | None:
        """Return the call that sums the steps, or None if its kernel cannot take this target."""
        if target.column or target.out.dtype != float:
            return None
        return Call(integrate, integrate_parallel, len(target.out), self.n, (target.out,))

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        out = target.out
        column = target.column
        if self.inner._sums:
            self.inner._fill_sums(noise, self._steps_in(target), threads)
            out[:, column] = 0
            return
        self.inner._fill(noise, self._steps_in(target), threads)
        summing = self._summing(target)
        if summing:
            summing.run(threads)
        else:
            out[:, column] = 0
            np.cumsum(out[:, column:], axis=1, out=out[:, column:])

    def _calls(self, noise: Noise, target: Target) -> list[Call] | None:
        drawing = self.inner._calls(noise, self._steps_in(target))
        summing = self._summing(target)
        return [*drawing, summing] if drawing and summing else None


def _without_sum(state: Arrays) -> Arrays:
    """Return the inner source's part of the state of a `Summed`."""
    return {name: array for name, array in state.items() if name != "sum"}


class Summed(WrappedSource):
    """Gives 0, and then the running sum of another source times a scale."""

    kind = "summed"

    def __init__(self, inner: Source, scale: Any) -> None:
        super().__init__(inner)
        self.scale = checks.real("scale", scale)

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Return the inner source's state, and each row's next value."""
        return self.inner.start(noise, rows, threads) | {"sum": np.zeros(rows, self.dtype)}

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit."""
        if state["sum"].shape != (rows,) or state["sum"].dtype != self.dtype:
            raise ValueError("its sums do not fit its rows")
        self.inner.check_state(_without_sum(state), rows)

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's samples, and bring ``state`` to its end."""
        sums = np.empty((len(target.out), target.length + 1), self.dtype)
        sums[:, 0] = state["sum"]
        steps = Target(sums, 1, target.length, target.position, target.scale * self.scale)
        self.inner.advance(noise, steps, _without_sum(state), threads)
        np.cumsum(sums, axis=1, out=sums)
        target.out[:, target.column : target.column + target.length] = sums[:, :-1]
        state["sum"][:] = sums[:, -1]

    def own_coefficients(self) -> Arrays:
        """Return the scale."""
        return {"scale": np.array(self.scale)}


class SumOfSteps(PlannedProcess):
    """What `RunningSum` and `FBM` share."""

    @abstractmethod
    def steps(self) -> tuple[Process, float]:
        """Return the process of the steps, and the factor on them."""

    def shape(self, n: int) -> tuple[int, ...]:
        """Return (n + 1,)."""
        return (n + 1,)

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n steps."""
        steps, scale = self.steps()
        return _SummedPlan(self, planning.cached_plan(steps, n, method), scale)

    def make_source(self, method: Any) -> tuple[Source, str]:
        """Set up for endless paths."""
        steps, scale = self.steps()
        source, name = planning.make_source(steps, method)
        return Summed(source, scale), name


@dataclass(frozen=True)
class RunningSum(SumOfSteps):
    """The path of a series: 0 and then its running sum, so n + 1 values for n steps.

    Parameters
    ----------
    model : Process
        The steps: any process with n values to a path.
    """

    model: Process

    def __post_init__(self) -> None:
        checks.set_fields(self, model=check_process(self.model))
        if self.model.shape(2) != (2,):
            raise ValueError(f"model must have n values to a path, and {self.model!r} has not")

    @property
    def dtype(self) -> Any:
        """That of the steps."""
        return self.model.dtype

    @property
    def arguments(self) -> tuple[str, ...]:
        """Those of the steps."""
        return self.model.arguments

    def steps(self) -> tuple[Process, float]:
        """Return the process of the steps, and the factor on them."""
        return self.model, 1.0
