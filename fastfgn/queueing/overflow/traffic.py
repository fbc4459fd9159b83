"""What the two kinds of traffic that can be simulated have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from ...runtime.checks import Floats


class Outcome(NamedTuple):
    """A simulated probability of overflow. The fields are those of `Overflow`."""

    probability: float = 0.0
    stderr: float = 0.0
    replications: int = 0
    plain: bool = False
    horizon: int = 0
    remainder: float = 0.0
    runs: int = 0


class Traffic(ABC):
    """A known process whose overflow can be simulated."""

    #: The relative standard error that its probabilities are to have.
    rtol: float
    #: The most slots in which a backlog may build up, if there is a limit.
    horizon: int | None
    #: No capacity is sought for a smaller probability.
    least_probability: float

    @abstractmethod
    def simulate(self, capacity: float, buffers: Floats, rtol: float) -> list[Outcome]:
        """Estimate the probability of overflow for each buffer."""

    @abstractmethod
    def rough_capacity(self, buffer: float, score: float, delay: float) -> float:
        """Return the capacity at which the likeliest window of time overflows at a normal score."""

    def norros(self, capacities: Floats, buffers: Floats) -> Floats | None:
        """Return the approximation of Norros (1994), if it is for this traffic."""
        return None
