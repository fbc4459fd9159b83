"""The answers for a trace, with what it leaves unknown."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....engine.process import Process
from ....runtime.checks import Floats
from ....runtime.intervals import interval_of_draws
from ....runtime.results import Flags, Result, Values, table
from ...uncertainty import SETTLED_FACTORS
from ..result import Overflow

#: Stands for a probability of 0, whose logarithm is needed.
_TINY = 1e-300

_FOOTNOTE = "the interval holds what the trace leaves unknown"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TraceOverflow(Overflow):
    """The `Overflow` of the traffic behind a trace.

    Its `stderr` is that of the simulation alone, and is usually nothing beside `conf_int`.

    Attributes
    ----------
    process : Model or Twin
        The fit that gave the probability. Or the trace's twin, and then the probability is the
        median of the `plausible` ones.
    rate, sigma : float
        The mean and the standard deviation of the work that arrives in a slot.
    plausible : ndarray
        A row of probabilities for each of many processes that could have made the trace.
    """

    process: Process
    rate: float
    sigma: float
    plausible: Floats

    @property
    def settled(self) -> Flags:
        """Whether the ends of the 95% interval are within a factor of 100."""
        low, high = self.conf_int()
        return (np.asarray(high) <= SETTLED_FACTORS["probability"] * low)[()]

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return an interval for the probability, which holds what the trace leaves unknown.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
        """
        logs = np.array(interval_of_draws(np.log(np.maximum(self.plausible, _TINY)), level))
        low, high = np.where(logs > np.log(_TINY), np.exp(np.clip(logs, np.log(_TINY), 0)), 0)
        return np.minimum(low, self.probability)[()], np.maximum(high, self.probability)[()]

    def _summary_names(self) -> tuple[str, ...]:
        names = [name for name in super()._summary_names() if name not in ("process", "plausible")]
        return (*names, "settled")

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{_FOOTNOTE}"


@dataclass(frozen=True, repr=False, eq=False)
class TraceCapacity(Result):
    """The capacity that the traffic behind a trace needs.

    Attributes
    ----------
    buffer, probability : float or ndarray
        As given.
    capacity : float or ndarray
        The work to serve in a slot. The upper end of `conf_int` is the safe choice.
    horizon : int or None
        The most slots in which a backlog may build up, if there is a limit.
    process, rate, sigma, plausible
        As in `TraceOverflow`, with capacities in place of probabilities.
    """

    buffer: Values
    probability: float
    capacity: Values
    horizon: int | None
    process: Process
    rate: float
    sigma: float
    plausible: Floats

    _summary = ("buffer", "capacity", "probability", "horizon", "rate", "sigma", "settled")

    @property
    def settled(self) -> Flags:
        """Whether the ends of the 95% interval are within a factor of 2."""
        low, high = self.conf_int()
        return (np.asarray(high) <= SETTLED_FACTORS["capacity"] * np.abs(low))[()]

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return an interval for the capacity, which holds what the trace leaves unknown.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
        """
        low, high = interval_of_draws(self.plausible, level)
        return np.minimum(low, self.capacity)[()], np.maximum(high, self.capacity)[()]

    def __repr__(self) -> str:
        rows = [["buffer", "capacity", "95% interval"]]
        columns = map(np.ravel, (self.buffer, self.capacity, *self.conf_int()))
        for buffer, capacity, low, high in zip(*columns, strict=True):
            rows.append([f"{buffer:g}", f"{capacity:.6g}", f"[{low:.6g}, {high:.6g}]"])
        within = f"within {self.horizon:,} slots; " if self.horizon else ""
        return f"{table(rows)}\n{within}{_FOOTNOTE}"
