"""The state-space method's plans and streams."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fastfgn_kernels.generators.modes import BLOCK, SPAN
from fastfgn_kernels.generators.statespace import Job
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ...engine.method import Method
from ...engine.plan import Plan
from ...engine.source import Source
from ...models import FGN, Model
from ...runtime import checks, dispatch, memory
from ...runtime.calls import Call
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

    def _run(self, noise: Noise, target: Target, job: Job, saved: Floats, threads: int) -> None:
        """Write the target's samples, and bring the states in ``saved`` to their end.

        A saved state is in the modal filter's order, so that it outlasts a change to the kernel.
        """
        states = self._filter.new_states(len(saved))
        states[:, self._filter.places] = saved
        self._filter.run(noise, target, job, threads, states)
        saved[:] = states[:, self._filter.places]

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Draw each row's state from its stationary distribution, so that there is no warm-up."""
        size = self._filter.places.size
        memory.require(_BYTES_AN_ENTRY * rows * size, f"a stream of {rows:,} paths", "use fewer")
        saved = np.zeros((rows, size))
        nowhere = Target(np.empty((rows, 0)), 0, 0, 0, 1.0)
        lead = self._filter.lead
        self._run(noise, nowhere, Job(_FAR_AWAY + lead, lead), saved, threads)
        return {"filter": saved}

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit the filter."""
        state["filter"] = checks.finite_array("its state", state["filter"])
        if state["filter"].shape != (rows, self._filter.places.size):
            raise ValueError("its state does not fit its filter")

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's samples, and bring ``state`` to its end."""
        self._run(noise, target, Job(target.position, lead=0), state["filter"], threads)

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
        return sum(table.nbytes for table in self._filter.tables)

    @cached_property
    @allow_underflow
    def covariance_error(self) -> float:
        """The largest absolute error of the correlation, computed and not sampled."""
        return largest_error(self.model, self.modal.covariance(), self.n - 1)

    def _fill(self, noise: Noise, target: Target, threads: int, summed: bool = False) -> None:
        if dispatch.is_small(len(target.out) * self._path_nanoseconds):
            self._filter.run_small(noise, target, self._job, summed)
        else:
            self._filter.run(noise, target, self._job, threads, summed=summed)

    def _fill_sums(self, noise: Noise, target: Target, threads: int) -> None:
        self._fill(noise, target, threads, summed=True)

    def _calls(self, noise: Noise, target: Target) -> list[Call]:
        return [self._filter.call(noise, target, self._job)]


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
