"""Giving Gaussian noise another marginal distribution."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from .distribution import Distribution, DistributionLike, check_distribution
from .tabulation import tabulate

#: Beyond this score lie two values in a billion, which are cheaper one by one than in a table.
_LAST_TABULATED_SCORE = 6.0
#: Fewer values than this are cheaper one by one than the table is.
_WORTH_A_TABLE = 2048
#: A staircase is quick to search, so its table pays only from so many values, and so many for
#: each step.
_WORTH_A_TABLE_OF_STEPS = 16_384
_USES_OF_A_STEP = 16
#: Beyond this score the normal tail underflows.
_LARGEST_SCORE = 37.0


def _is_worth_a_table(dist: Distribution, count: int) -> bool:
    if dist.stairs is None:
        return count >= _WORTH_A_TABLE
    return count >= max(_WORTH_A_TABLE_OF_STEPS, _USES_OF_A_STEP * dist.stairs.values.size)


def _by_table(dist: Distribution, scores: Floats, low: float, high: float, threads: int) -> Floats:
    """Return the values of scores that range from low to high; exactly, where a table cannot."""
    start, stop = np.clip([low, high], -_LAST_TABULATED_SCORE, _LAST_TABULATED_SCORE)
    values = tabulate(dist, between=(start, stop))(scores, threads)
    missing = ~np.isfinite(values)
    if low < start or high > stop:
        missing |= np.abs(scores) > _LAST_TABULATED_SCORE
    places = np.flatnonzero(missing)
    if places.size:
        values[places] = _exactly(dist, scores[places])
    return values


def _exactly(dist: Distribution, scores: Floats) -> Floats:
    values = dist.exact(scores)
    infinite = ~np.isfinite(values)
    if infinite.any():
        raise ValueError(f"dist has no finite quantile at x = {scores[infinite][0]:g}")
    return values


@allow_underflow
def marginal(x: ArrayLike, dist: DistributionLike, *, workers: int | None = None) -> Floats:
    """Map standard normal values to another distribution, keeping their order: F^-1(Phi(x)).

    The map weakens the correlation of x, and this function leaves it so; `precompensate` makes up
    for that. The result is always float64, and follows the distribution's tails as far as any score
    goes. Large arrays go through polynomials that are checked against SciPy to 1e-11 relative.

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

    See Also
    --------
    Marginal : The process that draws the noise too. It precompensates by default, gives whole
        numbers as int64, and is level beyond 8.5 standard deviations.

    References
    ----------
    Chen (1997), eq. 6.1.

    Examples
    --------
    >>> marginal([-2.0, 0.1, 2.0], [10, 20, 30])
    array([10., 20., 30.])
    """
    scores = checks.finite_array("x", x)
    threads = dispatch.thread_count(workers)
    low = scores.min(initial=0)
    high = scores.max(initial=0)
    largest = max(-low, high)
    if largest > _LARGEST_SCORE:
        raise ValueError(
            f"x must be Gaussian noise of mean 0 and variance 1, got a value of size {largest:g}"
        )
    flat = checks.as_rows(scores.reshape(-1))[0]
    distribution = check_distribution(dist)
    if not _is_worth_a_table(distribution, flat.size):
        return _exactly(distribution, flat).reshape(scores.shape)
    return _by_table(distribution, flat, low, high, threads).reshape(scores.shape)
