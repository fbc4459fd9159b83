"""Searching paths for their maxima or first passages, and the bias of stopping at a level.

A search to level k gives the answer of the grid of 2^k steps, but halves only the intervals that
could change it (Walter and Wiese, 2020). Time is in units of the horizon.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastfgn_kernels.generators import continuous as kernels
from fastfgn_kernels.generators.bisection import DEPTH, Law

from ...runtime import dispatch, memory
from ...runtime.checks import Floats
from ...runtime.progress import progress_bar
from ...runtime.seeding import Key
from .at_times import ENDS_COST, MIDPOINT_COST

#: An interval is halved if an end is within so many deviations of the best value or the barrier.
#: The deviation is that of its midpoint, given its ends. `bench/continuous.py` counts the misses.
MARGIN = 6.0
#: By default a search leaves a bias of at most this share of the scale of its answer.
RELATIVE_BIAS = 1e-4
#: The maximum of Brownian motion on a grid of step h is too low by this times the root of h. It is
#: -zeta(1/2) / sqrt(2 pi) (Asmussen, Glynn and Pitman, 1995).
_BROWNIAN_BIAS = 0.5826
#: The first paths of a batch, which show how long the others will take.
_FIRST_PATHS = 16


class Found(NamedTuple):
    """What a search found in each path."""

    value: Floats
    tick: Floats  #: when that was, or -1 if a barrier was not reached
    level: Floats  #: less than was asked for, if too many intervals were left to halve
    midpoints: Floats  #: how many were drawn


def grid_bias(hurst: float, level: Floats | float) -> Floats:
    """Return how far the maximum of standard fBm on 2^level steps is too low, on average.

    The power of the step follows from self-similarity. The factor is exact at H = 1/2, and
    elsewhere a fit that `bench/continuous.py` checks.
    """
    factor = _BROWNIAN_BIAS * (1 / hurst - 1) ** (2 / 3)
    return factor * np.exp2(-hurst * level)


def default_level(hurst: float, own_level: float) -> int:
    """Return the level at which to stop, for an answer that is decided in the time 2^-own_level.

    The step to the power H is small too, or else a smooth path would get a coarse time.
    """
    factor = max(float(grid_bias(hurst, 0)), 1.0)
    return math.ceil(min(own_level + math.log2(factor / RELATIVE_BIAS) / hurst, DEPTH))


def margins(hurst: float, level: int, deviations: float = MARGIN) -> Floats:
    """Return the margins of standard fBm for the intervals of levels 1 to ``level``."""
    of_midpoint = math.sqrt(4**-hurst - 1 / 4)
    return deviations * of_midpoint * np.exp2(-hurst * np.arange(1, level + 1))


def search(law: Law, key: Key, rows: int, margins: Floats, barrier: float, threads: int) -> Found:
    """Find the first passages of so many paths; or if the barrier is infinite, their maxima.

    The work for a path spans four orders of magnitude with H, the drift and the barrier. So it is
    taken from the paths so far, whose number at most doubles between two returns to Python.
    """
    out = memory.allocate((len(Found._fields), rows))
    found = Found(*out)
    done, cost = 0, ENDS_COST
    with progress_bar(rows, "paths", None) as bar:
        while done < rows:
            slab = threads * math.ceil(dispatch.SLAB / cost)
            count = min(max(done, _FIRST_PATHS), slab, rows - done)
            args = law, done, key, margins, barrier, out
            dispatch.run(kernels.search, kernels.search_parallel, count, cost, threads, *args)
            latest = ENDS_COST + MIDPOINT_COST * found.midpoints[done : done + count].mean()
            cost = (cost * done + latest * count) / (done + count)
            done += count
            bar.update(count)
    return found
