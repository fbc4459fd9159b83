"""Giving Gaussian noise another marginal distribution."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.traffic.pointwise import RUN, piecewise, piecewise_parallel
from fastfgn_kernels.vector.simd import LANES

from ..estimate.panels import NODES, TO_POWERS
from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from . import quantiles, staircase

#: Panels a standard deviation, how far out they go, and their greatest relative error.
_DENSITY, _REACH, _TOLERANCE = 16, 6.0, 1e-11
#: Fewer values than this are cheaper one by one than the table is.
_WORTH_A_TABLE = 2048
#: Beyond this score the normal tail underflows.
_FARTHEST = 37.0
_CHECKS = np.array([-1.0, 0.0, 1.0])


def _interpolate(dist: Any, x: Floats, threads: int) -> Floats:
    """Return the quantiles from polynomials, and NaN wherever those fail their check."""
    low, high = np.clip([x.min(), x.max()], -_REACH, _REACH) * _DENSITY
    panels = np.arange(math.floor(low), math.floor(high) + 1)
    scores = (panels[:, None] + (np.append(NODES, _CHECKS) + 1) / 2) / _DENSITY
    values = quantiles.exact(dist, scores.ravel()).reshape(scores.shape)
    with np.errstate(invalid="ignore", over="ignore"):
        # About the middle value, so that a constant stays one and an offset costs no digits.
        middle = values[:, LANES + 1, None]
        table = (values[:, :LANES] - middle) @ TO_POWERS.T
        table[:, :1] += middle
        error = np.abs(table @ np.vander(_CHECKS, LANES, increasing=True).T - values[:, LANES:])
        good = error.max(axis=1) <= _TOLERANCE * np.abs(values).min(axis=1)
    table[~good | (np.ptp(np.sign(values), axis=1) > 0)] = np.nan
    out = np.empty_like(x)
    args = x, panels[0] / _DENSITY, float(_DENSITY), table, out
    dispatch.run(piecewise, piecewise_parallel, -(-x.size // RUN), 4.0 * RUN, threads, *args)
    return out


def marginal(x: ArrayLike, dist: Any, *, workers: int | None = None) -> Floats:
    """Map standard normal values to another distribution, keeping their order: F^-1(Phi(x)).

    The map weakens the correlation; `precompensate` makes up for that. Large arrays go through
    polynomials that are checked against SciPy to 1e-11 relative.

    Parameters
    ----------
    x : array_like
        Gaussian noise of mean 0 and variance 1, of any shape.
    dist
        A SciPy distribution with its parameters, continuous or discrete. Or observed values, each
        of which then comes out as often as it went in.
    workers : int, optional
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray of float64
        In the shape of x.

    References
    ----------
    Chen (1997), eq. 6.1.

    Examples
    --------
    >>> marginal([-2.0, 0.1, 2.0], [10, 20, 30])
    array([10., 20., 30.])
    """
    scores, threads = checks.finite_array("x", x), dispatch.thread_count(workers)
    if (farthest := max(scores.max(initial=0), -scores.min(initial=0))) > _FARTHEST:
        raise ValueError(
            f"x must be Gaussian noise of mean 0 and variance 1, got a value of size {farthest:g}"
        )
    flat = checks.as_rows(scores.reshape(-1))[0]
    known, stairs = staircase.resolve(dist)
    if stairs is not None:
        out = np.concatenate([[np.nan], stairs.values, [np.nan]])[
            np.searchsorted(stairs.steps, flat)
        ]
    elif flat.size >= _WORTH_A_TABLE:
        out = _interpolate(known, flat, threads)
    else:
        out = np.full_like(flat, np.nan)
    if (rest := np.flatnonzero(~np.isfinite(out))).size:
        out[rest] = quantiles.exact(known, flat[rest])
        if (bad := ~np.isfinite(out[rest])).any():
            raise ValueError(f"dist has no finite quantile at x = {flat[rest][bad][0]:g}")
    return out.reshape(scores.shape)
