"""Parametric models."""

from __future__ import annotations

import math
from typing import Any, ClassVar, overload

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from ..runtime.results import Values
from . import derived
from .base import Model

#: The frequency that stands for 0 in a density that is finite there.
_NEARLY_ZERO = 1e-14


class Family(Model):
    """The base of a parametric model. Give it `ranges` and a `correlation`, and the rest follows.

    It can then be sampled, streamed, saved and fitted. `density` makes a fit faster, and `mixture`
    the set-up of a stream. `fastfgn.check_family` tests that what you wrote is consistent.

    The default constructor takes the parameters in `ranges`, and keeps them as attributes. Your
    own, or a dataclass's, must accept them by name.

    Attributes
    ----------
    ranges : dict
        For each parameter, the least and the greatest value that a fit tries, followed by ``"log"``
        to search on a logarithmic scale.

    Examples
    --------
    >>> import fastfgn as ff, numpy as np
    >>> class Tempered(ff.Family):
    ...     ranges = {"hurst": (0.01, 0.99), "decay": (1e-4, 1.0, "log")}
    ...
    ...     def correlation(self, lags):
    ...         return ff.FGN(self.hurst).acf(lags) * np.exp(-self.decay * lags)
    >>> ff.stream(Tempered(0.8, 0.01)).covariance_error < 1e-9
    True
    """

    ranges: ClassVar[dict[str, tuple[Any, ...]]] = {}
    #: Whether the constructor also takes ``ar`` and ``ma``, so that a fit takes an ``order``.
    takes_arma: ClassVar[bool] = False

    def __init__(self, *values: float, **named: float) -> None:
        given = dict(zip(self.ranges, values, strict=False)) | named
        has_extra = len(values) + len(named) > len(given)
        if has_extra or given.keys() != self.ranges.keys():
            raise TypeError(f"{type(self).__name__} takes {', '.join(self.ranges) or 'nothing'}")
        vars(self).update({name: checks.real(name, given[name]) for name in self.ranges})

    def density(self, omega: Floats) -> Floats:
        """Return `spectrum` at a vector of frequencies in (0, pi]; by default from r."""
        return derived.density(self, omega)

    def density_shape(self, omega: Floats) -> Floats:
        """Return `density` up to a constant factor, which is all that a search needs."""
        return self.density(omega)

    @property
    def asymptotic_hurst(self) -> float:
        """The H for which the variance of a sum of m values grows as m^(2H).

        By default it is read off the spectrum near 0, and is NaN if that cannot be done.
        """
        return derived.hurst(self.density)

    def density_at_zero(self) -> float:
        """Return the limit of `density` at frequency 0."""
        hurst = self.asymptotic_hurst
        if hurst == 0.5:
            return float(self.density(np.array([_NEARLY_ZERO]))[0])
        if math.isnan(hurst):
            return math.nan
        return math.inf if hurst > 0.5 else 0.0

    @classmethod
    def has_density(cls) -> bool:
        """Return whether the class has a formula of its own for `density`."""
        return cls.density is not Family.density

    @property
    def label(self) -> str:
        """What a fit calls it."""
        return type(self).__name__

    @property
    def any_lag(self) -> bool:
        """True: a family's formula holds at every lag."""
        return True

    @property
    def smooth_tail(self) -> bool:
        """Known only of the library's own families."""
        return self.built_in

    @overload
    def spectrum(self, omega: float) -> float: ...  # type: ignore[overload-overlap]

    @overload
    def spectrum(self, omega: ArrayLike) -> Floats: ...

    @allow_underflow
    def spectrum(self, omega: ArrayLike) -> Values:
        """Return the spectral density of the sampled process.

        Parameters
        ----------
        omega : array_like
            Angular frequencies, in radians a sample.

        Returns
        -------
        ndarray or float
            The density, which is even, has period 2 pi and integrates to 1 over [-pi, pi]. With
            long memory it is infinite at 0.
        """
        w = np.abs(checks.finite_array("omega", omega))
        # The density is even and periodic, so every frequency is folded into [0, pi].
        folded = np.where(w > np.pi, np.abs((w + np.pi) % (2 * np.pi) - np.pi), w).ravel()
        stand_in = self._stand_in()
        family = stand_in if isinstance(stand_in, Family) else self
        result = np.empty_like(folded)
        origin = folded == 0
        if origin.any():
            result[origin] = family.density_at_zero()
        result[~origin] = family.density(folded[~origin])
        return result.reshape(w.shape)[()]
