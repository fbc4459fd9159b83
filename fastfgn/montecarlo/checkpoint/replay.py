"""Running saved replications again, to see whether they still have their values."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

from ...runtime.checks import Floats
from ...runtime.memory import round_up
from ..job import Job, Outputs
from ..ledger import Ledger, Range, count_of, merged, without
from ..schedule import Pool, run_all

#: A probe is a replication that is chosen for its value, and is run again. There are so many,
_PROBES = 32
#: and so many of them are run however slow they are.
_FEWEST_PROBES = 8
#: No further batch of replications is begun after so many seconds, so that a resume is quick.
_SECONDS = 2.0
#: The probes are chosen among so many values, which takes a fraction of a second to sort.
_CANDIDATES = 1 << 20
#: With fewer distinct values than this, a statistic is much like an indicator.
_FEWEST_DISTINCT = 4
#: Processors round differently. A value may move by this share of the values' spread, which is
#: under the standard error of 1e10 replications,
_ROUNDING_OF_SPREAD = 1e-5
#: and by this share of itself, for values whose spread is 0.
_ROUNDING_OF_VALUE = 1e-12
#: The chance that two samples of one distribution are taken to differ.
_FALSE_ALARM = 1e-9
#: The most entries of a statistic whose distributions are compared. Each takes two sorts.
_MOST_ENTRIES = 64


class Replay:
    """Compares what a job gives now with some ranges of a ledger."""

    def __init__(self, job: Job, pool: Pool, ledger: Ledger, ranges: list[Range]) -> None:
        assert ledger.values is not None
        self._job = job
        self._pool = pool
        self._saved = ledger.values
        self._ranges = ranges
        #: How many replications there are.
        self.count = count_of(ranges)
        #: How many of them, from the first on, `agrees` has confirmed.
        self.confirmed = 0

        indices = self._first_indices(max(_CANDIDATES // ledger.width, _PROBES))
        self._sample = self._saved[indices]
        finite = _zero_if_not_finite(self._sample)
        lower_quartile, median, upper_quartile = np.quantile(finite, [0.25, 0.5, 0.75], axis=0)
        self._median = median
        self._spread = upper_quartile - lower_quartile

        ranks = _ranks(finite)
        self._probes = _choose_probes(indices, ranks)
        are_whole_numbers = not (finite % 1).any()
        #: Whether the values are so often equal that an edit could leave all the probes the same.
        self.is_coarse = are_whole_numbers or ranks.max() + 1 < _FEWEST_DISTINCT

    def _first_indices(self, count: int) -> np.ndarray:
        """Return the indices of the first so many replications in the ranges."""
        parts = []
        for lo, hi in self._ranges:
            parts.append(np.arange(lo, min(hi, lo + count)))
            count -= parts[-1].size
        return np.concatenate(parts)

    def _run(self, ranges: list[Range]) -> Outputs:
        """Return the values that the job now gives for some ranges, which are in order."""
        parts: dict[int, Outputs] = {}
        run_all(self._job, ranges, self._pool, keep=parts.__setitem__, size=1)
        return np.concatenate([parts[lo] for lo in sorted(parts)], dtype=float)

    def _rounding(self, values: Floats) -> Floats:
        """Return how far rounding may move each value."""
        finite = _zero_if_not_finite(values)
        spread = np.maximum(self._spread, np.abs(finite - self._median))
        with np.errstate(under="ignore"):
            return _ROUNDING_OF_SPREAD * spread + _ROUNDING_OF_VALUE * np.abs(finite)

    def _are_close(self, now: Floats, then: Floats) -> bool:
        if now.shape != then.shape:
            return False
        return bool(np.isclose(now, then, rtol=0, atol=self._rounding(then), equal_nan=True).all())

    def _reproduces(self, ranges: list[Range]) -> bool:
        saved = np.concatenate([self._saved[lo:hi] for lo, hi in ranges])
        return self._are_close(self._run(ranges), saved)

    def _matches(self, ranges: list[Range]) -> bool:
        if self._reproduces(ranges):
            return True
        # A vectorised statistic may depend on the other rows, so it gets a try on whole blocks.
        return self._job.vectorized and self._reproduces(self._whole_blocks(ranges))

    def _whole_blocks(self, ranges: list[Range]) -> list[Range]:
        """Return the saved replications of every block that the ranges touch."""
        block = self._job.block
        blocks = merged([(lo - lo % block, round_up(hi, block)) for lo, hi in ranges])
        return without(blocks, without(blocks, self._ranges))

    def _batches(self) -> Iterator[Range]:
        """Yield the replications in order, in ranges that double, for as long as there is time."""
        deadline = time.monotonic() + _SECONDS
        size = _FEWEST_PROBES
        for lo, stop in self._ranges:
            while lo < stop and time.monotonic() < deadline:
                hi = min(lo + size, stop)
                yield lo, hi
                lo = hi
                size = min(2 * size, len(self._sample))

    def agrees(self, thorough: bool) -> bool:
        """Return whether the probes have their values; if thorough, all that there is time for."""
        deadline = None
        for first in range(0, len(self._probes), _FEWEST_PROBES):
            if not self._matches(merged(self._probes[first : first + _FEWEST_PROBES])):
                return False
            if deadline is None:  # The first batch may compile, so the clock starts after it.
                deadline = time.monotonic() + _SECONDS
            if time.monotonic() > deadline:
                break
        if thorough:
            for lo, hi in self._batches():
                if not self._matches([(lo, hi)]):
                    return False
                self.confirmed += hi - lo
        return True

    def is_repeatable(self) -> bool:
        """Return whether two runs agree, as they do not if the statistic draws its own numbers."""
        probes = merged(self._probes[:_FEWEST_PROBES])
        batches = ([batch] for batch in self._batches())
        for ranges in itertools.chain([probes], batches):
            first = self._run(ranges)
            second = self._run(ranges)
            if first.shape[1:] != self._saved.shape[1:]:
                return True  # Chance does not explain another shape.
            if not self._are_close(first, second):
                return False
        return True

    def has_same_distribution(self) -> bool:
        """Compare new values with the saved ones, by the test of Kolmogorov and Smirnov."""
        new = np.concatenate([self._run([batch]) for batch in self._batches()])
        if new.shape[1:] != self._saved.shape[1:]:
            return False
        new = new.reshape(len(new), -1)
        old = self._sample.reshape(len(self._sample), -1)
        rounding = self._rounding(self._sample).min(axis=0).ravel()

        # A gap above g has a chance of about 2 exp(-2 g^2 / (1 / m + 1 / n)) in each entry.
        level = _FALSE_ALARM / _MOST_ENTRIES
        critical = math.sqrt(math.log(2 / level) * (1 / len(new) + 1 / len(old)) / 2)
        stride = rounding.size // _MOST_ENTRIES + 1
        for entry in range(0, rounding.size, stride):
            if _greatest_gap(new[:, entry], old[:, entry], rounding[entry]) > critical:
                return False
        return True


def _zero_if_not_finite(values: Floats) -> Floats:
    return np.nan_to_num(values, posinf=0, neginf=0)


def _greatest_gap(one: Floats, other: Floats, rounding: float) -> float:
    """Return the greatest gap between two samples' distribution functions.

    Unlike in SciPy's test, values that differ only by rounding count as ties.
    """
    one = np.sort(one)
    other = np.sort(other)
    gaps = []
    for upper, lower in (one, other), (other, one):
        share_of_upper = np.searchsorted(upper, upper, "right") / upper.size
        share_of_lower = np.searchsorted(lower, upper + rounding, "right") / lower.size
        gaps.append((share_of_upper - share_of_lower).max())
    return float(max(gaps))


def _ranks(values: Floats) -> np.ndarray:
    """Return each replication's rank among the distinct values. A weighted sum stands for a row."""
    rows = values.reshape(len(values), -1)
    weights = np.sqrt(np.arange(1.0, rows.shape[1] + 1))
    with np.errstate(all="ignore"):
        scores = (rows * weights).sum(axis=1)
    return np.unique(scores, return_inverse=True)[1]


def _choose_probes(indices: np.ndarray, ranks: np.ndarray) -> list[Range]:
    """Return replications from all over the range of the values, the two extremes first.

    Each value that is chosen gets an equal share, so an indicator's rare hits get half.
    """
    chosen = np.unique(np.linspace(0, ranks.max(), _PROBES).astype(int))
    chosen = np.roll(chosen, 1)  # The greatest comes first, and then the least.
    share = _PROBES // chosen.size
    groups = [indices[ranks == rank][:share].tolist() for rank in chosen]
    probes = []
    for turn in range(share):
        probes += [group[turn] for group in groups if turn < len(group)]
    return [(index, index + 1) for index in probes]
