"""fBm as a sum of Markov modes, and the tables with which the kernels draw its midpoints.

Random midpoint displacement is wrong because a midpoint sees only the values of its neighbours. It
is exact if each point also carries the state of a Markov process. For any H, fBm is
``sum(Y_j(t) - Y_j(0))`` over independent stationary Matérn-3/2 processes, the modes. Mode j has the
rate ``r = 2^j``, the autocorrelation ``(1 + r t) exp(-r t)`` and the variance ``C 2^(-2Hj)``. The
sum is the trapezoid rule in log r for an integral that equals ``t^2H``, and that rule's error of
some 1e-6 is the error of the method. A mode's state is its value Y and its slope ``Y' / r``.

Time is in units of the horizon. Pickled paths depend on which normal does what here.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from scipy.special import gammainc

from fastfgn_kernels.generators.bisection import DEPTH, FAST, POSITION, RISE, VALUE, Law
from fastfgn_kernels.vector.simd import LANES

from ...runtime.checks import Floats

#: The modes that the first midpoint carries, fastest first. Each level adds 1 to them.
_WINDOW = np.arange(4, 4 - LANES, -1)
#: The modes that are drawn one by one at the ends of the horizon. Slower ones are a straight line.
_AT_THE_ENDS = np.arange(3, -25, -1)


def _variance(hurst: float, mode: Any) -> Floats:
    return hurst * math.log(2) / math.gamma(2 - 2 * hurst) * np.exp2(-2 * hurst * mode)


def _geometric_sum(exponent: float) -> float:
    """Return the sum of ``2^(exponent k)`` from k = 0 on, for a negative exponent."""
    return -1 / math.expm1(exponent * math.log(2))


def _step(u: float) -> tuple[Floats, Floats]:
    """Return the mean change of a state over the time ``u / r``, as a matrix, and its covariance.

    They are A - I and I - A A' for the transition A, in forms that do not cancel at small u.
    """
    decay = math.exp(-u)
    change = [[-gammainc(2, u), u * decay], [-u * decay, math.expm1(-u) - u * decay]]
    of_value = gammainc(3, 2 * u)
    common = 2 * (u * decay) ** 2
    return np.array(change), np.array([[of_value, common], [common, of_value + 4 * u * decay**2]])


def _midpoint(u: float) -> tuple[Floats, Floats]:
    """Return the weights of two states in the one that is ``u / r`` from each, and its deviations.

    By symmetry in time its value and its slope are independent.
    """
    change, innovation = _step(u)
    transition = np.eye(2) + change
    precision = np.linalg.inv(innovation)
    covariance = np.linalg.inv(precision + transition.T @ precision @ transition)
    weights = covariance @ np.hstack([precision @ transition, transition.T @ precision])
    return weights.ravel(), np.sqrt(covariance.diagonal())


def _ends(hurst: float, share: float) -> Floats:
    """Return what each normal adds to the two ends of the horizon, as rows of `Law.ends`."""
    # Each mode has four normals, and the last four are for the fast lumps and the straight line.
    modes = np.zeros((_AT_THE_ENDS.size + 1, 4, 2, 2, LANES))  # ..., end, value or slope, lane
    lumps = np.zeros((_AT_THE_ENDS.size + 1, 4, 2, 4))  # ..., end, place
    for lane, mode in enumerate(_AT_THE_ENDS):
        rate, deviation = 2.0**mode, math.sqrt(_variance(hurst, mode))
        change, innovation = _step(rate)
        start = deviation * np.eye(4, 2)
        step = deviation * np.hstack([change, np.linalg.cholesky(innovation)]).T
        states = np.stack([start, start + step], axis=1)
        lumps[lane, :, 1, VALUE] = step[:, 0]
        if lane < LANES:
            modes[lane, ..., lane] = states
        else:
            lumps[lane, ..., RISE] = 2 * rate * states[..., 1]  # The level above has length 2.

    fast = math.sqrt(_variance(hurst, _WINDOW[0]) / share)
    lumps[-1, 0, 0, FAST] = lumps[-1, 1, 1, FAST] = fast
    lumps[-1, :2, 1, VALUE] = -fast, fast

    mode = _AT_THE_ENDS[-1] - 1
    slope = 2.0**mode * math.sqrt(_variance(hurst, mode) * _geometric_sum(2 * hurst - 2))
    lumps[-1, 2] = _line(slope)

    # The position is whatever the other parts leave of the value, which is 0 at the start.
    lumps[..., POSITION] = lumps[..., VALUE] - lumps[..., FAST] - modes[..., 0, :].sum(axis=-1)
    return np.hstack([modes.reshape(-1, 4 * LANES), lumps.reshape(-1, LANES)])


def _line(slope: float) -> Floats:
    """Return the lumps at both ends of a straight line from the origin."""
    lumps = np.zeros((2, 4))
    lumps[:, RISE] = 2 * slope
    lumps[1, [POSITION, VALUE]] = slope
    return lumps


@functools.lru_cache(maxsize=64)
def law_of(hurst: float, scale: float = 1.0, drift: float = 0.0) -> Law:
    """Return the tables of ``drift * t + scale * B(t)`` on [0, 1]."""
    share = 1 / _geometric_sum(-2 * hurst)
    mean = np.append(np.zeros(4 * LANES), _line(drift))
    weights, deviations = zip(*(_midpoint(2.0**mode / 2) for mode in _WINDOW), strict=True)
    # A mode much slower than the interval is integrated Brownian motion of diffusion 4 v r^3.
    slow = _WINDOW[-1] - 1
    diffusion = 4 * _variance(hurst, slow) * 8.0**slow * _geometric_sum(2 * hurst - 3)
    return Law(
        ends=np.vstack([mean, scale * _ends(hurst, share)]),
        weights=np.column_stack(weights),
        deviations=np.column_stack(deviations) * np.sqrt(_variance(hurst, _WINDOW)),
        scales=scale * np.exp2(-hurst * np.arange(DEPTH)),
        share=share,
        entering=math.sqrt(_variance(hurst, _WINDOW[0])),
        fast=math.sqrt(_variance(hurst, _WINDOW[0] + 1) / share),
        slow=math.sqrt(diffusion),
    )
