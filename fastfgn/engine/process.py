"""What can be drawn."""

from __future__ import annotations

import dataclasses
import functools
import reprlib
from collections.abc import Hashable
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.checks import Floats, is_ours

#: A checkpoint keeps so many values of a user's path. Saved checkpoints depend on it.
_SIGNATURE_LENGTH = 64


@functools.cache
def _compared_fields(kind: Any) -> list[str]:
    """Return the fields by which two instances of a dataclass are compared."""
    return [field.name for field in dataclasses.fields(kind) if field.compare]


@functools.cache
def _cached_attributes(kind: type) -> frozenset[str]:
    """Return the names under which the library's classes keep what they have worked out."""
    return frozenset(
        name
        for base in kind.__mro__
        for name, member in vars(base).items()
        if isinstance(member, functools.cached_property) and is_ours(base)
    )


class _IsOurs:
    """An attribute that is true of the library's classes, and false of a user's subclasses."""

    def __get__(self, instance: Any, cls: type) -> bool:
        return is_ours(cls)


class Process:
    """Anything whose path i is a function of a key and of i: noise, counts, traffic, a forecast.

    Every process goes through `sample`, `plan` and `monte_carlo`. To add one of your own, subclass
    this and write `draw`; for Gaussian noise with a correlation of your own, subclass `Family`.

    Attributes
    ----------
    dtype : type
        Of the values: ``numpy.float64``, or ``numpy.int64`` for counts.

    Examples
    --------
    >>> import fastfgn as ff
    >>> class Walk(ff.Process):
    ...     def draw(self, n, rng):
    ...         return rng.choice([-1.0, 1.0], n).cumsum()
    >>> ff.sample(Walk(), 100, size=3, rng=1).shape
    (3, 100)
    """

    #: Whether the class is the library's own, and so is frozen and needs no checking.
    built_in: ClassVar[Any] = _IsOurs()

    #: Whether the library makes it from data, so that another release may make it otherwise.
    _is_fitted: ClassVar[bool] = False

    def __repr__(self) -> str:
        fields = [
            f"{name}={reprlib.repr(value)}"
            for name, value in vars(self).items()
            if not name.startswith("_")
        ]
        return f"{type(self).__name__}({', '.join(fields)})"

    def __getstate__(self) -> Any:
        """Leave the library's caches out of a pickle, since they are of private classes."""
        state = super().__getstate__()
        if not isinstance(state, dict):
            return state
        cached = _cached_attributes(cast(Any, type(self)))
        return {name: value for name, value in state.items() if name not in cached}

    @property
    def dtype(self) -> Any:
        """The type of the values."""
        return np.float64

    @property
    def arguments(self) -> tuple[str, ...]:
        """Those of ``sigma`` and ``method`` that mean something for it. Any other is refused."""
        return ()

    def shape(self, n: int) -> tuple[int, ...]:
        """Return the shape of one path of n steps. Time is its last axis."""
        return (n,)

    def draw(self, n: int, rng: np.random.Generator) -> ArrayLike:
        """Return one path of a process of your own. Several threads may call it at once.

        Parameters
        ----------
        n : int
            The number of steps.
        rng : numpy.random.Generator
            This path's own, and the only source of randomness to use.
        """
        raise TypeError(
            f"{type(self).__name__} has no draw method: write one for a process of your own, and "
            "draw any process with fastfgn.sample"
        )

    def _stand_in(self) -> Process:
        """Return itself, unless it is a user's model whose names clash with ours (see `compat`)."""
        return self

    def _fields(self) -> list[Any]:
        """Return the values of the fields, for one of the library's dataclasses."""
        return [getattr(self, name) for name in _compared_fields(cast(Any, type(self)))]

    def cache_key(self, n: int) -> Hashable | None:
        """Return all that its plan for n steps is made from, or None if it must not be cached.

        Whatever holds a user's code is never cached: neither the name of a function nor some of
        its values show what it will return next.
        """
        if not self.built_in:
            return None
        keys = [_key_of_field(value, n) for value in self._fields()]
        return None if None in keys else (type(self), *keys)

    def signature(self, n: int) -> Floats:
        """Return numbers by which a checkpoint knows it, besides a built-in one's parameters."""
        if not self.built_in:
            path = self.draw(n, np.random.default_rng(0))
            return np.asarray(path, float).ravel()[-_SIGNATURE_LENGTH:]
        parts = [field.signature(n) for field in self._fields() if isinstance(field, Process)]
        return np.concatenate([[], *parts])


def _key_of_field(value: Any, n: int) -> Hashable | None:
    """Return a field's part of `Process.cache_key`. Only what cannot change stands for itself."""
    if isinstance(value, Process):
        return value.cache_key(n)
    return (value,) if isinstance(value, int | float | str | tuple) else None


def check_process(process: Any) -> Process:
    """Return ``process`` if it is one, or its stand-in if it needs one."""
    if not isinstance(process, Process):
        raise TypeError(
            "model must be a model or a process, such as fastfgn.FGN(0.8), got "
            f"{reprlib.repr(process)}"
        )
    return process._stand_in()
