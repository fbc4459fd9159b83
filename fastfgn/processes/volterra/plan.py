"""The plan that Riemann-Liouville and multifractional motion share.

X(t) is the integral of a power of t - s against Brownian motion. The last step's part of it is a
weighted sum of that step's *own* normals. Over all earlier steps the power is a sum of decaying
exponentials, the *modes*, which are carried from step to step.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.generators.volterra_steps import StepTables, integrate, integrate_parallel
from fastfgn_kernels.random.noise import SEGMENT, Noise
from fastfgn_kernels.vector.simd import LANES

from ...engine.plan import Plan
from ...engine.process import Process
from ...engine.source import pieces
from ...runtime import dispatch, memory
from ...runtime.calls import Call, Calls
from ...runtime.checks import Floats
from ...runtime.notices import allow_underflow
from .accuracy import HurstAt, largest_error

#: The time that a step takes, by which the work is weighed.
_STEP_NANOSECONDS = 20.0
#: The time that it takes to start a path.
_PATH_NANOSECONDS = 100
#: The steps of a path in one call of the kernel, between which Ctrl-C is heard.
_SLAB = memory.round_up(int(dispatch.SLAB / _STEP_NANOSECONDS), SEGMENT)


def scale(hurst: Floats, dt: float) -> Floats:
    """Return as a column the factor that turns the integral over unit steps into X."""
    return (np.sqrt(2 * hurst) * dt**hurst)[:, None]


def lay_out(
    rates: Floats, intake: Floats, of_modes: Floats, of_own: Floats, driver: float = 0.0
) -> StepTables:
    """Return the kernel's tables, with no ``places`` yet.

    Parameters
    ----------
    rates : (modes,)
    intake : (normals a step, modes)
        What each of a step's normals gives each mode.
    of_modes : (rows, modes)
        The weights of the modes in X.
    of_own : (rows, normals a step)
        The weights of a step's own normals in X.
    driver : float, optional
        The weight of a step's first normal in the Brownian motion, if that is wanted too.
    """
    weights = np.hstack([memory.padded(of_modes, LANES), of_own])
    return StepTables(
        change=memory.padded(np.expm1(-rates)[None], LANES)[0],
        intake=memory.padded(intake, LANES),
        places=np.empty(0),
        weights=memory.padded(weights, LANES),
        driver=driver,
    )


class VolterraPlan(Plan):
    """Runs the kernel on some tables. ``hurst_at`` and ``dt`` say what those should give."""

    def __init__(
        self, process: Process, n: int, tables: StepTables, hurst_at: HurstAt, dt: float
    ) -> None:
        super().__init__(process, n, "modes")
        self._tables = tables
        self._hurst_at = hurst_at
        self._dt = dt
        self._noise_size = n * len(tables.intake)

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return sum(table.nbytes for table in self._tables if isinstance(table, np.ndarray))

    def _calls(self, noise: Noise, target: Target) -> Calls:
        rows = len(target.out)
        # The state carries a path between slabs.
        state = np.zeros((rows if self.n > _SLAB else 0, self._tables.change.size))
        calls = []
        for slab in pieces(target._replace(length=self.n), _SLAB):
            slab = slab._replace(column=target.column)  # The kernel adds the time itself.
            cost = _PATH_NANOSECONDS + _STEP_NANOSECONDS * slab.length
            arguments = noise, slab, self._tables, self.n, state
            calls.append(Call(integrate, integrate_parallel, rows, cost, arguments))
        return calls

    @cached_property
    @allow_underflow
    def covariance_error(self) -> float:
        """The largest error of a covariance, over the two standard deviations.

        It is computed from the tables, for pairs of times that are spaced evenly in their logarithm
        and for some more that are spaced evenly.
        """
        return largest_error(self._tables, self.n, self._hurst_at, self._dt)
