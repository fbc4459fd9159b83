"""Polynomials through the Chebyshev points of a panel."""

from __future__ import annotations

import numpy as np

from fastfgn_kernels.estimators.periodogram import MOMENTS

from .checks import Floats

#: The Chebyshev points of a panel, on [-1, 1].
NODES = -np.cos(np.pi * (np.arange(MOMENTS) + 0.5) / MOMENTS)
#: Turns a panel's values at the nodes into the coefficients of their polynomial.
TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True))


def polynomials_through(at_nodes: Floats, level: Floats) -> Floats:
    """Return the coefficients, constant first, of the polynomial through each row of values.

    Each is fitted about its ``level``, of shape (rows, 1). So a constant stays one, and an offset
    costs no digits.
    """
    table = np.einsum("pn,kn->pk", at_nodes - level, TO_POWERS)
    table[:, :1] += level
    return table
