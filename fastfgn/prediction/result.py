"""A forecast, which is also the process of the data's future."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fastfgn_kernels.generators.target import Target, add_to_rows
from fastfgn_kernels.random.noise import Noise, normals
from fastfgn_kernels.vector.simd import LANES

from ..engine.api import sample
from ..engine.plan import Plan
from ..engine.planning import PlannedProcess
from ..marginals.pairing import OwnValues
from ..marginals.score_map import ScoreMap
from ..methods import Method
from ..methods.dense import normals_times
from ..runtime import dispatch, memory, seeding
from ..runtime.calls import Call, Calls, PythonCall
from ..runtime.checks import Floats, Size
from ..runtime.intervals import interval
from ..runtime.results import Result, plain, table
from ..runtime.seeding import Seed
from ..tables import axes
from .future import VERSION, Future, Rescaling, from_plain, to_plain
from .recursive import MAX_GROUP_SIZE

#: A thread draws a block of paths at a time, with about so many values for each row of a group.
_BLOCK_VALUES = 4096
#: Roughly what one value of a path costs, by which threads are judged to be worth starting.
_NANOSECONDS_A_VALUE = 20
#: Up to so many values in a path, a product with a matrix is faster than a predictor's recursion.
_MOST_AS_MATRIX = 512
#: The most means, and standard errors, by which a checkpoint knows a forecast again.
_SIGNATURE_SIZE = 64
#: The steps that are printed, besides the last.
_STEPS_SHOWN = 1, 2, 3, 4, 5, 10, 100, 1000


class _Continuation(Plan):
    """Draws the next n values of each series. A path holds those of all series, end to end.

    Its first normals are the errors of any fitted parameters, and the rest its innovations.
    """

    nbytes = 0

    def __init__(self, process: Forecast, n: int) -> None:
        super().__init__(process, n, "innovations")
        self._noise_size = len(self._future.fit_errors) + n * len(self._future.predictors)

    @property
    def _future(self) -> Future:
        forecast: Forecast = self.model
        return forecast._future

    def _block_by_block(self, noise: Noise, target: Target, threads: int) -> None:
        block_size = MAX_GROUP_SIZE * (_BLOCK_VALUES // self.n + 1)

        def fill_blocks(first: int, last: int) -> None:
            for block in range(first, last):
                start = block * block_size
                stop = start + block_size
                out = target.out[start:stop, target.column :]
                self._fill_block(seeding.rows_of(noise, start, stop), out)

        blocks = math.ceil(len(target.out) / block_size)
        cost = _NANOSECONDS_A_VALUE * block_size * self.noise_size
        dispatch.share(fill_blocks, blocks, cost, threads)

    def _fill_block(self, noise: Noise, out: Floats) -> None:
        drawn = np.empty((len(out), self.noise_size))
        normals(0, len(out), noise, 0, drawn)
        means = self._future.means[:, : self.n].ravel()
        out[:, : means.size] = self._future.values(means + self._deviations(drawn))

    def _deviations(self, drawn: Floats) -> Floats:
        """Return how far the Gaussian path of each row of normals lies from the means."""
        n = self.n
        future = self._future
        innovations = drawn[:, len(future.fit_errors) :]
        deviations = np.empty(innovations.shape)
        for series, (predictor, row) in enumerate(future.predictors):
            own = slice(series * n, (series + 1) * n)
            errors = np.ascontiguousarray(innovations[:, own])
            predictor.colour(row, errors)
            deviations[:, own] = errors.cumsum(axis=1) if future.cumulative else errors
        deviations *= future.sigma
        for parameter, change in enumerate(future.fit_errors):
            deviations += np.outer(drawn[:, parameter], change[:n])
        return deviations

    @cached_property
    def _factor(self) -> Floats:
        """The matrix that takes a path's normals to its errors, padded to whole vectors."""
        deviations = self._deviations(np.eye(self.noise_size))
        if self._future.rescaling:
            deviations *= self._future.rescaling.spreads[: self.n]
        width = deviations.shape[1]
        factor = memory.aligned_zeros(self.noise_size, memory.round_up(width, LANES))
        factor[:, :width] = deviations
        return factor

    @cached_property
    def _map(self) -> ScoreMap | None:
        marginal = self._future.marginal
        return marginal.tabulated() if marginal else None

    def _calls(self, noise: Noise, target: Target) -> Calls:
        future = self._future
        is_one_map = not (future.marginal and future.rescaling)
        # Only a caller that gives its own normals draws often enough to repay making the matrix.
        if self.noise_size > _MOST_AS_MATRIX or not (noise.given.size and is_one_map):
            return [PythonCall(self._block_by_block, (noise, target))]
        means = future.means[:, : self.n].flatten()
        if future.rescaling:
            means = future.rescaling(means)
        is_triangular = not future.fit_errors
        calls = [
            normals_times(self._factor, noise, target._replace(scale=1.0), is_triangular),
            Call(add_to_rows, None, len(target.out), cost=means.size, arguments=(target, means)),
        ]
        if self._map:
            calls.append(self._map.call(target.out, target))
        return calls


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(PlannedProcess, Result):
    """The distribution of a series' next values, given its past and the model.

    It is a `Process`, so `monte_carlo` takes it, for any n up to `steps`. The model's parameters
    count as known, except in `Fit.forecast` of a path, where their errors add up with time.

    Attributes
    ----------
    mean, stderr : ndarray
        The conditional mean and standard deviation at each step. For a batch they are laid out as
        the data were.
    history : ndarray
        The data, with time on the last axis.
    scores : Forecast or None
        If the data were not Gaussian, the forecast of their normal scores, of which this one is the
        image. Its intervals and paths then have the data's own skew and limits.
    """

    mean: Floats
    stderr: Floats
    history: Floats
    _future: Future = field(compare=False)
    scores: Forecast | None = None

    _is_fitted = True

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_future": to_plain(self._future), "version": VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.pop("version", 0)
        state["_future"] = from_plain(state["_future"], version)
        vars(self).update(state)

    @classmethod
    def of(cls, future: Future, variances: Floats, history: Floats, axis: int) -> Forecast:
        """Return the forecast of rows whose variances are given in units of sigma squared."""
        shape = (*history.shape[:-1], -1)
        mean = axes.time_back(future.means.copy().reshape(shape), axis)
        stderr = axes.time_back(future.sigma * np.sqrt(variances).reshape(shape), axis)
        return cls(mean, stderr, history.copy(), future)

    def _mapped(self, marginal: OwnValues, history: Floats) -> Forecast:
        """Return the forecast of a series, of whose normal scores this is the forecast."""
        mean, stderr = marginal.moments(self.mean, self.stderr)
        future = self._future._replace(marginal=marginal)
        return Forecast(mean, stderr, history.copy(), future, scores=self)

    def _with_fit_errors(self, fit_errors: list[Floats]) -> Forecast:
        """Return the forecast of one series whose means have these independent errors."""
        stderr = np.sqrt(self.stderr**2 + np.square(fit_errors).sum(axis=0))
        future = self._future._replace(fit_errors=tuple(fit_errors))
        return replace(self, stderr=stderr, _future=future)

    def _rescaled(self, rescaling: Rescaling, history: Floats) -> Forecast:
        """Return the forecast of one series, which is this one's moved and stretched."""
        first = self._future.rescaling
        future = self._future._replace(rescaling=rescaling.after(first) if first else rescaling)
        stderr = rescaling.spreads * self.stderr
        return Forecast(rescaling(self.mean), stderr, history.copy(), future, self.scores)

    @property
    def steps(self) -> int:
        """The number of values forecast."""
        return self._future.means.shape[1]

    def conf_int(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Return the interval in which each value falls with a given probability.

        Parameters
        ----------
        level : float, optional
            That probability, in (0, 1).

        Returns
        -------
        low, high : ndarray
        """
        if self.scores is None:
            return interval(self.mean, self.stderr, level)
        low, high = self.scores.conf_int(level)
        return self._future.values(low), self._future.values(high)

    def sample(self, *, size: Size = None, rng: Seed = None, workers: int | None = None) -> Floats:
        """Draw paths that continue the data.

        Parameters
        ----------
        size, rng, workers
            As in `fastfgn.sample`.

        Returns
        -------
        ndarray
            Of shape ``(*size, steps)``; for a batch, ``(*size, *batch, steps)``.
        """
        return sample(self, self.steps, size=size, rng=rng, workers=workers)

    def shape(self, n: int) -> tuple[int, ...]:
        """Return the shape of the batch, and then n."""
        return (*self.history.shape[:-1], n)

    def cache_key(self, n: int) -> None:
        """Return None, since its plan costs nothing."""

    def signature(self, n: int) -> Floats:
        """Return some of its means and standard errors."""
        every = self.mean.size // _SIGNATURE_SIZE + 1
        return np.append(self.mean.ravel()[::every], self.stderr.ravel()[::every])

    def make_plan(self, n: int, method: str | Method) -> Plan:
        """Set up for the first n steps."""
        if n > self.steps:
            raise ValueError(f"n must be at most the forecast's {self.steps:,} steps, got {n:,}")
        return _Continuation(self, n)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the forecast as plain lists, ready for JSON or for the columns of a table.

        Parameters
        ----------
        level : float, optional
            The probability of the intervals, in (0, 1).

        Returns
        -------
        dict
            ``"mean"``, ``"stderr"``, ``"low"`` and ``"high"``. The ends of the intervals have a key
            each, so that all the lists have one length.
        """
        low, high = self.conf_int(level)
        return plain({"mean": self.mean, "stderr": self.stderr, "low": low, "high": high})

    def __repr__(self) -> str:
        title = f"forecast of {self.steps:,} steps from {self.history.shape[-1]:,} values"
        if self.scores is not None:
            title += ", by way of their normal scores"
        if self.history.ndim > 1:
            return f"{title}, for {math.prod(self.history.shape[:-1]):,} series"
        low, high = self.conf_int()
        shown = [step for step in _STEPS_SHOWN if step < self.steps] + [self.steps]
        rows = [["step", "mean", "standard error", "95% interval"]]
        for step in shown:
            k = step - 1
            ends = f"[{low[k]:.6g}, {high[k]:.6g}]"
            rows.append([f"{step:,}", f"{self.mean[k]:.6g}", f"{self.stderr[k]:.4g}", ends])
        return f"{title}\n{table(rows)}"
