"""The sums behind Hermite's expansion of a marginal."""

import math

from ..jit import Array, kernel
from ..vector.simd import LANES, load, splat, store


@kernel
def hermite_sums(x: Array, current: Array, previous: Array, out: Array) -> None:
    """Sum weights times each normalised Hermite polynomial at x, by its three-term recurrence.

    ``current`` comes in holding the weights, and ``previous`` zeros. Both are overwritten. Row k of
    ``out`` gets the sum for degree k, in parts.

    Parameters
    ----------
    x, current, previous : (points,), a multiple of LANES
    out : (degrees, LANES)
    """
    for degree in range(len(out)):
        on_previous = math.sqrt(degree)
        scale = 1 / math.sqrt(degree + 1)
        total = splat(0.0)
        for i in range(0, x.size, LANES):
            values = load(current, i)
            total += values
            store(current, i, (load(x, i) * values - load(previous, i) * on_previous) * scale)
            store(previous, i, values)
        store(out, degree * LANES, total)


@kernel
def power_series(series: Array, x: Array, out: Array) -> None:
    """Evaluate a long power series by Horner's rule, with the points in the inner loop.

    Parameters
    ----------
    series : (terms,), the constant first
    x, out : (points,); ``out`` comes in as zeros
    """
    for power in range(series.size - 1, -1, -1):
        coefficient = series[power]
        for i in range(x.size):
            out[i] = out[i] * x[i] + coefficient
