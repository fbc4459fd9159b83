"""The probability of overflow, with its error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...runtime.intervals import binomial_interval, interval, ratio_interval
from ...runtime.results import Counts, Flags, Result, Values, plain, table


@dataclass(frozen=True, repr=False, eq=False)
class Overflow(Result):
    """The probability that a backlog exceeds a buffer. Each attribute has the shape of the buffers.

    Attributes
    ----------
    buffer : float or ndarray
        As given.
    probability, stderr : float or ndarray
        The estimate, and the standard error of the simulation.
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

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for the probability.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
            Its ends: binomial for plain paths, that of `fastfgn.TailProbability` for `runs`, and
            else normal. The upper includes `remainder`.
        """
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

        The ends of the interval are also given as ``"low"`` and ``"high"``, and ``"norros"`` and
        ``"runs"`` are there even if they are None.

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
        return summary | {"norros": plain(self.norros), "runs": self.runs, "low": low, "high": high}

    def __repr__(self) -> str:
        low, high = self.conf_int()
        columns = {
            "buffer": [f"{b:g}" for b in np.ravel(self.buffer)],
            "probability": [f"{p:.3g}" for p in np.ravel(self.probability)],
            "95% interval": list(map("[{:.3g}, {:.3g}]".format, np.ravel(low), np.ravel(high))),
            "paths": [f"{count:,}" for count in np.ravel(self.replications)],
            "horizon": [f"{slots:,}" for slots in np.ravel(self.horizon)],
        }
        if self.norros is not None:
            columns["Norros"] = [f"{p:.3g}" for p in np.ravel(self.norros)]
        rows = zip(*columns.values(), strict=True)
        return table([list(columns), *rows])
