"""A first look at the event itself, on paths that are exaggerated until it is common.

A climb follows the ways in which the statistic rises first. Another way may start far behind them
and be the likeliest in the end, and then no chain is on it. Multiplying the normals by a scale
makes every way commoner and keeps their order, so it shows where to look.
"""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats
from .moves import unit
from .population import Population

#: The scales to try. The last brings an event of 1e-30 within reach.
_SCALES = 1.25 ** np.arange(1, 9)
#: A scale serves if so many paths reach the goal in so many draws of the population: about 1%.
_HITS_TO_SERVE = 8
_TRIAL_DRAWS = 4
#: That scale is then drawn until it has so many hits, whose mean shows a direction among hundreds
#: of normals, but no more than so many times.
_ENOUGH_HITS = 256
_MOST_DRAWS = 128


def _hits(population: Population, goal: float, scale: float) -> Floats:
    """Draw exaggerated paths, and return the normals of those that reach the goal."""
    normals, values = population.draw(scale)
    return normals[values >= goal]


def _sum_of_hits(population: Population, goal: float) -> Floats | None:
    for scale in _SCALES:
        total = np.zeros(population.noise_size)
        count = 0
        for draws in range(1, _MOST_DRAWS + 1):
            hits = _hits(population, goal, scale)
            total += hits.sum(axis=0)
            count += len(hits)
            if count >= _ENOUGH_HITS or (draws == _TRIAL_DRAWS and count < _HITS_TO_SERVE):
                break
        if count >= _HITS_TO_SERVE:
            return total
    return None


def direction_of_event(population: Population, goal: float) -> Floats | None:
    """Return the direction in which the goal seems nearest, or None if it was not seen."""
    try:
        with np.errstate(all="ignore"):
            total = _sum_of_hits(population, goal)
    except Exception:  # The statistic need not cope with paths that the process never takes.
        return None
    return None if total is None else unit(total)
