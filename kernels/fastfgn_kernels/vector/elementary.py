"""Elementary functions of eight lanes, with no branch and no call to libm.

The polynomials of the logarithm and the angles are Chebyshev fits with errors under 1e-17.
"""

import math
from typing import Any

import numpy as np

from ..jit import inline
from .simd import as_floats, as_words, fma, horner, maximum

#: -4 atanh(s) / s in powers of s^2, for |s| <= (sqrt 2 - 1) / (sqrt 2 + 1).
_LOG = (
    -4.0,
    -1.333333333333353,
    -0.7999999999860468,
    -0.5714285752128336,
    -0.44444394113452096,
    -0.36367263360458657,
    -0.3062505629672838,
    -0.2961942072131055,
)
#: sin(t pi/2) / t and cos(t pi/2) in powers of t^2, for |t| <= 1/2.
_SINE = (
    1.5707963267948966,
    -0.6459640975062443,
    0.07969262624604301,
    -0.004681754132340976,
    0.0001604411507421909,
    -3.59864335298231e-06,
    5.633933781537854e-08,
)
_COSINE = (
    1.0,
    -1.2337005501361697,
    0.2536695079010467,
    -0.02086348076331121,
    0.0009192602741831558,
    -2.520203677046026e-05,
    4.710609726757823e-07,
    -6.321256869628588e-09,
)

_EXP = tuple(1 / math.factorial(k) for k in range(12))
_LOG2_E, _ROUNDER = 1 / math.log(2), 1.5 * 2.0**52

_ONE = 0x3FF0000000000000
_ROOT_HALF = 0x3FE6A09E667F3BCD
_TWO_52 = 0x4330000000000000
_MANTISSA = (1 << 52) - 1
_MINUS_TWO_LOG_2 = -2 * float(np.log(2))


@inline
def minus_two_log(x: Any) -> Any:
    """Return -2 log x for positive, normal floats."""
    # Split x into 2^e m, with m between 1/sqrt 2 and sqrt 2.
    bits = as_words(x) + (_ONE - _ROOT_HALF)
    e = as_floats((bits >> 52) | _TWO_52) - (2.0**52 + 1023)
    m = as_floats((bits & _MANTISSA) + _ROOT_HALF)
    s = (m - 1.0) / (m + 1.0)
    return fma(s, horner(s * s, _LOG), e * _MINUS_TWO_LOG_2)


@inline
def exp_negative(x: Any) -> Any:
    """Return exp x for x up to 0, to 1e-13 relative; and about 1e-304 for x under -700."""
    x = maximum(x, -700.0)
    shifted = fma(x, _LOG2_E, _ROUNDER)  # Its last bits are now the nearest power of two.
    rest = fma(shifted - _ROUNDER, _MINUS_TWO_LOG_2 / 2, x)
    return as_floats(as_words(horner(rest, _EXP)) + (as_words(shifted) << 52))


@inline
def direction(word: Any) -> tuple[Any, Any]:
    """Return the cosine and sine of the uniform angle that a random word stands for.

    The top 52 bits give an angle within 45 degrees of the x axis. Bit 11 mirrors it in the y axis,
    and bit 10 in the diagonal.
    """
    t = as_floats((word >> 12) | _ONE) - 1.5
    square = t * t
    cosine = as_words(horner(square, _COSINE)) ^ ((word >> 11) << 63)
    sine = as_words(t * horner(square, _SINE))
    swap = (cosine ^ sine) & (0 - ((word >> 10) & 1))
    return as_floats(cosine ^ swap), as_floats(sine ^ swap)
