"""Sums of powers and products whose bits depend on no order or grouping of the rows."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.estimators.digit_sums import DIGIT_BITS, DIGITS, Terms, add_terms
from fastfgn_kernels.vector.simd import LANES

from ...runtime import memory
from ...runtime.checks import Floats

Integers = NDArray[np.int64]

#: The digits of so many terms fit in 64 bits.
MOST_TERMS = 10**12
#: The exponent of a column that has not left its origin. Its inverse power of 2 is still a float.
LEAST_EXPONENT = -1021


class ExactSums:
    """For each fold and column, the sums of some powers of a deviation, and of some products.

    A sum keeps the leading digits of its largest possible term, which is 48 bits or more. When a
    larger term comes, the last digits are dropped, and they are just those that would never have
    been added had it come first.

    Attributes
    ----------
    exponents : ndarray
        Each column's deviations from its origin are under 2 to this power, which is their unit.
    """

    def __init__(self, origin: Floats, powers: int, partners: list[int], folds: int) -> None:
        self._origin = origin
        self._powers = np.arange(1, powers + 1)[:, None]
        self._partners = np.array(partners, np.intp)
        self.exponents = np.full(origin.size, LEAST_EXPONENT)
        shape = folds, powers + len(partners), DIGITS, memory.round_up(origin.size, LANES)
        self._padded = memory.aligned_zeros(1, math.prod(shape)).view(np.uint64).reshape(shape)
        self._terms = self._scaled_terms()

    @property
    def digits(self) -> Integers:
        """The sums' digits, as a view of the shape (folds, terms, DIGITS, columns)."""
        return self._padded.view(np.int64)[..., : self._origin.size]

    def _term_exponents(self, exponents: Integers) -> Integers:
        return np.vstack([self._powers * exponents, exponents[self._partners, None] + exponents])

    def _scaled_terms(self) -> Terms:
        scales = np.ldexp(1.0, self._term_exponents(self.exponents) % DIGIT_BITS)
        shrink = np.ldexp(1.0, -self.exponents)
        origin, shrink = memory.padded(np.stack([self._origin, shrink]), LANES)
        return Terms(
            origin, shrink, len(self._powers), self._partners, memory.padded(scales, LANES)
        )

    def rescale(self, exponents: Integers) -> None:
        """Make room for deviations that are larger, or as large."""
        if (exponents == self.exponents).all():
            return
        old_places = self._term_exponents(self.exponents) // DIGIT_BITS
        shifts = self._term_exponents(exponents) // DIGIT_BITS - old_places
        for _ in range(min(shifts.max(), DIGITS)):
            moving = shifts > 0
            for place in reversed(range(DIGITS)):
                higher = self.digits[:, :, place - 1] if place else 0
                np.copyto(self.digits[:, :, place], higher, where=moving)
            shifts -= 1
        self.exponents = exponents
        self._terms = self._scaled_terms()

    def add(self, rows: Floats, first: int) -> None:
        """Add rows that are within the exponents. Row i goes to fold ``(first + i) % folds``."""
        add_terms(rows, first, self._terms, self._padded)

    def totals(self) -> Floats:
        """Return the sums as (terms, folds, columns), with each deviation in its unit."""
        weights = 2.0 ** (-DIGIT_BITS * np.arange(DIGITS))[:, None]
        scales = self._terms.scales[:, : self._origin.size]
        return ((self.digits * weights).sum(axis=2) / scales).swapaxes(0, 1)
