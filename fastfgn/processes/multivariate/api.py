"""Several correlated fractional Gaussian noises."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...engine.plan import Plan
from ...engine.planning import PlannedProcess
from ...runtime import checks
from ...runtime.checks import Floats
from .block_embedding import BlockCirculantPlan, FactoredPlan, embed
from .cross_covariance import CrossCovariance
from .multirate import MultiratePlan

#: From this length on the multirate filters are faster than an embedding, which has left the cache.
_MULTIRATE_FROM = 1 << 18
#: With no embedding, a path of up to so many values is drawn faster by one Cholesky factor.
_MOST_FACTORED = 1 << 11
#: How far a given matrix may be from symmetric with a unit diagonal: about the rounding of float32.
_MATRIX_TOLERANCE = 1e-7


def _correlation_matrix(correlation: ArrayLike, p: int) -> Floats:
    """Return the user's correlation as an exactly symmetric p by p matrix with a unit diagonal."""
    given = checks.finite_array("correlation", correlation)
    matrix = np.where(np.eye(p), 1.0, given) if given.ndim == 0 else given
    if matrix.shape != (p, p):
        raise ValueError(
            f"correlation must be a number or a {p} by {p} matrix, got shape {given.shape}"
        )
    asymmetry = np.abs(matrix - matrix.T).max()
    diagonal_error = np.abs(np.diag(matrix) - 1).max()
    if max(asymmetry, diagonal_error) > _MATRIX_TOLERANCE:
        raise ValueError("correlation must be symmetric, with 1 on its diagonal")
    return np.where(np.eye(p), 1.0, (matrix + matrix.T) / 2)


@dataclass(frozen=True, init=False)
class MultivariateFGN(PlannedProcess):
    """p fractional Gaussian noises of unit variance, each with its own H. A path is (p, n).

    It is time-reversible: series i and j have at lag k the correlation of fGn with the mean of
    their H, times ``correlation[i][j]``. That covariance is right to rounding, and the time of
    a long path grows only in proportion to its length.

    Parameters
    ----------
    hursts : sequence of float
        H of each series, in (0, 1).
    correlation : float or array_like
        At lag 0: a p by p matrix, or one number for every pair. The further two H are apart, the
        less it can be. One that is too large is refused, with the bound.

    References
    ----------
    Amblard, Coeurjolly, Lavancier and Philippe (2013).

    Examples
    --------
    >>> import fastfgn as ff
    >>> ff.sample(ff.MultivariateFGN([0.6, 0.8], 0.5), 1000, size=3).shape
    (3, 2, 1000)
    """

    hursts: tuple[float, ...]
    correlation: tuple[tuple[float, ...], ...]

    arguments = ("sigma",)
    #: A plan that release 0.2 pickled asks for this name as it loads, and then makes itself anew.
    _lags = None

    def __init__(self, hursts: ArrayLike, correlation: ArrayLike) -> None:
        values = checks.real_array("hursts", hursts)
        if values.ndim != 1 or not values.size:
            raise ValueError(f"hursts must be a sequence of numbers, got shape {values.shape}")
        for hurst in values.tolist():
            checks.real("hursts", hurst, 0.0, 1.0)
        matrix = _correlation_matrix(correlation, values.size)
        CrossCovariance(values, matrix).check_possible()
        rows = tuple(tuple(row) for row in matrix.tolist())
        checks.set_fields(self, hursts=tuple(values.tolist()), correlation=rows)

    def shape(self, n: int) -> tuple[int, ...]:
        """Return (p, n)."""
        return len(self.hursts), n

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n steps."""
        covariance = CrossCovariance(np.array(self.hursts), np.array(self.correlation))
        if n < _MULTIRATE_FROM:
            factors = embed(covariance, n)
            if factors is not None:
                return BlockCirculantPlan(self, n, covariance, factors)
            # There may be none within a few percent of the bound on the correlations.
            if covariance.series * n <= _MOST_FACTORED:
                return FactoredPlan(self, n, covariance)
        return MultiratePlan(self, n, covariance)
