"""Whether the turns of a cycle differ in a pattern that repeats, or only at random.

Days that each have a level of their own put power between the day's harmonics, just where a cycle
of several days has its lines. So that cycle is also tested in time, with each turn as one case.
"""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats

#: A turn is compared with the others by its means over at most so many parts.
_MAX_PARTS = 64


def chance_of_pattern(deviations: Floats, period: float, multiple: int) -> float:
    """Return the chance that turns in random order would repeat as well after ``multiple`` turns.

    ``deviations`` is a series less its mean cycle. This is an analysis of variance among the places
    in the longer cycle. The parts of one turn move together, so they count as fewer than they are
    (Box, 1954).
    """
    from scipy import special

    turns = _turns(deviations, period)
    turns -= turns.mean(axis=0)
    places = np.arange(len(turns)) % multiple
    pattern = np.array([turns[place::multiple].mean(axis=0) for place in range(multiple)])[places]
    scatter = turns - pattern

    between = (pattern**2).sum()
    within = (scatter**2).sum()
    if within <= np.finfo(float).eps * between:
        return 0.0
    products = np.einsum("ti,tj->ij", scatter, scatter)
    free_parts = within**2 / (products**2).sum()
    freedom_between = free_parts * (multiple - 1)
    freedom_within = free_parts * (len(turns) - multiple)
    ratio = (between / freedom_between) / (within / freedom_within)
    return float(special.fdtrc(freedom_between, freedom_within, ratio))


def _turns(values: Floats, period: float) -> Floats:
    """Return a row for each whole turn, with the means of its parts."""
    length = int(period)
    starts = np.rint(period * np.arange(int(values.size / period))).astype(np.int64)
    rows = values[starts[:, None] + np.arange(length)]
    edges = np.linspace(0, length, min(length, _MAX_PARTS) + 1).astype(np.int64)
    return np.add.reduceat(rows, edges[:-1], axis=1) / np.diff(edges)
