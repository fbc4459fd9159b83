"""Paths for one buffer, until their mean is precise enough."""

from __future__ import annotations

import math

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.queueing.crossings import Line, weigh
from fastfgn_kernels.vector.simd import LANES

from ...engine.planning import cached_plan
from ...models import Model
from ...montecarlo.summary.groups import summarise_sums
from ...montecarlo.summary.sums import HEAD, Sums, frame_of
from ...runtime import dispatch, memory, seeding
from ...runtime.checks import Floats
from ...runtime.progress import progress_bar
from ...runtime.seeding import Key
from ..links import Settings
from .bounds import PartialSums, first_sums
from .traffic import Outcome

#: The paths of a pilot run, and those before the first look at the error. Weights are skewed, so
#: this is more than `monte_carlo` starts with.
_FIRST_PATHS = 256
#: The most paths whose values are held at once, in 8 MB.
_MOST_AT_ONCE = 1 << 20
#: Values drawn at a time: few enough to stay in the cache.
_BLOCK = 1 << 16

#: About the time of one slot of a plain path, by which threads are given their work.
_NANOSECONDS_A_SLOT = 4.0
#: A path that is made to cross costs so many times a plain one,
_FORCED_COST = 1.1
#: and as much as so many slots more.
_FORCED_EXTRA_SLOTS = 50

#: If the line's standard score is ever this low, three plain paths in ten or more cross it, and
#: none is made to.
_LOW_SCORE = 0.5
#: If the bound on the probability is this high, a pilot run tells whether plain paths are cheaper.
_COMMON = 0.2

#: The subkeys of the random numbers that make a path cross, and of a pilot run.
_FORCING_KEY = 1
_PILOT_KEY = 2


def _plain_line(sums: PartialSums, buffer: float, spare: float) -> Line:
    """Return the kernel's description of the line, for paths that are left as they are."""
    horizon = sums.slots.size
    # R(i) = r(0) + ... + r(i - 1) for i from -horizon to horizon, with R(-i) = 1 - R(i + 1).
    table = np.zeros(2 * horizon + 1 + LANES)
    table[1:horizon] = 1 - sums.covariances[:0:-1]
    table[horizon + 1 : -LANES] = sums.covariances
    return Line(buffer, spare, sums.variances, table, chances=np.empty(0), log_unit=0.0)


def _forced_line(sums: PartialSums, plain: Line) -> Line:
    """Return it for paths that are made to cross, at a slot picked by its bound on an upcrossing.

    Weights are in units of the sum of those bounds, so they are near 1 however rare overflow is.
    """
    logs = sums.log_upcrossings(plain.buffer, plain.spare)
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    log_unit = float(logs.max() + math.log(cumulative[-1]))
    return plain._replace(chances=cumulative / cumulative[-1], log_unit=log_unit)


class Simulation:
    """Gives value i of an unbiased estimate as a function of a key and i."""

    def __init__(self, model: Model, buffer: float, spare: float, horizon: int) -> None:
        self._plan = cached_plan(model, horizon, "auto")
        sums = first_sums(model, horizon)
        self.plain = _plain_line(sums, buffer, spare)
        self._forced = None
        if sums.scores(buffer, spare).min() > _LOW_SCORE:
            self._forced = _forced_line(sums, self.plain)

    def values(self, line: Line, key: Key, first: int, count: int, threads: int) -> Floats:
        """Return so many values from a first, in the line's unit."""
        horizon = self._plan.n
        forcing_key = seeding.subkey(key, _FORCING_KEY)
        out = np.empty(count)

        def task(lo: int, hi: int) -> None:
            rows = min(_BLOCK // horizon + 1, hi - lo)
            paths = memory.aligned_zeros(rows, memory.round_up(horizon, LANES))
            for start in range(lo, hi, rows):
                part = out[start : min(start + rows, hi)]
                target = Target(paths[: part.size], 0, horizon, 0, 1.0)
                self._plan._fill(seeding.keyed_noise(key, first + start), target, 1)
                weigh(seeding.keyed_noise(forcing_key, first + start), line, paths, part)

        cost = _NANOSECONDS_A_SLOT * (horizon + _FORCED_EXTRA_SLOTS)
        dispatch.share(task, count, cost, threads)
        return out

    def _cheaper_line(self, key: Key, threads: int) -> Line:
        """Return the plain or the forced line, whichever has the less variance for its cost.

        The paths of the pilot run are not used again, since that would bias the estimate.
        """
        if self._forced is None:
            return self.plain
        bound = math.exp(self._forced.log_unit)
        if bound < _COMMON:
            return self._forced
        pilot_key = seeding.subkey(key, _PILOT_KEY)
        pilot = bound * self.values(self._forced, pilot_key, 0, _FIRST_PATHS, threads)
        relative_cost = _FORCED_COST + _FORCED_EXTRA_SLOTS / self._plan.n
        plain_variance = pilot.mean() * (1 - pilot.mean())
        return self._forced if pilot.var() * relative_cost < plain_variance else self.plain

    def run(self, rtol: float, settings: Settings) -> Outcome:
        """Add paths until the standard error is at most ``rtol`` of the mean."""
        key = settings.key
        threads = settings.threads
        line = self._cheaper_line(key, threads)
        totals = Sums(frame_of(self.values(line, key, 0, HEAD, threads)))
        look = _FIRST_PATHS
        with progress_bar(look, "paths", settings.progress) as bar:
            while len(totals) < look:
                for first in range(len(totals), look, _MOST_AT_ONCE):
                    count = min(look - first, _MOST_AT_ONCE)
                    totals.add(self.values(line, key, first, count, threads))
                    bar.update(count)
                precision = summarise_sums(totals).precision
                look = precision.next_look(rtol)
                # The bar runs to the likely end, of which nothing is known before the first hit.
                needed = precision.needed(rtol)
                bar.total = max(look, math.ceil(needed)) if math.isfinite(needed) else look
        unit = math.exp(line.log_unit)
        return Outcome(
            probability=min(unit * precision.mean.item(), 1.0),
            stderr=unit * precision.stderr.item(),
            replications=len(totals),
            plain=line is self.plain,
        )
