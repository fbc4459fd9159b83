"""Paths through given points.

A free path is drawn, and its misses at the given times are spread over all times by kriging. The
result has exactly the conditional distribution (Hoffman and Ribak, 1991).
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.generators.dense import dense
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.vector.simd import LANES

from ...engine import planning
from ...engine.plan import Plan, WrappedPlan
from ...engine.planning import PlannedProcess
from ...engine.process import Process, check_process
from ...models import Model
from ...runtime import checks, dispatch, memory, seeding
from ...runtime.checks import Floats
from ..running_sum import SumOfSteps
from .kriging import Blocks, Indices, Kriging, SingularBlocksError

#: With few points, the effect of a miss at each is tabulated, and a path costs one small product.
#: These are the most points, and the most entries of that table.
_TABLE_POINTS = 256
_TABLE_ENTRIES = 1 << 20
#: Paths are corrected so many values at a time, which keeps the temporaries in the cache.
_VALUES_AT_ONCE = 1 << 16
#: The most that a corrected path may still miss a point by, as a share of its greatest free miss.
_MAX_MISS = 1e-7
#: Roughly the nanoseconds that a value takes, with the table and without. They decide on threads.
_TABLE_COST = 3.0
_KRIGING_COST = 100.0


def _noise_of(process: Process) -> Model:
    """Return the model of a process's values, or of its steps if it is a running sum."""
    noise = process.steps()[0] if isinstance(process, SumOfSteps) else process
    if not isinstance(noise, Model):
        raise TypeError(
            "process must be a model, fastfgn.FBM or the fastfgn.RunningSum of a model, got "
            f"{process!r}"
        )
    return noise


