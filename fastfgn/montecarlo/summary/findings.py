"""What a result says of each entry of a statistic, however it was found."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...runtime.intervals import binomial_interval, interval
from ..precision import Precision


class Statistics(NamedTuple):
    """All but the first two fields are arrays in the shape of one replication's value."""

    replications: int
    degrees: float  #: of freedom of the error; infinite for the normal approximation
    mean: Any
    stderr: Any
    std: Any
    #: The errors that set the two ends of the interval. They allow for skewness and long tails.
    error_below: Any
    error_above: Any
    indicator: Any  #: whether all the values are 0 or 1
    trials: Any  #: if not 0, the interval is the exact one for so many independent trials

    def take(self, columns: Any) -> Statistics:
        """Return the summary of some entries, by their flat indices and in the shape of those."""
        return Statistics(*self[:2], *(np.ravel(array)[columns] for array in self[2:]))

    def interval(self, level: float) -> tuple[Any, Any]:
        """Return the ends of the confidence interval."""
        low = interval(self.mean, self.error_below, level, self.degrees)[0]
        high = interval(self.mean, self.error_above, level, self.degrees)[1]
        if not np.any(self.indicator):
            return low, high
        exact = binomial_interval(np.rint(self.mean * self.trials), self.trials, level)
        of_probability = np.where(self.trials > 0, exact, np.clip([low, high], 0, 1))
        low, high = np.where(self.indicator, of_probability, [low, high])
        return low, high


class Findings(NamedTuple):
    """A summary, and what decides whether to run more replications or to warn."""

    summary: Statistics
    precision: Precision
    #: The summary without the controls, if there are any.
    uncontrolled: Statistics | None = None
