"""A model's correlation as a sum of decaying exponentials."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime import checks
from ..runtime.checks import Floats

#: A filter runs the modes with a rate above this one by one, and all the slower ones together.
FAST = 0.0055
#: Lags evaluated at once, which bounds the table of their exponentials.
_CHUNK = 4096
#: An exponent is held above this, since exp is slow for results that underflow.
LEAST_EXPONENT = -200.0


class Mixture(NamedTuple):
    """A correlation as its first L values, and a sum of decaying exponentials from lag L on.

    Attributes
    ----------
    head : ndarray
        r(0) to r(L - 1); at least r(0).
    rates, weights : ndarray
        ``r(k) = sum(weights * exp(-rates * (k - L)))`` for k from L on. The rates are positive.
    zero_sum : bool
        Whether r sums to 0 over all lags, as under antipersistence. That is then kept exactly. It
        needs L = 1 and negative weights.
    """

    head: Floats
    rates: Floats
    weights: Floats
    zero_sum: bool = False

    def checked(self) -> Mixture:
        """Return it with checked arrays, and the rates falling."""
        head = checks.finite_array("head", self.head)
        rates = checks.finite_array("rates", self.rates)
        weights = checks.finite_array("weights", self.weights)
        if head.ndim != 1 or not head.size or rates.ndim != 1 or rates.shape != weights.shape:
            raise ValueError(
                "a mixture needs a head of one or more lags, and a weight for each rate"
            )
        if not (rates > 0).all():
            raise ValueError(f"the rates of a mixture must be positive, got {rates.min():g}")
        order = np.argsort(-rates, kind="stable")
        return Mixture(head, rates[order], weights[order], self.zero_sum)

    def at(self, lags: Floats) -> Floats:
        """Return its values at non-negative whole lags."""
        steps = np.maximum(lags - self.head.size, 0)
        result = np.empty_like(steps)
        for lo in range(0, lags.size, _CHUNK):
            exponents = np.maximum(np.outer(steps[lo : lo + _CHUNK], -self.rates), LEAST_EXPONENT)
            result[lo : lo + _CHUNK] = np.exp(exponents) @ self.weights
        near = lags < self.head.size
        result[near] = self.head[lags[near].astype(np.intp)]
        return result
