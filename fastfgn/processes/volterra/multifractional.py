"""Riemann-Liouville motion whose H changes with time.

The weights of `volterra` depend on H, so here they change with every step. A table of them for each
step would take many times the memory of the path. Instead the range of H is cut into cells, in each
of which a weight is a cubic, and the kernel works out a step's weights from its place in a cell.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.generators.volterra_steps import TERMS, StepTables

from ...engine.plan import Plan
from ...engine.planning import PlannedProcess
from ...runtime import checks, memory
from ...runtime.cache import ByteCache
from ...runtime.checks import Floats
from . import power_kernel
from .plan import VolterraPlan, lay_out, scale

#: A step has normals along so many smooth functions, and one for the rest of its own power.
_SMOOTH_NORMALS = 5
#: Those functions are shaped by the powers with these exponents, which span every H.
_SHAPING_ALPHAS = np.linspace(-0.5, 0.5, 11)
#: The spacing of the modes' rates in their logarithm. It is wider than for a constant H, since the
#: bound on the covariance is looser.
_RATE_STEP = 0.46
#: The modes serve every H if they are made for this many times the length.
_HORIZON_MARGIN = 4
#: Over a cell of H this wide, a weight is a cubic to 1e-8.
_CELL = 0.004
#: That holds while |log dt| is under this. Beyond it the factor dt^H needs narrower cells.
_USUAL_LOG_DT = 16
#: The shares of the way through a cell at which the cubics are exact: Chebyshev points.
_NODES = (1 - np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)) / 2
#: The most values of H that a checkpoint keeps.
_PROBES = 4096
#: The memory that the set-up needs for each step: its time, H and place, and a temporary.
_BYTES_A_STEP = 32

#: Recent tables, by all that they are made from. A user's function is no part of that.
_recent_tables: ByteCache[StepTables] = ByteCache(32 << 20)


class _Cells(NamedTuple):
    """Cuts a range of H into cells. They are even in the root of H, a factor of the weights."""

    least_root: float
    width: float
    number: int

    @classmethod
    def covering(cls, low: float, high: float, dt: float) -> _Cells:
        """Return the fewest cells from one H to another that are narrow enough."""
        widest = _CELL / max(1, abs(math.log(dt)) / _USUAL_LOG_DT)
        rise = math.sqrt(high) - math.sqrt(low)
        number = int(2 * rise / widest) + 1  # H changes at most twice as fast as its root.
        return cls(math.sqrt(low), rise / number, number)

    def places_of(self, hurst: Floats) -> Floats:
        """Return the number of each H's cell, plus its share of the way through that."""
        places = np.sqrt(hurst)
        places -= self.least_root
        if self.width:
            places /= self.width
        return np.minimum(places, np.nextafter(self.number, 0), out=places)

    def hurst_at(self, places: Floats) -> Floats:
        """Return H at some places."""
        return np.square(self.least_root + self.width * places)


def _own_weights(alpha: Floats, basis: Floats) -> Floats:
    """Return for each alpha the last step's power along a basis, and then the rest of it."""
    smooth = power_kernel.of_last_step(alpha) @ basis.T
    # The rest has a normal to itself, so its sign is free. Its norm has a kink at alpha = 0, which
    # a cubic could not follow, and the sign of alpha takes that away.
    rest = np.copysign(power_kernel.left_over(alpha, smooth), alpha)
    return np.column_stack([smooth, rest])


def _cubics(values: Floats) -> Floats:
    """Return the coefficients of each cell's cubics, given rows of values at each cell's nodes."""
    to_coefficients = np.linalg.inv(np.vander(_NODES, increasing=True))
    by_cell = values.reshape(-1, TERMS, values.shape[1])
    return (to_coefficients @ by_cell).reshape(values.shape)


def _make_tables(cells: _Cells, n: int, dt: float) -> StepTables:
    """Return the kernel's tables for any path of n steps whose H stays within some cells."""
    hurst = cells.hurst_at((np.arange(cells.number)[:, None] + _NODES).ravel())
    alpha = hurst - 0.5
    factor = scale(hurst, dt)

    basis = power_kernel.leading(power_kernel.of_earlier_steps(_SHAPING_ALPHAS), _SMOOTH_NORMALS)
    middle_alpha = (alpha[0] + alpha[-1]) / 2
    modes = power_kernel.Exponentials(middle_alpha, _HORIZON_MARGIN * n, _RATE_STEP)
    # The last normal stands for the rest of a step's own power, and enters no mode.
    intake = np.vstack([modes.intake(basis), np.zeros(modes.rates.size)])
    return lay_out(
        modes.rates,
        intake,
        of_modes=_cubics(factor * modes.weights(alpha, n)),
        of_own=_cubics(factor * _own_weights(alpha, basis)),
    )


