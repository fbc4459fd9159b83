"""Long paths of several series, as the sum of the `bands` of their spectrum.

A path is built from the slowest band up. Each stage filters its own normals, and adds the stage
before it, interpolated. Both go by overlap-save on blocks that fit in the cache, so a value costs
the same at any length. Besides the path, only the next band is held, with a sixteenth of its size.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from fastfgn_kernels.generators.moving_average import join_phases, split_phases
from fastfgn_kernels.generators.target import Target, deliver_rows
from fastfgn_kernels.random.noise import SEGMENT, Noise
from fastfgn_kernels.vector.simd import LANES

from ...engine.plan import Plan
from ...engine.process import Process
from ...methods.dense import normals_times
from ...methods.moving_average import phase_spectra
from ...runtime import dispatch, fft, memory, seeding
from ...runtime.checks import Floats
from ...runtime.notices import allow_underflow
from .bands import RATIO, TAPS, Bands, interpolation_gain
from .cross_covariance import CrossCovariance

#: The longest block. Only an eighth of it is lost to the overlap, and it still fits in the cache.
_LONGEST_BLOCK = 8 * TAPS
#: The time that a value takes, by which the work is weighed.
_VALUE_NANOSECONDS = 8.0


class _Stage:
    """Makes ``count`` samples of each series at one band's rate: that band, and all slower ones.

    Its normals are p for each sample, from those of sample ``start`` on.

    Attributes
    ----------
    end : int
        Where the next stage's normals start.
    slower_count : int
        The samples that it needs of the next slower stage.
    """

    def __init__(self, taps: Floats, count: int, start: int) -> None:
        self.count = count
        self._start = start
        inputs = count + TAPS
        self.end = start + memory.round_up(inputs, SEGMENT)  # Normals are read fastest from there.
        self.slower_count = math.ceil(inputs / RATIO)

        self._block = min(1 << (inputs - 1).bit_length(), _LONGEST_BLOCK)
        self._hop = self._block - TAPS  # The samples of a block that do not wrap round.
        self._responses = [phase_spectra(one_series, self._block) for one_series in taps]

        # To interpolate is to put zeros between the slower samples, which repeats their spectrum,
        # and then to filter the repeats out. As with the taps, a sample's inputs lie ahead of it.
        slower_block = self._block // RATIO
        frequencies = 2 * np.pi / slower_block * np.arange(slower_block, dtype=float)
        advance = np.exp(1j * frequencies * (TAPS // 2 // RATIO))
        self._interpolation = interpolation_gain(frequencies) * advance / slower_block

    @property
    def nbytes(self) -> int:
        """The memory that its tables take."""
        return self._interpolation.nbytes + sum(table.nbytes for table in self._responses)

    def write(self, noise: Noise, slower: Floats, target: Target, threads: int) -> None:
        """Write one path, with a row of the target for each series, given the slower stage."""
        p = len(self._responses)
        slower_block = self._interpolation.size

        def task(lo: int, hi: int) -> None:
            forward = fft.transform(self._block, p)
            back = fft.transform(self._block, inverse=True)
            for time in range(lo * self._hop, hi * self._hop, self._hop):
                split_phases(noise, 0, self._start + time, self._block, forward.signal)
                forward.execute()
                first = time // RATIO
                low_bins = np.fft.fft(slower[:, first : first + slower_block], slower_block)
                low_bins *= self._interpolation
                for i, response in enumerate(self._responses):
                    join_phases(forward.spectrum, response, back.spectrum)
                    back.bins[0, :slower_block] += low_bins[i]
                    back.execute()
                    deliver_rows(i, i + 1, back.signal, target, time, self._hop)

        blocks = math.ceil(self.count / self._hop)
        dispatch.share(task, blocks, _VALUE_NANOSECONDS * p * self._block, threads)


class MultiratePlan(Plan):
    """A path's first normals make its constant, and the rest its bands, from the fastest on."""

    _writes_float32 = True

    def __init__(self, process: Process, n: int, covariance: CrossCovariance) -> None:
        super().__init__(process, n, "multirate")
        p = covariance.series
        most_bytes = 8 * p * p * Bands.count(n) * (TAPS + _LONGEST_BLOCK)
        memory.require(most_bytes, f"the filters of {p} series", "use fewer series")
        self._bands = Bands(covariance, n)
        self._constant_root = memory.padded(self._bands.constant_root.T, LANES)

        self._stages = []
        count = n
        start = SEGMENT  # The constant's normals come before this.
        for taps in self._bands.taps:
            stage = _Stage(taps, count, start)
            self._stages.append(stage)
            count = stage.slower_count
            start = stage.end
        self._noise_size = p * start

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        of_taps = sum(taps.nbytes for taps in self._bands.taps)
        return of_taps + sum(stage.nbytes for stage in self._stages)

    @cached_property
    @allow_underflow
    def covariance_error(self) -> float:
        """The largest absolute error of a correlation, computed and not sampled."""
        return self._bands.largest_error()

    def _write_path(self, noise: Noise, path: Target, threads: int) -> None:
        """Write the path of the noise's first row, with a row of the target for each series."""
        p = len(path.out)
        constant = np.empty((1, p))
        normals_times(self._constant_root, noise, Target(constant, 0, p, 0, 1.0)).run(threads=1)
        slower = np.repeat(constant.T, self._stages[-1].slower_count, axis=1)

        for stage in reversed(self._stages[1:]):
            samples = memory.allocate((p, stage.count))
            stage.write(noise, slower, Target(samples, 0, stage.count, 0, 1.0), threads)
            slower = samples
        self._stages[0].write(noise, slower, path, threads)

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        def write_rows(lo: int, hi: int, threads_a_path: int = 1) -> None:
            for row in range(lo, hi):
                row_a_series = target.out[row].reshape(-1, self.n)
                path = Target(row_a_series, 0, self.n, 0, target.scale)
                self._write_path(seeding.rows_of(noise, row, row + 1), path, threads_a_path)

        # Each thread takes whole paths, and then all of them share each path that is left over.
        rows = len(target.out)
        whole = rows - rows % threads
        if whole:
            dispatch.share(write_rows, whole, _VALUE_NANOSECONDS * self.noise_size, threads)
        write_rows(whole, rows, threads)
