"""Taking a trace apart into a clock, a map to its values, and the steady noise under them.

A short period with many cycles, such as a video's group of pictures, gets a marginal for each
phase. Any other, such as a day, gets a smooth mean and spread of the normal scores.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..estimate.cycles.harmonics import Wave, least_squares, periodic_mean
from ..estimate.normal_scores import normal_scores
from ..marginals.score_map import ScoreMap
from ..marginals.seasonality import Clock, Cycle
from ..runtime.checks import Floats
from . import marginal
from .marginal import PanelTable

#: A whole period up to this gets a marginal for each phase, if the trace has so many cycles, and
#: at least one for every two phases. With fewer, the marginals are too rough.
_LONGEST_WITH_MARGINALS = 256
_FEWEST_CYCLES_FOR_MARGINALS = 16
#: A smooth cycle is tabulated at every phase of a whole period up to the first figure. Any other
#: gets the second for each sample, so that a line between them follows it, and at most the first.
_MOST_CELLS = 4096
_CELLS_A_SAMPLE = 8
#: The spread at any phase is at least this share of the mean spread. A smooth fit may dip below 0.
_LEAST_SPREAD_SHARE = 0.25
#: A spread needs more data than a mean does, so it gets only so many harmonics for each cycle.
_SPREAD_HARMONICS_A_CYCLE = 0.5
#: Scores that vary less than this about their cycle are strictly periodic, but for rounding.
_LEAST_SPREAD = 1e-9
#: The distribution of the clock's scores is computed from so many of the trace's times, at so many
#: scores, out to so many standard deviations.
_TIMES = 1024
_GRID_POINTS = 385
_LAST_SCORE = 6.5


class Parts(NamedTuple):
    """A trace taken apart. The clock and then the map turn normal noise into its values."""

    clock: Clock
    quantiles: ScoreMap
    noise: Floats | None  #: of variance 1; None if the trace is strictly periodic


def _phases_with_marginals(periods: tuple[float, ...], n: int) -> int:
    """Return the longest of the periods that can have a marginal for each phase, or 1."""
    suitable = [
        int(period)
        for period in periods
        if period % 1 == 0
        and period <= _LONGEST_WITH_MARGINALS
        and n / period >= max(_FEWEST_CYCLES_FOR_MARGINALS, period / 2)
    ]
    return max(suitable, default=1)


def _tabulated(wave: Wave, period: float) -> Floats:
    """Return a wave at even phases of its period, from 0."""
    cells = int(period) if period % 1 == 0 else _CELLS_A_SAMPLE * math.ceil(period)
    cells = min(cells, _MOST_CELLS)
    return wave._replace(frequencies=wave.frequencies * period / cells).values(cells)


def _at_each_time(table: Floats, period: float, n: int) -> Floats:
    """Return a table at n times, just as a clock interpolates it."""
    return Clock([Cycle(period, table, table)])(np.zeros(n))


def _blurred(wave: Wave, bandwidth: float) -> Wave:
    """Return a wave whose harmonics fade as a normal density does, with this standard deviation."""
    gains = np.exp(-0.5 * (wave.frequencies / bandwidth) ** 2)
    return wave._replace(amplitudes=wave.amplitudes * gains)


def _without_cycle(scores: Floats, period: float, bandwidth: float) -> tuple[Cycle, Floats]:
    """Return the cycle of some scores, and the scores that it would turn into them."""
    n = scores.size
    means = _tabulated(_blurred(periodic_mean(scores, [period]), bandwidth), period)
    left = scores - _at_each_time(means, period, n)
    if left.std() < _LEAST_SPREAD:
        return Cycle(period, means, np.full_like(means, _LEAST_SPREAD)), np.zeros(n)

    deviations = np.abs(left)
    frequencies = periodic_mean(deviations, [period]).frequencies
    orders = frequencies * period
    frequencies = frequencies[orders <= _SPREAD_HARMONICS_A_CYCLE * n / period]
    spreads = _tabulated(least_squares(deviations, frequencies), period)
    spreads = np.maximum(spreads, _LEAST_SPREAD_SHARE * spreads.mean())
    left /= _at_each_time(spreads, period, n)
    scale = left.std()
    return Cycle(period, means, spreads * scale), left / scale


def score_distribution(cycles: list[Cycle], n: int) -> tuple[Floats, Floats]:
    """Return rising scores after the cycles, and the normal scores of the same probability.

    Over the trace's times, those scores are a mixture of normal distributions.
    """
    from scipy import special

    clock = Clock(cycles)
    means = clock(np.zeros(n))
    spreads = clock(np.ones(n)) - means
    count = min(_TIMES, n)
    times = np.argsort(means)[((np.arange(count) + 0.5) * n / count).astype(int)]
    means = means[times]
    spreads = np.maximum(spreads[times], _LEAST_SPREAD)
    lowest = (means - _LAST_SCORE * spreads).min()
    highest = (means + _LAST_SCORE * spreads).max()
    grid = np.linspace(lowest, highest, _GRID_POINTS)
    below = special.ndtr((grid[:, None] - means) / spreads).mean(axis=1)
    return grid, special.ndtri(below)


def _for_cycles(tables: list[PanelTable], cycles: list[Cycle], n: int) -> list[PanelTable]:
    """Move the tables' steps, so that each value keeps its probability under the cycles."""
    grid, normal = score_distribution(cycles, n)
    moved = []
    for table in tables:
        steps = table.stairs.steps.copy()
        steps[1:-1] = np.interp(steps[1:-1], normal, grid)
        moved.append(table._replace(stairs=table.stairs._replace(steps=steps)))
    return moved


def separate(x: Floats, periods: tuple[float, ...], harmonics: float = math.inf) -> Parts:
    """Take a trace apart by its periods, which rise.

    The smooth cycles are blurred to about so many ``harmonics`` of the shortest of them.
    """
    phases = _phases_with_marginals(periods, x.size)
    scores = np.empty_like(x)
    tables = []
    for phase in range(phases):
        values = x[phase::phases]
        scores[phase::phases] = normal_scores(values)
        tables.append(marginal.compressed(np.sort(values), phases))

    # The marginals have all of a cycle whose period divides theirs.
    smooth = [period for period in periods if phases % period]
    cycles = []
    for period in smooth:
        cycle, scores = _without_cycle(scores, period, harmonics / smooth[0])
        cycles.append(cycle)
    if cycles:
        tables = _for_cycles(tables, cycles, x.size)

    quantiles, stride = marginal.side_by_side(tables)
    spread = scores.std()
    noise = scores / spread if spread > _LEAST_SPREAD else None
    return Parts(Clock(cycles, phases, stride), quantiles, noise)