def _checked_points(times: ArrayLike, values: ArrayLike) -> tuple[Indices, Floats]:
    """Return read-only copies of the times and the values, in order of time."""
    if np.asarray(times).dtype == bool:
        raise TypeError("times must be indices and not a mask; pass np.flatnonzero of it")
    when = np.atleast_1d(checks.finite_array("times", times))
    what = np.atleast_1d(checks.finite_array("values", values))
    if when.ndim != 1 or when.shape != what.shape:
        raise ValueError(
            f"times and values must be vectors of one length, got shapes {when.shape} and "
            f"{what.shape}"
        )
    bad = (when % 1 != 0) | (when < 0) | (when > 2**53)
    if bad.any():
        raise ValueError(
            f"times must be indices into the path, whole and from 0 on, got {when[bad][0]:g}"
        )
    order = np.argsort(when, kind="stable")
    indices = when[order].astype(np.int64)
    what = what[order]
    repeats = np.flatnonzero(np.diff(indices) == 0)
    if repeats.size:
        first = repeats[0]
        raise ValueError(
            f"time {indices[first]} is repeated, with the values {what[first]:g} and "
            f"{what[first + 1]:g}; give each time once"
        )
    indices.flags.writeable = False
    what.flags.writeable = False
    return indices, what


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Conditioned(PlannedProcess):
    """``mean + sigma * process``, given its values at some times.

    It draws a bridge, a finer path through a coarse one, or the gaps of a series. The distribution
    is exact, and time and memory are near linear in the length and in the number of points.

    Parameters
    ----------
    process : Model, FBM or RunningSum
        Gaussian noise, or its running sum.
    times : array_like of int
        Indices into a path, each given once, in any order. A path must be long enough for them.
    values : array_like
        What every path is at those times.
    mean, sigma : float, optional
        The level and the scale of the free process. A running sum starts at ``mean``.

    References
    ----------
    Hoffman and Ribak (1991).

    Examples
    --------
    >>> import fastfgn as ff
    >>> bridge = ff.Conditioned(ff.FBM(0.3), [100], [0.0])
    >>> ff.sample(bridge, 100, size=3, rng=1)[:, -1]
    array([0., 0., 0.])
    """

    process: Process
    times: Indices
    values: Floats
    mean: float
    sigma: float

    arguments = ("method",)

    def __init__(
        self,
        process: Process,
        times: ArrayLike,
        values: ArrayLike,
        *,
        mean: float = 0.0,
        sigma: float = 1.0,
    ) -> None:
        process = check_process(process)
        _noise_of(process)
        indices, given = _checked_points(times, values)
        mean = checks.real("mean", mean)
        sigma = checks.positive("sigma", sigma)
        if isinstance(process, SumOfSteps) and 0 in indices[:1] and given[0] != mean:
            raise ValueError(
                f"the value {given[0]:g} at time 0 contradicts {process!r}, which starts at "
                f"mean={mean:g}; pass that value as mean"
            )
        checks.set_fields(
            self, process=process, times=indices, values=given, mean=mean, sigma=sigma
        )

    def __repr__(self) -> str:
        points = "1 point" if self.times.size == 1 else f"{self.times.size:,} points"
        return f"Conditioned({self.process!r}, {points}, mean={self.mean:g}, sigma={self.sigma:g})"

    def shape(self, n: int) -> tuple[int, ...]:
        """Return that of the free process."""
        return self.process.shape(n)

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(self.times.tobytes() + self.values.tobytes()).digest()

    def cache_key(self, n: int) -> Hashable | None:
        """Return the key of the free process, with the points."""
        free = self.process.cache_key(n)
        if free is None or not self.built_in:
            return None
        return Conditioned, free, self._digest, self.mean, self.sigma

    def signature(self, n: int) -> Floats:
        """Return that of the free process, and the points."""
        return np.concatenate([self.process.signature(n), self.times, self.values])

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n steps."""
        (length,) = self.shape(n)
        if self.times.size and self.times[-1] >= length:
            raise ValueError(
                f"time {self.times[-1]:,} is out of range: with n={n:,} the last index of a path "
                f"is {length - 1:,}"
            )
        return _ConditionedPlan(self, planning.cached_plan(self.process, n, method))


class _ConditionedPlan(WrappedPlan):
    """Draws free paths by the inner plan, and corrects them in place."""

    def __init__(self, process: Conditioned, inner: Plan) -> None:
        super().__init__(process, inner)
        self._noise_size = inner._noise_size
        self._is_sum = isinstance(process.process, SumOfSteps)
        (self._length,) = process.shape(self.n)
        # A sum's start is fixed already, and is no condition.
        is_condition = process.times >= self._is_sum
        self._times = process.times[is_condition]
        self._values = process.values[is_condition]
        self._kriging = None
        self._table = None
        points = self._times.size
        if points == 0:
            return

        memory.require(100 * self.n, f"conditioning a path of {self.n:,} values")
        if self._is_sum:
            # The steps between given times are far less correlated than the values are.
            blocks = Blocks(np.append(0, self._times[:-1]), self._times)
        else:
            blocks = Blocks(self._times, self._times + 1)
        try:
            self._kriging = Kriging(_noise_of(process.process).first_lags(self.n), blocks)
        except SingularBlocksError:
            raise self._too_smooth() from None
        if points <= _TABLE_POINTS and points * self._length <= _TABLE_ENTRIES:
            self._table = memory.padded(self._by_kriging(np.eye(points)), LANES)

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        parts = self.inner, self._kriging, self._table, self._times, self._values
        return sum(part.nbytes for part in parts if part is not None)

    def _too_smooth(self) -> ValueError:
        return ValueError(
            f"{self.model.process!r} cannot pass through these points: it is so smooth that some "
            "of them all but determine the others. Give points that are further apart, or add a "
            "little white noise to the model"
        )

    def _by_kriging(self, misses: Floats) -> Floats:
        """Return what to add to each path, given what it lacks at each of the times."""
        assert self._kriging is not None
        sums = np.diff(misses, prepend=0) if self._is_sum else misses
        try:
            corrections = self._kriging.estimate(sums)
        except SingularBlocksError:
            raise self._too_smooth() from None
        if self._is_sum:
            steps = corrections
            corrections = np.zeros((len(steps), self._length))
            np.cumsum(steps, axis=1, out=corrections[:, 1:])
        left_over = np.abs(corrections[:, self._times] - misses).max(axis=1)
        if not (left_over <= _MAX_MISS * np.abs(misses).max(axis=1)).all():
            raise self._too_smooth()
        return corrections

    def _by_table(self, misses: Floats) -> Floats:
        """Return the same from the table. Unlike BLAS, the kernel rounds every row alike."""
        corrections = np.empty((len(misses), self._length))
        target = Target(corrections, 0, self._length, 0, 1.0)
        dense(0, len(misses), seeding.given_noise(misses), target, self._table, False)
        return corrections

    def _correct(self, paths: Floats) -> None:
        paths += self.model.mean
        if self._kriging is None:
            return
        misses = self._values - np.take(paths, self._times, axis=1)
        paths += self._by_kriging(misses) if self._table is None else self._by_table(misses)
        paths[:, self._times] = self._values  # Rounding has left them a little off.

    def _gaussian_plan(self) -> Plan:
        return self

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        self.inner._fill(noise, target._replace(scale=self.model.sigma), threads)
        paths = target.out[:, target.column : target.column + self._length]
        rows_at_once = _VALUES_AT_ONCE // self._length + 1

        def correct_groups(first: int, last: int) -> None:
            for group in range(first, last):
                self._correct(paths[group * rows_at_once : (group + 1) * rows_at_once])

        value_cost = _KRIGING_COST if self._table is None else _TABLE_COST
        groups = math.ceil(len(paths) / rows_at_once)
        dispatch.share(correct_groups, groups, value_cost * rows_at_once * self._length, threads)
