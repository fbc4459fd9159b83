"""Making the `ScoreMap` of a distribution.

A staircase becomes a constant on each step, and a curve becomes polynomials that are checked
against SciPy. Where a polynomial fails its check, as at a kink, a map that must stand alone gets
narrower panels. A caller that still has the distribution gets NaN there, and asks SciPy.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.chebyshev import NODES, polynomials_through
from ..runtime.checks import Floats
from . import quantiles
from .distribution import Distribution
from .score_map import ScoreMap

#: A map that stands alone covers the scores up to this size, beyond which lies one in 5e16.
LAST_SCORE = 8.5
#: SciPy must give a finite quantile up to this score, beyond which lies one in 1e10.
_LAST_REQUIRED_SCORE = 6.5
#: The panels in a standard deviation, before any is halved.
_PANELS_A_UNIT = 16
#: The relative error that a polynomial may have at the ends and the middle of its panel.
_TOLERANCE = 1e-11
_CHECKED_POINTS = np.array([-1.0, 0.0, 1.0])
#: No halving removes SciPy's own rounding, so each one loosens the tolerance, up to a limit.
_LOOSENING = 4.0
_MOST_LOOSENING = 1e4
#: Halving ends at a width of 4e-12, or when so many panels fail that the curve is merely noisy.
_MOST_HALVINGS = 34
_MOST_FAILED_PANELS = 4096
#: Beyond a staircase too wide to tabulate, a curve follows it to within so many steps.
_STEPS_OF_SLACK = 2.0
#: Whole numbers up to this size are safely within int64.
_LARGEST_WHOLE = 2.0**60


class _Panels(NamedTuple):
    """Polynomials, each on the scores from its ``low`` to its ``high``."""

    low: Floats
    high: Floats
    table: Floats


def _interpolate(dist: Any, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the polynomials of a distribution's quantile, their errors, and the values fitted."""
    half_widths = (high - low)[:, None] / 2
    scores = low[:, None] + half_widths * (np.append(NODES, _CHECKED_POINTS) + 1)
    values = quantiles.exact(dist, scores.ravel()).reshape(scores.shape)
    at_nodes = values[:, : NODES.size]
    at_checks = values[:, NODES.size :]
    with np.errstate(invalid="ignore", over="ignore"):
        middle = at_checks[:, 1, None]
        table = polynomials_through(at_nodes, middle)
        powers = np.vander(_CHECKED_POINTS, NODES.size, increasing=True)
        errors = np.abs(np.einsum("pk,ck->pc", table, powers) - at_checks).max(axis=1)
        return table / half_widths ** np.arange(NODES.size), errors, values


def _curve(dist: Any, start: float, stop: float, alone: bool, slack: float = 0.0) -> list[_Panels]:
    """Return polynomials from one score to another. ``slack`` is an absolute error to allow."""
    edges = np.linspace(start, stop, max(math.ceil((stop - start) * _PANELS_A_UNIT), 1) + 1)
    low = edges[:-1]
    high = edges[1:]
    if alone:
        return _halved_until_right(dist, low, high, slack)

    table, errors, values = _interpolate(dist, low, high)
    keeps_sign = np.ptp(np.sign(values), axis=1) == 0  # No relative error holds near a zero.
    accurate = keeps_sign & (errors <= _TOLERANCE * np.abs(values).min(axis=1))
    table[~accurate] = np.nan
    return [_Panels(low, high, table)]


def _halved_until_right(dist: Any, low: Floats, high: Floats, slack: float) -> list[_Panels]:
    """Return polynomials on these panels, or on parts of them. Those not finite are left out."""
    finished = []
    for halvings in range(_MOST_HALVINGS + 1):
        table, errors, values = _interpolate(dist, low, high)
        finite = np.isfinite(values).all(axis=1)
        required = np.minimum(np.abs(low), np.abs(high)) < _LAST_REQUIRED_SCORE
        if (required & ~finite).any():
            score = low[required & ~finite][0]
            raise ValueError(f"dist has no finite quantile near the normal score {score:g}")

        tolerance = _TOLERANCE * min(_LOOSENING**halvings, _MOST_LOOSENING)
        accurate = errors <= slack + tolerance * np.abs(values).max(axis=1)
        is_last = halvings == _MOST_HALVINGS or low.size > _MOST_FAILED_PANELS
        kept = finite & (accurate | is_last)
        finished.append(_Panels(low[kept], high[kept], table[kept]))

        failed = finite & ~kept
        if not failed.any():
            break
        middle = (low[failed] + high[failed]) / 2
        low = np.concatenate([low[failed], middle])
        high = np.concatenate([middle, high[failed]])
    return finished


def _steps(dist: Distribution, start: float, stop: float, alone: bool) -> list[_Panels]:
    """Return a constant for each step between two scores, and then whatever lies beyond them."""
    assert dist.stairs is not None
    steps = np.clip(dist.stairs.steps, start, stop)
    inside = np.diff(steps) > 0
    parts = [_Panels(steps[:-1][inside], steps[1:][inside], dist.stairs.values[inside, None])]
    for low, high in (start, steps[0]), (steps[-1], stop):
        if low < high and alone:
            parts += _curve(dist.scipy, low, high, alone, _STEPS_OF_SLACK)
        elif low < high:
            parts.append(_Panels(np.array([low]), np.array([high]), np.array([[np.nan]])))
    return parts


def _joined(parts: list[_Panels], whole: bool) -> ScoreMap:
    """Return the map of panels that together cover a range of scores."""
    terms = max(part.table.shape[1] for part in parts)
    tables = [np.pad(part.table, ((0, 0), (0, terms - part.table.shape[1]))) for part in parts]
    low = np.concatenate([part.low for part in parts])
    high = np.concatenate([part.high for part in parts])
    order = np.argsort(low, kind="stable")
    return ScoreMap(np.append(low[order], high[order[-1]]), np.concatenate(tables)[order], whole)


def tabulate(dist: Distribution, between: tuple[float, float] | None = None) -> ScoreMap:
    """Return a distribution's map.

    By default the map stands alone: it has a value for every score, and whole numbers come out as
    int64. One for the scores ``between`` two gives floats, and NaN where it would not be accurate.
    """
    alone = between is None
    lowest, highest = between or (-LAST_SCORE, LAST_SCORE)
    # On a fixed grid, a score's value does not depend on the range that was asked for.
    start = (math.ceil(lowest * _PANELS_A_UNIT) - (0 if alone else 1)) / _PANELS_A_UNIT
    stop = math.ceil(highest * _PANELS_A_UNIT) / _PANELS_A_UNIT
    if dist.stairs is None:
        return _joined(_curve(dist.scipy, start, stop, alone), whole=False)

    parts = _steps(dist, start, stop, alone)
    largest = max(np.abs(part.table[:, 0]).max(initial=0) for part in parts)
    whole = alone and not (parts[0].table % 1).any() and largest < _LARGEST_WHOLE
    return _joined(parts, whole)
