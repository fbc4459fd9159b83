"""The probability of a rare event, with its error and some of its paths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ...runtime.intervals import binomial_interval, ratio_interval
from ...runtime.results import Counts, Result, Values, table


@dataclass(frozen=True, repr=False, eq=False)
class TailProbability(Result):
    """The probability that a statistic of a path is above a threshold.

    Attributes
    ----------
    threshold : float or ndarray
        As given.
    probability, stderr : float or ndarray
        The estimate and its standard error, in the shape of the thresholds.
    runs : int
        The independent estimates of which it is the mean.
    evaluations : int
        The paths that the statistic was given.
    paths : ndarray
        Up to 32 independent paths that passed the highest threshold, as rows. They show how the
        event happens, and have nearly its distribution.
    levels, level_probability : ndarray
        The values of the statistic by which the highest threshold was reached, and the probability
        of each or more. They trace the whole tail.
    """

    threshold: Values
    probability: Values
    stderr: Values
    runs: int
    evaluations: int
    paths: Floats | NDArray[np.int64]
    levels: Floats
    level_probability: Floats
    #: For a threshold so low that its probability is a share of plain paths, their number; else 0.
    _plain_paths: Counts

    _summary = ("threshold", "probability", "stderr", "runs", "evaluations")

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for the probability.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
            Its ends. It is Student's interval for the logarithm, since the runs are skewed to the
            right. For an event so common that plain paths gave it, it is the exact binomial one.
        """
        hits = np.round(self.probability * self._plain_paths)
        exact = binomial_interval(hits, self._plain_paths, level)
        of_runs = ratio_interval(self.probability, self.stderr, self.runs, level)
        low, high = np.where(self._plain_paths, exact, of_runs)
        return low[()], np.minimum(high, 1)[()]

    def __repr__(self) -> str:
        rows = [["threshold", "probability", "95% interval"]]
        columns = map(np.ravel, (self.threshold, self.probability, *self.conf_int()))
        for threshold, probability, low, high in zip(*columns, strict=True):
            rows.append([f"{threshold:g}", f"{probability:.3g}", f"[{low:.3g}, {high:.3g}]"])
        return f"{table(rows)}\nfrom {self.runs:,} runs and {self.evaluations:,} evaluations"
