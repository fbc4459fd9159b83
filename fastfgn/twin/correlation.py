"""The Gaussian correlation whose image under a trace's marginal varies as the trace does.

`matching` finds the weights for one set of `shapes`. This chooses the set: how many lags the bands
of equal width span, and at what time scale the long memory is cut off.

Long memory moves a whole path up or down, and that part of the variance does not show within it.
So if too much lay in a path's own mean, the path would vary less than the trace does.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..models import Mixture
from ..runtime.checks import Floats
from . import summary
from .curves import Curves
from .matching import Distortion, Equations
from .shapes import ENDLESS, SLOWEST_DECAYS, Shapes

#: The most of the variance that may lie in a path's own mean. Its spread is then 2% short on
#: average, and in the median up to twice that.
_MOST_IN_MEAN = 0.04
#: An H that the user gave may put this much there, and the noise is widened to make up for it. By
#: more than 15%, whole paths would lie against the ends of the trace's range.
_MOST_IN_MEAN_AS_GIVEN = 0.25
#: The lags that the bands of equal width span. A longer span makes a slower filter, so it is tried
#: only while the variances are off by more than the next figure, and kept only if it cuts their
#: error to the share that follows.
_SPANS = 32, 96, 256
_CLOSE_ENOUGH = 0.11
_WORTHWHILE_SHARE = 0.7
#: The cutoff is found to within this factor, which is about the ratio of the modes' rates there.
_CUTOFF_PRECISION = 2
#: The strength of the power law comes from the scales with at most so many blocks.
_BLOCKS_FOR_LEVEL = 64


class Slope(NamedTuple):
    """How a twin goes on from the trace's longest scales."""

    hurst: float  #: beyond the trace's length
    own_hurst: float  #: the one that the trace itself leads to
    given: bool  #: whether the user chose `hurst`

    @property
    def is_imposed(self) -> bool:
        """Whether the user asked for long memory, which may then move whole paths."""
        return self.given and self.hurst > 0.5

    def last_details(self, curves: Curves, n: int) -> float:
        """Return the mean square step between the halves of a trace that its slope leads to.

        The trace's own is one draw, and may be near 0. A power law that went on from there would
        have no strength, whatever its H.
        """
        sizes = summary.scales(n)
        blocks = n // sizes
        carried_on = curves.details * (n / 2 / sizes) ** (2 * self.own_hurst - 2)
        weights = np.where(blocks <= _BLOCKS_FOR_LEVEL, blocks - 1, 0)
        return float(np.average(carried_on, weights=weights))


NO_LONG_MEMORY = Slope(0.5, 0.5, given=False)


class Fitted(NamedTuple):
    """A fitted correlation, and what it came to."""

    basis: Basis
    weights: Floats  #: of the basis's shapes
    mixture: Mixture
    expected: Curves  #: of a path, over the variance of the trace
    share_in_mean: float  #: of the variance, in a path's own mean
    widening: float = 1.0  #: the standard deviation that the noise is to be given

    @property
    def cutoff(self) -> float:
        """The time scale at which the power law ends."""
        return self.basis.cutoff


class Basis:
    """The shapes that one fit mixes, and their correlations at the lags of its equations."""

    def __init__(self, n: int, equations: Equations, slope: Slope, cutoff: float) -> None:
        self.cutoff = cutoff
        self._equations = equations
        self._may_widen = slope.is_imposed
        self._shapes = Shapes.for_trace(n, equations.span, slope.hurst, cutoff)
        self.table = self._shapes.at(equations.lags)

    def time_scales(self) -> Floats:
        """Return, for each shape, the first lag at which its correlation is under a half."""
        is_under = self.table < 0.5
        is_under[-1] = True
        return self._equations.lags[is_under.argmax(axis=0)]

    def mixed(self, weights: Floats) -> Fitted:
        """Return the correlation that has these weights, whose sum is 1."""
        gaussian = (self.table * weights).sum(axis=1)
        expected = self._equations.expected(gaussian)
        within = expected.variances[0]
        fitted = Fitted(self, weights, self._shapes.mixture(weights), expected, 1 - within)
        if self._may_widen and fitted.share_in_mean > _MOST_IN_MEAN:
            widening = (1 - self._equations.variance_of_path_mean(gaussian)) ** -0.5
            widened = Curves(*(curve / within for curve in expected))
            return fitted._replace(expected=widened, widening=widening)
        return fitted


class CorrelationFitter:
    """Fits Gaussian correlations to curves of n values, under one marginal.

    ``series`` is the marginal's `hermite.correlation_series`. Each search starts from the weights
    that the last one found, which saves most of its steps.
    """

    def __init__(
        self, n: int, series: Floats, slope: Slope = NO_LONG_MEMORY, with_details: bool = False
    ) -> None:
        self._n = n
        self._series = series
        self._distortion = Distortion(series)
        self._slope = slope
        self._with_details = with_details
        self._most_in_mean = _MOST_IN_MEAN_AS_GIVEN if slope.is_imposed else _MOST_IN_MEAN
        self._last_weights: dict[int, Floats] = {}  # By span.

    def with_slope(self, slope: Slope) -> CorrelationFitter:
        """Return a like fitter, whose noise goes on past the trace's length with another slope."""
        return CorrelationFitter(self._n, self._series, slope, self._with_details)

    def _solve(self, equations: Equations, cutoff: float, in_mean: float | None = None) -> Fitted:
        basis = Basis(self._n, equations, self._slope, cutoff)
        weights = equations.solve(basis.table, in_mean, self._last_weights.get(equations.span))
        self._last_weights[equations.span] = weights
        return basis.mixed(weights)

    def _with_latest_cutoff(self, equations: Equations) -> Fitted:
        """Return the fit whose power law goes on longest while a path keeps the trace's spread."""
        earliest = self._n / SLOWEST_DECAYS
        too_late = ENDLESS if self._slope.hurst > 0.5 else earliest
        uncut = self._solve(equations, too_late)
        if uncut.share_in_mean <= self._most_in_mean:
            return uncut
        best = self._solve(equations, earliest)
        if best.share_in_mean > self._most_in_mean:
            return self._solve(equations, earliest, self._most_in_mean)

        # A bisection, since the share rises in steps and the answer must lie on its low side.
        while too_late > _CUTOFF_PRECISION * best.cutoff:
            trial = self._solve(equations, math.sqrt(best.cutoff * too_late))
            if trial.share_in_mean <= self._most_in_mean:
                best = trial
            else:
                too_late = trial.cutoff
        return best

    def _with_span(self, wanted: Curves, span: int) -> Fitted:
        n = self._n
        equations = Equations(n, wanted, self._distortion, min(span, n // 4), self._with_details)
        if self._slope.is_imposed:
            equations.add_last_octave(self._slope.last_details(wanted, n))
        return self._with_latest_cutoff(equations)

    def fit(self, wanted: Curves) -> Fitted:
        """Return the Gaussian correlation that gives some curves."""
        best = self._with_span(wanted, _SPANS[0])
        for span in _SPANS[1:]:
            error = best.expected.variance_error(wanted, self._n)
            shortfall = 1 - best.expected.variances[0]
            if error < _CLOSE_ENOUGH + shortfall:
                break
            trial = self._with_span(wanted, span)
            if trial.expected.variance_error(wanted, self._n) < _WORTHWHILE_SHARE * error:
                best = trial
        return best
