"""The state-space method in single precision."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fastfgn_kernels.generators import single
from fastfgn_kernels.generators.filter_each import single_each, single_each_parallel
from fastfgn_kernels.generators.modes import BLOCK, SPAN, Tables
from fastfgn_kernels.generators.statespace import Job
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.vector.singles import SINGLE_LANES

from ...engine.plan import Plan
from ...engine.source import Source
from ...models import FGN, Mixture, Model
from ...runtime import memory, seeding
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ...runtime.notices import allow_underflow
from ..cholesky import SINGLE_SHORT, SingleCholeskyPlan
from ..panels import Panel
from . import blocks, interpolation
from .accuracy import covariance_at, largest_error
from .design import design, design_from, proven_mixture
from .method import HORIZON, FilterPlan, FilterSource, StateSpace, saved_filter
from .modal import factorise
from .running import BlockFilter
from .thinning import thinned

#: The largest error of the covariance that the method may have.
_BOUND = 1e-5
#: The kernel's own error is computed over this many spans. The third is the first that the slow
#: modes reach after a whole span's decay.
_SPANS_CHECKED = 3
#: The most by which rounding to single precision changes a number, as a share of it.
_ROUNDING = 2.0**-24
#: Of the saved form of a stream: its members, and the addresses of its normals.
_VERSION = 1


class SingleFilter(BlockFilter):
    """A filter in block form, which writes paths in single precision."""

    _kernels = single
    _sample_nanoseconds = 1.6
    _skim_cost = 0.6
    _long_lead = BLOCK
    #: Skimming advances the fast modes too.
    warm_up = 0

    layout_for = staticmethod(blocks.single_layout)

    def for_kernel(self, tables: Tables) -> Tables:
        """Round those tables that are used in every block."""
        return tables._replace(
            direct=memory.padded_singles(tables.direct, SINGLE_LANES),
            intake=memory.padded_singles(tables.intake, SINGLE_LANES),
            output=memory.padded_singles(tables.output, SINGLE_LANES),
        )

    def _skip(self, noise: Noise, target: Target, address: int, count: int, state: Floats) -> None:
        single.skim(noise, self.tables, address, count, state)

    def kernel_error(self, model: Model, last: float) -> float:
        """Return the most by which the kernel's covariance differs from the modal filter's."""
        return self._early_error(model) + self._later_rounding(model, last)

    def _early_error(self, model: Model) -> float:
        """Return that difference over the first few spans, from the kernel itself.

        Each normal in turn is 1 and the others 0, so the products of the kernel's responses sum to
        its covariance. That is compared at every pair of times in those spans, which bring every
        table into play. Later spans repeat them, with less weight on the modes.
        """
        from scipy.linalg import toeplitz

        length = _SPANS_CHECKED * SPAN + len(self.tables.direct) - BLOCK
        impulses = seeding.given_noise(np.eye(self.lead + length))
        responses = np.empty((self.lead + length, length))
        job = Job(address=self.lead, lead=self.lead)
        self.call(impulses, Target(responses, 0, length, 0, 1.0), job).run(threads=1)
        wanted = covariance_at(model, self.modal.covariance(), np.arange(float(length)))
        return float(np.abs(responses.T @ responses - toeplitz(wanted)).max())

    def _later_rounding(self, model: Model, last: float) -> float:
        """Return what the rounding of the modes can add to it, at lags up to ``last``.

        A mode is rounded once a block. That adds up as a random walk: for as long as a fast mode
        remembers, and for one span in the proxies of a slow one.
        """
        _, rates, weights, _ = self.modal.covariance()
        samples = np.maximum(np.minimum(1 / rates, last), SPAN)
        samples[self.layout.fast :] = SPAN
        errors = np.abs(weights) * _ROUNDING * np.sqrt(samples / BLOCK)
        drift = Mixture(np.array([errors.sum()]), rates, errors)
        return abs(float(covariance_at(model, drift, np.zeros(1))[0]))


class SingleFilterPanel(interpolation.FilterPanel):
    """The filters of single precision for the H on one panel."""

    _filter_type = SingleFilter
    _kernels = single_each, single_each_parallel

    def _mixtures(self, panel: Panel, horizon: int) -> list[Mixture]:
        return thinned(super()._mixtures(panel, horizon), horizon)


def _checked_filter(model: Model, last: float) -> tuple[BlockFilter, float]:
    """Return the fastest filter for lags up to ``last`` that is within the bound, and its error.

    ARMA terms can magnify the error of fewer modes, so then all are kept. Gains that cancel can
    magnify rounding, and then the filter runs in double precision.
    """
    whole = design(model, last)
    fewer = design_from(thinned([whole.mixture], last)[0], model, last)
    for trial in fewer, whole:
        if trial is None or trial.error > _BOUND:
            continue
        candidate = SingleFilter(trial.modal)
        error = trial.error + candidate.kernel_error(model, last)
        if error <= _BOUND:
            return candidate, error
    return BlockFilter(whole.modal), whole.error


class _SingleSource(FilterSource):
    """Runs a modal filter without end, in single precision."""

    kind = "single"
    alignment = SPAN

    def coefficients(self) -> Arrays:
        """Return the filter itself, and the version of this format."""
        return {**super().coefficients(), "version": np.array(_VERSION)}

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        version = int(coefficients["version"])
        if version > _VERSION:
            raise ValueError(f"it is from a newer fastfgn (version {version} of method 'single')")
        return cls(SingleFilter(saved_filter(coefficients)), float(coefficients["error"]))


class _ProvenPlan(FilterPlan):
    """Has a filter that is known to be right, whose error is worked out only if it is asked for."""

    _filter: SingleFilter

    @cached_property
    @allow_underflow
    def covariance_error(self) -> float:
        """The largest absolute error of the correlation, computed and not sampled."""
        filter_error = largest_error(self.model, self.modal.covariance(), self.n - 1)
        return filter_error + self._filter.kernel_error(self.model, self.n - 1)


@dataclass(frozen=True)
class Single(StateSpace):
    """The state-space method in single precision: twice as fast, with a covariance right to 1e-5.

    It serves the same models. The result is float64 unless ``dtype`` asks for float32, as with any
    method, and its values have about seven right digits in either. The slowest part of the filter
    and the running sum of `fastfgn.fbm` stay in double precision.
    """

    name = "single"

    def _plan(self, model: Model, n: int) -> Plan:
        if n <= SINGLE_SHORT:
            return SingleCholeskyPlan(model, n, self)
        if type(model) is FGN and n <= interpolation.LONGEST:
            return _ProvenPlan(model, n, self, SingleFilterPanel.block_filter(model.hurst, n))
        last = n - 1
        mixture = proven_mixture(model, last)
        modal = None if mixture is None else factorise(thinned([mixture], last)[0])
        if modal is not None:
            return _ProvenPlan(model, n, self, SingleFilter(modal))
        block_filter, error = _checked_filter(model, last)
        plan = FilterPlan(model, n, self, block_filter)
        plan.covariance_error = error
        return plan

    def _source(self, model: Model) -> Source:
        block_filter, error = _checked_filter(model, HORIZON)
        if isinstance(block_filter, SingleFilter):
            return _SingleSource(block_filter, error)
        return FilterSource(block_filter, error)
