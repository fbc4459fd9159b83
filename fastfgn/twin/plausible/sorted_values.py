"""The marginals that could have given a trace its values.

The trace is Gaussian scores put through a rising map, so its k-th largest value belongs to the k-th
largest of those scores. They are unknown, but any path of the same noise and length could have been
they. Pairing such a path's sorted scores with the trace's sorted values therefore gives a map that
could be the true one. If the path happens to lie low, so did the trace, and the map's mean is
higher than the trace's. The doubt about the spread and the shape comes in the same way.

Beyond the largest value the map goes on as `marginals.pairing` says.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...marginals.pairing import TAIL_LENGTH, Tail, group_means
from ...marginals.score_map import ScoreMap
from ...runtime.checks import Floats

#: Neighbouring values are paired in groups, of this width in the normal score. The maps are
#: tabulated in panels of the same width.
_WIDTH = 1 / 32


def _bulk_starts(count: int) -> NDArray[np.intp]:
    """Return the rank at which each group starts. The extreme values stay single."""
    from scipy import special

    last = np.ceil(-special.ndtri(1 / count) / _WIDTH)
    ranks = (count * special.ndtr(np.arange(-last, last + 1) * _WIDTH)).astype(np.intp)
    return np.union1d([0, count - 1], ranks[ranks < count])


class SortedValues:
    """The sorted values of a trace, or of one of its phases, ready to be paired with scores."""

    def __init__(self, ordered: Floats) -> None:
        self._bulk_starts = _bulk_starts(ordered.size)
        self._bulk = group_means(ordered, self._bulk_starts)
        self._tail = Tail(ordered)

    def at(self, grid: Floats, scores: Floats) -> Floats:
        """Return, on a grid, the map under which some sorted scores would give these values."""
        within = np.interp(grid, group_means(scores, self._bulk_starts), self._bulk)
        return within + self._tail.rise(scores, grid)


def paired(phases: list[SortedValues], scores: Floats) -> tuple[ScoreMap, float]:
    """Return the map that takes a path's scores to a trace's values, and its clock's stride.

    With several phases, it holds a map for each, side by side.
    """
    # A clock holds the scores a little within each phase's part, which the margin of 1 allows for.
    half = np.ceil(np.abs(scores).max() + TAIL_LENGTH + 1)
    stride = 2 * half
    panels = round(stride / _WIDTH)
    grid = np.linspace(-half, half, panels + 1)

    lines = []
    for phase, values in enumerate(phases):
        at_edges = values.at(grid, np.sort(scores[phase :: len(phases)]))
        middles = (at_edges[:-1] + at_edges[1:]) / 2
        lines.append(np.column_stack([middles, np.diff(at_edges) / _WIDTH]))
    edges = -half + _WIDTH * np.arange(panels * len(phases) + 1)
    return ScoreMap(edges, np.concatenate(lines)), stride
