"""What all models share."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from ..compat.model_hooks import FirstReleaseHooks
from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from ..runtime.results import Values
from .arma import ARMA
from .mixture import Mixture

#: Lags evaluated at once, so that the temporaries stay in the cache.
_CHUNK = 1 << 14
#: The default `Model.correlation_drop` takes the slope over this share of the lag on each side.
DROP_WINDOW = 2.0**-16
#: A checkpoint keeps the correlation at up to so many lags. Saved checkpoints depend on it.
_SIGNATURE_LAGS = 64
#: The rounding that is allowed in a user's correlation, at lag 0 and beyond 1.
_ROUNDING = 1e-12


class Filtered(NamedTuple):
    """A model as a simpler one passed through an ARMA filter, which gives it this variance."""

    base: Model
    arma: ARMA
    variance: float


class Model(FirstReleaseHooks, ABC):
    """The correlation of a stationary series with unit variance; as a process, Gaussian noise.

    A subclass writes `correlation`. The other methods have defaults that follow from it.
    """

    @abstractmethod
    def correlation(self, lags: Floats) -> Floats:
        """Return the correlation at a vector of non-negative lags, given as floats; 1 at lag 0."""

    def correlation_drop(self, lags: Floats) -> Floats:
        """Return r(k) - r(k + 1) at whole lags, without the cancellation of the plain difference.

        M/G/infinity traffic needs it. Knowing only r, the best is its mean slope over a window
        that widens with the lag.
        """
        margin = np.floor(lags * DROP_WINDOW)
        return (self.acf(lags - margin) - self.acf(lags + 1 + margin)) / (2 * margin + 1)

    def mixture(self, horizon: float) -> Mixture | None:
        """Return the correlation up to a lag as a sum of exponentials, or None for a fitted one."""
        return None

    @property
    def mixture_is_proven(self) -> bool:
        """Whether `mixture` is known to give a filter that is right to 1e-9, with no ARMA terms."""
        return False

    def as_filtered(self) -> Filtered:
        """Return the model as a base and an ARMA filter; by default itself, and no filter."""
        return Filtered(self, ARMA(), 1.0)

    def factors(self) -> tuple[Model, ARMA]:
        """Return the base and the filter of `as_filtered`, whose variance may be slow to find."""
        return self.as_filtered()[:2]

    @property
    def any_lag(self) -> bool:
        """Whether `correlation` may be asked for lags far beyond a path's length, as streams do."""
        return False

    @property
    def smooth_tail(self) -> bool:
        """Whether r is smooth in log k beyond a few lags, so that a check at some holds for all."""
        return False

    @property
    def arguments(self) -> tuple[str, ...]:
        """Both ``sigma`` and ``method``."""
        return "sigma", "method"

    @overload
    def acf(self, lags: float) -> float: ...  # type: ignore[overload-overlap]

    @overload
    def acf(self, lags: ArrayLike) -> Floats: ...

    @allow_underflow
    def acf(self, lags: ArrayLike) -> Values:
        """Return the correlation at each lag.

        Parameters
        ----------
        lags : array_like
            Lags of either sign.

        Returns
        -------
        ndarray or float
            In the shape of ``lags``; 1 at lag 0.
        """
        k = np.abs(checks.finite_array("lags", lags))
        return self._stand_in()._checked(k.ravel()).reshape(k.shape)[()]

    def first_lags(self, count: int) -> Floats:
        """Return the correlation at lags 0 to ``count - 1``."""
        result = np.arange(float(count))
        for lo in range(0, count, _CHUNK):
            result[lo : lo + _CHUNK] = self._checked(result[lo : lo + _CHUNK])
        return result

    def _checked(self, lags: Floats) -> Floats:
        """Return `correlation`, with its values checked if a user wrote it."""
        if self.built_in:
            return self.correlation(lags)
        return checked_correlation(self.correlation, lags, f"the correlation of {self!r}")

    def signature(self, n: int) -> Floats:
        """Return the correlation at some lags. Saved checkpoints depend on which."""
        return self.acf(np.unique(np.round(np.geomspace(1, n, _SIGNATURE_LAGS)) - 1))


def checked_correlation(function: Any, lags: Floats, name: str) -> Floats:
    """Return a user's function at some lags, once its values could be correlations."""
    values = checks.real_array(f"the result of {name}", function(lags.copy()))
    if values.shape != lags.shape:
        raise ValueError(
            f"{name} must return one value for each lag: got shape {values.shape} for lags of "
            f"shape {lags.shape}"
        )
    if lags.size and lags[0] == 0 and abs(values[0] - 1) > _ROUNDING:
        raise ValueError(
            f"{name} must be 1 at lag 0, got {values[0]}; divide by that and pass its root as sigma"
        )
    in_range = np.abs(values) <= 1 + _ROUNDING
    if not in_range.all():
        first = np.argmin(in_range)
        rule = "in [-1, 1]" if np.isfinite(values[first]) else "finite"
        raise ValueError(f"{name} must be {rule}, got {values[first]} at lag {lags[first]:g}")
    return values


def check_model(model: Any) -> Model:
    """Return ``model`` if it is one, or its stand-in if it needs one."""
    if not isinstance(model, Model):
        raise TypeError(
            f"model must be a model such as fastfgn.FGN(0.8), got {reprlib.repr(model)}"
        )
    return model._stand_in()
