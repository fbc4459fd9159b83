"""The global optimum of a likelihood over a family, and its curvature there."""

import numpy as np

from ..runtime.checks import Floats
from .likelihood import Likelihood, Periodogram
from .space import Space

#: Starts closer than this in every coordinate would climb the same hill.
_APART = 0.25
#: The log-likelihood by which a reduced periodogram may be wrong.
_TOLERANCE = 0.01
_STEP = 1e-5
_HOPELESS = 1e3


def _cost(point: Floats, space: Space, likelihood: Likelihood) -> float:
    return min(likelihood.log_innovation(space.density(point, likelihood)), _HOPELESS)


def _descend(start: Floats, space: Space, likelihood: Likelihood) -> tuple[float, Floats]:
    from scipy import optimize

    level = _cost(start, space, likelihood)
    found = optimize.minimize(
        lambda point: _cost(point, space, likelihood) - level,
        start,
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(0, 1)] * start.size,
        options={"ftol": 1e-7 / likelihood.bins, "gtol": 1e-4 / likelihood.bins, "maxiter": 300},
    )
    return found.fun + level, found.x


def _starts(space: Space, likelihood: Likelihood) -> list[Floats]:
    """Return the best points of an even scatter over the cube that lie apart from each other."""
    size = len(space.names)
    # The additive recurrence on powers of the generalised golden ratio is even in any dimension.
    golden = 2.0
    for _ in range(50):
        golden = (1 + golden) ** (1 / (size + 1))
    even = (
        0.5 + np.outer(np.arange(12 * min(size, 5) ** 2), golden ** -np.arange(1, size + 1))
    ) % 1
    points = (1 - np.cos(np.pi * even)) / 2  # Optima crowd the faces.
    starts = [points[0]] if space.p or space.q else []  # The centre has no short memory.
    for index in np.argsort([_cost(point, space, likelihood) for point in points]):
        if all(np.abs(points[index] - start).max() > _APART for start in starts):
            starts.append(points[index])
    return starts[: 1 if size == 1 else 4 if size == 2 else min(4 * size, 16)]


def optimum(space: Space, periodogram: Periodogram) -> tuple[Floats, Likelihood]:
    """Return the most likely point, and a likelihood that is accurate there."""
    peaked = space.p or space.q or not space.family.built_in
    likelihood = periodogram.narrow if peaked else periodogram.octaves
    if not space.family.has_density():
        likelihood = periodogram.exact
    ends = [_descend(start, space, likelihood) for start in _starts(space, likelihood)]
    cost, point = min(ends, key=lambda end: end[0])
    if peaked and likelihood is not (exact := periodogram.exact):
        if abs(_cost(point, space, exact) - cost) * exact.bins > _TOLERANCE:
            # A peak sharper than a panel: go on from the best end with every frequency.
            point = min((end[1] for end in ends), key=lambda end: _cost(end, space, exact))
            return _descend(point, space, exact)[1], exact
        return point, exact
    return _descend(point, space, likelihood)[1], likelihood  # A restart frees a stall on a ridge.


def covariance(space: Space, likelihood: Likelihood, point: Floats) -> tuple[Floats, Floats]:
    """Return the inverse of Fisher's information, in the cube and for the parameters."""
    scores, jacobian = [], []
    for axis in np.eye(point.size):
        low, high = (np.clip(point + side * axis, 0, 1) for side in (-_STEP, _STEP))
        width = (high - low).sum()
        below, above = (space.density(end, likelihood) for end in (low, high))
        score = np.log(above / below) / width
        scores.append(score - (likelihood.ones * score).sum() / likelihood.bins)
        jacobian.append((space.parameters(high) - space.parameters(low)) / width)
    values, vectors = np.linalg.eigh((scores * likelihood.ones) @ np.transpose(scores))
    # A direction with no information gets an error far beyond the cube.
    inverse = (vectors / np.maximum(values, 1e-12)) @ vectors.T
    return inverse, np.transpose(jacobian) @ inverse @ jacobian
