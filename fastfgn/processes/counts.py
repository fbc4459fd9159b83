"""From real values to whole arrivals a slot."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastfgn_kernels.marginals.pointwise import RUN, counts, counts_parallel

from ..runtime import checks, dispatch
from ..runtime.notices import ClippingWarning, warn

#: If more than this share of the slots is clipped to 0, a warning says that the mean has risen.
_MOST_CLIPPED = 0.01


def _rounded(
    name: str, x: ArrayLike, shift: float, scale: float, workers: int | None, remedy: str
) -> NDArray[np.int64]:
    """Return ``shift + scale * x`` as counts. ``remedy`` ends the warning about clipping."""
    values = checks.real_array(name, x)
    flat = checks.as_rows(values.reshape(-1))[0]
    out = np.empty(values.shape, np.int64)
    # For each run of values, the kernel counts those that were negative and those too large.
    runs = math.ceil(values.size / RUN)
    tally = np.empty((runs, 2), np.int64)
    args = flat, shift, scale, out.reshape(-1), tally
    dispatch.run(counts, counts_parallel, runs, RUN, dispatch.thread_count(workers), *args)
    clipped, too_large = tally.sum(axis=0)
    if too_large:
        checks.refuse_non_finite(name, values)
        raise ValueError(
            f"{name} gives counts too large for int64: it reaches {abs(values).max():g}"
        )
    if clipped > _MOST_CLIPPED * values.size:
        warn(
            f"{clipped / values.size:.1%} of the slots were negative and are clipped to 0, which "
            f"raises the mean; {remedy}",
            ClippingWarning,
        )
    return out


def to_counts(y: ArrayLike, *, workers: int | None = None) -> NDArray[np.int64]:
    """Round to the nearest non-negative integers. Halves go down (Chen, 1997, eq. 6.3).

    Parameters
    ----------
    y : array_like
        Real values, of any shape.
    workers : int, optional
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray of int64

    Warns
    -----
    ClippingWarning
        If over 1% of the values would round to a negative count.

    Examples
    --------
    >>> to_counts([0.2, 1.5, 1.6])
    array([0, 1, 2])
    """
    remedy = "give noise a positive marginal with traffic.marginal"
    return _rounded("y", y, 0.0, 1.0, workers, remedy)


def storage(
    x: ArrayLike,
    *,
    rate: float,
    variance_coefficient: float,
    slot: float = 1.0,
    hurst: float | None = None,
    workers: int | None = None,
) -> NDArray[np.int64]:
    """Turn fGn into the counts of Norros's traffic, ``A(t) = m t + sqrt(a m) B(t)``.

    Parameters
    ----------
    x : array_like
        Fractional Gaussian noise of variance 1.
    rate : float
        m, the mean arrivals a unit of time.
    variance_coefficient : float
        a, the variance of the arrivals in a unit of time over their mean.
    slot : float, optional
        The time that a value of x stands for.
    hurst : float, optional
        The H of x. It is needed if ``slot`` is not 1.
    workers : int, optional
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray of int64
        The arrivals in each slot, rounded as by `to_counts`.

    Warns
    -----
    ClippingWarning
        If over 1% of the slots would have a negative count.

    References
    ----------
    Chen (1997), eq. 6.26, after Norros (1994).
    """
    rate = checks.positive("rate", rate)
    slot = checks.positive("slot", slot)
    variance_coefficient = checks.non_negative("variance_coefficient", variance_coefficient)
    sigma = math.sqrt(variance_coefficient * rate)
    if hurst is not None:
        sigma *= slot ** checks.real("hurst", hurst, 0.0, 1.0)
    elif slot != 1:
        raise ValueError(f"hurst is needed when slot is not 1, got slot={slot}")
    remedy = (
        "lower variance_coefficient, lengthen the slot, or use traffic.marginal or traffic.mginf"
    )
    return _rounded("x", x, rate * slot, sigma, workers, remedy)
