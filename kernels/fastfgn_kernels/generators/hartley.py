"""The loops on either side of the FFT of a circulant method.

With z standard normal and a the roots of the eigenvalues over N, the Hartley transform
x(t) = sum of a(j) z(j) (cos - sin)(2 pi j t / N) has the circulant's covariance. It is the real
plus the imaginary part of a forward real FFT, which FFTW does faster than the inverse one.

FFTW cannot be called from a kernel, so these have no ``prange`` variant: Python threads run them.
"""

import numpy as np

from ..jit import Array, kernel
from ..random.noise import SEGMENT, Noise, read_normals
from ..vector.lanes import evens, odds
from ..vector.simd import LANES, fma, item, load, put, splat, store
from .target import Target, offset


@kernel
def weigh(lo: int, hi: int, noise: Noise, amplitude: Array, signal: Array) -> None:
    """Write the weighted normals of rows ``lo`` to ``hi`` to the FFT's input.

    Parameters
    ----------
    amplitude : (length,)
    signal : (hi - lo or more, length or more)
    """
    for row in range(lo, hi):
        at = (row - lo) * signal.shape[1]
        for start in range(0, amplitude.size, SEGMENT):
            stop = min(start + SEGMENT, amplitude.size)
            read_normals(noise, row, start, stop - start, signal, at + start)
            whole = stop - stop % LANES
            for j in range(start, whole, LANES):
                store(signal, at + j, load(signal, at + j) * load(amplitude, j))
            for j in range(whole, stop):
                put(signal, at + j, item(signal, at + j) * item(amplitude, j))


@kernel
def mix(lo: int, hi: int, noise: Noise, factors: Array, signal: Array) -> None:
    """Like `weigh`, for paths of p series: at each frequency, p normals times a triangular factor.

    Parameters
    ----------
    factors : (p (p + 1) / 2, length, a multiple of LANES): the lower triangle, row by row
    signal : (hi - lo or more, p, length)
    """
    _, p, width = signal.shape
    for row in range(lo, hi):
        at = (row - lo) * p * width
        read_normals(noise, row, np.intp(0), p * width, signal, at)
        for i in range(p - 1, -1, -1):  # The last series first, since no other needs its normals.
            first = i * (i + 1) // 2
            for j in range(0, width, LANES):
                value = splat(0.0)
                for k in range(i + 1):
                    factor = load(factors, (first + k) * width + j)
                    value = fma(factor, load(signal, at + k * width + j), value)
                store(signal, at + i * width + j, value)


@kernel
def collect(lo: int, hi: int, spectrum: Array, length: int, target: Target) -> None:
    """Write the Hartley transform of rows ``lo`` to ``hi``, given their FFT of even length.

    Parameters
    ----------
    spectrum : (hi - lo or more, length + 2 or more), real and imaginary parts in turn
    """
    direct = min(target.length, length // 2 + 1)
    whole = direct - direct % LANES
    for row in range(lo, hi):
        at = (row - lo) * spectrum.shape[1]
        to = offset(target, row, target.position)
        for t in range(0, whole, LANES):
            a, b = load(spectrum, at + 2 * t), load(spectrum, at + 2 * t + LANES)
            store(target.out, to + t, (evens(a, b) + odds(a, b)) * target.scale)
        for t in range(whole, direct):
            value = item(spectrum, at + 2 * t) + item(spectrum, at + 2 * t + 1)
            put(target.out, to + t, value * target.scale)
        for t in range(direct, target.length):
            mirror = at + 2 * (length - t)
            value = item(spectrum, mirror) - item(spectrum, mirror + 1)
            put(target.out, to + t, value * target.scale)
