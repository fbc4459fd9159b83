"""The probability of overflow, with its error."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ...engine.process import Process
from ...runtime.checks import Floats
from ...runtime.intervals import binomial_interval, interval, ratio_interval
from ...runtime.results import Counts, Flags, Result, Values, plain
from ..uncertainty import Uncertain, footnote, printed

_OF_LINK = {"buffer": "{:g}".format, "capacity": "{:.6g}".format, "probability": "{:.3g}".format}


@dataclass(frozen=True, repr=False, eq=False)
class Overflow(Result):
    """The probability that a backlog exceeds a buffer, on a link of some capacity.

    For several links, each value is an array.

    Attributes
    ----------
    buffer, capacity, probability : float or ndarray
        As given or found. For a delay, the buffer is the capacity times that.
    found : {"probability", "capacity"}
        Which one was found.
    stderr : float or ndarray
        Its standard error from the simulation.
    observed : float, ndarray or None
        For a trace, its own share of time over the buffer, or the capacity that it needs itself.
    replications, horizon : int or ndarray
        The number of paths, and their length in slots. There are none if the probability is
        provably under 1e-300. For a twin or a `Marginal`, the buffers share their paths.
    remainder : float or ndarray
        A bound on the probability of the overflows that take longer than the horizon. It is 0 if
        you gave the horizon, since those are then not asked for.
    plain : bool or ndarray
        Whether overflow was so common that plain paths were the cheaper.
    norros : float, ndarray or None
        For fGn, the approximation of Norros (1994), which has the right rate of decay.
    runs : int or None
        For a twin or a `Marginal`, the independent runs of `fastfgn.tail_probability`.
    """

    buffer: Values
    probability: Values
    stderr: Values
    replications: Counts
    horizon: Counts
    remainder: Values
    plain: Flags
    norros: Values | None
    runs: int | None = None
    _: KW_ONLY
    capacity: Values | None = None
    found: str = "probability"
    observed: Values | None = None

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for the one that was found.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
            Its ends. For a probability they are binomial for plain paths, those of
            `fastfgn.TailProbability` for `runs`, and else normal; the upper includes `remainder`.
        """
        if self.found == "capacity":
            return interval(self.capacity, self.stderr, level)
        hits = np.round(self.probability * self.replications)
        exact = binomial_interval(hits, self.replications, level)
        if self.runs is None:
            by_error = interval(self.probability, self.stderr, level)
        else:
            by_error = ratio_interval(self.probability, self.stderr, self.runs, level)
        low, high = np.where(self.plain, exact, by_error)
        return np.maximum(low, 0)[()], np.minimum(high + self.remainder, 1)[()]

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the attributes and ``"conf_int"`` as plain values, ready for JSON.

        The ends of the interval are also given as ``"low"`` and ``"high"``, and an attribute that
        is None is there too.

        Parameters
        ----------
        level : float, optional
            The confidence of the interval, in (0, 1).

        Returns
        -------
        dict
        """
        summary = super().to_dict(level)
        low, high = summary["conf_int"]
        optional = "norros", "runs", "capacity", "observed"
        summary |= {name: plain(getattr(self, name)) for name in optional}
        return summary | {"low": low, "high": high}

    def __repr__(self) -> str:
        counts = {"replications": "{:,}".format, "horizon": "{:,}".format}
        return printed(self, _OF_LINK | counts | {"norros": "{:.3g}".format})


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TraceOverflow(Uncertain, Overflow):
    """The `Overflow` of the traffic behind a trace.

    Its `stderr` is that of the simulation alone, and is usually nothing beside `conf_int`.

    Attributes
    ----------
    plausible : ndarray
        A row of answers for each of many processes that could have made the trace.
    process : Twin or Model
        The trace's twin, and then the answer is the median of the `plausible` ones. From
        `trace_overflow` it may be the fit that gave the answer.
    rate, sigma : float
        The mean and the standard deviation of the work that arrives in a slot.
    """

    process: Process
    rate: float
    sigma: float
    plausible: Floats

    def _draws(self) -> Floats:
        return self.plausible

    def _summary_names(self) -> tuple[str, ...]:
        names = [name for name in super()._summary_names() if name not in ("process", "plausible")]
        return (*names, "settled")

    def __repr__(self) -> str:
        norros = {"norros": "{:.3g}".format}
        return f"{printed(self, _OF_LINK | norros)}\n{footnote(self.horizon)}"
