"""Running the block kernel on many paths, or sharing one long path among threads."""

from __future__ import annotations

import functools
import math
from types import ModuleType
from typing import Any

import numpy as np

from fastfgn_kernels.generators import statespace
from fastfgn_kernels.generators.modes import BLOCK, PIECE, PROXIES, SPAN, Tables, skim
from fastfgn_kernels.generators.statespace import Job
from fastfgn_kernels.generators.target import Target, carry_on
from fastfgn_kernels.random.noise import Noise

from ...engine.source import pieces
from ...runtime import dispatch, memory, seeding
from ...runtime.calls import Call, PythonCall
from ...runtime.checks import Floats
from . import blocks
from .modal import ModalFilter

#: The time that a sample takes, by which the work is weighed.
_SAMPLE_NANOSECONDS = 3.5
#: The time that it takes to start a path.
_PATH_NANOSECONDS = 100
#: The samples of a path in one call of the kernel, between which Ctrl-C is heard.
_SLAB = memory.round_up(int(dispatch.SLAB / _SAMPLE_NANOSECONDS), PIECE)

#: The fewest samples of a path that are worth a thread.
_LEAST_SHARE = 1 << 16
#: The most threads that gain from sharing a path, since each must skim all that comes before it.
_MOST_SHARERS = 4
#: A path is shared only if it is this many warm-ups long, so that they are a small part of it.
_LEAST_WARM_UPS = 8
#: In a warm-up the fast modes decay by exp(-this), so far that even their last bits agree.
_WARM_UP_DECAY = 60.0
#: A warm-up that no path is long enough for. The cap keeps the count finite.
_ENDLESS_WARM_UP = 1e18

#: Tells the kernel that states are neither given nor wanted.
_NO_STATES = np.empty((0, 0))


