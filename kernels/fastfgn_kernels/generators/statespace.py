"""A filter whose response is a short head and a sum of decaying exponentials, the modes.

Sample by sample, each of some 70 modes would cost two multiplications. What makes this fast:

- Time goes in blocks. Within one the filter is a small triangular product, and the modes are only
  read at its start and updated at its end.
- Over a block the slow modes differ so little that eight proxies stand for them all, to rounding.
- Sixteen blocks go together, so all but the update of the modes is matrix products.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange, subroutine
from ..random.noise import SEGMENT, Noise, read_normals
from ..vector.arrays import scratch
from ..vector.matrix import View, multiply
from ..vector.simd import LANES, fma, item, load, put, store
from ..vector.tile import ROWS, accumulate, store_tile, zero_tile
from .target import Target, deliver, offset

BLOCK = 32
PROXIES = LANES
_BLOCKS = SEGMENT // BLOCK


class Tables(NamedTuple):
    """A filter in block form. Its modes are the fast ones and then the slow, each padded to 8."""

    direct: Array  #: (history + BLOCK, BLOCK): inputs to outputs
    intake: Array  #: (BLOCK, PROXIES + fast): inputs to the proxies and the fast modes
    spread: Array  #: (PROXIES, slow): the proxies' input to the slow modes
    loss: Array  #: (1, fast + slow): the share of a mode that decays in a block
    gather: Array  #: (slow, PROXIES): the slow modes to the proxies' output
    output: Array  #: (PROXIES + fast, BLOCK): the proxies and the fast modes to outputs
    arma: Array  #: (2, order): the AR and MA coefficients that shape the input first


@subroutine
def _shape_input(z: Array, at: int, count: int, arma: Array, memory: Array, base: int) -> None:
    """Apply the ARMA filter in place, in transposed direct form II."""
    order = arma.shape[1]
    ahead = item(memory, base)
    for t in range(at, at + count):
        white = item(z, t)
        shaped = white + ahead
        put(z, t, shaped)
        ahead = (item(memory, base + 1) + arma[1, 0] * white) + arma[0, 0] * shaped
        for i in range(1, order):
            later = item(memory, base + i + 1) + arma[1, i] * white
            put(memory, base + i, later + arma[0, i] * shaped)
    put(memory, base, ahead)


@subroutine
def _filter(
    tables: Tables, z: View, blocks: int, modes: Array, work: Array, y: View, scale: float
) -> None:
    """Filter some blocks of input, and advance the modes."""
    direct, output, width = tables.direct, tables.output, tables.loss.shape[1]
    seen, stride = output.shape[0], PROXIES + width
    # A row of the work area holds the proxies of one block, then its fast modes, then its slow.
    near, far = (work, np.intp(0), stride), (work, seen, stride)
    multiply(z, blocks, tables.intake, near)
    multiply(near, blocks, tables.spread, far)
    for j in range(PROXIES, blocks * stride, stride):
        for m in range(0, width, LANES):
            # The loss is held, not the pole, which would round to 1 for the slow modes.
            state = load(modes, m)
            store(modes, m, state + fma(0.0 - load(tables.loss, m), state, load(work, j + m)))
            store(work, j + m, state)
    multiply(far, blocks, tables.gather, near)

    # An input reaches only the outputs from its own time on, so each step leaves out a vector.
    first = direct.shape[0] - 3 * LANES
    for row in range(0, blocks, ROWS):
        at, line, skip = z[1] + row * BLOCK, first * BLOCK, LANES * BLOCK
        tile = accumulate(zero_tile(), (z[0], at, z[2]), (direct, np.intp(0), z[2]), first, 0, 4)
        at += first
        tile = accumulate(tile, (z[0], at, z[2]), (direct, line, z[2]), LANES, 1, 4)
        tile = accumulate(tile, (z[0], at + LANES, z[2]), (direct, line + skip, z[2]), LANES, 2, 4)
        tile = accumulate(
            tile, (z[0], at + 2 * LANES, z[2]), (direct, line + 2 * skip, z[2]), LANES, 3, 4
        )
        tile = accumulate(
            tile, (work, row * stride, stride), (output, np.intp(0), z[2]), seen, 0, 4
        )
        store_tile((y[0], y[1] + row * BLOCK, y[2]), tile, scale, 4)


@subroutine
def _copy(source: Array, i: int, sink: Array, j: int, count: int) -> None:
    for k in range(count):
        put(sink, j + k, item(source, i + k))


@kernel
def advance(lo: int, hi: int, noise: Noise, target: Target, tables: Tables, state: Array) -> None:
    """Write the target's samples. Each row of ``state`` holds the modes, history and ARMA memory.

    The state stays right if the target's length is a multiple of `BLOCK`.

    Parameters
    ----------
    state : (paths, modes + history + order)
    """
    width, order = tables.loss.shape[1], tables.arma.shape[1]
    history = tables.direct.shape[0] - BLOCK
    count = state.shape[1] - history - order
    zero, block = np.intp(0), np.intp(BLOCK)
    z = scratch(history + SEGMENT)
    y = scratch(SEGMENT)
    work = scratch(_BLOCKS * (width + PROXIES))
    modes = scratch(width + order + 1)
    flat = target.out.reshape(-1)
    end = target.position + target.length
    for row in range(lo, hi):
        at = row * state.shape[1]
        for m in range(width):
            modes[m] = item(state, at + m) if m < count else 0.0
        _copy(state, at + count, z, zero, history)
        _copy(state, at + count + history, modes, width, order)
        for time in range(target.position, end, SEGMENT):
            blocks = min(_BLOCKS, (end - time + BLOCK - 1) // BLOCK)
            read_normals(noise, row, time, blocks * BLOCK, z, history)
            if order:
                _shape_input(z, history, blocks * BLOCK, tables.arma, modes, width)
            inputs = z, zero, block
            if (
                time + SEGMENT <= end
            ):  # Written straight out, the cache misses hide behind the sums.
                out = flat, offset(target, row, time), block
                _filter(tables, inputs, blocks, modes, work, out, target.scale)
            else:
                _filter(tables, inputs, blocks, modes, work, (y, zero, block), np.float64(1))
                deliver(y, zero, target, row, time, blocks * BLOCK)
            _copy(z, blocks * BLOCK, z, zero, history)
        _copy(modes, zero, state, at, count)
        _copy(z, zero, state, at + count, history)
        _copy(modes, width, state, at + count + history, order)


@parallel_kernel
def advance_parallel(
    edges: Array, noise: Noise, target: Target, tables: Tables, state: Array
) -> None:
    """Run `advance` on several threads."""
    for t in prange(edges.size - 1):
        advance(edges[t], edges[t + 1], noise, target, tables, state)
