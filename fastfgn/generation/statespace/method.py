"""The state-space method's plans and streams."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fastfgn_kernels.generators.dense import dense, dense_parallel
from fastfgn_kernels.generators.statespace import BLOCK, advance, advance_parallel
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import SEGMENT, Noise
from fastfgn_kernels.vector.simd import LANES

from ...models import Mixture, Model
from ...runtime import checks, dispatch, memory
from ...runtime.files import Arrays
from ..method import Method
from ..plan import Plan, SourcePlan
from ..source import Source, StreamError, pieces
from . import blocks
from .accuracy import largest_error
from .fitted import mixtures
from .modal import ModalFilter, factorise, stationary_root

#: The lag up to which a stream is right.
HORIZON = 1e12
#: A stream's first state comes from normals at an address that its samples never reach.
_FAR_AWAY = 1 << 62
_SHORTEST_HORIZON = 64
#: The error of the covariance at which the search for a filter stops, and the most that is allowed.
_AIM, _BOUND = 1e-9, 1e-6
_NANOSECONDS = 4.0
_SLAB = memory.round_up(int(dispatch.SLAB / _NANOSECONDS), SEGMENT)


class AccuracyError(StreamError):
    """The state-space filter of a model would miss its bound on the covariance."""


class FilterSource(Source):
    """Runs a modal filter."""

    kind = "statespace"
    granule = BLOCK

    def __init__(self, modal: ModalFilter, error: float, start_at: int = _FAR_AWAY) -> None:
        self.modal = modal
        self.covariance_error = error
        self.tables = blocks.tables(modal)
        self.root = memory.padded(stationary_root(modal), LANES)
        self._start_at = start_at
        self._width = modal.rates.size + modal.head.size - 1 + modal.arma.shape[1]

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Draw each row's state from its stationary law, so that there is no warm-up."""
        state = memory.allocate((rows, self._width))
        target = Target(state, 0, self._width, 0, 1.0)
        cost = 100 + self.root.size / 25
        dispatch.run(
            dense, dense_parallel, rows, cost, threads, noise, target, self._start_at, self.root
        )
        return {"filter": state}

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit the filter."""
        state["filter"] = checks.finite_array("its state", state["filter"])
        if state["filter"].shape != (rows, self._width):
            raise ValueError("its state does not fit its filter")

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's samples, and bring ``state`` to its end."""
        for part in pieces(target, _SLAB):
            cost = 100 + _NANOSECONDS * part.length
            args = noise, part, self.tables, state["filter"]
            dispatch.run(advance, advance_parallel, len(part.out), cost, threads, *args)

    def coefficients(self) -> Arrays:
        """Return the filter itself, not its block form."""
        return {**self.modal._asdict(), "error": np.array(self.covariance_error)}

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        modal = ModalFilter(*(checks.finite_array(f, coefficients[f]) for f in ModalFilter._fields))
        if modal.arma.ndim != 2 or len(modal.arma) != 2 or not (modal.rates > 0).all():
            raise ValueError("its filter is not a stable one")
        return cls(modal, float(coefficients["error"]))


def has_closed_form(model: Model) -> bool:
    """Return whether the model's class gives its mixture, so that no fit is needed."""
    return model.factors()[0].mixture(_SHORTEST_HORIZON) is not None


def _filter(model: Model, mixture: Mixture, last: float) -> tuple[ModalFilter | None, float]:
    """Return the filter of the mixture of a model's base, if there is one, and its error."""
    _, arma, variance = model.as_filtered()
    if (modal := factorise(mixture)) is None:
        return None, math.inf
    if arma:
        terms, scale = np.zeros((2, max(len(arma.ar), len(arma.ma)))), 1 / math.sqrt(variance)
        terms[0, : len(arma.ar)], terms[1, : len(arma.ma)] = arma.ar, arma.ma
        modal = ModalFilter(modal.head * scale, modal.rates, modal.gains * scale, terms)
    return modal, largest_error(model, modal.covariance(), last)


def design(model: Model, last: float) -> tuple[ModalFilter, float]:
    """Return the model's filter for lags up to ``last``, and its largest error."""
    base, arma, _ = model.as_filtered()
    best, error = None, math.inf
    for mixture in mixtures(base, max(last + arma.reach, _SHORTEST_HORIZON)):
        if best is not None and error <= _BOUND and mixture.head.size > best.head.size:
            break  # A longer head would slow every sample down.
        with np.errstate(over="ignore", invalid="ignore"):  # A bad fit shows in its error.
            modal, found = _filter(model, mixture, last)
        if found < error:
            best, error = modal, found
        if error <= _AIM:
            break
    if best is None or error > _BOUND:
        problem = "has no filter" if best is None else f"would be wrong by {error:.2g}"
        raise AccuracyError(
            f"method 'statespace' {problem} for {model!r}, and its bound on the covariance is "
            f"{_BOUND:g}; fastfgn.sample draws a finite path, and fastfgn.check_family looks for "
            "the cause"
        )
    return best, error


@dataclass(frozen=True)
class StateSpace(Method):
    """A recursive filter of one normal a sample: constant cost, at any length, with no warm-up.

    The correlation is written as a sum of exponentials, and each set-up computes the covariance
    that its filter really has. The error is under 1e-9 for FGN and FARIMA(0, d, 0), at every lag up
    to 1e12. A model that would be wrong by over 1e-6 raises `ValueError`.
    """

    name = "statespace"
    streams = True

    def _needs(self, model: Model) -> str | None:
        return None if model.any_lag else "a Family, whose correlation is known at every lag"

    def _plan(self, model: Model, n: int) -> Plan:
        # A path takes n normals for its samples, and then those for its first state.
        source = FilterSource(*design(model, n - 1), start_at=n)
        plan = SourcePlan(model, n, self, source, n + len(source.root))
        plan.covariance_error = source.covariance_error
        return plan

    def _source(self, model: Model) -> Source:
        return FilterSource(*design(model, HORIZON))
