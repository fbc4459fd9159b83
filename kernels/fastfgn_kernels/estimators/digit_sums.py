"""Sums that do not depend on the order of their terms (Demmel and Nguyen, 2015).

Each term is cut into digits at fixed binary places, and the digits are added as integers.

What makes it fast: a digit is rounded off by one addition, and read from the bits of that sum;
eight columns go in one vector; and the digits of a tile of columns stay in the nearest cache.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline, kernel
from ..vector.arrays import scratch
from ..vector.simd import LANES, as_words, item, load, put, store

#: The bits of a digit, and the digits that a sum keeps.
DIGIT_BITS = 24
DIGITS = 3

_BASE = 2.0**DIGIT_BITS
#: Adding this rounds a float to a whole number, which the sum's low bits then hold.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
#: The columns that are summed at a time.
_TILE = 128


class Terms(NamedTuple):
    """What is summed for a column: powers of y = (value - origin) * shrink, and products.

    The columns are padded to a multiple of LANES.
    """

    origin: Array  #: (columns,)
    shrink: Array  #: (columns,): powers of 2 that bring y within (-1, 1)
    partners: Array  #: (k,) intp: the last k terms are y times the y of these columns
    scales: Array  #: (terms, columns): powers of 2 that put each term in units of its first digit


@kernel
def widen_range(values: Array, low: Array, high: Array) -> None:
    """Make each column's least and greatest take in some rows. After a NaN both are NaN."""
    for row in values:
        for j in range(row.size):
            value = row[j]
            is_nan = value != value
            low[j] = value if (value < low[j]) | is_nan else low[j]
            high[j] = value if (value > high[j]) | is_nan else high[j]


@inline
def _add_digits(digits: Array, at: int, term: Any) -> None:
    """Add a vector of terms, whose first digits lie at a flat offset."""
    for _ in range(DIGITS):
        rounded = term + _ROUNDER
        store(digits, at, load(digits, at) + (as_words(rounded) - _ROUNDER_BITS))
        term = (term - (rounded - _ROUNDER)) * _BASE
        at += digits.shape[-1]


@inline
def _load_part(values: Array, at: int, count: int, spare: Array) -> Any:
    """Return a vector of which only the first ``count`` lanes need be read."""
    if at + LANES <= values.size:
        return load(values, at)
    for lane in range(count):
        put(spare, lane, item(values, at + lane))
    return load(spare, 0)


@kernel
def add_terms(values: Array, first: int, terms: Terms, digits: Array) -> None:
    """Add the terms of row i to the fold ``(first + i) % folds``.

    Parameters
    ----------
    values : (rows, columns)
    digits : (folds, terms, DIGITS, padded columns) uint64
        Signed numbers, in two's complement. Those of the padding mean nothing.
    """
    origin, shrink, partners, scales = terms
    folds, count, _, padded = digits.shape
    powers, width = count - len(partners), values.shape[1]
    spare = scratch(LANES)
    for start in range(0, width, _TILE):
        fold = first % folds
        for i in range(len(values)):
            for j in range(start, min(start + _TILE, width), LANES):
                row = _load_part(values, i * width + j, width - j, spare)
                factor = y = (row - load(origin, j)) * load(shrink, j)
                for term in range(count):
                    if term >= powers:
                        other = partners[term - powers]
                        factor = y * ((values[i, other] - origin[other]) * shrink[other])
                    at = (fold * count + term) * DIGITS * padded + j
                    _add_digits(digits, at, factor * load(scales, term * padded + j))
                    factor = factor * y
            fold = fold + 1 if fold + 1 < folds else 0
