"""The decimating moving average of dFGN (Chen, 1997, eq. 4.3).

Sample k is the sum over j of taps[j] z[substeps k + j]. Work is cut into items, each a window of
one row, so threads can share one long path.
"""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..random.noise import Noise, read_normals
from ..vector.arrays import scratch
from ..vector.lanes import evens, odds, total, zip_high, zip_low
from ..vector.simd import LANES, fma, item, load, put, splat, store
from .target import Target, deliver, window

#: Samples in a window of the direct kernel.
WINDOW = 1024
_STEPS_AT_ONCE = 256


@kernel
def direct(lo: int, hi: int, noise: Noise, target: Target, taps: Array, substeps: int) -> None:
    """Sum directly, four samples at a time so that they share each load of the taps.

    Parameters
    ----------
    taps : (1, taps rounded up to LANES)
    """
    size = taps.size
    z = scratch(substeps * (min(WINDOW, target.length) + 3) + size)
    y = scratch(WINDOW + 3)
    zero = np.intp(0)
    for index in range(lo, hi):
        row, start, stop = window(target, index, WINDOW)
        read_normals(noise, row, substeps * start, substeps * (stop - start - 1) + size, z, zero)
        for k in range(0, stop - start, 4):
            s0 = s1 = s2 = s3 = splat(0.0)
            for j in range(0, size, LANES):
                weight, at = load(taps, j), substeps * k + j
                s0 = fma(weight, load(z, at), s0)
                s1 = fma(weight, load(z, at + substeps), s1)
                s2 = fma(weight, load(z, at + 2 * substeps), s2)
                s3 = fma(weight, load(z, at + 3 * substeps), s3)
            y[k], y[k + 1], y[k + 2], y[k + 3] = total(s0), total(s1), total(s2), total(s3)
        deliver(y, zero, target, row, start, stop - start)


@parallel_kernel
def direct_parallel(edges: Array, noise: Noise, target: Target, *args: Any) -> None:
    """Run `direct` on several threads."""
    for t in prange(edges.size - 1):
        direct(edges[t], edges[t + 1], noise, target, *args)


@kernel
def split_phases(noise: Noise, row: int, time: int, length: int, signal: Array) -> None:
    """Set ``signal[p, m]`` to normal ``substeps (time + m) + p``, for m below ``length``.

    Parameters
    ----------
    signal : (substeps, length or more)
    """
    substeps, stride = signal.shape
    z = scratch(substeps * _STEPS_AT_ONCE)
    for first in range(0, length, _STEPS_AT_ONCE):
        steps = min(_STEPS_AT_ONCE, length - first)
        read_normals(noise, row, substeps * (time + first), substeps * steps, z, np.intp(0))
        for p in range(substeps):
            for m in range(steps):
                put(signal, p * stride + first + m, item(z, m * substeps + p))


@kernel
def join_phases(spectra: Array, response: Array, out: Array) -> None:
    """Sum over the phases their spectra times those of the taps.

    ``response`` holds eight real parts, then eight imaginary, and so on. The other two are complex
    arrays seen as floats.

    Parameters
    ----------
    spectra : (substeps, stride)
    response : (substeps, stride rounded up to 2 LANES)
    out : (1, stride)
    """
    stride = spectra.shape[1]
    for j in range(0, response.shape[1], 2 * LANES):
        real = imaginary = splat(0.0)
        whole = j + LANES < stride
        for p in range(response.shape[0]):
            low = load(spectra, p * stride + j)
            high = load(spectra, p * stride + j + LANES) if whole else low
            a, b = evens(low, high), odds(low, high)
            at = p * response.shape[1] + j
            c, d = load(response, at), load(response, at + LANES)
            real = fma(a, c, real) - b * d
            imaginary = fma(a, d, fma(b, c, imaginary))
        store(out, j, zip_low(real, imaginary))
        if whole:
            store(out, j + LANES, zip_high(real, imaginary))
