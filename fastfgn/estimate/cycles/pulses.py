"""Finding a sharp rise that comes back at equal distances, as a key frame or a nightly job does.

Such a pulse has a line at every harmonic. With few turns those lie so close together that they lift
the spectrum's background, and hide in it. So it is sought in time, and by ranks, which one or two
great bursts cannot mislead.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...runtime.checks import Floats

#: A pulse must come so often. If it comes more often than the second, the spectrum shows it well.
_MIN_TURNS = 5
_MAX_TURNS = 32
#: It may be missing from one turn in so many.
_TURNS_A_MISS = 7
#: The distances among so many of the highest rises are tried as its period.
_HIGHEST = 12
#: The evidence that it needs beyond the cost of the search; and less within a cycle that is known.
_MIN_EVIDENCE = 6.0
_MIN_EVIDENCE_WITHIN = 4.5


def pulse_period(values: Floats, base: int = 1) -> int | None:
    """Return the period of a pulse, if there is one, among the multiples of a known period.

    A pulse is then compared only with the rises at its own phase of that period, as a video's key
    frames are with the other large frames.
    """
    rises = np.diff(values, prepend=np.median(values[:_HIGHEST]))
    phase = phase_means(rises, base)[:base].argmax()
    rises = rises[phase::base]
    ordered = np.sort(rises)
    highest = np.sort(np.argsort(rises)[-_HIGHEST:]).tolist()

    best_period = None
    best_evidence = _MIN_EVIDENCE if base == 1 else _MIN_EVIDENCE_WITHIN
    for first, second in itertools.combinations(highest, 2):
        period = second - first
        evidence = _evidence(rises, ordered, period, first % period)
        if evidence > best_evidence:
            best_period = base * period
            best_evidence = evidence
    return best_period


def phase_means(values: Floats, period: int) -> Floats:
    """Return, for each value, the mean of all the values at its phase."""
    phases = np.arange(values.size) % period
    return (np.bincount(phases, values) / np.bincount(phases))[phases]


def _evidence(rises: Floats, ordered: Floats, period: int, phase: int) -> float:
    """Return minus the log of the chance that rises rank as high as those at one phase do.

    The cost of the search is taken off. ``ordered`` has all the rises, sorted.
    """
    own = rises[phase::period]
    turns = own.size
    if not _MIN_TURNS <= turns <= _MAX_TURNS:
        return 0.0
    misses = turns // _TURNS_A_MISS
    low = int(np.searchsorted(ordered, np.sort(own)[misses]))
    high = rises.size - low
    # The ways to draw as many rises, with no more misses among them: a hypergeometric tail.
    ways = sum(math.comb(low, k) * math.comb(high, turns - k) for k in range(misses + 1))
    log_chance = math.log(ways) - math.log(math.comb(rises.size, turns))
    # Both the period and the phase were chosen, each among about as many as the period.
    return -log_chance - 2 * math.log(period)
