"""The moving part of a stream: its state, and the values that are made ahead of its reader."""

from __future__ import annotations

import ctypes
import math
import threading
import time
from typing import Any

from numpy.typing import NDArray

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.streams import BLOCK, FIRST_BLOCK, Cursor

from ..runtime import dispatch, memory, seeding
from ..runtime.calls import Program, program_of, run_calls
from ..runtime.files import Arrays
from ..runtime.seeding import Key
from .source import Source

#: The values that Python makes ahead, over all rows: at first, since a path may stop early,
_FIRST_AHEAD = 1024
#: and at most.
_MOST_AHEAD = 8192
#: Making a stream's programs takes as long as they save over so many samples.
_WORTH_PROGRAMS = 1 << 16


class ReadAhead:
    """Reads some paths of a source through a buffer, for Python and for compiled code.

    Kernels hold the addresses of its cursor, buffer and state, so all three change only in place.

    Attributes
    ----------
    cursor : Cursor
        How far the paths are made and read.
    buffer : ndarray
        Of shape ``(*shape, capacity)``. The values from ``cursor.used`` to ``cursor.filled`` are
        ready.
    lock : threading.Lock
        Whoever reads from Python holds it.
    """

    def __init__(self, source: Source, sigma: float, shape: tuple[int, ...], key: Key) -> None:
        self.source = source
        self.sigma = sigma
        self.key = key
        self.rows = math.prod(shape)
        self.state: Arrays = {}
        self.buffer = memory.allocate((*shape, self._length_of(_MOST_AHEAD)), source.dtype)
        self.cursor = Cursor(owner=id(self))
        self.lock = threading.Lock()
        self._programs: tuple[Program | None, Program | None] | None = None
        self._blocks_a_visit = 1
        self._last_visit = 0

    def start(self, path: int, threads: int) -> None:
        """Stand at the start of the paths from an index on. It must not have been read."""
        self.cursor.path = path
        self.state = self.source.start(self._noise(), self.rows, threads)

    def resume(self, state: Arrays, made: int, ready: NDArray[Any]) -> None:
        """Stand where a saved stream did. It must not have been read."""
        count = ready.shape[-1]
        if count > self.buffer.shape[-1]:
            self.buffer = memory.allocate(ready.shape, ready.dtype)
        self.buffer[..., :count] = ready
        self.state = state
        self.cursor.made = made
        self.cursor.filled = count

    def set_sigma(self, sigma: float) -> None:
        """Put another factor on all the values that are not yet read."""
        with self.lock:
            if self.sigma and self.buffer.dtype.kind == "f":
                self.ready[...] *= sigma / self.sigma
            self.sigma = sigma
            self.cursor.starting = self.cursor.advancing = 0  # The programs hold the old one.
            self._programs = None

    def _noise(self) -> Noise:
        return seeding.keyed_noise(self.key, self.cursor.path)

    def _length_of(self, values: int) -> int:
        """Return the samples of each path, in whole granules, that are about so many values."""
        return memory.round_up(max(values // max(self.rows, 1), 1), self.source.granule)

    @property
    def ready(self) -> NDArray[Any]:
        """A view of the values that are made and not yet read."""
        return self.buffer[..., self.cursor.used : self.cursor.filled]

    def read_beyond(self, out: NDArray[Any], threads: int) -> None:
        """Fill ``out``, which takes all that is ready, and leave more ready behind it."""
        cursor = self.cursor
        ready = cursor.filled - cursor.used
        out[..., :ready] = self.ready

        # Whole blocks go straight into the result. The rest comes from one more, in the buffer.
        missing = out.shape[-1] - ready
        so_far = (cursor.made + missing) * self.rows
        block = self._length_of(min(max(so_far, _FIRST_AHEAD), _MOST_AHEAD))
        rest = missing % block
        direct = missing - rest
        filled = block if rest or not direct else 0
        ahead = memory.allocate((*out.shape[:-1], filled), self.source.dtype)

        before = {name: array.copy() for name, array in self.state.items()}
        try:
            self._write(out, ready, direct, cursor.made, threads)
            self._write(ahead, 0, filled, cursor.made + direct, threads)
            out[..., ready + direct :] = ahead[..., :rest]
            # No function is called from here on, so Ctrl-C cannot come between these lines.
            self.buffer[..., :filled] = ahead
            cursor.made += direct + filled
            cursor.filled = filled
            cursor.used = rest
        except BaseException:  # An interruption leaves the stream as it was.
            for name, array in before.items():
                self.state[name][...] = array
            raise

    def _write(
        self, out: NDArray[Any], column: int, length: int, position: int, threads: int
    ) -> None:
        """Write ``length`` samples from a position on to ``out``, starting at a column."""
        if length and self.rows:
            target = Target(out.reshape(self.rows, -1), column, length, position, self.sigma)
            self.source.advance(self._noise(), target, self.state, threads)

    def refill(self) -> None:
        """Make more values ready, once there are none."""
        self.read_beyond(self.buffer[..., :0], threads=1)

    def cursor_address(self) -> int:
        """Return what compiled code reads one path through."""
        if not self.cursor.buffer:
            self.cursor.buffer = self.buffer.ctypes.data
        return ctypes.addressof(self.cursor)

    def make_programs(self) -> None:
        """Let compiled code start and refill one path with no Python, if the source allows."""
        source = self.source
        cursor = self.cursor
        fits_blocks = FIRST_BLOCK % source.granule == 0 and cursor.made % source.granule == 0
        if self._programs or not fits_blocks:
            return
        # Both are for path 0 at time 0, from where each run shifts them.
        noise = seeding.keyed_noise(self.key)
        target = Target(self.buffer.reshape(1, -1), 0, BLOCK, 0, self.sigma)
        starting = program_of(source.starting_calls(noise, 1, self.state), 1)
        advancing = program_of(source.calls(noise, target, self.state), 1)
        self._programs = starting, advancing
        cursor.starting = starting.address if starting else 0
        cursor.advancing = advancing.address if advancing else 0

    # The kernels in `fastfgn_kernels.streams` call the next three methods by their names.

    def refill_for_kernel(self) -> None:
        """Do `refill`, and spare a long reader the later calls."""
        with self.lock:
            if self.cursor.made >= _WORTH_PROGRAMS:
                self.make_programs()
            self.refill()

    def start_again(self) -> None:
        """Draw the first state of the cursor's path."""
        run_calls(self.source.starting_calls(self._noise(), self.rows, self.state), threads=1)

    def visit(self) -> None:
        """Set the count of blocks until the next visit. That Python runs at all raises Ctrl-C.

        Only the clock can tell what a reader spends on a block, so the count follows it.
        """
        now = time.perf_counter_ns()
        growth = min(dispatch.SLAB / 2 / max(now - self._last_visit, 1), 2)
        self._last_visit = now
        self._blocks_a_visit = max(int(self._blocks_a_visit * growth), 1)
        self.cursor.countdown = self._blocks_a_visit - 1
