"""The state-space method's plans and streams."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fastfgn_kernels.generators.modes import BLOCK, SPAN
from fastfgn_kernels.generators.statespace import Job, to_kernel_order, to_saved_order
from fastfgn_kernels.generators.target import Target, clear_column
from fastfgn_kernels.random.noise import Noise

from ...engine.method import Method
from ...engine.plan import Plan
from ...engine.source import Source
from ...models import FGN, Model
from ...runtime import checks, memory
from ...runtime.calls import Call, Calls, run_calls
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ...runtime.notices import allow_underflow
from . import interpolation
from .accuracy import largest_error
from .design import design, proven_mixture
from .interpolation import FilterPanel
from .modal import ModalFilter, factorise
from .running import BlockFilter

#: The lag up to which a stream is right.
HORIZON = 1e12
#: A stream's first state comes from normals at an address that its samples never reach.
_FAR_AWAY = 1 << 62
#: The bytes for each entry of a state, which is held as saved, in the kernel's form and in a copy.
_BYTES_AN_ENTRY = 3 * 8


def saved_filter(coefficients: Arrays) -> ModalFilter:
    """Return the filter in a saved stream, once it is checked."""
    arrays = [checks.finite_array(name, coefficients[name]) for name in ModalFilter._fields]
    modal = ModalFilter(*arrays)
    if modal.arma.ndim != 2 or len(modal.arma) != 2 or not (modal.rates > 0).all():
        raise ValueError("its filter is not a stable one")
    if modal.rates.shape != modal.gains.shape or (np.diff(modal.rates) > 0).any():
        raise ValueError("its modes are not in order, each with a gain")
    return modal


class FilterSource(Source):
    """Runs a modal filter without end."""

    kind = "statespace"
    granule = SPAN
    alignment = BLOCK
    writes_float32 = True

    def __init__(self, block_filter: BlockFilter, error: float) -> None:
        self.modal = block_filter.modal
        self.covariance_error = error
        self._filter = block_filter

    def _on_saved(self, noise: Noise, target: Target, job: Job, saved: Floats) -> Calls:
        """Return calls that write the target's samples, and bring the ``saved`` states to its end.

        A saved state is in the modal filter's order, so that it outlasts a change to the kernel.
        """
        rows, entries = saved.shape
        states = self._filter.new_states(rows)
        arguments = saved, self._filter.places, states
        return [
            Call(to_kernel_order, None, rows, entries, arguments),
            self._filter.call(noise, target, job, states),
            Call(to_saved_order, None, rows, entries, arguments),
        ]

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Return each row's first state."""
        size = self._filter.places.size
        memory.require(_BYTES_AN_ENTRY * rows * size, f"a stream of {rows:,} paths", "use fewer")
        state = {"filter": np.zeros((rows, size))}
        run_calls(self.starting_calls(noise, rows, state), threads)
        return state

    def starting_calls(self, noise: Noise, rows: int, state: Arrays) -> Calls:
        """Draw each row's state from its stationary distribution, so that there is no warm-up."""
        nowhere = Target(np.empty((rows, 0)), 0, 0, 0, 1.0)
        lead = self._filter.lead
        job = Job(_FAR_AWAY + lead, lead)
        return self._on_saved(noise, nowhere, job, state["filter"])[1:]  # No state is read.

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit the filter."""
        saved = state["filter"]
        checks.finite_array("its state", saved)
        if saved.shape != (rows, self._filter.places.size) or saved.dtype != np.float64:
            raise ValueError("its state does not fit its filter")

    def calls(self, noise: Noise, target: Target, state: Arrays) -> Calls:
        """Return calls that go on from ``state``."""
        return self._on_saved(noise, target, Job(address=0, lead=0), state["filter"])

    def coefficients(self) -> Arrays:
        """Return the filter itself, not its block form."""
        return {**self.modal._asdict(), "error": np.array(self.covariance_error)}

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        return cls(BlockFilter(saved_filter(coefficients)), float(coefficients["error"]))


class FilterPlan(Plan):
    """A path's first normals make its first state, and then each makes a sample."""

    _writes_float32 = True
    _sums = True

    def __init__(self, model: Model, n: int, settings: Method, block_filter: BlockFilter) -> None:
        super().__init__(model, n, settings)
        self.modal = block_filter.modal
        self._filter = block_filter
        lead = self._filter.lead
        self._noise_size = lead + n
        self._path_nanoseconds = block_filter.nanoseconds(n)
        self._job = Job(address=lead, lead=lead)

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._filter.nbytes

    @cached_property
    @allow_underflow
    def covariance_error(self) -> float:
        """The largest absolute error of the correlation, computed and not sampled."""
        return largest_error(self.model, self.modal.covariance(), self.n - 1)

    def _calls(self, noise: Noise, target: Target) -> Calls:
        return [self._filter.call(noise, target, self._job)]

    def _summing_calls(self, noise: Noise, target: Target) -> Calls:
        levels = np.empty((len(target.out), 1))
        start = Call(clear_column, None, len(levels), 1, (levels, 0))
        return [start, self._filter.call(noise, target, self._job, levels=levels[:, 0])]


@dataclass(frozen=True)
class StateSpace(Method):
    """A recursive filter of one normal a sample: constant cost, at any length, with no warm-up.

    The correlation is written as a sum of exponentials, and the covariance that its filter
    really has is computed. The error is under 1e-9 for FGN and FARIMA(0, d, 0), at every lag up
    to 1e12. A model that would be wrong by over 1e-6 raises `ValueError`.
    """

    name = "statespace"
    streams = True

    def _needs(self, model: Model) -> str | None:
        return None if model.any_lag else "a Family, whose correlation is known at every lag"

    def _plan(self, model: Model, n: int) -> Plan:
        # The error of the first two kinds of filter is worked out only if it is asked for.
        if type(model) is FGN and n <= interpolation.LONGEST:
            return FilterPlan(model, n, self, FilterPanel.block_filter(model.hurst, n))
        mixture = proven_mixture(model, n - 1)
        modal = None if mixture is None else factorise(mixture)
        if modal is not None:
            return FilterPlan(model, n, self, BlockFilter(modal))
        _, modal, error = design(model, n - 1)
        plan = FilterPlan(model, n, self, BlockFilter(modal))
        plan.covariance_error = error
        return plan

    def _source(self, model: Model) -> Source:
        _, modal, error = design(model, HORIZON)
        return FilterSource(BlockFilter(modal), error)
