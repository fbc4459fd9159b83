"""Spectra with random phases, for an inverse FFT, and what is made of its output."""

import numpy as np

from ..jit import Array, kernel, subroutine
from ..random.noise import SEGMENT, Noise, read_normals
from ..random.xoshiro import seed, step
from ..vector.arrays import scratch
from ..vector.elementary import direction
from ..vector.lanes import zip_high, zip_low
from ..vector.simd import LANES, item, load, put, store
from .target import Target, deliver, window

#: Phases come from segments far from those of any normal.
PHASE_SEGMENTS = 1 << 57


@subroutine
def _read_phases(noise: Noise, row: int, start: int, count: int, out: Array) -> None:
    """Put the cosine and sine of phase j at ``out[2 (j % SEGMENT):]``, within one segment."""
    state = seed(noise.key, noise.first + row, PHASE_SEGMENTS + start // SEGMENT)
    for j in range(0, start % SEGMENT + count, LANES):
        word, state = step(state)
        cosine, sine = direction(word)
        store(out, 2 * j, zip_low(cosine, sine))
        store(out, 2 * j + LANES, zip_high(cosine, sine))


@kernel
def unit_phases(lo: int, hi: int, noise: Noise, modulus: Array, spectrum: Array) -> None:
    """Give each frequency its modulus and a random phase (Li, Lim and Feng, 2007, eq. 15).

    The two real terms, at frequencies 0 and pi, get a random sign.

    Parameters
    ----------
    modulus : (bins,)
    spectrum : (hi - lo or more, 2 bins or more)
    """
    unit = scratch(2 * SEGMENT)
    bins = modulus.size
    for row in range(lo, hi):
        at = (row - lo) * spectrum.shape[1]
        for start in range(0, bins, SEGMENT):
            count = min(SEGMENT, bins - start)
            _read_phases(noise, row, start, count, unit)
            whole = count - count % LANES
            for j in range(0, whole, LANES):
                size, to = load(modulus, start + j), at + 2 * (start + j)
                store(spectrum, to, load(unit, 2 * j) * zip_low(size, size))
                store(spectrum, to + LANES, load(unit, 2 * j + LANES) * zip_high(size, size))
            for j in range(2 * whole, 2 * count):
                put(spectrum, at + 2 * start + j, unit[j] * modulus[start + j // 2])
        for k in (0, bins - 1):
            put(spectrum, at + 2 * k, np.copysign(modulus[k], item(spectrum, at + 2 * k)))


@kernel
def harmonics(
    lo: int, hi: int, noise: Noise, target: Target, address: int, weights: Array, spectrum: Array
) -> None:
    """Make the spectra of windows of N samples, each a Weierstrass-Mandelbrot function.

    Frequency f of window b has phase bN + f, and for amplitude ``weights[f]`` times the normal at
    ``address`` + bN + f (Chen, 1997, section 4.1.5). Taking the real part of the sum over all N
    frequencies is folding the upper half onto the lower.

    Parameters
    ----------
    weights : (N,)
    spectrum : (hi - lo or more, N + 2 or more)
    """
    length, stride = weights.size, spectrum.shape[1]
    half = length // 2
    unit, z = scratch(2 * SEGMENT), scratch(SEGMENT)
    end = -(-(target.position + target.length) // length) * length
    index = lo
    while index < hi:
        # Windows that follow each other in a row share their reads of the random numbers.
        row, start, _ = window(target, index, length)
        start -= start % length
        stop = min(end, start + (hi - index) * length)
        at, f = (index - lo) * stride, 0
        index += (stop - start) // length
        while start < stop:
            skip = start % SEGMENT
            count = min(SEGMENT - skip, stop - start)
            _read_phases(noise, row, start, count, unit)
            read_normals(noise, row, address + start, count, z, skip)
            for j in range(skip, skip + count):
                size = item(z, j) * item(weights, f)
                real, imaginary = size * item(unit, 2 * j), size * item(unit, 2 * j + 1)
                if f > half:
                    to = at + 2 * (length - f)
                    put(spectrum, to, item(spectrum, to) + real / 2)
                    put(spectrum, to + 1, item(spectrum, to + 1) - imaginary / 2)
                else:
                    put(spectrum, at + 2 * f, real if f == 0 or f == half else real / 2)
                    put(spectrum, at + 2 * f + 1, imaginary / 2)
                f += 1
                if f == length:
                    at, f = at + stride, 0
            start += count


@kernel
def differences(lo: int, hi: int, target: Target, length: int, signal: Array) -> None:
    """Write the steps of periodic paths, one for each row.

    Parameters
    ----------
    signal : (hi - lo or more, length + 1 or more)
    """
    stride = signal.shape[1]
    for row in range(lo, hi):
        at = (row - lo) * stride
        put(signal, at + length, item(signal, at))
        for j in range(at, at + length):
            put(signal, j, item(signal, j + 1) - item(signal, j))
        deliver(signal, at, target, row, target.position, length)


@kernel
def bridges(
    lo: int, hi: int, target: Target, envelope: Array, coarse: Array, signal: Array
) -> None:
    """Write the steps of a straight line plus a fluctuation, for each window (Chen, eq. 5.2).

    Parameters
    ----------
    envelope : (N + 1,)
    coarse : (paths, windows)
    signal : (hi - lo or more, N or more)
    """
    length, stride = envelope.size - 1, signal.shape[1]
    for index in range(lo, hi):
        row, start, _ = window(target, index, length)
        at, rise = (index - lo) * stride, item(coarse, index)
        before = 0.0
        for k in range(1, length + 1):
            after = abs(rise) * envelope[k] * item(signal, at + k) if k < length else 0.0
            put(signal, at + k - 1, rise / length + (after - before))
            before = after
        deliver(signal, at, target, row, start - start % length, length)
