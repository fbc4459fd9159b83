"""The fractional difference of a series."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks, dispatch, fft
from ..runtime.checks import Floats
from ..tables import axes
from ..tables.axes import Axis

#: For a larger d the weights overflow within a few hundred terms, so they are applied directly.
_MAX_PASSES = 1100


def _weights(d: float, n: int) -> Floats:
    """Return the first n terms of the binomial series of (1 - B)^d."""
    k = np.arange(1.0, n)
    return np.append(1, np.cumprod((k - 1 - d) / k))


def _convolve(rows: Floats, weights: Floats, threads: int) -> Floats:
    """Return the first n terms of the convolution of each row with n weights."""
    n = weights.size
    half = fft.fast_length(n)
    length = 2 * half  # Padded, so that the end of a row does not wrap round to its start.
    out = np.empty_like(rows)

    of_weights = fft.transform(length)
    of_weights.signal[0, :n] = weights
    of_weights.signal[0, n:] = 0
    of_weights.execute()
    response = of_weights.bins[0] / length

    def convolve_rows(forward: fft.Transform, lo: int, hi: int) -> None:
        signal = forward.signal[: hi - lo]
        bins = forward.bins[: hi - lo]
        signal[:, :n] = rows[lo:hi]
        signal[:, n:] = 0
        forward.execute()
        product = bins * response

        # The Hartley transform, real less imaginary part, is its own inverse. So the forward plan
        # also serves to go back. Its upper half comes from the conjugates of the bins, reversed.
        signal[:, : half + 1] = product.real - product.imag
        signal[:, half + 1 : length] = (product.real + product.imag)[:, -2:0:-1]
        forward.execute()
        out[lo:hi] = bins[:, :n].real - bins[:, :n].imag

    fft.over_rows(convolve_rows, length, len(rows), threads)
    return out


def _difference(rows: Floats, d: float, threads: int) -> Floats:
    """Return (1 - B)^d of each row, in a new array.

    The whole part of d is applied by plain differences or running sums, a pass for each. An FFT
    would lose the early values in the rounding of the late ones, which may be far larger.
    """
    n = rows.shape[1]
    whole = round(d)
    if abs(whole) > _MAX_PASSES:
        weights = _weights(d, min(n, _MAX_PASSES))
        return np.array([np.convolve(row, weights)[:n] for row in rows])

    for _ in range(whole):
        rows = np.diff(rows, prepend=0)
    rows = rows.copy() if d == whole else _convolve(rows, _weights(d - whole, n), threads)
    for _ in range(-whole):
        np.cumsum(rows, axis=1, out=rows)
    return rows


def fractional_difference(
    x: ArrayLike, d: float, *, axis: Axis = None, workers: int | None = None
) -> Floats:
    """Apply (1 - B)^d, where B is the backshift, to a series that is 0 before its start.

    So ``-d`` undoes ``d``. The mean is not removed: subtract it first from a stationary series.

    Parameters
    ----------
    x : array_like
        A series, or a batch of them, with no gaps.
    d : float
        Any real number. 1 gives the first value and then the differences, and -1 the running sum.
    axis, workers
        As in `estimate.whittle`.

    Returns
    -------
    ndarray
        In the shape of ``x``.

    References
    ----------
    Jensen and Nielsen (2014).

    Examples
    --------
    >>> fractional_difference([1, 0, 0, 0], 0.5).round(4)
    array([ 1.    , -0.5   , -0.125 , -0.0625])
    """
    d = checks.real("d", d)
    threads = dispatch.thread_count(workers)
    values, along = axes.time_last("x", x, axis, any_length=True)
    checks.long_enough("x", values, 1)
    checks.refuse_gaps("x", values)
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        rows = _difference(checks.as_rows(values), d, threads)
    if not np.isfinite(rows).all():
        raise ValueError(f"the difference of order d={d:g} of x is too large for a float")
    return axes.time_back(rows.reshape(values.shape), along)
