"""Random midpoint displacement and successive random addition.

Both halve every step of a path, level by level. The first moves each new midpoint by a normal. The
second moves every point, which is ``every_point`` here. In a hybrid the points of the coarse path
stay where they are, which is ``fixed_ends``.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fastfgn_kernels.generators.midpoint import WINDOW, Levels, refine, refine_parallel
from fastfgn_kernels.generators.target import Target, windows
from fastfgn_kernels.random.noise import Noise

from ...engine.plan import Plan, SourcePlan
from ...models import Model
from ...runtime import checks, dispatch
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from ..fgn_only import FGNMethod, hurst_of
from ..moving_average import MovingAverage
from .subdivision import LEVEL_SPACING, Subdivision, coarse_count, stream_run

#: The time that it takes to start on each level of a window.
_LEVEL_NANOSECONDS = 80
#: The time that a sample takes.
_SAMPLE_NANOSECONDS = 2.0
#: The most levels in a saved stream. With more, 2^depth would overflow the kernel's integers.
_GREATEST_DEPTH = 62


def deviations(
    hurst: float, depth: int, every_point: bool, fixed_ends: bool
) -> tuple[float, Floats]:
    """Return the deviation of a coarse increment, and of each level's displacements.

    Those are eqs. 4.15 and 4.24 of Chen (1997), scaled to give the samples a mean variance of 1.
    """
    levels = np.arange(1, depth + 1)
    variances = (1 - 2 ** (2 * hurst - 2)) * 4.0 ** (-hurst * levels)
    if every_point:
        variances *= 1 - 2 ** (-2 * hurst)

    # Each level halves the increments, and adds a displacement for each end of one that moves.
    mean_variance = 1.0
    for level, variance in enumerate(variances):
        if not every_point:
            moving_ends = 1.0
        elif fixed_ends:
            moving_ends = 2 - 0.5**level  # On average, since this share of them have a fixed end.
        else:
            moving_ends = 2.0
        mean_variance = mean_variance / 4 + moving_ends * variance
    return 1 / math.sqrt(mean_variance), np.sqrt(variances / mean_variance)


def _packed_addresses(coarse: MovingAverage, depth: int, every_point: bool, n: int) -> list[int]:
    """Return the address of each level's first normal in a path of n samples, and then their end.

    The coarse path's normals come first, and no address is left unused.
    """
    addresses = [coarse.noise_size(coarse_count(n, depth))]
    for levels_to_go in range(depth, 0, -1):
        increments = coarse_count(n, levels_to_go)
        normals = 2 * increments + 1 if every_point else increments
        addresses.append(addresses[-1] + normals)
    return addresses


class Midpoints(Subdivision):
    """Refines a coarse path, for n samples or, if n is None, for ever."""

    kind = "midpoints"

    def __init__(
        self,
        coarse: MovingAverage,
        sigmas: Floats,
        every_point: bool,
        fixed_ends: bool,
        n: int | None,
    ) -> None:
        depth = sigmas.size
        super().__init__(coarse, depth, WINDOW)
        if n is None:
            starts = LEVEL_SPACING * np.arange(1, depth + 2)
        else:
            starts = np.array(_packed_addresses(coarse, depth, every_point, n))
        self.noise_size = int(starts[-1])
        self._levels = Levels(sigmas, starts, every_point, fixed_ends)

    def _subdivide(self, noise: Noise, target: Target, coarse: Floats, threads: int) -> None:
        count = len(coarse) * windows(target, WINDOW)
        samples = min(WINDOW, target.length)
        cost = _LEVEL_NANOSECONDS * (self.depth + 1) + _SAMPLE_NANOSECONDS * samples
        arguments = noise, target, self._levels, coarse
        dispatch.run(refine, refine_parallel, count, cost, threads, *arguments)

    def coefficients(self) -> Arrays:
        """Return the coarse taps and the levels of a hybrid, whose ends are fixed."""
        own = {"sigmas": self._levels.sigmas, "every_point": np.array(self._levels.every_point)}
        return self.coarse.coefficients() | own

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        sigmas = checks.finite_array("sigmas", coefficients["sigmas"]).ravel()
        depth = checks.integer("depth", sigmas.size, 1, _GREATEST_DEPTH)
        coarse = MovingAverage.restore(coefficients, stream_run(depth))
        return cls(coarse, sigmas, bool(coefficients["every_point"]), fixed_ends=True, n=None)


def _whole_path(method: FGNMethod, model: Model, n: int, every_point: bool) -> Plan:
    """Refine one normal increment to the next power of two, and keep the first n samples."""
    depth = (n - 1).bit_length()
    deviation, sigmas = deviations(hurst_of(model), depth, every_point, fixed_ends=False)
    one_normal = MovingAverage(np.array([deviation]), substeps=1, run=1)
    source = Midpoints(one_normal, sigmas, every_point, fixed_ends=False, n=n)
    return SourcePlan(model, n, method, source, source.noise_size)


@dataclass(frozen=True)
class RMD(FGNMethod):
    """Random midpoint displacement: the cheapest method, not stationary, and biased towards 0.5.

    References
    ----------
    Chen (1997), section 4.1.3.
    """

    name = "rmd"

    def _plan(self, model: Model, n: int) -> Plan:
        return _whole_path(self, model, n, every_point=False)


@dataclass(frozen=True)
class SRA(FGNMethod):
    """Voss's successive random addition: like `RMD`, but every point moves at every level.

    References
    ----------
    Chen (1997), section 4.1.4, with the variances of eq. 4.24.
    """

    name = "sra"

    def _plan(self, model: Model, n: int) -> Plan:
        return _whole_path(self, model, n, every_point=True)
