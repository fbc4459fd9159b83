"""The map from normal scores to a series' own values, continued past the largest and the smallest.

A series is taken to be Gaussian scores put through a rising map, so its k-th largest value belongs
to the k-th largest score. No pair lies beyond the largest value. There the map goes on as its top
part does: with a slope that grows or fades exponentially in the score. That is exact for normal and
lognormal values.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..runtime.chebyshev import NODES, polynomials_through
from ..runtime.checks import Floats
from .score_map import ScoreMap

#: A map rises for this many standard deviations beyond the largest score, and is then level.
TAIL_LENGTH = 5.0
#: So many polynomials follow it there to about 14 digits.
_TAIL_PANELS = 64
#: The tail is read from the scores within so many standard deviations of the largest. A fixed count
#: would not do: in a smooth series, hundreds of the top values may be a single peak.
_TOP_DEPTH = 2.0
#: It takes so many groups of values to show a growth.
_FEWEST_GROUPS = 3
#: The growths that are tried, as the logarithm of the factor by which the slope grows over a
#: standard deviation. It is 0 for normal values, and sigma for lognormal ones.
_GROWTHS = np.linspace(-3, 2, 101)
#: A few spikes would make the growth explode. So it passes by at most this that of the lognormal
#: map through the least, the median and the largest value.
_MOST_BEYOND_LOGNORMAL = 0.1
#: An extreme value that comes so many times is a limit, such as 0 or a full link.
_TIES_OF_A_LIMIT = 6
#: Moments are sums over these scores, for so many laws at a time.
_NODES = np.linspace(-6, 6, 601)
_LAWS_AT_ONCE = 256


def even_scores(count: int) -> Floats:
    """Return the rising scores that stand for equal shares of the normal distribution."""
    from scipy import special

    return special.ndtri((np.arange(count) + 0.5) / count)


def group_means(ordered: Floats, starts: NDArray[np.intp]) -> Floats:
    """Return the means of the groups that start at some ranks. The last runs to the end."""
    return np.add.reduceat(ordered, starts) / np.diff(starts, append=ordered.size)


class Tail:
    """The top of some sorted values, of which there are six or more."""

    def __init__(self, ordered: Floats) -> None:
        count = ordered.size
        # The groups are the top 2, the next 4, and so on, within the upper half.
        groups = max(int(np.log2(count / 2 + 2)) - 1, 2)
        self._starts = count - (2 ** np.arange(groups + 1, 1, -1) - 2)
        self._means = group_means(ordered, self._starts)
        self._to_median = ordered[count // 2] - ordered[0]
        self._to_largest = ordered[-1] - ordered[0]

    def _growths(self, scores: Floats) -> Floats:
        """Return the growths that the tail may have, given the values' own scores."""
        if not self._to_median:
            return _GROWTHS
        distance = scores[-1] - scores[scores.size // 2]
        of_lognormal = np.log(self._to_largest / self._to_median) / distance
        return _GROWTHS[: np.searchsorted(_GROWTHS, of_lognormal + _MOST_BEYOND_LOGNORMAL, "right")]

    def rise(self, scores: Floats, at: Floats) -> Floats:
        """Return how far the map has risen past the largest value, given the values' own scores."""
        from scipy import special

        top = group_means(scores, self._starts) - scores[-1]
        first = min(int((top < -_TOP_DEPTH).sum()), max(top.size - _FEWEST_GROUPS, 0))
        top = top[first:]
        slopes = np.diff(self._means[first:]) / np.diff(top)
        places = (top[:-1] + top[1:]) / 2
        if not (slopes[-_FEWEST_GROUPS:] > 0).any():  # The values sit at a limit.
            return np.zeros_like(at)

        # The gaps between the largest values are exponential (Rényi, 1953), so each slope is about
        # a gamma variable whose shape is the count of values above it. This is its likeliest fit.
        weights = scores.size - self._starts[first + 1 :]
        centre = np.average(places, weights=weights)
        growths = self._growths(scores)
        at_centre = np.average(slopes * np.exp(-np.outer(growths, places - centre)), 1, weights)
        best = at_centre.argmin()
        growth = growths[best]
        at_end = at_centre[best] * np.exp(-growth * centre)
        beyond = np.clip(at - scores[-1], 0, TAIL_LENGTH)
        return at_end * beyond * special.exprel(growth * beyond)


class OwnValues:
    """Maps scores to the values of a series, and beyond its range to others of their kind.

    Whole numbers stay whole, values of one sign keep it, and a limit is never passed.
    """

    def __init__(self, values: Floats) -> None:
        self.ordered = np.sort(values)
        self.even_scores = even_scores(values.size)
        self._is_whole = bool((values == np.round(values)).all())

    def __call__(self, at: Floats, scores: Floats | None = None) -> Floats:
        """Return the map at some places, if the values had these sorted scores, or even ones."""
        values = self._unrounded(at, self.even_scores if scores is None else scores)
        return np.round(values) if self._is_whole else values

    def _unrounded(self, at: Floats, scores: Floats) -> Floats:
        values = self.ordered[np.searchsorted((scores[:-1] + scores[1:]) / 2, at)]
        above = at > scores[-1]
        below = at < scores[0]
        values[above] = _past_the_top(self.ordered, scores, at[above])
        values[below] = -_past_the_top(-self.ordered[::-1], -scores[::-1], -at[below])
        return values

    def tabulated(self) -> ScoreMap:
        """Return the map of even scores for a kernel: a step for each value, between two curves."""
        scores = self.even_scores
        beyond = np.linspace(0, TAIL_LENGTH, _TAIL_PANELS + 1)
        lower_edges = scores[0] - beyond[::-1]
        upper_edges = scores[-1] + beyond
        edges = np.concatenate([lower_edges, (scores[:-1] + scores[1:]) / 2, upper_edges])
        steps = np.pad(self.ordered[:, None], ((0, 0), (0, NODES.size - 1)))
        table = np.vstack([self._polynomials(lower_edges), steps, self._polynomials(upper_edges)])
        return ScoreMap(edges, table, self._is_whole)

    def _polynomials(self, edges: Floats) -> Floats:
        """Return the map between even edges, in powers of the distance from each panel's centre."""
        half_width = (edges[1] - edges[0]) / 2
        values = self._unrounded(edges[:-1, None] + half_width * (1 + NODES), self.even_scores)
        return polynomials_through(values, values[:, :1]) / half_width ** np.arange(NODES.size)

    def moments(self, centres: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of the values, for normal laws of scores."""
        weights = np.exp(-(_NODES**2) / 2)
        weights /= weights.sum()
        unit = np.ptp(self.ordered)  # In which squares cannot overflow.
        means = np.empty_like(centres)
        deviations = np.empty_like(centres)
        for start in range(0, centres.size, _LAWS_AT_ONCE):
            part = slice(start, start + _LAWS_AT_ONCE)
            values = self(centres[part, None] + spreads[part, None] * _NODES)
            means[part] = (values * weights).sum(axis=1)
            squares = np.square((values - means[part, None]) / unit)
            deviations[part] = unit * np.sqrt((squares * weights).sum(axis=1))
        return means, deviations


def _past_the_top(ordered: Floats, scores: Floats, at: Floats) -> Floats:
    largest = ordered[-1]
    if not at.size or ordered[-_TIES_OF_A_LIMIT] == largest or largest == 0:
        return np.full_like(at, largest)
    if largest < 0:  # It is their logarithms that go on, so they never reach 0.
        return largest * np.exp(-Tail(-np.log(-ordered)).rise(scores, at))
    return largest + Tail(ordered).rise(scores, at)
