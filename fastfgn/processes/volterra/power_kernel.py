"""The power s^alpha, for |alpha| < 1/2: over one step, and beyond it as a sum of exponentials.

Riemann-Liouville motion integrates this power, with alpha = H - 1/2, against Brownian motion. Here
steps have length 1, and u in [0, 1] runs back in time from the end of a step.

A function of u is held as its coordinates on the orthonormal Legendre polynomials of [0, 1]. The
coordinates of the Brownian motion are independent normals, so the integral of a function against
it is an inner product.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import legendre
from scipy.special import gamma

from ...models.quadrature import merge_slowest
from ...runtime.checks import Floats

#: The polynomials that are used. They hold (1 + u)^alpha, the least smooth of the powers over
#: earlier steps, to about 1e-15.
_DEGREES = np.arange(20)
#: The nodes of the Gauss-Legendre rule by which coordinates are found.
_NODES = 64
#: The earlier steps that shape a basis. Over those before them the power is smoother still.
_EARLIER_STEPS = 32
#: The fastest rate. An exponential with this rate is down to 1e-13 after one step.
_FASTEST = 30.0
#: The fastest rate over the slowest is this many horizons. What is left out below a rate x goes as
#: x^(1 - alpha), which at worst is a square root, so this leaves about 1e-16.
_RANGE_OF_RATES = 1e32

_X, _GAUSS_WEIGHTS = legendre.leggauss(_NODES)  # On [-1, 1].
_U = (_X + 1) / 2
_NORMS = np.sqrt(2 * _DEGREES + 1)
#: A function's values at `_U`, times this, are its coordinates.
_PROJECTION = legendre.legvander(_X, _DEGREES[-1]) * _NORMS * _GAUSS_WEIGHTS[:, None] / 2


def of_last_step(alpha: Floats) -> Floats:
    """Return the coordinates of u^alpha, a row for each alpha.

    That power is singular at 0, so the polynomials leave a part of it: see `left_over`.
    """
    a = alpha[:, None]
    # In closed form, each coordinate is the one before times a ratio.
    numerators = np.where(_DEGREES == 0, 1, a + 1 - _DEGREES)
    ratios = numerators / (a + 1 + _DEGREES)
    return _NORMS * np.cumprod(ratios, axis=1)


def left_over(alpha: Floats, coordinates: Floats) -> Floats:
    """Return the norm of the part of u^alpha that some orthonormal coordinates do not hold."""
    whole = 1 / (2 * alpha + 1)
    held = np.square(coordinates).sum(axis=1)
    return np.sqrt(np.maximum(whole - held, 0))


def of_earlier_steps(alpha: Floats) -> Floats:
    """Return the coordinates of (k + u)^alpha for k from 1 on, a row for each alpha and k."""
    k = np.arange(1, _EARLIER_STEPS + 1)[:, None]
    powers = (k + _U) ** alpha[:, None, None]
    return (powers @ _PROJECTION).reshape(-1, _DEGREES.size)


def leading(functions: Floats, count: int) -> Floats:
    """Return as rows ``count`` orthonormal functions that hold most of some given ones.

    The first is the constant, whose normal is the increment of the Brownian motion. The others are
    the principal components of what the constant leaves.
    """
    rest = functions[:, 1:]
    directions = np.linalg.svd(rest, full_matrices=False).Vh[: count - 1]
    signs = np.where(directions @ rest[0] < 0, -1, 1)  # LAPACK's own differ between machines.
    basis = np.eye(count, functions.shape[1])
    basis[1:, 1:] = directions * signs[:, None]
    return basis


def covariance(s: Floats, t: Floats, alpha_s: Floats, alpha_t: Floats) -> Floats:
    """Return the integral of v^alpha_s (v + t - s)^alpha_t from 0 to s, for whole s < t."""
    gap = (t - s)[:, None]
    power_s = alpha_s[:, None]
    power_t = alpha_t[:, None]

    # Up to v = 1 the first factor is singular, and its coordinates are known in closed form.
    second_factor = (gap + _U) ** power_t @ _PROJECTION
    up_to_one = (of_last_step(alpha_s) * second_factor).sum(axis=1)

    # From there on, the Gauss rule is applied in log v.
    v = s[:, None] ** _U
    integrand = v ** (power_s + 1) * (v + gap) ** power_t
    return up_to_one + np.log(s) * (integrand @ _GAUSS_WEIGHTS) / 2


def _lagrange_polynomials(nodes: Floats, x: Floats) -> Floats:
    """Return at each x, in a row, the polynomials that are 1 at one node and 0 at the others."""
    values = np.empty((x.size, nodes.size))
    for i, node in enumerate(nodes):
        others = np.delete(nodes, i)
        values[:, i] = np.prod((x[:, None] - others) / (node - others), axis=1)
    return values


class Exponentials:
    """Rates x with which s^alpha is a weighted sum of exp(-x s), for s from 1 to a horizon.

    It is the trapezoid rule, with a given step in log x, for
    ``s^alpha = alpha / Gamma(1 - alpha) * integral of (1 - exp(-x s)) x^(-alpha - 1) dx``, less a
    constant. Its many slow rates are replaced by the few nodes of a Gauss rule. That is made for
    the alpha given, and serves any other by interpolation.

    Attributes
    ----------
    rates : ndarray
        They fall. The last is 0, for the constant.
    """

    def __init__(self, alpha: float, horizon: float, step: float) -> None:
        steps = np.arange(math.log(_RANGE_OF_RATES * horizon) / step)
        grid = _FASTEST * np.exp(-step * steps)
        rates, _ = merge_slowest(grid, grid ** (1 - alpha), horizon)
        kept = np.count_nonzero(np.isin(rates, grid))
        nodes = rates[kept:]

        self._step = step
        self._fast = grid[:kept]
        self._slow = grid[kept:]
        # It is (1 - exp(-x s)) / x that is interpolated, since that is smooth down to x = 0.
        self._slow_to_nodes = _lagrange_polynomials(nodes, self._slow) / nodes
        self.rates = np.append(rates, 0.0)

    def weights(self, alpha: Floats, n: int) -> Floats:
        """Return a row of weights for each alpha, for s up to n."""
        a = alpha[:, None]
        weights = np.hstack([self._fast**-a, self._slow ** (1 - a) @ self._slow_to_nodes])
        weights *= -self._step * a / gamma(1 - a)

        # The constant makes the sum exact where the power is least, so that it has a small
        # relative error everywhere.
        s = np.where(a < 0, n, 1.0)
        without_constant = (weights * np.exp(-s * self.rates[:-1])).sum(axis=1, keepdims=True)
        return np.hstack([weights, s**a - without_constant])

    def intake(self, basis: Floats) -> Floats:
        """Return what a step's normal along each row of a basis gives each mode, one step later."""
        exponentials = np.exp(-np.outer(self.rates, 1 + _U)) @ _PROJECTION
        return basis[:, : _DEGREES.size] @ exponentials.T
