"""The principal components of a plan's paths, as directions among the normals behind them.

They are the left singular vectors of the map from the normals to a coarse picture of the path. A
path has its exact distribution along any orthonormal directions, so they need not be exact.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...engine.plan import Plan
from ...runtime.checks import Floats

#: The coarse picture has about so many blocks of time, shared among a path's series,
_BLOCKS = 128
#: and at least so many for each.
_FEWEST_BLOCKS = 8
#: The normals that are pushed through the plan at a time: few enough to stay in the cache.
_NORMALS_AT_ONCE = 1 << 17
#: A component with less than this share of the first one's variance is lost in rounding.
_LEAST_SHARE = 1e-12


class Components(NamedTuple):
    """The leading components of one process, the largest first."""

    directions: Floats  #: (normals, components), orthonormal
    variances: Floats  #: (components,), where each series of a path has a total of 1


def _coarse_picture(plan: Plan, normals: Floats) -> Floats:
    """Return the paths of some normals, of the shape (paths, series, blocks of time)."""
    paths = plan.transform(normals, workers=1)
    *series, length = paths.shape[1:]
    count = math.prod(series)
    blocks = min(max(_BLOCKS // count, _FEWEST_BLOCKS), length)
    starts = np.arange(blocks) * length // blocks
    sums = np.add.reduceat(paths.reshape(len(paths), count, length), starts, axis=-1, dtype=float)
    is_noise = length == plan.n  # A path of n steps has n + 1 values.
    return sums.cumsum(axis=-1) if is_noise else sums / np.diff(starts, append=length)


def _responses(plan: Plan) -> Floats:
    """Return how a unit of each normal moves that picture, as (normals, series, blocks)."""
    size = plan.noise_size
    # Units are added to ones and not to zeros, whose paths decay into slow subnormal numbers.
    normals = np.ones((min(_NORMALS_AT_ONCE // size + 1, size), size))
    origin = _coarse_picture(plan, normals[:1])
    responses = np.empty((size, *origin.shape[1:]))
    for first in range(0, size, len(normals)):
        rows = np.arange(min(len(normals), size - first))
        normals[rows, first + rows] += 1
        responses[first + rows] = _coarse_picture(plan, normals[: len(rows)]) - origin
        normals[rows, first + rows] -= 1
    return responses


def _orthonormal(columns: Floats) -> Floats:
    """Return nearly orthonormal columns made exactly so, by Cholesky's factor of their products."""
    factor = np.linalg.cholesky(np.einsum("ia,ib->ab", columns, columns))
    return np.einsum("ia,ba->ib", columns, np.linalg.inv(factor))


def principal_components(plan: Plan, most: int) -> Components:
    """Return the leading components of the Gaussian paths beneath a plan's.

    The long products are NumPy's own, since those of BLAS round differently on more threads.
    """
    responses = _responses(plan._gaussian_plan())
    peaks = np.abs(responses).max(axis=(0, 2), keepdims=True)
    responses /= np.where(peaks > 0, peaks, 1)  # Their squares now stay within range.
    norms = np.sqrt(np.einsum("isb,isb->s", responses, responses))[:, None]
    responses = (responses / np.where(norms > 0, norms, 1)).reshape(len(responses), -1)

    variances, shapes = np.linalg.eigh(np.einsum("ia,ib->ab", responses, responses))
    count = min(most, np.count_nonzero(variances > _LEAST_SHARE * variances[-1]))
    variances, shapes = variances[::-1][:count], shapes[:, ::-1][:, :count]
    # LAPACK's signs are arbitrary. With these, a seed's paths change smoothly with a parameter.
    shapes = shapes * np.copysign(1 / np.sqrt(variances), shapes[-1])
    return Components(_orthonormal(np.einsum("ia,ab->ib", responses, shapes)), variances)
