"""Running sums of a process."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.target import (
    Target,
    clear_column,
    integrate,
    integrate_parallel,
    sum_earlier,
)
from fastfgn_kernels.random.noise import Noise

from ..engine import planning
from ..engine.plan import Plan, WrappedPlan
from ..engine.planning import PlannedProcess
from ..engine.process import Process, check_process
from ..engine.source import Source, WrappedSource
from ..runtime import checks
from ..runtime.calls import Call, Calls, PythonCall
from ..runtime.files import Arrays


class _SummedPlan(WrappedPlan):
    """Draws the steps into the columns after the first, and sums them in place."""

    def __init__(self, process: Process, inner: Plan, scale: float) -> None:
        super().__init__(process, inner)
        self._scale = scale
        self._noise_size = inner._noise_size
        self._path_nanoseconds = inner._path_nanoseconds
        self._writes_float32 = inner._sums and inner._writes_float32

    def _calls(self, noise: Noise, target: Target) -> Calls:
        out, column, length, _, scale = target
        steps = Target(out, column + 1, length - 1, 0, scale * self._scale)
        if self.inner._sums:
            start = Call(clear_column, None, len(out), 1, (out, column))
            return [start, *self.inner._summing_calls(noise, steps)]
        drawing = self.inner._calls(noise, steps)
        if column or out.dtype != float:  # The kernel takes only whole rows of floats.
            return [*drawing, PythonCall(_sum_by_numpy, (out[:, column:],))]
        return [*drawing, Call(integrate, integrate_parallel, len(out), self.n, (out,))]


def _sum_by_numpy(paths: NDArray[Any], threads: int) -> None:
    paths[:, 0] = 0
    np.cumsum(paths, axis=1, out=paths)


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

    def starting_calls(self, noise: Noise, rows: int, state: Arrays) -> Calls:
        """Return those of the inner source, and one that starts each sum from 0."""
        inner = self.inner.starting_calls(noise, rows, _without_sum(state))
        return [*inner, Call(clear_column, None, rows, 1, (state["sum"].reshape(-1, 1), 0))]

    def calls(self, noise: Noise, target: Target, state: Arrays) -> Calls:
        """Return calls that draw the steps into the target, and sum them there."""
        out, column, length, position, scale = target
        steps = Target(out, column, length, position, scale * self.scale)
        drawing = self.inner.calls(noise, steps, _without_sum(state))
        return [*drawing, Call(sum_earlier, None, len(out), length, (target, state["sum"]))]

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
        source, name = planning.cached_source(steps, method)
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
