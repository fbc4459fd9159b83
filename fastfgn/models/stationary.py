"""A correlation of the user's own."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.checks import Floats
from .base import Model, checked_correlation


@dataclass(frozen=True, init=False, eq=False)
class Stationary(Model):
    """The stationary series with a correlation function of your own.

    Parameters
    ----------
    acf : callable
        Takes a float array of non-negative lags and returns the correlation at each: 1 at lag 0.
        It is asked only for lags up to a few times n, so the model does not stream; a `Family`
        does.

    Examples
    --------
    >>> Stationary(lambda k: 0.5**k).acf([0, 1, 2])
    array([1.  , 0.5 , 0.25])
    """

    function: Callable[[Floats], ArrayLike]

    def __init__(self, acf: Callable[[Floats], ArrayLike]) -> None:
        if not callable(acf):
            raise TypeError(f"acf must be a function of the lag, got {reprlib.repr(acf)}")
        checks.set_fields(self, function=acf)
        self.acf([0, 1])

    # By identity, because a callable object need not be hashable.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stationary) and other.function is self.function

    def __hash__(self) -> int:
        return id(self.function)

    def correlation(self, lags: Floats) -> Floats:
        """Return the function's values, once they are checked."""
        return checked_correlation(self.function, lags, "acf")
