"""Sources that are on and off for Pareto periods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastfgn_kernels.sources import on_off as kernels

from ..engine.api import sample
from ..engine.compiled import CompiledProcess
from ..runtime import checks
from ..runtime.checks import Floats, Size
from ..runtime.seeding import Seed

#: The nanoseconds that it takes to draw one period.
_SWITCH_COST = 30.0
#: The least mean period, in slots. The work grows with the number of switches in a slot.
_SHORTEST_MEAN = 0.01


@dataclass(frozen=True)
class OnOff(CompiledProcess):
    """How many of some independent sources are on at the start of each slot.

    Their periods are Pareto, and each starts in steady state. With the lesser shape below 2,
    ``H = (3 - alpha) / 2``.

    Parameters
    ----------
    sources : int
        The number of sources.
    alpha_on, alpha_off : float
        The Pareto shapes, above 1.
    mean_on, mean_off : float
        The mean periods in slots, from 0.01. Periods are not rounded.

    References
    ----------
    Chen (1997), section 6.3.
    """

    sources: int
    alpha_on: float
    alpha_off: float
    mean_on: float
    mean_off: float

    dtype = np.int64
    kernel = kernels.on_off

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            sources=checks.integer("sources", self.sources),
            alpha_on=checks.real("alpha_on", self.alpha_on, 1.0),
            alpha_off=checks.real("alpha_off", self.alpha_off, 1.0),
            mean_on=checks.real("mean_on", self.mean_on, _SHORTEST_MEAN, ends="[)"),
            mean_off=checks.real("mean_off", self.mean_off, _SHORTEST_MEAN, ends="[)"),
        )

    @property
    def periods(self) -> Floats:
        """The shape and the mean of an off period, and those of an on period."""
        return np.array([[self.alpha_off, self.mean_off], [self.alpha_on, self.mean_on]])

    def state(self) -> dict[str, ArrayLike]:
        """Return room for the time of each source's next switch, and for its count of switches."""
        return {"due": np.zeros(self.sources), "switches": np.zeros(self.sources, np.int64)}

    def _cost(self, steps: int) -> float:
        switches = 1 + 2 * steps / (self.mean_on + self.mean_off)
        return steps + _SWITCH_COST * self.sources * switches


def on_off(
    n: int,
    *,
    sources: int,
    alpha_on: float,
    alpha_off: float,
    mean_on: float,
    mean_off: float,
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
) -> NDArray[np.int64]:
    """Count the active ones among sources with Pareto on and off periods: `sample` of `OnOff`.

    Parameters
    ----------
    sources, alpha_on, alpha_off, mean_on, mean_off
        As in `OnOff`.
    n, size, rng, workers
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray of int64
        Of shape ``(*size, n)``.
    """
    process = OnOff(sources, alpha_on, alpha_off, mean_on, mean_off)
    return sample(process, n, size=size, rng=rng, workers=workers)
