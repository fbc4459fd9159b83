"""A model's correlation as a sum of decaying exponentials."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..runtime import checks
from ..runtime.checks import Floats

#: The spacing of the rates in their logarithm. The trapezoid rule errs by exp(-pi^2 / step).
_STEP = 0.44
#: The weights of FARIMA, which decay exponentially, are larger and need this.
_FINE_STEP = 0.39
#: Rates above this are gone within three lags, and become one mode.
_FASTEST = 15.0
#: Rates below this over the horizon become the nodes of one Gauss rule.
_SLOWEST, _GAUSS_NODES = 2.0, 6
_CHUNK = 4096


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

    def checked(self) -> "Mixture":
        """Return it with checked arrays, and the rates falling."""
        head, rates, weights = map(checks.finite_array, self._fields, self[:3])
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
            # The floor keeps exp off its slow path for results that underflow.
            exponents = np.maximum(np.outer(steps[lo : lo + _CHUNK], -self.rates), -200)
            result[lo : lo + _CHUNK] = np.exp(exponents) @ self.weights
        near = lags < self.head.size
        result[near] = self.head[lags[near].astype(np.intp)]
        return result


def integrated(
    density: Callable[[Floats], Floats], d: float, decay: float, horizon: float
) -> Mixture:
    """Apply the trapezoid rule to r(k), the integral of density(x) exp(-(k - 1) x) over log x.

    The density goes as x^(1 - 2d) for small x and as x^-decay for large, so the nodes left out at
    each end form a geometric series.
    """
    if abs(d) < 1e-100:
        return Mixture(np.ones(1), np.empty(0), np.empty(0))
    step = _STEP if decay < math.inf else _FINE_STEP
    count = math.ceil(math.log(_FASTEST / min(1e-13, 1e-5 / horizon)) / step)
    rates = _FASTEST * np.exp(-step * np.arange(-3.0, count))
    weights = step * density(rates)

    fast = weights[:4].sum() + weights[0] / math.expm1(decay * step)
    rates[3] = math.log(fast / (weights[:4] @ np.exp(-rates[:4])))
    weights[3] = fast
    rates, weights = rates[3:], weights[3:]

    # Antipersistent weights are summed over all lags, since that sum is what cancels lag 0.
    mass = weights if d > 0 else weights / np.expm1(-rates)
    rates, mass = close_tail(rates, mass, 1 - 2 * d if d > 0 else -2 * d, step, horizon)
    return Mixture(np.ones(1), rates, mass if d > 0 else mass * np.expm1(-rates), d < 0)


def close_tail(
    rates: Floats, mass: Floats, power: float, step: float, horizon: float
) -> tuple[Floats, Floats]:
    """Add the nodes below the last, whose mass goes as rate^power; then `merge_slowest`.

    The rates fall by ``step`` in their logarithm, so those left out are a geometric series.
    """
    mass = np.append(mass, mass[-1] / math.expm1(power * step))
    rates = np.append(rates, rates[-1] * math.expm1(power * step) / math.expm1((power + 1) * step))
    return merge_slowest(rates, mass, horizon)


def merge_slowest(rates: Floats, mass: Floats, horizon: float) -> tuple[Floats, Floats]:
    """Replace the modes that hardly decay within the horizon by their Gauss quadrature."""
    top = _SLOWEST / horizon
    slow = rates < top
    if np.count_nonzero(slow) <= _GAUSS_NODES:
        return rates, mass
    x, root = rates[slow] / top, np.sqrt(mass[slow])
    basis = np.linalg.qr(root[:, None] * np.vander(x, _GAUSS_NODES, increasing=True))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (x[:, None] * basis))
    return (
        np.concatenate([rates[~slow], top * np.maximum(nodes[::-1], 1e-15)]),
        np.concatenate([mass[~slow], (root @ basis @ vectors)[::-1] ** 2]),
    )
