"""A trace's own distribution as a small table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..marginals import staircase
from ..marginals.score_map import ScoreMap
from ..marginals.staircase import Staircase
from ..runtime.checks import Floats

#: A trace with more distinct values than this has them merged, so that its file stays small.
_MOST_VALUES = 2048
#: The width, in the normal score, of a panel of merged values.
_PANEL_WIDTH = 1 / 128
#: The tables of several phases are coarser, by their count over the first figure, up to the second.
_FINE_PHASES = 4
_MOST_COARSENING = 16
#: A narrower panel is level, since rounding would carry its line past its ends.
_LEAST_WIDTH = 1e-6
#: Beyond this size every float is whole, so that says nothing of the trace.
_LARGEST_WHOLE = 2.0**53


class PanelTable(NamedTuple):
    """A distribution in panels. On each, the values lie on a line about the staircase's."""

    stairs: Staircase
    rises: Floats  #: of each line, from one end of its panel to the other
    whole: bool

    def score_map(self) -> ScoreMap:
        """Return the map from normal scores to the values."""
        return side_by_side([self])[0]


def side_by_side(tables: list[PanelTable]) -> tuple[ScoreMap, float]:
    """Return one map that holds several, and the distance from the centre of each to the next."""
    # The outer steps are infinite. The outer panels are level, so any edges beyond the rest serve.
    inner_steps = [table.stairs.steps[1:-1] for table in tables]
    half = max(np.abs(steps).max(initial=0) for steps in inner_steps) + 1
    stride = 2 * half
    upper_edges = [np.append(steps, half) + stride * i for i, steps in enumerate(inner_steps)]
    edges = np.concatenate([[-half], *upper_edges])

    values = np.concatenate([table.stairs.values for table in tables])
    rises = np.concatenate([table.rises for table in tables])
    whole = all(table.whole for table in tables)
    if not rises.any():
        return ScoreMap(edges, values[:, None], whole), stride
    widths = np.diff(edges)
    slopes = np.divide(rises, widths, out=np.zeros_like(rises), where=widths > _LEAST_WIDTH)
    return ScoreMap(edges, np.column_stack([values, slopes]), whole), stride


def _panel_starts(ordered: Floats, width: float) -> NDArray[np.intp]:
    """Return the index at which each panel starts. Equal values share one.

    Panels are even in the normal score, so the extreme values stay single, and so does a common
    one.
    """
    from scipy import special

    n = ordered.size
    last = np.ceil(-special.ndtri(1 / n) / width)
    scores = np.arange(-last, last + 1) * width
    at_edges = ordered[np.ceil(n * special.ndtr(scores)).astype(int) - 1]
    first = np.searchsorted(ordered, at_edges, "left")
    after = np.searchsorted(ordered, at_edges, "right")
    is_common = special.ndtri(after / n) - special.ndtri(first / n) > width
    extremes = [
        0,
        np.searchsorted(ordered, ordered[0], "right"),
        np.searchsorted(ordered, ordered[-1]),
    ]
    return np.unique(np.concatenate([extremes, first[is_common], after[after < n]]))


def compressed(ordered: Floats, phases: int = 1) -> PanelTable:
    """Return the table of sorted values, as one of so many ``phases``.

    Merged values become a line with their mean, within their range.
    """
    coarsening = min(max(phases / _FINE_PHASES, 1), _MOST_COARSENING)
    is_new = ordered[1:] != ordered[:-1]
    if np.count_nonzero(is_new) < _MOST_VALUES / coarsening:
        starts = np.append(0, np.flatnonzero(is_new) + 1)
    else:
        starts = _panel_starts(ordered, _PANEL_WIDTH * coarsening)
    counts = np.diff(starts, append=ordered.size)
    lowest = ordered[starts]
    highest = ordered[starts + counts - 1]
    means = np.clip(np.add.reduceat(ordered, starts) / counts, lowest, highest)
    rises = 2 * np.minimum(means - lowest, highest - means)
    whole = max(-ordered[0], ordered[-1]) < _LARGEST_WHOLE and (np.rint(ordered) == ordered).all()
    return PanelTable(staircase.from_weights(means, counts.astype(float)), rises, bool(whole))
