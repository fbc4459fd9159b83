"""The outcome of an experiment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.checks import Floats
from ..runtime.intervals import binomial_interval, interval
from ..runtime.results import Flags, Result, Values
from .heavy_tails import fit_tails
from .precision import measure

#: An array of more entries than this is printed with only its first and last.
_MOST_PRINTED = 12
#: The interval is printed if a tail adds an error of this share of the standard error.
_NOTABLE_TAIL = 0.5


def as_text(value: Values, form: str) -> str:
    """Return a number or an array of them in a format such as ``"{:.3g}"``."""
    formatter: Any = {"float_kind": form.format}
    return np.array2string(np.asarray(value), formatter=formatter, threshold=_MOST_PRINTED)


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarloResult(Result):
    """The values of a statistic over independent paths.

    Attributes
    ----------
    values : ndarray of float64
        Of shape ``(replications, *shape)``, where ``shape`` is that of one result.
    """

    values: Floats

    _summary = ("mean", "stderr", "replications")

    @property
    def replications(self) -> int:
        """The number of paths."""
        return len(self.values)

    @property
    def indicator(self) -> Flags:
        """For each entry of the statistic, whether all its values are 0 or 1."""
        return ((self.values == 0) | (self.values == 1)).all(axis=0)

    @property
    def mean(self) -> Values:
        """The mean over the replications."""
        return self.values.mean(axis=0)

    @property
    def stderr(self) -> Values:
        """The standard error of the mean; NaN for one replication."""
        if self.replications == 1:
            return self.mean * np.nan
        return self.values.std(axis=0, ddof=1) / self.replications**0.5

    def _tail_error(self) -> Floats:
        return fit_tails(self.values, measure(self.values)).error

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for the statistic's expectation.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
            Its ends, for an `indicator` the exact binomial ones, and else by the normal
            approximation. If the values have a long tail, it reaches further on that side, to allow
            for large values that have not come yet.
        """
        tail_error = self._tail_error()
        error_below = np.hypot(self.stderr, np.minimum(tail_error, 0))
        error_above = np.hypot(self.stderr, np.maximum(tail_error, 0))
        normal = (
            interval(self.mean, error_below, level)[0],
            interval(self.mean, error_above, level)[1],
        )
        indicator = self.indicator
        if not np.any(indicator):
            return normal
        hits = np.count_nonzero(self.values, axis=0)
        exact = binomial_interval(hits, self.replications, level)
        low, high = np.where(indicator, exact, normal)
        return low, high

    def __repr__(self) -> str:
        text = f"mean {as_text(self.mean, '{:.6g}')}"
        text += f", standard error {as_text(self.stderr, '{:.2g}')}"
        # The standard error alone would mislead with few hits, or none, or with a long tail.
        has_long_tail = np.abs(self._tail_error()) > _NOTABLE_TAIL * self.stderr
        if np.any(self.indicator | has_long_tail):
            low, high = self.conf_int()
            text += f", 95% interval {as_text(low, '{:.3g}')} to {as_text(high, '{:.3g}')}"
        return f"{text} ({self.replications:,} replications)"
