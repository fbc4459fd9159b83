"""What is known of some series, and of their future, once their values have been seen.

There are two kinds of predictor, in `recursive` and `dense`. Both work on standardised data: the
mean has been subtracted, and the unit is sigma. An *innovation* is a value less its best prediction
from all the values before it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from fastfgn_kernels.estimators.innovations import SINGULAR

from ..models import Model
from ..runtime.checks import Floats


class SingularError(ValueError):
    """A model has no density, to working precision."""

    @classmethod
    def of(cls, model: Model) -> SingularError:
        """Return the error for a model."""
        return cls(
            f"the covariance of {model!r} is singular or not positive definite: the past predicts "
            f"a value to under {SINGULAR:g} of its variance; add a little white noise to the model"
        )


class LikelihoodTerms(NamedTuple):
    """The terms of the Gaussian likelihood of each row x, whose correlation matrix is R."""

    squares: Floats  #: x' inv(R) x, the sum of the squared standardised innovations
    cross: Floats  #: x' inv(R) y, where y is the first row of the group that x is in
    log_determinant: Floats  #: log det R, the sum of the logs of the innovations' variances


class Predictor(ABC):
    """The conditional distribution of the future of some rows, given their past."""

    #: (rows, 3): a column for each of the `LikelihoodTerms`.
    sums: Floats

    @property
    def terms(self) -> LikelihoodTerms:
        """The terms of the likelihood of the values seen."""
        return LikelihoodTerms(*self.sums.T)

    @abstractmethod
    def predict(self, steps: int, cumulative: bool) -> tuple[Floats, Floats]:
        """Return each row's mean and variance of the next values, or of their running sums."""

    @abstractmethod
    def colour(self, row: int, normals: Floats) -> None:
        """Turn each row of independent normals, in place, into the errors of one row's forecast."""
