"""Short paths as normals times a matrix, and the matrix that gives them a covariance."""

from __future__ import annotations

import numpy as np

from fastfgn_kernels.generators.dense import dense, dense_parallel
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..runtime.calls import Call
from ..runtime.checks import Floats

#: The time that it takes to start a path. Each of its normals takes about one more.
_PATH_NANOSECONDS = 30
#: The entries of a full matrix that the kernel gets through in a nanosecond.
_ENTRIES_A_NANOSECOND = 25
#: Those of a triangular one, whose zeros it skips.
_TRIANGULAR_ENTRIES_A_NANOSECOND = 40
#: What is left of a variance is rounding, once it is under this share of the whole.
_RANK_TOLERANCE = 1e-15
#: A floor for a variance whose root is a divisor.
_LEAST_VARIANCE = 1e-300


def normals_times(matrix: Floats, noise: Noise, target: Target, triangular: bool = False) -> Call:
    """Return the call that writes each row's normals times a matrix, padded to whole vectors."""
    speed = _TRIANGULAR_ENTRIES_A_NANOSECOND if triangular else _ENTRIES_A_NANOSECOND
    cost = _PATH_NANOSECONDS + len(matrix) + matrix.size / speed
    return Call(dense, dense_parallel, len(target.out), cost, (noise, target, matrix, triangular))


def covariance_root(covariance: Floats) -> Floats:
    """Return R such that R'R is a given covariance. If that is singular, R has fewer rows."""
    from scipy.linalg import lapack

    if covariance.size == 0:
        return covariance
    root, failed = lapack.dpotrf(covariance, clean=True)
    if not failed:
        return root

    # Cholesky with pivoting stops at the rank. It is given the correlation, so that a small
    # variance is not taken for rounding.
    deviations = np.sqrt(np.maximum(np.diag(covariance), _LEAST_VARIANCE))
    correlation = covariance / deviations / deviations[:, None]
    upper, pivots, rank, _ = lapack.dpstrf(correlation, tol=_RANK_TOLERANCE)
    root = np.empty((rank, deviations.size))
    root[:, pivots - 1] = np.triu(upper[:rank])
    return root * deviations
