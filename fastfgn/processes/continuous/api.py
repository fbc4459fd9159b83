"""fBm in continuous time, as paths that answer questions."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.generators.bisection import DEPTH, Law
from fastfgn_kernels.generators.continuous import MOST_INTERVALS

from ...runtime import checks, dispatch, notices
from ...runtime.checks import Floats, Size
from ...runtime.messages import Argument, Remedy
from ...runtime.results import Result, Values
from ...runtime.seeding import Seed, draw_key
from . import at_times, extremes
from .modes import law_of

#: The version of a pickle. It covers the addresses of the normals, and what each of them does.
_VERSION = 1
#: A bias of this share of a near barrier, or of a backlog's scale, gets a warning.
_NOTICEABLE_BIAS = 0.01


@dataclass(frozen=True, eq=False)
class PathMaximum(Result):
    """What `ContinuousFBM.maximum` returns. Each attribute has the shape of the batch."""

    value: Values
    time: Values
    resolution: Values
    bias: Values


class ContinuousFBM:
    """Paths of ``drift * t + sigma * B(t)`` in continuous time, for fractional Brownian motion B.

    Call it for the values at any times, or ask for the `maximum` or a `first_passage`. Nothing is
    drawn until it is asked for, and all answers are about the same paths: a value does not depend
    on which other times were asked for, on ``size`` or on ``workers``.

    Parameters
    ----------
    hurst : float
        The Hurst exponent, in (0, 1).
    horizon : float, optional
        The paths run from time 0, where they are 0, to this time.
    drift : float, optional
        The change of the mean in a unit of time.
    sigma : float, optional
        The standard deviation at time 1.
    size, rng, workers
        As in `fastfgn.sample`.

    Notes
    -----
    This is midpoint displacement, made exact by keeping at each point the states of Markov
    processes that add up to fBm. Every midpoint costs the same. A search halves only the intervals
    that could hold its answer, as in Walter and Wiese (2020).

    Examples
    --------
    >>> import fastfgn as ff
    >>> paths = ff.ContinuousFBM(0.3, size=100, rng=1)
    >>> paths([0.5, 1e-9, 0.123]).shape
    (100, 3)
    >>> top = paths.maximum()
    >>> bool(((top.value >= 1) == (paths.first_passage(1) <= 1)).all())
    True
    """

    def __init__(
        self,
        hurst: float,
        horizon: float = 1.0,
        *,
        drift: float = 0.0,
        sigma: float = 1.0,
        size: Size = None,
        rng: Seed = None,
        workers: int | None = None,
    ) -> None:
        self._hurst = checks.real("hurst", hurst, 0.0, 1.0)
        self._horizon = checks.real("horizon", horizon, sys.float_info.min * 2**DEPTH)
        self._drift = checks.real("drift", drift)
        self._sigma = checks.positive("sigma", sigma)
        checks.positive("sigma * horizon**hurst", self._scale)
        checks.real("drift * horizon", self._drift * self._horizon)
        self._shape = checks.batch_shape(size)
        dispatch.thread_count(workers)  # Only a check: a pickle may go to a machine with more.
        self._workers = workers
        self._key = draw_key(rng)

    def __repr__(self) -> str:
        size = f", size={self._shape}" if self._shape else ""
        return (
            f"ContinuousFBM({self._hurst}, {self._horizon}, drift={self._drift}, "
            f"sigma={self._sigma}{size})"
        )

    def __getstate__(self) -> dict[str, Any]:
        arguments = {
            "hurst": self._hurst,
            "horizon": self._horizon,
            "drift": self._drift,
            "sigma": self._sigma,
            "size": self._shape,
            "workers": self._workers,
        }
        return {"version": _VERSION, "arguments": arguments, "key": self._key.tolist()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _VERSION:
            raise ValueError("these paths were pickled by a newer fastfgn; upgrade to open them")
        ContinuousFBM.__init__(self, **state["arguments"])
        self._key = np.array(state["key"], np.uint64)

    @cached_property
    def covariance_error(self) -> float:
        """The largest error in the covariance of 64 equal steps, relative to their variance.

        It is computed through the code that draws, and not sampled. It is under 1e-5.
        """
        return at_times.covariance_error(self._hurst)

    def __call__(self, times: ArrayLike) -> Values:
        """Return the values of the paths at some times.

        Parameters
        ----------
        times : float or 1-D array_like
            From 0 to the horizon, in any order. They are rounded to ``horizon / 2**52``.

        Returns
        -------
        ndarray
            Of shape ``(*size, len(times))``, or ``size`` for a single time.
        """
        times = self._checked_times(times)
        ticks = at_times.nearest_ticks(times.ravel(), self._step(DEPTH))
        threads = dispatch.thread_count(self._workers)
        found = at_times.values_at(self._law, self._key, math.prod(self._shape), ticks, threads)
        return self._as_batch(found, *times.shape)

    def maximum(self, resolution: float | None = None) -> PathMaximum:
        """Find the highest point of each path.

        Parameters
        ----------
        resolution : float, optional
            The step of time at which the search stops, rounded down to ``horizon / 2**k`` with k up
            to 52. The answer is that of the grid with this step. The default leaves a bias under
            1e-4 of ``sigma * t**hurst``, where t is the horizon, or the time at which a negative
            drift outgrows the noise if that is sooner.

        Returns
        -------
        result
            With four attributes, each of shape ``size``: the maximum's ``value`` and ``time``, the
            ``resolution`` that was reached, and the ``bias`` that is left. That is about how much
            higher the true maximum is on average.

        Warns
        -----
        EstimationWarning
            If a float resolves too little, so that the bias is over 1% of that scale or 1e-4 of
            ``sigma * horizon**hurst``, as for a Hurst exponent of 0.25 or less. Or if a path has
            over 65,536 intervals to halve at one level, where its search stops.
        """
        own_level = 0.0
        if self._drift < 0:  # It outgrows the noise where -drift * t = sigma * t**hurst.
            log_time = (math.log2(self._sigma) - math.log2(-self._drift)) / (1 - self._hurst)
            own_level = max(math.log2(self._horizon) - log_time, 0.0)
        found = self._search(math.inf, resolution, own_level)
        return PathMaximum(
            value=self._as_batch(found.value),
            time=self._as_batch(found.tick * self._step(DEPTH)),
            resolution=self._as_batch(self._step(found.level)),
            bias=self._as_batch(self._bias(found.level)),
        )

    def first_passage(self, barrier: float, resolution: float | None = None) -> Values:
        """Find when each path first reaches a barrier.

        Parameters
        ----------
        barrier : float
            One under 0 is reached from above. One of 0 is reached at time 0.
        resolution : float, optional
            As in `maximum`. A grid's bias acts as if the barrier were that much further away. The
            default keeps it under 1e-4 of the barrier and of ``sigma * horizon**hurst``.

        Returns
        -------
        float or ndarray
            The times, of shape ``size``; infinite for a path that does not get there by the
            horizon.

        Warns
        -----
        EstimationWarning
            As in `maximum`.
        """
        barrier = checks.real("barrier", barrier)
        if barrier == 0:
            if resolution is not None:
                self._level_of(resolution)
            return self._as_batch(np.zeros(self._shape))
        # The noise is as large as the barrier where sigma * t**hurst = |barrier|.
        own_level = max((math.log2(self._scale) - math.log2(abs(barrier))) / self._hurst, 0.0)
        least_level = 0.0
        if self._drift * barrier > 0:  # The drift may get there sooner.
            log_rise = math.log2(abs(self._drift)) + math.log2(self._horizon)
            own_level = max(own_level, log_rise - math.log2(abs(barrier)))
            # Its rise in one step must be as small, beside the noise by then, as the bias is.
            log_noise = math.log2(self._scale) - self._hurst * own_level
            least_level = log_rise - log_noise - math.log2(extremes.RELATIVE_BIAS)
        found = self._search(barrier, resolution, own_level, least_level)
        return self._as_batch(np.where(found.tick < 0, np.inf, found.tick * self._step(DEPTH)))

    @property
    def _scale(self) -> float:
        """The standard deviation at the horizon."""
        return self._sigma * self._horizon**self._hurst

    @property
    def _law(self) -> Law:
        return law_of(self._hurst, self._scale, self._drift * self._horizon)

    def _step(self, level: Any) -> Any:
        return self._horizon * 0.5**level

    def _bias(self, level: Floats) -> Floats:
        return self._scale * extremes.grid_bias(self._hurst, level)

    def _as_batch(self, found: Floats, *last_axis: int) -> Values:
        """Give the rows the shape of ``size``. A single number becomes a float."""
        found = found.reshape(self._shape + last_axis)
        return found if found.ndim else float(found)

    def _checked_times(self, times: ArrayLike) -> Floats:
        times = checks.finite_array("times", times)
        if times.ndim > 1:
            raise ValueError(f"times must be 1-D, as all paths share them, got shape {times.shape}")
        outside = times[(times < 0) | (times > self._horizon)]
        if outside.size:
            raise ValueError(
                f"times must be from 0 to the horizon, {self._horizon}, got {outside[0]}"
            )
        return times

    def _level_of(self, resolution: float) -> int:
        """Return the first level whose step is no longer than a resolution."""
        resolution = checks.positive("resolution", resolution)
        for level in range(DEPTH + 1):
            if self._step(level) <= resolution:
                return level
        raise ValueError(
            f"resolution must be at least horizon / 2**{DEPTH} = {self._step(DEPTH):g}, "
            f"got {resolution:g}"
        )

    def _search(
        self, barrier: float, resolution: float | None, own_level: float, least_level: float = 0.0
    ) -> extremes.Found:
        """Search the paths, and warn if that ends at a coarser grid than it should.

        The answer is decided within about the step of ``own_level``, which so sets its scale.
        """
        if resolution is None:
            level = extremes.default_level(self._hurst, own_level)
            level = max(level, math.ceil(min(least_level, DEPTH)))
        else:
            level = self._level_of(resolution)
        margins = self._scale * extremes.margins(self._hurst, level)
        threads = dispatch.thread_count(self._workers)
        rows = math.prod(self._shape)
        found = extremes.search(self._law, self._key, rows, margins, barrier, threads)

        if resolution is None:
            own_scale = 2 ** (-self._hurst * own_level)
            allowed = min(extremes.RELATIVE_BIAS, _NOTICEABLE_BIAS * own_scale)
            too_coarse = extremes.grid_bias(self._hurst, found.level) > allowed
        else:
            too_coarse = found.level < level
        if too_coarse.any():
            message = self._shortfall(found.level, level, barrier)
            notices.warn(message, notices.EstimationWarning)
        return found

    def _shortfall(self, reached: Floats, level: int, barrier: float) -> str:
        """Say where a search stopped and why, and what that does to its answer."""
        coarsest = int(reached.min())
        if coarsest < level:
            cause = (
                f"{np.sum(reached < level):,} of {reached.size:,} paths had over "
                f"{MOST_INTERVALS:,} intervals to halve, and stopped at steps of up to"
            )
        else:
            cause = "the search stopped at the finest step that a float resolves,"
        effect = "maxima are too low" if barrier == math.inf else "the barrier is in effect too far"
        return (
            f"{cause} horizon / 2**{coarsest}, so {effect} by about "
            f"{self._bias(reached).mean():.2g} on average"
        ) + Remedy(
            "; to accept the answer of one grid, pass ",
            Argument("resolution", self._step(coarsest)),
        )
