"""The exact likelihood of one series, its local optima, and its curvature there."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fastfgn_kernels.estimators.innovations import System

from ..models import Model
from ..prediction.conditioning import condition
from ..prediction.predictor import SingularError
from ..prediction.system import system_of
from ..runtime import dispatch
from ..runtime.checks import Floats
from .space import Space, neighbours

#: The log-likelihood of a singular model. An optimiser could not take differences of infinity.
_SINGULAR_LOGLIK = -1e9
#: Points are rounded to so many decimals, so that one reached by another route is known again.
_POINT_DECIMALS = 14
#: A value costs at least about this, by which threads are judged to be worth starting.
_NANOSECONDS_A_VALUE = 10

#: The step of the differences for the gradient and the curvature, in standard errors.
_DIFFERENCE_STEP = 0.02
#: A standard error that sets the size of steps counts as at most 0.1, a tenth of the cube.
_MIN_INFORMATION = 100
#: The cut-off of the pseudo-inverse. It is all but 0, since variances differ by many powers of ten.
_PINV_CUTOFF = 1e-30
#: A curvature under this, where about 1 is expected, is no clear optimum.
_MIN_CURVATURE = 1e-5
#: For L-BFGS-B, in units of log-likelihood and of standard errors.
_OPTIMISER_OPTIONS = {
    "ftol": 1e-8,  # The gain of a step at which it stops.
    "gtol": 2e-4,  # The same for the gradient, which is about the distance to the optimum.
    "maxiter": 200,
    "maxcor": 30,  # The steps that it remembers, which cost nothing beside an evaluation.
    "maxls": 10,  # The evaluations in one line search.
}


class Profile(NamedTuple):
    """A model's log-likelihood at the best mean and sigma, and those."""

    loglik: float
    mean: float
    sigma: float


class LocalOptimum(NamedTuple):
    """Where one search ended."""

    loglik: float
    point: Floats
    expected_covariance: Floats  #: in the cube, by Whittle's information at the start


def _rounded(point: Floats) -> Floats:
    return np.clip(point, 0, 1).round(_POINT_DECIMALS)


class ExactLikelihood:
    """The Gaussian likelihood of one series, with the mean and sigma profiled out.

    It remembers every point that it has evaluated.
    """

    def __init__(self, values: Floats, unit: float, threads: int) -> None:
        """Take noise with NaN for gaps, and a ``unit`` in which its squares do not overflow."""
        gaps = np.isnan(values)
        self._count = values.size - int(gaps.sum())
        self._has_gaps = self._count < values.size
        self._threads = threads

        # Standardised data keep the sums of squares from cancelling.
        values = values / unit
        centre = np.nanmean(values)
        spread = np.nanstd(values)
        self._centre = float(centre) * unit
        self._spread = float(spread) * unit
        # The mean is found by regressing the data on a row of ones, with the same gaps.
        self._rows = np.stack([np.where(gaps, np.nan, 1.0), (values - centre) / spread])
        self._known: dict[tuple[Space, bytes], Profile] = {}

    def profile(self, space: Space, point: Floats) -> Profile:
        """Return the best that the model at a point can do, or raise `SingularError`."""
        point = _rounded(point)
        key = space, point.tobytes()
        if key not in self._known:
            model = space.model(point)
            self._known[key] = self._evaluate(model, self._system(model))
        return self._known[key]

    def logliks(self, space: Space, points: Sequence[Floats]) -> Floats:
        """Return the profile's log-likelihood at some points, which threads share among them."""
        points = [_rounded(point) for point in points]
        keys = [(space, point.tobytes()) for point in points]

        # The set-up is Python, which threads would only slow down. The recursions are compiled.
        jobs = {}
        for key, point in zip(keys, points, strict=True):
            if key not in self._known:
                model = space.model(point)
                jobs[key] = model, self._system(model)
        new_keys = list(jobs)

        def evaluate(first: int, last: int) -> None:
            for key in new_keys[first:last]:
                with suppress(SingularError):
                    self._known[key] = self._evaluate(*jobs[key])

        cost = _NANOSECONDS_A_VALUE * self._rows.shape[1]
        dispatch.share(evaluate, len(new_keys), cost, self._threads)
        return np.array(
            [self._known[key].loglik if key in self._known else _SINGULAR_LOGLIK for key in keys]
        )

    def loglik(self, space: Space, point: Floats) -> float:
        """Return the profile's log-likelihood at one point."""
        return float(self.logliks(space, [point])[0])

    def _system(self, model: Model) -> System:
        return system_of(model, self._rows.shape[1], self._has_gaps)

    def _evaluate(self, model: Model, system: System) -> Profile:
        (predictor,) = condition(model, system, self._rows, gaps=self._has_gaps, same_gaps=True)
        terms = predictor.terms
        # Generalized least squares, from the products of the two rows under the inverse covariance.
        ones_by_ones, data_by_data = terms.squares
        data_by_ones = terms.cross[1]
        mean = self._centre + self._spread * float(data_by_ones / ones_by_ones)
        residual_squares = data_by_data - data_by_ones * data_by_ones / ones_by_ones
        sigma = math.sqrt(residual_squares / self._count) * self._spread

        entropy = math.log(sigma) + math.log(2 * math.pi * math.e) / 2
        loglik = -self._count * entropy - terms.log_determinant[0] / 2
        return Profile(float(loglik), mean, sigma)


