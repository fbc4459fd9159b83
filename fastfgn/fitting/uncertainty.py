"""How well the data fix an optimum: its covariance in the cube, and what follows from that."""

from __future__ import annotations

import math

import numpy as np

from ..models import Family
from ..runtime.checks import Floats
from .space import Space, neighbours
from .whittle import WhittleLikelihood

#: A 95% interval reaches so many standard errors to either side.
_Z_95 = 1.96
#: The step in the cube of the differences that give derivatives of the spectrum and the parameters.
_DIFFERENCE_STEP = 1e-5
#: The same for H, of which only the direction of the gradient is wanted.
_HURST_STEP = 1e-3
#: A direction with no information is given this much, and so an error far beyond the cube.
_MIN_INFORMATION = 1e-12
#: A point this near to a face of the cube is on a bound.
_BOUND_DISTANCE = 1e-6
#: Along a ridge, a standard error counts as at most this share of the cube.
_LARGEST_STDERR = 0.15

#: A parameter is vague if its 95% interval spans 30% of the range searched.
_VAGUE_STDERR = 0.3 / (2 * _Z_95)
#: It is on a ridge if its variance is so many times what it would be were the others known.
_RIDGE_INFLATION = 5.0

#: A rival's H must lie beyond the interval by this share of the interval's width...
_RIVAL_MARGIN_SHARE = 0.25
#: ...and by this much at least, so that a difference of no consequence raises no warning.
_MIN_RIVAL_MARGIN = 0.05


def whittle_covariance(space: Space, likelihood: WhittleLikelihood, point: Floats) -> Floats:
    """Return the inverse of Fisher's information in Whittle's likelihood, in the cube."""
    scores = []
    for below, above, distance in neighbours(point, np.full(space.size, _DIFFERENCE_STEP)):
        ratio = space.density(above, likelihood) / space.density(below, likelihood)
        score = np.log(ratio) / distance
        # The scale is fitted too, and takes up the mean of each score.
        scores.append(score - (likelihood.ones * score).sum() / likelihood.bins)
    information = (scores * likelihood.ones) @ np.transpose(scores)
    values, vectors = np.linalg.eigh(information)
    return (vectors / np.maximum(values, _MIN_INFORMATION)) @ vectors.T


def standard_errors(space: Space, point: Floats, covariance: Floats) -> dict[str, float]:
    """Return each parameter's standard error, from the covariance in the cube: the delta method."""

    def values(at: Floats) -> Floats:
        return np.array(list(space.parameters(at).values()))

    pairs = neighbours(point, np.full(space.size, _DIFFERENCE_STEP))
    jacobian = np.array([(values(above) - values(below)) / gap for below, above, gap in pairs])
    variances = np.diag(jacobian.T @ covariance @ jacobian)
    return dict(zip(space.names, np.sqrt(variances).tolist(), strict=True))


def principal_errors(covariance: Floats) -> Floats:
    """Return the independent errors of a point, as columns that are one standard error long."""
    variances, directions = np.linalg.eigh(covariance)
    return directions * np.sqrt(np.clip(variances, 0, _LARGEST_STDERR**2))


def one_stderr_away(point: Floats, covariance: Floats) -> list[Floats]:
    """Return a point moved by each of its independent errors, towards the middle of the cube."""
    errors = principal_errors(covariance).T
    inward = [error if error @ (0.5 - point) > 0 else -error for error in errors]
    return [np.clip(point + error, 0, 1) for error in inward]


def spread_of_mean(model: Family, n: int) -> float:
    """Return the standard deviation of the mean of n values."""
    variance_of_sum = 2 * np.cumsum(model.first_lags(n)).sum() - n
    return math.sqrt(max(variance_of_sum, 0)) / n


def is_at_bound(point: Floats) -> bool:
    """Return whether a point is on a face of the cube."""
    return bool((np.minimum(point, 1 - point) < _BOUND_DISTANCE).any())


def is_identifiable(covariance: Floats) -> bool:
    """Return False if some parameter is vague because others can make up for it."""
    if len(covariance) == 1:
        return True
    variances = np.diag(covariance)
    inflation = variances * np.diag(np.linalg.pinv(covariance))
    vague = variances > _VAGUE_STDERR**2
    wider_than_the_cube = variances > 1
    on_a_ridge = (vague & (inflation > _RIDGE_INFLATION)) | wider_than_the_cube
    return not on_a_ridge.any()


def hurst_interval(space: Space, point: Floats, covariance: Floats) -> tuple[float, float]:
    """Return a 95% interval for H: its range over some points on the ellipsoid of the errors.

    They are the points furthest along the gradient of H, and along each axis. The gradient alone
    would give no width where H is level, as it is at 0.5 for every short-memory model.
    """

    def hurst(at: Floats) -> float:
        return space.model(np.clip(at, 0, 1)).asymptotic_hurst

    directions = list(np.eye(space.size))
    gradient = np.array(
        [
            hurst(point + _HURST_STEP * axis) - hurst(point - _HURST_STEP * axis)
            for axis in directions
        ]
    )
    if np.abs(gradient).max() > 0:
        directions.append(gradient)

    hursts = []
    for direction in directions:
        # One standard error that way, with the other parameters following as they are correlated.
        step = covariance @ direction / math.sqrt(direction @ covariance @ direction)
        hursts += [hurst(point - _Z_95 * step), hurst(point), hurst(point + _Z_95 * step)]
    return min(hursts), max(hursts)


def rival_limits(low: float, high: float) -> tuple[float, float]:
    """Return the values beyond which another H is well outside an interval."""
    margin = max(_RIVAL_MARGIN_SHARE * (high - low), _MIN_RIVAL_MARGIN)
    return low - margin, high + margin