def _tables(cells: _Cells, n: int, dt: float) -> StepTables:
    """Like `_make_tables`, from among the recent ones if they are there."""
    key = cells, n, dt
    tables = _recent_tables.get(key)
    if tables is None:
        tables = _make_tables(*key)
        _recent_tables.put(key, tables, tables.weights.nbytes + tables.intake.nbytes)
    return tables


@dataclass(frozen=True, eq=False)
class Multifractional(PlannedProcess):
    """Multifractional Brownian motion: n + 1 values for n steps.

    It is X of `RiemannLiouville` with H(t) for H, so that its variance is t^2H(t). The covariance
    is right to 1e-6 of the standard deviations.

    Parameters
    ----------
    hurst : callable
        Gives H, in (0, 1), at the times dt, 2 dt, ... It may take an array of them, or only one.
    dt : float, optional
        The time step.

    References
    ----------
    Lim (2001).

    Examples
    --------
    >>> import fastfgn as ff
    >>> ff.sample(ff.Multifractional(lambda t: 0.2 + 0.6 * t, dt=0.001), 1000).shape
    (1001,)
    """

    hurst: Callable[[Any], ArrayLike]
    dt: float = 1.0

    arguments = ("sigma",)

    def __post_init__(self) -> None:
        if not callable(self.hurst):
            raise TypeError(
                f"hurst must be a function of time, got {reprlib.repr(self.hurst)}; for a constant "
                "H, use RiemannLiouville or FBM"
            )
        checks.set_fields(self, dt=checks.positive("dt", self.dt))

    def shape(self, n: int) -> tuple[int, ...]:
        """Return (n + 1,)."""
        return (n + 1,)

    def _times(self, n: int, count: int) -> Floats:
        """Return the times of ``count`` steps that are spread evenly from the first to step n."""
        times = np.arange(1.0, n + 1) if count == n else np.linspace(1, n, count).round()
        times *= self.dt
        return times

    def _evaluate(self, n: int, count: int) -> Floats:
        """Return what the user's function gives at the times of ``count`` of the n steps.

        It is tried on all the times at once, and failing that on each in turn. It may change the
        array that it gets, so the times are made again.
        """
        result: Any = None
        if count > 1:  # In older NumPy, math.sin of an array of one value warns instead of failing.
            with suppress(TypeError, ValueError, AttributeError):  # It may take only one number.
                result = self.hurst(self._times(n, count))
        if np.shape(result) != (count,):
            result = [self.hurst(time) for time in self._times(n, count).tolist()]
        values = checks.real_array("the result of hurst", result)
        if values.shape != (count,):
            raise ValueError(f"hurst must give one number for a time, got shape {values.shape[1:]}")
        return values

    def _hursts(self, n: int, count: int) -> Floats:
        """Return H at `_times`, once it is known to be valid."""
        values = self._evaluate(n, count)
        if not (values.min() > 0 and values.max() < 1):
            first_bad = np.argmin((values > 0) & (values < 1))
            time = self._times(n, count)[first_bad]
            raise ValueError(f"hurst must be in (0, 1), got {values[first_bad]:g} at time {time:g}")
        return values

    def signature(self, n: int) -> Floats:
        """Return H at some times. Saved checkpoints depend on which."""
        return self._hursts(n, min(n, _PROBES))

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n steps."""
        memory.require(_BYTES_A_STEP * n, f"H at {n:,} steps", "use fewer steps")
        hurst = self._hursts(n, n)
        cells = _Cells.covering(hurst.min(), hurst.max(), self.dt)
        places = cells.places_of(hurst)
        tables = _tables(cells, n, self.dt)._replace(places=places)
        return VolterraPlan(
            self, n, tables, lambda times: cells.hurst_at(places[times - 1]), self.dt
        )