def _conditional_stderrs(covariance: Floats) -> Floats:
    """Return each coordinate's standard error when the others are held."""
    information = np.diag(np.linalg.pinv(covariance, _PINV_CUTOFF))
    return information.clip(min=_MIN_INFORMATION) ** -0.5


def _gradient(likelihood: ExactLikelihood, space: Space, point: Floats, steps: Floats) -> Floats:
    """Return the gradient of the log-likelihood in the cube, by central differences."""
    below, above, distances = zip(*neighbours(point, steps), strict=True)
    at_below, at_above = likelihood.logliks(space, below + above).reshape(2, space.size)
    return (at_above - at_below) / distances


def maximise(
    likelihood: ExactLikelihood, space: Space, start: Floats, expected_covariance: Floats
) -> LocalOptimum:
    """Return the local optimum that a start leads to.

    The search moves in units of the standard errors that are expected. In those the curvature is
    about 1, so the first step is already Newton's.
    """
    from scipy import optimize

    first_loglik = likelihood.loglik(space, start)
    stderrs = _conditional_stderrs(expected_covariance)

    def cost(shift: Floats) -> float:
        return first_loglik - likelihood.loglik(space, start + stderrs * shift)

    def cost_gradient(shift: Floats) -> Floats:
        point = start + stderrs * shift
        return -_gradient(likelihood, space, point, _DIFFERENCE_STEP * stderrs) * stderrs

    result = optimize.minimize(
        cost,
        np.zeros(space.size),
        method="L-BFGS-B",
        jac=cost_gradient,
        bounds=np.column_stack([-start / stderrs, (1 - start) / stderrs]),
        options=_OPTIMISER_OPTIONS,
    )
    end = np.clip(start + stderrs * result.x, 0, 1)
    return LocalOptimum(first_loglik - result.fun, end, expected_covariance)


def covariance(likelihood: ExactLikelihood, space: Space, optimum: LocalOptimum) -> Floats:
    """Return the covariance in the cube: the inverse of the log-likelihood's curvature.

    Beside a bound, or where the likelihood is flat, the curvature cannot be measured. The
    covariance that Whittle's information leads one to expect is returned instead.
    """
    point = optimum.point
    step_sizes = _DIFFERENCE_STEP * _conditional_stderrs(optimum.expected_covariance)
    if (np.minimum(point, 1 - point) < step_sizes).any():
        return optimum.expected_covariance
    peak = likelihood.loglik(space, point)

    def second_difference(step: Floats) -> float:
        ahead, behind = likelihood.logliks(space, [point + step, point - step])
        return 2 * peak - ahead - behind

    # This curvature is in units of the steps.
    steps = np.diag(step_sizes)
    curvature = np.diag([second_difference(step) for step in steps])
    for i, j in itertools.combinations(range(space.size), 2):
        along_both = second_difference(steps[i] + steps[j])
        curvature[i, j] = curvature[j, i] = (along_both - curvature[i, i] - curvature[j, j]) / 2
    if np.linalg.eigvalsh(curvature)[0] < _MIN_CURVATURE * _DIFFERENCE_STEP**2:
        return optimum.expected_covariance
    return steps @ np.linalg.inv(curvature) @ steps
