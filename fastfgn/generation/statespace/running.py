"""Running the block kernel on many paths, or sharing one long path among threads."""

import math

import numpy as np

from fastfgn_kernels.generators.modes import BLOCK, BLOCKS, PROXIES, SPANS, add_slow, catch_up
from fastfgn_kernels.generators.statespace import Job, advance, advance_parallel
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ...runtime import dispatch, memory, seeding
from ...runtime.checks import Floats
from ..source import pieces
from . import blocks
from .modal import ModalFilter

_NANOSECONDS, _PIECE = 3.5, BLOCKS * BLOCK
#: The samples of a path in one call of the kernel; and when it is shared, for each thread.
_SLAB, _SHARED_SLAB = memory.round_up(int(dispatch.SLAB / _NANOSECONDS), _PIECE), 1 << 19
#: The fewest samples that are worth a thread, and the first thread's share beside each other's.
_LEAST_SHARE, _FIRST_SHARE = 1 << 16, 0.95
#: In a warm-up the fast modes decay by exp(-this), so far that even their last bits agree.
_FORGOTTEN = 60.0
_NO_STATES = np.empty((0, 0))


class BlockFilter:
    """A filter in block form.

    Attributes
    ----------
    places : ndarray
        Where each entry of the modal filter's state lies in the kernel's.
    lead : int
        The number of normals that are set aside for a first state.
    """

    def __init__(self, modal: ModalFilter) -> None:
        self.tables, self.places = blocks.tables(modal)
        self.arma = modal.arma if modal.arma.size else None
        self.lead = memory.round_up(len(self.tables.root), BLOCK)

    def new_states(self, rows: int) -> Floats:
        """Return room for the kernel's states."""
        return np.zeros((rows, self.tables.root.shape[1]))

    @property
    def warm_up(self) -> int:
        """The samples after which the fast modes have forgotten where they started."""
        rate = -math.log1p(max(self.tables.intake[-1, :-PROXIES].max(), -0.5)) / BLOCK
        return memory.round_up(int(min(_FORGOTTEN / rate, 1e18)) + len(self.tables.direct), _PIECE)

    def _sharers(self, rows: int, length: int, threads: int) -> int:
        """Return the number of threads that should share each path."""
        few_and_long = threads >= 2 * rows and length >= 2 * _LEAST_SHARE
        if not (few_and_long and self.arma is None and self.tables.spread.size):
            return 1
        return max(min(threads, length // max(_LEAST_SHARE, 4 * self.warm_up)), 1)

    def run(
        self,
        noise: Noise,
        target: Target,
        job: Job,
        threads: int,
        states: Floats | None = None,
        summed: bool = False,
    ) -> None:
        """Write the target's samples, or their running sums, and bring any states to their end."""
        rows, length = len(target.out), target.length
        sharers, levels = self._sharers(rows, length, threads), np.zeros(rows) if summed else None
        if sharers == 1 and length <= _SLAB:
            self._apart(
                noise, target, job, _NO_STATES if states is None else states, levels, threads
            )
            return
        states = self.new_states(rows) if states is None else states
        slabs = -(-length // (_SLAB if sharers == 1 else sharers * _SHARED_SLAB))
        for part in pieces(target, memory.round_up(-(-length // slabs), _PIECE)):
            if self._sharers(rows, part.length, threads) == 1:
                self._apart(noise, part, job, states, levels, threads)
            else:
                for row in range(rows):
                    one = slice(row, row + 1)
                    path = _Path(
                        self,
                        seeding.rows_of(noise, row, row + 1),
                        part._replace(out=part.out[one]),
                        job,
                    )
                    path.share(
                        states[one],
                        None if levels is None else levels[one],
                        self._sharers(rows, part.length, threads),
                    )
            job = Job(job.address + part.length, 0)

    def _apart(
        self,
        noise: Noise,
        target: Target,
        job: Job,
        states: Floats,
        levels: Floats | None,
        threads: int,
    ) -> None:
        args = noise, target, self.tables, job, states, self.arma, levels, None
        cost = 100 + _NANOSECONDS * target.length
        dispatch.run(advance, advance_parallel, len(target.out), cost, threads, *args)


class _Path:
    """One path, cut into a range for each thread, with the bits that one thread would give it.

    The first range is filtered as ever. The fast modes soon forget their past, so each later range
    finds them by a warm-up, and is filtered without the slow modes. Those are then run through all
    the ranges, which is little work, and added.
    """

    def __init__(self, form: BlockFilter, noise: Noise, target: Target, job: Job) -> None:
        self._tables, self._warm_up = form.tables, form.warm_up
        self._noise, self._target, self._job = noise, target, job

    def _part(self, lo: int, hi: int) -> Target:
        return self._target._replace(column=self._target.column + lo, length=hi - lo)

    def _whole(self, lo: int, hi: int, state: Floats, level: Floats | None) -> None:
        job = Job(self._job.address + lo, 0 if lo else self._job.lead)
        advance(0, 1, self._noise, self._part(lo, hi), self._tables, job, state, None, level, None)

    def _fast(self, lo: int, target: Target, state: Floats, proxies: Floats) -> None:
        job = Job(self._job.address + lo, 0)
        advance(0, 1, self._noise, target, self._tables, job, state, None, None, proxies)

    def share(self, state: Floats, level: Floats | None, threads: int) -> None:
        """Write the path, and bring its state and any running sum to the end."""
        tables, target, warm_up = self._tables, self._target, self._warm_up
        unit = target.length // _PIECE / (_FIRST_SHARE + threads - 1)
        edges = [0, *(round(unit * (_FIRST_SHARE + k)) * _PIECE for k in range(threads))]
        first, last = edges[1], edges[-1]
        proxies = np.empty(((last - first) // _PIECE, BLOCKS + SPANS, PROXIES))
        in_place = target.out.dtype == np.float64
        sums, at = (
            (target.out, target.column) if in_place else (np.empty((1, last - first)), -first)
        )
        starts, ends = np.zeros((2, threads, *state.shape))

        def inputs(lo: int, hi: int) -> Floats:
            return proxies[(lo - first) // _PIECE : (hi - first) // _PIECE]

        def filter_range(k: int) -> None:
            lo, hi = edges[k : k + 2]
            if k == 0:
                self._whole(lo, hi, state, level)
                ends[0] = state
                return
            self._fast(
                lo - warm_up, Target(sums, at + lo, warm_up, 0, 1.0), ends[k], inputs(lo, hi)
            )
            starts[k] = ends[k]
            self._fast(lo, Target(sums, at + lo, hi - lo, 0, 1.0), ends[k], inputs(lo, hi))

        def finish(k: int) -> None:
            lo, hi = (first + len(proxies) * j // threads * _PIECE for j in (k, k + 1))
            steps = Target(sums, at + lo, hi - lo, 0, target.scale)
            add_slow(
                tables,
                inputs(lo, hi),
                sums,
                at + lo,
                self._part(lo, hi) if level is None else steps,
            )

        dispatch.each(filter_range, threads)
        warmed = np.ones(state.size, bool)
        warmed[tables.intake.shape[1] - PROXIES :][: tables.spread.shape[1]] = False
        if (starts[1:] != ends[:-1])[..., warmed].any():  # About once in a billion times.
            self._whole(first, target.length, state, level)
            return
        np.copyto(state, ends[-1], where=warmed)
        catch_up(tables, state[0], proxies)
        dispatch.each(finish, threads)
        if level is not None:
            steps = sums[0, at + first : at + last]
            steps[0] += level[0]
            level[0] = np.cumsum(steps, out=steps)[-1]
            target.out[0, target.column + first : target.column + last] = steps
        if last < target.length:
            self._whole(last, target.length, state, level)
