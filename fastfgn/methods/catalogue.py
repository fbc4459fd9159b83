"""The table of methods, and the choice among them."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass
from typing import Any

from ..engine import planning
from ..engine.method import Method
from ..engine.plan import Plan
from ..engine.source import Source, StreamError
from ..models import Model
from .approximate import (
    DFGN,
    RMD,
    SRA,
    FastFGN,
    Hybrid,
    Paxson,
    RandomPhaseFilter,
    WeierstrassMandelbrot,
)
from .cholesky import SHORT, Cholesky
from .circulant import MOST_LAGS, Circulant, EmbeddingError, embed
from .fourier_synthesis import SpectralPlan
from .hosking import Hosking
from .moving_average import of_short_memory
from .statespace import AccuracyError, Single, StateSpace
from .statespace.design import has_closed_form

#: Every method with its default settings, by name.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Circulant(),
        Hosking(),
        StateSpace(),
        DFGN(),
        FastFGN(),
        RMD(),
        SRA(),
        WeierstrassMandelbrot(),
        Paxson(),
        Hybrid("rmd"),
        Hybrid("sra"),
        Hybrid("wm"),
        RandomPhaseFilter(),
        Cholesky(),
        Single(),
    )
}

#: The largest error of the covariance that "auto" accepts.
_AUTO_ERROR = 1e-9
#: From this length the set-up of the state-space method pays off within a few paths, for weights in
#: closed form that must be checked. bench/crossover.py measures it.
_CROSSOVER = 1 << 12
#: The same, for weights that must be fitted.
_FITTED_CROSSOVER = 1 << 16
#: Up to this length, a model with no circulant embedding gets the n^2 of a Cholesky factor.
_LONGEST_FACTORED = 1 << 16
#: An embedding of n^2 over this many lags costs about what that factor does.
_FACTOR_ENTRIES_A_LAG = 128


def _as_method(method: Any) -> Method:
    """Return the method object for a name, or the object itself."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise TypeError(
            "method must be a name or an object such as fastfgn.methods.Circulant(), "
            f"got {reprlib.repr(method)}"
        )
    if method not in METHODS:
        raise ValueError(f"method must be one of {_quoted(['auto', *METHODS])}, got {method!r}")
    return METHODS[method]


def _alternatives(model: Model, endless: bool) -> str:
    """Return the part of an error that lists the methods which do serve a model."""
    able = [name for name, method in METHODS.items() if not method._needs(model)]
    streaming = [name for name in able if METHODS[name].streams]
    if not endless:
        return f"these methods draw {model!r}: {_quoted(able)}"
    if streaming:
        return f"methods that stream {model!r}: {_quoted(streaming)}"
    return f"no method streams it, but for a finite n these draw {model!r}: {_quoted(able)}"


def _quoted(names: list[str]) -> str:
    return ", ".join(map(repr, names))


def resolve(method: Any, model: Model, *, endless: bool = False) -> Method:
    """Return the method object for a name, once it is known to serve the model."""
    chosen = _as_method(method)
    needs = chosen._needs(model)
    if endless and not chosen.streams:
        problem = "cannot stream"
    elif needs:
        problem = f"draws only {needs}"
    else:
        return chosen
    error = StreamError if endless else ValueError
    raise error(f"method {chosen.name!r} {problem}; {_alternatives(model, endless)}")


def _is_auto(method: Any) -> bool:
    return isinstance(method, str) and method == "auto"


def _state_space_pays(model: Model, n: int) -> bool:
    """Return whether paths are long enough to repay the design and the check of a filter."""
    if not model.smooth_tail or n < _CROSSOVER:
        return False
    return n >= _FITTED_CROSSOVER or has_closed_form(model)


def _accurate_state_space(model: Model, n: int) -> Plan | None:
    """Return the state-space plan, or None if it is less accurate than "auto" promises."""
    try:
        plan = StateSpace()._plan(model, n)
    except AccuracyError:
        return None
    error = plan.covariance_error
    return plan if error is not None and error <= _AUTO_ERROR else None


def _circulant_or_cholesky(model: Model, n: int) -> Plan:
    """Return the circulant plan, unless the model has no embedding that costs less than n^2."""
    most_lags = min(n * n // _FACTOR_ENTRIES_A_LAG, MOST_LAGS)
    try:
        eigenvalues = embed(model, n, most_lags)
    except (EmbeddingError, IndexError):  # The second is from a user's table of only n lags.
        return Cholesky()._plan(model, n)
    return SpectralPlan(model, n, Circulant(), eigenvalues)


def plan_model(model: Model, n: int, method: Any) -> Plan:
    """Return a model's plan; for "auto", the cheapest accurate one, by the model and n alone."""
    if not _is_auto(method):
        return resolve(method, model)._plan(model, n)
    if n <= SHORT:
        return Cholesky()._plan(model, n)
    if model.mixture_is_proven:
        return StateSpace()._plan(model, n)
    if _state_space_pays(model, n):
        plan = _accurate_state_space(model, n)
        if plan is not None:
            return plan
    if n <= _LONGEST_FACTORED:
        return _circulant_or_cholesky(model, n)
    return Circulant()._plan(model, n)


@dataclass(frozen=True)
class StateSpaceIfAccurate(Method):
    """Like "auto", for so many paths that the set-up of a filter pays at any length."""

    name = "statespace"

    def _plan(self, model: Model, n: int) -> Plan:
        plan = _accurate_state_space(model, n) if model.smooth_tail else None
        return plan or plan_model(model, n, "auto")


def model_source(model: Model, method: Any) -> tuple[Source, str]:
    """Return the source of a model's endless paths, and the name of its method."""
    chosen = resolve("statespace" if _is_auto(method) else method, model, endless=True)
    try:
        return chosen._source(model), chosen.name
    except AccuracyError:
        if not _is_auto(method):
            raise
        # Decaying exponentials cannot follow a long ripple, but a moving average can.
        average = of_short_memory(model)
        if average is None:
            raise
        return average, "moving average"


planning.plan_of.register(Model, plan_model)
planning.source_of.register(Model, model_source)
