"""Sums that do not depend on the order of their terms (Demmel and Nguyen, 2015).

Each term is cut into digits at fixed binary places, and the digits are added as integers.

What makes it fast: a digit is rounded off by one addition, and read from the bits of that sum; and
eight columns go down the rows in one vector, with all their digits in registers.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline, kernel
from ..vector.arrays import scratch
from ..vector.simd import LANES, as_words, fma, item, load, maximum, minimum, put, splat, store

#: The bits of a digit, and the digits that a sum keeps.
DIGIT_BITS = 24
DIGITS = 3

#: Adding one of these rounds a float to a digit's place. The sum's low bits then hold the digit.
_ROUNDERS = tuple(1.5 * 2.0 ** (52 - DIGIT_BITS * place) for place in range(DIGITS))


class Terms(NamedTuple):
    """What is summed for a column: powers of y = (value - origin) * shrink, and products.

    The columns are padded to a multiple of LANES.
    """

    origin: Array  #: (columns,)
    shrink: Array  #: (columns,): powers of 2 that bring y within (-1, 1)
    powers: int  #: how many of the first three powers are the first terms
    partners: Array  #: (k,) intp: the last k terms are y times the y of these columns
    scales: Array  #: (terms, columns): powers of 2 that put each term in units of its first digit


@inline
def _load_part(values: Array, at: int, spare: Array) -> Any:
    """Return the vector at an offset, or as much of it as the array has."""
    if at + LANES <= values.size:
        return load(values, at)
    for lane in range(values.size - at):
        put(spare, lane, item(values, at + lane))
    return load(spare, 0)


@kernel
def widen_range(values: Array, low: Array, high: Array) -> None:
    """Make each column's least and greatest take in some rows. After a NaN both are NaN.

    Parameters
    ----------
    values : (rows, columns)
    low, high : (columns,)
    """
    rows, width = values.shape
    spare, found = scratch(LANES), scratch(3 * LANES)
    for j in range(0, width, LANES):
        least, greatest, magnitudes = splat(np.inf), splat(-np.inf), splat(0.0)
        for at in range(j, rows * width, width):
            row = _load_part(values, at, spare)
            least, greatest = minimum(row, least), maximum(row, greatest)
            magnitudes = magnitudes + row * row  # Only a NaN makes this NaN.
        store(found, 0, least)
        store(found, LANES, greatest)
        store(found, 2 * LANES, magnitudes)
        for lane in range(min(LANES, width - j)):
            column = j + lane
            if np.isnan(found[2 * LANES + lane]) or np.isnan(high[column]):
                low[column] = high[column] = np.nan
            else:
                low[column] = min(low[column], found[lane])
                high[column] = max(high[column], found[LANES + lane])


@inline
def _with_term(sums: Any, factor: Any, other: Any) -> Any:
    """Return three sums of bits, each with a digit of ``factor * other`` and its rounder added."""
    term = factor * other
    first = fma(term, 1.0, _ROUNDERS[0])
    term = term - (first - _ROUNDERS[0])
    second = fma(term, 1.0, _ROUNDERS[1])
    term = term - (second - _ROUNDERS[1])
    third = fma(term, 1.0, _ROUNDERS[2])
    return sums[0] + as_words(first), sums[1] + as_words(second), sums[2] + as_words(third)


@inline
def _add_sums(digits: Array, at: int, sums: Any, count: int) -> None:
    """Add the digits of so many terms, without their rounders, from a flat offset on."""
    for place in range(DIGITS):
        offset = at + place * digits.shape[-1]
        rounders = as_words(splat(_ROUNDERS[place])) * count
        store(digits, offset, load(digits, offset) + sums[place] - rounders)


@kernel
def add_terms(values: Array, first: int, terms: Terms, digits: Array) -> None:
    """Add the terms of row i to the fold ``(first + i) % folds``.

    Parameters
    ----------
    values : (rows, columns)
    digits : (folds, terms, DIGITS, padded columns) uint64
        Signed numbers, in two's complement. Those of the padding mean nothing.
    """
    origin, shrink, powers, partners, scales = terms
    folds, count, _, padded = digits.shape
    rows, width = values.shape
    spare = scratch(LANES)
    zero = as_words(splat(0.0))
    none = zero, zero, zero
    for start in range(min(folds, rows)):
        taken = (rows - start - 1) // folds + 1
        for j in range(0, width, LANES):
            centre, unit = load(origin, j), load(shrink, j)
            at = (first + start) % folds * count * DIGITS * padded + j

            # All three powers cost little more than one, and those not wanted are dropped.
            of_first = of_second = of_third = none
            first_scale = load(scales, j)
            second_scale = load(scales, min(1, powers - 1) * padded + j)
            third_scale = load(scales, (powers - 1) * padded + j)
            for i in range(start, rows, folds):
                y = (_load_part(values, i * width + j, spare) - centre) * unit
                of_first = _with_term(of_first, y, first_scale)
                of_second = _with_term(of_second, y * y, second_scale)
                of_third = _with_term(of_third, y * y * y, third_scale)
            for term, sums in enumerate((of_first, of_second, of_third)):
                if term < powers:
                    _add_sums(digits, at + term * DIGITS * padded, sums, taken)

            for term in range(powers, count):
                other, scale = partners[term - powers], load(scales, term * padded + j)
                sums = none
                for i in range(start, rows, folds):
                    y = (_load_part(values, i * width + j, spare) - centre) * unit
                    partner = (item(values, i * width + other) - origin[other]) * shrink[other]
                    sums = _with_term(sums, y * partner, scale)
                _add_sums(digits, at + term * DIGITS * padded, sums, taken)
