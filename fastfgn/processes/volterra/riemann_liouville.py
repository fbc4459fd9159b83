"""Riemann-Liouville motion, together with the Brownian motion that drives it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ...engine.plan import Plan
from ...engine.planning import PlannedProcess
from ...engine.source import StreamError
from ...runtime import checks
from . import power_kernel
from .plan import VolterraPlan, lay_out, scale

#: The normals that a step takes. With these the covariance errs by under 1e-9,
_NORMALS = 4
#: if the modes' rates are this far apart in their logarithm.
_RATE_STEP = 0.36


@dataclass(frozen=True)
class RiemannLiouville(PlannedProcess):
    """The motion of rough volatility, and its driver. A path has the shape (2, n + 1): W, then X.

    W is Brownian motion, and ``X(t) = sqrt(2H) * integral of (t - s)^(H - 1/2) dW(s)`` from 0 to t,
    so that its variance is t^2H. Their joint covariance on the grid is right to 1e-8 of the
    standard deviations, and a step costs about the same at any length. ``sigma`` scales both.

    Parameters
    ----------
    hurst : float
        H, in (0, 1).
    dt : float, optional
        The time step.

    Examples
    --------
    >>> import fastfgn as ff
    >>> w, x = ff.sample(ff.RiemannLiouville(0.1, dt=1 / 500), 500, rng=1)
    >>> x.shape
    (501,)
    """

    hurst: float
    dt: float = 1.0

    arguments = ("sigma",)

    def __post_init__(self) -> None:
        hurst = checks.real("hurst", self.hurst, 0.0, 1.0)
        checks.set_fields(self, hurst=hurst, dt=checks.positive("dt", self.dt))

    def shape(self, n: int) -> tuple[int, ...]:
        """Return (2, n + 1)."""
        return 2, n + 1

    def make_source(self, method: Any) -> NoReturn:
        """Refuse, with the true reason."""
        raise StreamError(
            "RiemannLiouville cannot stream: a stream gives one value a step, and it has two, W "
            "and X. Draw paths of n steps with sample, or stream FBM, whose steps are stationary"
        )

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n steps."""
        hurst = np.array([self.hurst])
        alpha = hurst - 0.5
        factor = scale(hurst, self.dt)

        # A step's normals lie along the functions that hold most of the power, over that step and
        # earlier ones. What the polynomials leave of the last step's is one more coordinate.
        last_step = power_kernel.of_last_step(alpha)
        polynomial_parts = np.vstack([last_step, power_kernel.of_earlier_steps(alpha)])
        rest = np.zeros(len(polynomial_parts))
        rest[0] = power_kernel.left_over(alpha, last_step)[0]
        powers = np.column_stack([polynomial_parts, rest])
        basis = power_kernel.leading(powers, _NORMALS)

        modes = power_kernel.Exponentials(alpha[0], n, _RATE_STEP)
        tables = lay_out(
            modes.rates,
            modes.intake(basis),
            of_modes=factor * modes.weights(alpha, n),
            of_own=factor * (basis @ powers[0]),
            driver=math.sqrt(self.dt),
        )
        return VolterraPlan(self, n, tables, lambda times: np.full(times.size, self.hurst), self.dt)
