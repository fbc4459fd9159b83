"""Independent scramblings of SciPy's Sobol' sequence, as tables that give any point at once.

SciPy's own scrambled engines step through their points in order, and would take a third of a short
run to make. So its direction numbers are scrambled here, in the same way: by a random triangular
matrix and a digital shift (Matoušek, 1998).
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from fastfgn_kernels.random.quasi_normals import QUANTILE_OFFSET, Points

from ...runtime.checks import Floats
from ...runtime.seeding import Key

#: Replication i takes point i // SCRAMBLINGS of scrambling i % SCRAMBLINGS.
SCRAMBLINGS = 32
#: The coordinates of a point.
DIMENSIONS = 32
#: The binary digits of SciPy's points, and so of the index of a point.
DIGITS = 30

#: The greatest -2 log(1 - x^2) that a point of 52 bits gives, rounded up. It is 8.2 sigma.
_DEEPEST = 72.0
#: With this degree the normal quantile is right to 1e-13.
_QUANTILE_DEGREE = 29


@functools.cache
def _direction_digits(bits: int) -> NDArray[np.bool_]:
    """Return the digits that each bit of a point's index flips, as (bits, DIGITS, DIMENSIONS)."""
    from scipy.stats import qmc  # It takes most of a second.

    engine = qmc.Sobol(DIMENSIONS, scramble=False, bits=DIGITS)
    points = []
    for bit in range(bits):
        engine.fast_forward(2**bit - engine.num_generated)
        points.append(engine.random(1)[0])
    return np.array(points)[:, None] * 2.0 ** np.arange(1, DIGITS + 1)[:, None] % 2 >= 1


@functools.cache
def _quantile_polynomial() -> tuple[Floats, float, float]:
    """Return the last three fields of `Points`."""
    from scipy.special import ndtri_exp

    high, low = (QUANTILE_OFFSET + np.array([0, _DEEPEST])) ** -0.5
    centre, stretch = (high + low) / 2, 2 / (high - low)

    def quantile_over_x(variable: Any) -> Any:
        log_of_rest = (QUANTILE_OFFSET - (centre + variable / stretch) ** -2) / 2  # log(1 - x^2)
        x = np.sqrt(-np.expm1(log_of_rest))
        return -ndtri_exp(log_of_rest - np.log(2 + 2 * x)) / x  # The tail is (1 - x) / 2.

    powers: Any = chebyshev.cheb2poly(chebyshev.chebinterpolate(quantile_over_x, _QUANTILE_DEGREE))
    return powers[::-1].copy(), centre, stretch


def scrambled_points(key: Key, bits: int) -> Points:
    """Return the tables for the first 2^bits points of each scrambling. More bits only add more."""
    generator = np.random.PCG64(np.random.SeedSequence(key.tolist(), spawn_key=(0, 1)))
    shifts = generator.random_raw((SCRAMBLINGS, DIMENSIONS))
    # A digit of the plain point flips the same digit of the scrambled one, and random later ones.
    flips = generator.random_raw((SCRAMBLINGS, DIGITS, DIMENSIONS)) | np.uint64(1 << 63)
    flips >>= np.arange(DIGITS, dtype=np.uint64)[:, None]
    columns = np.bitwise_xor.reduce(flips[:, None] * _direction_digits(bits), axis=2)
    return Points(shifts, columns, *_quantile_polynomial())
