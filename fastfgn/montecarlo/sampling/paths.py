"""Each replication's paths, under plain, antithetic and Sobol' sampling."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import ROUND, normals
from fastfgn_kernels.random.quasi_normals import Points, steered_normals
from fastfgn_kernels.vector.simd import LANES

from ...engine.plan import Plan
from ...runtime import memory, seeding
from ...runtime.checks import Floats
from ...runtime.seeding import Key
from .components import principal_components
from .sobol_points import DIGITS, DIMENSIONS, SCRAMBLINGS, scrambled_points

#: The normals that are made at a time: few enough to be in the cache when the plan reads them.
_NORMALS_AT_ONCE = 1 << 15
#: The longest paths for Sobol' sampling, whose set-up takes a time that grows as n^2.
_LONGEST_SOBOL = 1 << 16
#: The tables of points reach at least so far, so that short runs make them once.
_FEWEST_POINTS = 1 << 12


class Sampling:
    """Draws independent paths of some processes. A subclass keeps the distribution of each."""

    #: The most replications.
    most = 2**62

    def __init__(self, plans: list[Plan], key: Key) -> None:
        self._plans = plans
        self._keys = [seeding.subkey(key, place) for place in range(len(plans))]

    @staticmethod
    def round_up(count: int) -> int:
        """Return the next number of replications that it suits."""
        return count

    def draw(self, first: int, count: int, sigma: float) -> list[NDArray[Any]]:
        """Return each process's paths, for so many replications from a first."""
        paths = []
        for place, plan in enumerate(self._plans):
            block = memory.allocate((count, *plan.model.shape(plan.n)), plan.model.dtype)
            rows = block.reshape(count, -1)
            self._fill(place, first, Target(rows, 0, rows.shape[1], 0, sigma))
            paths.append(block)
        return paths

    def _fill(self, place: int, first: int, target: Target) -> None:
        self._plans[place]._fill(seeding.keyed_noise(self._keys[place], first), target, threads=1)


class _ByNormals(Sampling, ABC):
    """Chooses the normals behind the paths."""

    def __init__(self, plans: list[Plan], key: Key) -> None:
        super().__init__(plans, key)
        for plan in plans:
            if plan._noise_size is None:
                raise ValueError(
                    f"sampling={type(self).__name__.lower()!r} chooses the normals behind a path, "
                    f"and {type(plan.model).__name__} by {plan.method!r} is not a function of a "
                    "fixed number of normals; use plain sampling, which can take controls="
                )

    @abstractmethod
    def _normals(self, place: int, first: int, out: Floats) -> None:
        """Write those of the process at a place, for replications ``first``, ``first + 1``, ..."""

    def _fill(self, place: int, first: int, target: Target) -> None:
        plan = self._plans[place]
        step = memory.round_up(_NORMALS_AT_ONCE // plan.noise_size + 1, 2 * LANES)
        room = memory.allocate((min(step, len(target.out)), plan.noise_size))
        for lo in range(0, len(target.out), step):
            out = target.out[lo : lo + step]
            self._normals(place, first + lo, room[: len(out)])
            plan._fill(seeding.given_noise(room[: len(out)]), target._replace(out=out), threads=1)


class Antithetic(_ByNormals):
    """Replication 2j has the normals of plain path j, and replication 2j + 1 their negatives."""

    @staticmethod
    def round_up(count: int) -> int:
        """Return the next whole number of pairs."""
        return memory.round_up(count, 2)

    def _normals(self, place: int, first: int, out: Floats) -> None:
        odd = first % 2
        plain = np.empty(((odd + len(out) + 1) // 2, out.shape[1]))
        normals(0, len(plain), seeding.keyed_noise(self._keys[place], first // 2), 0, plain)
        out[odd::2] = plain[odd:]
        np.negative(plain[: (odd + len(out)) // 2], out=out[1 - odd :: 2])


class Sobol(_ByNormals):
    """Puts Sobol' points on the leading principal components of all the processes together."""

    most = SCRAMBLINGS << DIGITS

    @staticmethod
    def round_up(count: int) -> int:
        """Return the next power of 2, at which the points are evenly spread."""
        return 1 << (count - 1).bit_length()

    def __init__(self, plans: list[Plan], key: Key) -> None:
        super().__init__(plans, key)
        if plans[0].n > _LONGEST_SOBOL:
            raise ValueError(
                f"sampling='sobol' takes n up to {_LONGEST_SOBOL:,}, since its set-up grows as "
                f"n^2; got {plans[0].n:,}. Use sampling='antithetic'"
            )
        components = [principal_components(plan, DIMENSIONS) for plan in plans]
        # The larger a component, the earlier its coordinate: those are the more evenly spread.
        places = np.concatenate([[place] * len(c.variances) for place, c in enumerate(components)])
        order = np.argsort(-np.concatenate([c.variances for c in components]), kind="stable")
        owners = places[order[:DIMENSIONS]]

        self._coordinates = []
        self._directions = []
        for place, (directions, _) in enumerate(components):
            (coordinates,) = np.nonzero(owners == place)
            across = memory.padded(directions[:, : len(coordinates)], LANES)
            self._directions.append((across, memory.padded(across.T, ROUND)))
            self._coordinates.append(np.resize(coordinates, across.shape[1]))
        self._points: dict[tuple[int, int], Points] = {}

    def _points_up_to(self, place: int, stop: int) -> Points:
        """Return the tables of a process's own coordinates, for replications before ``stop``."""
        bits = max((stop - 1) // SCRAMBLINGS, _FEWEST_POINTS - 1).bit_length()
        if (place, bits) not in self._points:
            points = scrambled_points(self._keys[0], bits)
            self._points[place, bits] = points._replace(
                shifts=points.shifts.take(self._coordinates[place], axis=-1),
                columns=points.columns.take(self._coordinates[place], axis=-1),
            )
        return self._points[place, bits]

    def _normals(self, place: int, first: int, out: Floats) -> None:
        noise = seeding.keyed_noise(self._keys[place], first)
        points = self._points_up_to(place, first + len(out))
        steered_normals(0, len(out), noise, points, *self._directions[place], out)


SAMPLINGS: dict[str, type[Sampling]] = {"plain": Sampling, "antithetic": Antithetic, "sobol": Sobol}
