"""Traffic from a chaotic map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastfgn_kernels.sources import chaos as kernels

from ..engine.api import sample
from ..engine.compiled import CompiledProcess
from ..runtime import checks
from ..runtime.checks import Size
from ..runtime.seeding import Seed


@dataclass(frozen=True)
class ChaoticMap(CompiledProcess):
    """The arrivals of an intermittency map: 1 in each step whose state is above d, and else 0.

    Up to d the map is ``x + c x**m + epsilon``, with c such that d goes to 1; above d it is
    ``(x - d) / (1 - d)``. The start is uniform, which is the steady state for m = 1 alone.

    Parameters
    ----------
    threshold : float
        d, in (0, 1).
    exponent : float
        m, from 1 on. With ``epsilon=0``, 1 gives the Bernoulli shift; from 1.5 to 2 the silences
        have infinite variance, and from 2 on an infinite mean.
    epsilon : float, optional
        From 0 to below ``1 - threshold``. It bounds the length of a silence.
    orbit : bool, optional
        Whether to give the states, as floats in (0, 1), in place of the arrivals.

    References
    ----------
    Chen (1997), eqs. 3.53 and 3.54.
    """

    threshold: float
    exponent: float
    epsilon: float = 0.0
    orbit: bool = False

    kernel = kernels.chaotic_map
    _block = kernels.BLOCK

    def __post_init__(self) -> None:
        threshold = checks.real("threshold", self.threshold, 0.0, 1.0)
        checks.set_fields(
            self,
            threshold=threshold,
            exponent=checks.real("exponent", self.exponent, 1.0, ends="[)"),
            epsilon=checks.real("epsilon", self.epsilon, 0.0, 1 - threshold, "[)"),
            orbit=checks.flag("orbit", self.orbit),
        )

    @property
    def dtype(self) -> Any:
        """int64 for arrivals, and float64 for states."""
        return np.float64 if self.orbit else np.int64

    def state(self) -> dict[str, ArrayLike]:
        """Return room for the map's state, which the kernel draws at time 0."""
        return {"orbit": 0.0}


def chaotic_map(
    n: int,
    *,
    threshold: float,
    exponent: float,
    epsilon: float = 0.0,
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
    orbit: bool = False,
) -> NDArray[Any]:
    """Draw the arrivals, or the states, of an intermittency map: `sample` of `ChaoticMap`.

    Parameters
    ----------
    threshold, exponent, epsilon, orbit
        As in `ChaoticMap`.
    n, size, rng, workers
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray
        Of shape ``(*size, n)``.
    """
    process = ChaoticMap(threshold, exponent, epsilon, orbit)
    return sample(process, n, size=size, rng=rng, workers=workers)
