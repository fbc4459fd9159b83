"""The paths that a fitted correlation would give a twin. Their key is fixed: nothing is random."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..engine.api import plan
from ..marginals.score_map import ScoreMap
from ..marginals.seasonality import Clock, Cycle
from ..runtime.checks import Floats
from . import summary
from .correlation import Fitted
from .curves import Curves, floored
from .model import MixtureModel

#: Losses are measured on about the first count of values, and curves on the second; always within
#: these counts of paths.
VALUES_FOR_LOSSES = 3_000_000
VALUES_FOR_CURVES = 400_000
_FEWEST_PATHS = 3
_MOST_PATHS = 200
#: Paths are drawn in groups of about so many values, which stay in the processor's cache.
_VALUES_AT_ONCE = 1 << 16
#: The mean of widened noise is found from so many normal scores.
_SCORES_FOR_MEAN = 1 << 16
_SHIFT_PRECISION = 1e-4


class TwinPaths(NamedTuple):
    """Draws the paths of n values that a correlation would give to a twin."""

    n: int
    quantiles: ScoreMap
    clock: Clock | None
    threads: int

    def _values(self, clock: Clock | None, scores: Floats) -> Floats:
        if clock:
            scores = clock(scores, self.threads)
        values = self.quantiles(scores.ravel(), self.threads).reshape(scores.shape)
        return values.astype(float, copy=False)

    def clock_for(self, fitted: Fitted) -> Clock | None:
        """Return the clock, with any widening of the noise as a last cycle that is constant.

        Wider noise would move the mean of a skewed marginal, so it is shifted to keep that.
        """
        from scipy import optimize, special

        if fitted.widening == 1:
            return self.clock
        levels = (np.arange(_SCORES_FOR_MEAN) + 0.5) / _SCORES_FOR_MEAN
        scores = np.random.default_rng(0).permutation(special.ndtri(levels))
        mean = self._values(self.clock, scores).mean()

        def excess(shift: float) -> float:
            return self._values(self.clock, shift + fitted.widening * scores).mean() - mean

        # Shifted this far, every score is below or above what it was.
        largest = (fitted.widening - 1) * scores.max()
        shift = optimize.brentq(excess, -2 * largest, 2 * largest, xtol=_SHIFT_PRECISION)
        constant = Cycle(2.0, np.array([shift]), np.array([fitted.widening]))
        clock = self.clock or Clock([])
        return Clock([*clock.cycles, constant], clock.phases, clock.stride)

    def paths(self, fitted: Fitted, values: int) -> Iterator[Floats]:
        """Yield paths with about so many values in all."""
        noise = plan(MixtureModel(fitted.mixture), self.n, method="statespace")
        count = min(max(values // self.n, _FEWEST_PATHS), _MOST_PATHS)
        clock = self.clock_for(fitted)
        at_once = max(_VALUES_AT_ONCE // self.n, 1)
        for first in range(0, count, at_once):
            size = min(at_once, count - first)
            scores = noise.sample(size=size, first=first, rng=0, workers=self.threads)
            yield from self._values(clock, scores)

    def curves(self, fitted: Fitted, variance: float) -> Curves:
        """Return the mean curves of paths, over a variance."""
        sizes = summary.scales(self.n)
        lags = summary.lags(self.n)[: summary.EVERY_LAG]
        covariances = []
        of_blocks = []
        for path in self.paths(fitted, VALUES_FOR_CURVES):
            of_blocks.append(summary.block_curves(path, sizes))
            covariances.append(summary.correlation(path, lags) * path.var())
        variances, details = np.mean(of_blocks, axis=0)
        correlation = np.mean(covariances, axis=0) / (variances[0] or 1.0)
        return floored(self.n, Curves(correlation, variances / variance, details / variance))