def _range_edges(length: int, threads: int, skim_cost: float) -> list[int]:
    """Return where each thread's range of a path starts, and then where the last one ends.

    A thread skims all that comes before its range. So that all finish together, each range is
    shorter than the one before by the factor 1 - ``skim_cost``.
    """
    sums = [1 - (1 - skim_cost) ** k for k in range(threads + 1)]
    starts = [int(length * before / sums[-1]) // PIECE * PIECE for before in sums[:-1]]
    return [*starts, length]


class BlockFilter:
    """A filter in block form, which writes paths in double precision.

    Attributes
    ----------
    modal : ModalFilter
        The filter itself.
    layout : Layout
        Which of its modes are fast and which slow.
    places : ndarray
        Where each entry of the modal filter's state lies in the kernel's.
    lead : int
        The number of normals that are set aside for a first state.
    """

    #: The module whose kernels `advance` and `advance_parallel` run it.
    _kernels: ModuleType = statespace
    _sample_nanoseconds = _SAMPLE_NANOSECONDS
    #: The time to skim a sample, which advances the modes that remember, over that to filter it.
    _skim_cost = 0.41
    #: With slow modes, `lead` is a multiple of this. A long path's pieces then end where the
    #: segments of its normals do, and each needs one seeding.
    _long_lead = SPAN

    def __init__(self, modal: ModalFilter, layout: blocks.ModeLayout | None = None) -> None:
        self.modal = modal
        self.layout = layout or self.layout_for(modal.rates)
        tables, self.places = blocks.tables(modal, self.layout)
        self.tables = self.for_kernel(tables)
        self.arma = modal.arma if modal.arma.size else None
        self.lead = memory.round_up(
            len(tables.root), self._long_lead if self.layout.slow else BLOCK
        )

    layout_for = staticmethod(blocks.double_layout)

    def for_kernel(self, tables: Tables) -> Tables:
        """Return tables of double precision as the kernel takes them."""
        return tables

    def new_states(self, rows: int) -> Floats:
        """Return room for the kernel's states."""
        return np.zeros((rows, self.tables.root.shape[1]))

    @functools.cached_property
    def warm_up(self) -> int:
        """The samples after which the fast modes have forgotten where they started."""
        # A block multiplies a mode by 1 + change. The floor keeps the logarithm finite.
        slowest_change = max(self.tables.intake[-1, :-PROXIES].max(), -0.5)
        slowest_rate = -math.log1p(slowest_change) / BLOCK
        samples = int(min(_WARM_UP_DECAY / slowest_rate, _ENDLESS_WARM_UP))
        return memory.round_up(samples + len(self.tables.direct), PIECE)

    @property
    def _can_skim(self) -> bool:
        """Whether it has slow modes, and they take the normals with no ARMA terms or delay."""
        has_history = len(self.tables.direct) > BLOCK
        return self.tables.spread.size > 0 and self.arma is None and not has_history

    def _sharers(self, target: Target, summed: bool, threads: int) -> int:
        """Return the number of threads that should share each path."""
        threads = min(threads, target.length // _LEAST_SHARE, _MOST_SHARERS)
        if threads < 2 * len(target.out):
            return 1  # There are rows enough to keep the threads busy.
        if summed and target.out.dtype != np.float64:
            return 1  # A shared path is summed in the output, which would have rounded its terms.
        if not self._can_skim or target.length < _LEAST_WARM_UPS * self.warm_up:
            return 1
        return threads

    def nanoseconds(self, length: int) -> float:
        """Return the time that a path of some length takes."""
        return _PATH_NANOSECONDS + self._sample_nanoseconds * length

    @property
    def nbytes(self) -> int:
        """The memory that its tables take."""
        return sum(table.nbytes for table in self.tables)

    def call(
        self,
        noise: Noise,
        target: Target,
        job: Job,
        states: Floats = _NO_STATES,
        levels: Floats | None = None,
    ) -> Call | PythonCall:
        """Return the call that writes the target's samples, and brings any states to their end.

        With ``levels``, it writes their running sums, which go on from those.
        """
        if target.length < min(_LEAST_SHARE, _SLAB):
            return self._call_of_kernel(noise, target, job, states, levels)
        return PythonCall(self._run_long, (noise, target, job, states, levels))

    def _call_of_kernel(
        self, noise: Noise, target: Target, job: Job, states: Floats, levels: Floats | None
    ) -> Call:
        """Return the call that gives each thread whole rows."""
        out, _, length, _, scale = target
        kernels = self._kernels
        arguments = noise, target, self.tables, job, states, self.arma, levels
        variant: Any = out.dtype, type(scale), self.arma is None, levels is None
        cost = self.nanoseconds(length)
        return Call(kernels.advance, kernels.advance_parallel, len(out), cost, arguments, variant)

    def _run_long(
        self,
        noise: Noise,
        target: Target,
        job: Job,
        states: Floats,
        levels: Floats | None,
        threads: int,
    ) -> None:
        """Write paths that may need cutting into slabs, or sharing among threads."""
        rows = len(target.out)
        if states is _NO_STATES:
            states = self.new_states(rows)  # They carry each path from one part to the next.
        for slab in pieces(target, _SLAB):
            sharers = self._sharers(slab, levels is not None, threads)
            if sharers == 1:
                self._call_of_kernel(noise, slab, job, states, levels).run(threads)
            else:
                for row in range(rows):
                    only = slice(row, row + 1)
                    path_noise = seeding.rows_of(noise, row, row + 1)
                    path = slab._replace(out=slab.out[only])
                    level = None if levels is None else levels[only]
                    self._share(path_noise, path, job, states[only], level, sharers)
            job = Job(job.address, lead=0)

    def _run_one(
        self, noise: Noise, target: Target, job: Job, state: Floats, level: Floats | None = None
    ) -> None:
        """Run the kernel on one path, in this thread."""
        self._kernels.advance(0, 1, noise, target, self.tables, job, state, self.arma, level)

    def _skip(self, noise: Noise, target: Target, address: int, count: int, state: Floats) -> None:
        """Advance a state over ``count`` samples, at less cost than it takes to draw them.

        The slow modes remember everything, so they are skimmed through all of it. The fast ones
        forget, so only a warm-up at the end is filtered in full.
        """
        skimmed = count - self.warm_up
        skim(noise, self.tables, address, skimmed, state)
        room = np.empty((1, self.warm_up), target.out.dtype)
        unwanted = Target(room, 0, self.warm_up, 0, target.scale)
        self._run_one(noise, unwanted, Job(address + skimmed, lead=0), state)

    def _share(
        self,
        noise: Noise,
        target: Target,
        job: Job,
        state: Floats,
        level: Floats | None,
        threads: int,
    ) -> None:
        """Cut one path into a range for each thread, with the bits that one thread would give it.

        Each thread skips to the start of its range. Afterwards the state that it found there is
        compared with the one in which the range before ended.
        """
        if job.lead:
            self._run_one(noise, target._replace(length=0), job, state)  # It draws the first state.
        address = job.address + target.position
        edges = _range_edges(target.length, threads, self._skim_cost)
        states = [state.copy() for _ in range(threads)]
        starting_bits = {}

        def write_range(k: int, level: Floats | None = None) -> None:
            start, end = edges[k : k + 2]
            part = Target(target.out, target.column + start, end - start, 0, target.scale)
            self._run_one(noise, part, Job(address + start, lead=0), states[k], level)

        def task(k: int) -> None:
            if k == 0:
                write_range(0, level)
                return
            self._skip(noise, target, address, edges[k], states[k])
            starting_bits[k] = states[k].tobytes()
            write_range(k)

        dispatch.each(task, threads)
        for k in range(1, threads):
            if starting_bits[k] != states[k - 1].tobytes():  # About once in a billion times.
                states[k] = states[k - 1]
                write_range(k)
        state[:] = states[-1]

        if level is not None:  # Only the first range could be summed as it was drawn.
            rest = target.out[0, target.column + edges[1] : target.column + target.length]
            level[0] = carry_on(rest, level[0])
