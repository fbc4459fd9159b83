"""The two forms of an estimator: the public one, which warns, and a quiet one for inner use.

An estimator is written once. It returns its result with a function that looks for problems, since
that search takes far longer than the estimate.
"""

from __future__ import annotations

import functools
import inspect
import threading
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

from ..runtime.notices import EstimationWarning, warn

P = ParamSpec("P")
T = TypeVar("T")


class Measured(NamedTuple, Generic[T]):
    """A result, and a function that returns the text of the warning that it deserves, if any."""

    result: T
    problem: Callable[[], str | None]


#: The inner form of each public estimator.
_INNER: dict[Any, Callable[..., Measured[Any]]] = {}
#: The threads that are running a user's own function for `quiet`. It calls the public forms, and
#: nothing can be passed to them through it.
_in_users_function: set[int] = set()


def warn_of(problem: str | None) -> None:
    """Give an `EstimationWarning`, if there is a problem."""
    if problem and threading.get_ident() not in _in_users_function:
        warn(problem, EstimationWarning)


def with_warning(inner: Callable[P, Measured[T]]) -> Callable[P, T]:
    """Make the public form of an estimator, which warns of any problem and returns the result."""

    @functools.wraps(inner)
    def public(*args: P.args, **options: P.kwargs) -> T:
        result, problem = inner(*args, **options)
        if threading.get_ident() not in _in_users_function:
            warn_of(problem())
        return result

    # help() must show the type that the public function returns.
    returned = inner.__annotations__["return"].removeprefix("Measured[").removesuffix("]")
    public.__annotations__ = inner.__annotations__ | {"return": returned}
    vars(public)["__signature__"] = inspect.signature(inner).replace(return_annotation=returned)
    _INNER[public] = inner
    return public


def quiet(function: Callable[..., T]) -> Callable[..., T]:
    """Return an estimator, or a user's function that calls one, in a form that does not warn."""
    if inspect.isfunction(function) and function in _INNER:
        return lambda *args, **options: _INNER[function](*args, **options).result

    def users_function(*args: Any, **options: Any) -> T:
        thread = threading.get_ident()
        is_outermost = thread not in _in_users_function
        _in_users_function.add(thread)
        try:
            return function(*args, **options)
        finally:
            if is_outermost:
                _in_users_function.remove(thread)

    return users_function
