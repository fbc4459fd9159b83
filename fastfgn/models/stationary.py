"""A correlation of the user's own."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.checks import Floats
from .base import Model


@dataclass(frozen=True, init=False, eq=False)
class Stationary(Model):
    """The stationary series with a correlation function of your own.

    Parameters
    ----------
    acf : callable
        Takes a float array of non-negative lags and returns the correlation at each: 1 at lag 0.
        Plans are cached by this function, so it must always give the same values.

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
        variance = self._evaluate(np.arange(2.0))[0]
        if abs(variance - 1) > 1e-12:
            raise ValueError(
                f"acf must be 1 at lag 0, got {variance}; divide by that and pass its root as sigma"
            )

    # By identity, because a callable object need not be hashable.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stationary) and other.function is self.function

    def __hash__(self) -> int:
        return id(self.function)

    def _evaluate(self, lags: Floats) -> Floats:
        values = checks.real_array("the result of acf", self.function(lags.copy()))
        if values.shape != lags.shape:
            raise ValueError(
                f"acf must return one value for each lag: got shape {values.shape} "
                f"for lags of shape {lags.shape}"
            )
        if not (good := np.isfinite(values)).all():
            raise ValueError(
                f"acf must be finite, got {values[~good][0]} at lag {lags[~good][0]:g}"
            )
        return values

    def _acf(self, lags: Floats) -> Floats:
        values = self._evaluate(lags)
        if (bad := np.abs(values) > 1 + 1e-12).any():
            raise ValueError(
                f"acf must be in [-1, 1], got {values[bad][0]} at lag {lags[bad][0]:g}"
            )
        return values
