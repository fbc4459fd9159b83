"""Prediction by Cholesky's factor of the whole covariance, for gaps under a model with no modes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.estimators.innovations import SINGULAR
from fastfgn_kernels.generators.dense import dense
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.vector.simd import LANES

from ..models import Model
from ..runtime import memory, seeding
from ..runtime.checks import Floats
from .predictor import Predictor, SingularError

#: Two matrices of doubles are held at once: that of all times, and that of those which are no gaps.
_BYTES_AN_ENTRY = 16


def _cholesky_factor(model: Model, times: NDArray[np.intp], length: int) -> Floats:
    """Return the lower factor of the correlation matrix of some times, all under ``length``."""
    from scipy import linalg

    memory.require(
        _BYTES_AN_ENTRY * length**2,
        f"the covariance of {length:,} values with gaps",
        "a Family whose correlation is a sum of decaying exponentials needs no such matrix",
    )
    covariance = linalg.toeplitz(model.first_lags(length))[np.ix_(times, times)]
    # The transpose is the same matrix in Fortran's order, which LAPACK can overwrite.
    factor, failed = linalg.lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
    if failed or not (np.diag(factor) ** 2 > SINGULAR).all():
        raise SingularError.of(model)
    return factor


@dataclass(eq=False)
class DensePredictor(Predictor):
    """The forecasts of rows that have the same gaps."""

    means: Floats  #: (rows, steps)
    error_factor: Floats  #: (steps, steps): the upper Cholesky factor of the errors' covariance

    @classmethod
    def of(cls, model: Model, data: Floats, steps: int, out: Floats) -> DensePredictor:
        """See the data, and write their standardised innovations to ``out`` unless it is empty."""
        from scipy.linalg import solve_triangular

        n = data.shape[1]
        seen = np.flatnonzero(~np.isnan(data[0]))
        factor = _cholesky_factor(model, np.append(seen, n + np.arange(steps)), n + steps)
        past = slice(0, seen.size)
        future = slice(seen.size, None)

        past_factor = factor[past, past]
        innovations = np.array([solve_triangular(past_factor, x[seen], lower=True) for x in data])
        if out.size:
            out[:] = np.nan
            out[:, seen] = innovations

        predictor = cls(innovations @ factor[future, past].T, factor[future, future].T.copy())
        squares = (innovations**2).sum(axis=1)
        cross = (innovations * innovations[0]).sum(axis=1)
        log_determinant = np.full(len(data), 2 * np.log(np.diag(past_factor)).sum())
        predictor.sums = np.column_stack([squares, cross, log_determinant])
        return predictor

    def predict(self, steps: int, cumulative: bool) -> tuple[Floats, Floats]:
        """Return each row's mean and variance of the next values, or of their running sums."""
        means = self.means
        factor = self.error_factor
        if cumulative:
            means = means.cumsum(axis=1)
            factor = factor.cumsum(axis=1)
        variances = (factor**2).sum(axis=0)
        return means, np.tile(variances, (len(means), 1))

    def colour(self, row: int, normals: Floats) -> None:
        """Turn each row of independent normals, in place, into the errors of one row's forecast."""
        paths, n = normals.shape
        factor = memory.padded(self.error_factor[:n, :n], LANES)
        noise = seeding.given_noise(normals)
        dense(0, paths, noise, Target(normals, 0, n, 0, 1.0), factor, False)
