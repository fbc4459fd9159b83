"""Running saved replications again, to see whether they still have their values."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ...runtime.memory import round_up
from ..job import Batch, Job
from ..ledger import Ledger, Range, count_of, merged, without
from ..outputs import OutputLayout
from ..schedule import Pool, run_all
from ..summary.sums import scores_of

#: Rows of the sample of saved values, in order.
Places = NDArray[np.intp]

#: A probe is a replication that is chosen for its value, and is run again. There are so many,
_PROBES = 32
#: and so many of them are run however slow they are.
_FEWEST_PROBES = 8
#: No further batch of replications is begun after so many seconds, so that a resume is quick.
_SECONDS = 2.0
#: The sample has so many values, which takes a fraction of a second to sort.
_SAMPLE = 1 << 20
#: With fewer distinct values than this, a statistic is much like an indicator.
_FEWEST_DISTINCT = 4
#: Processors round differently. A value may move by this share of the values' spread, which is
#: under the standard error of 1e10 replications,
_ROUNDING_OF_SPREAD = 1e-5
#: and by this share of itself, for values whose spread is 0.
_ROUNDING_OF_VALUE = 1e-12


class Replay:
    """Compares what a job gives now with a sample of a ledger. It leaves out what is inherited.

    Attributes
    ----------
    is_of_these_paths : bool
        False if there were only inherited values to take.
    is_coarse : bool
        Whether the values are so often equal that an edit could leave all the probes the same.
    confirmed : int
        How many values, from the first on, `agrees` has confirmed.
    """

    def __init__(self, job: Job, pool: Pool, ledger: Ledger, inherited: list[Range]) -> None:
        self._job = job
        self._pool = pool
        self._ledger = ledger
        most = max(_SAMPLE // ledger.width, _PROBES)
        self._ranges = without(ledger.finished, inherited)
        self.is_of_these_paths = bool(ledger.sample(self._ranges, 1)[0].size)
        if not self.is_of_these_paths:
            self._ranges = ledger.finished
        self._indices, self._saved = ledger.sample(self._ranges, most)
        self.confirmed = 0
        self.has_other_shape = False

        finite = _zero_if_not_finite(self._saved)
        lower_quartile, self._median, upper_quartile = np.quantile(finite, [0.25, 0.5, 0.75], 0)
        self._spread = upper_quartile - lower_quartile

        rows = finite.reshape(len(finite), -1)
        ranks = np.unique(scores_of(rows), return_inverse=True)[1]
        self._probes = _choose_probes(ranks)
        are_few = ranks.max() + 1 < _FEWEST_DISTINCT
        self.is_coarse = are_few or _has_whole_entry(rows, ledger.layout)

    @property
    def is_complete(self) -> bool:
        """Whether every saved value is confirmed."""
        return self.confirmed == count_of(self._ranges)

    def _in_saved_order(self, batch: Batch, lo: int) -> Floats:
        """Return a batch's values. If the entries have new names, the ledger takes those."""
        ledger = self._ledger
        layout = batch.layout
        self.has_other_shape |= layout.shape != self._saved.shape[1:]
        if ledger.layout is None or _entries(ledger.layout) != _entries(layout):
            ledger.layout = layout
        assert isinstance(batch.values, np.ndarray)
        return ledger.arranged(batch.values, layout, lo)

    def _run(self, places: Places, whole_blocks: bool = False) -> Floats:
        """Return the values that the job now gives at some places of the sample."""
        wanted = self._indices[places]
        runs = np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1)
        ranges = [(int(run[0]), int(run[-1]) + 1) for run in runs]
        if whole_blocks:  # As far as they were saved.
            block = self._job.block
            ranges = merged([(lo - lo % block, round_up(hi, block)) for lo, hi in ranges])
            ranges = without(ranges, without(ranges, self._ranges))
        batches: dict[int, Batch] = {}
        run_all(self._job, ranges, self._pool, keep=batches.__setitem__, size=1)
        parts = [self._in_saved_order(batches[lo], lo) for lo in sorted(batches)]
        indices = np.concatenate([np.arange(lo, hi) for lo, hi in ranges])
        return np.concatenate(parts, dtype=float)[np.searchsorted(indices, wanted)]

    @np.errstate(under="ignore")
    def _are_close(self, now: Floats, then: Floats) -> bool:
        """Compare two sets of values, but for rounding."""
        if self.has_other_shape:
            return False
        finite = _zero_if_not_finite(then)
        spread = np.maximum(self._spread, np.abs(finite - self._median))
        rounding = _ROUNDING_OF_SPREAD * spread + _ROUNDING_OF_VALUE * np.abs(finite)
        return bool(np.isclose(now, then, rtol=0, atol=rounding, equal_nan=True).all())

    def _reproduces(self, places: Places) -> bool:
        saved = self._saved[places]
        if self._are_close(self._run(places), saved):
            return True
        # A vectorised statistic may depend on the other rows, so it gets a try on whole blocks.
        return self._job.vectorized and self._are_close(self._run(places, True), saved)

    def _in_order(self) -> Iterator[Places]:
        """Yield the whole sample in batches that double, for as long as there is time."""
        deadline = time.monotonic() + _SECONDS
        lo = 0
        while lo < len(self._saved) and time.monotonic() < deadline:
            hi = min(2 * lo + _FEWEST_PROBES, len(self._saved))
            yield np.arange(lo, hi)
            lo = hi

    def agrees(self, thorough: bool) -> bool:
        """Return whether the probes have their values; if thorough, all that there is time for."""
        deadline = None
        for first in range(0, len(self._probes), _FEWEST_PROBES):
            if not self._reproduces(np.sort(self._probes[first : first + _FEWEST_PROBES])):
                return False
            # The first batch may compile, so the clock starts after it.
            deadline = deadline or time.monotonic() + _SECONDS
            if time.monotonic() > deadline:
                break
        for places in self._in_order() if thorough else ():
            if not self._reproduces(places):
                return False
            self.confirmed += places.size
        return True

    def is_repeatable(self) -> bool:
        """Return whether two runs agree, as they do not if the statistic draws its own numbers."""
        batches = itertools.chain([np.sort(self._probes[:_FEWEST_PROBES])], self._in_order())
        return all(self._are_close(self._run(places), self._run(places)) for places in batches)


def _zero_if_not_finite(values: Floats) -> Floats:
    return np.nan_to_num(values, posinf=0, neginf=0)


def _entries(layout: OutputLayout) -> set[tuple[object, ...]]:
    return set(itertools.zip_longest(layout.names, layout.shapes))


def _has_whole_entry(rows: Floats, layout: OutputLayout | None) -> bool:
    """Return whether some entry is a count or an indicator. A curve's fixed start is neither."""
    is_whole = np.asarray(~(rows % 1).any(axis=0))
    varies = (rows != rows[0]).any(axis=0)
    entries = [layout.columns(name) for name in layout.names] if layout else []
    return bool((is_whole & varies).any() or any(is_whole[entry].all() for entry in entries))


def _choose_probes(ranks: Places) -> list[int]:
    """Return places from all over the range of the values, the two extremes first.

    Each value that is chosen gets an equal share, so an indicator's rare hits get half.
    """
    chosen = np.unique(np.linspace(0, ranks.max(), _PROBES).astype(int))
    chosen = np.roll(chosen, 1)  # The greatest comes first, and then the least.
    share = _PROBES // chosen.size
    groups = [np.flatnonzero(ranks == rank)[:share].tolist() for rank in chosen]
    return [group[turn] for turn in range(share) for group in groups if turn < len(group)]
