"""The tables of a filter whose response is a short head and a sum of decaying exponentials.

Sample by sample, each of some 70 exponentials, the modes, would cost two multiplications. Instead:

- Time goes in blocks. Within one the filter is a small triangular product, and the modes are only
  read at its start and updated at its end.
- Over a span of eight blocks the slow modes differ so little that eight proxies stand for them all,
  to rounding. So they are read and updated only once a span.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Array, kernel, subroutine
from ..vector.arrays import scratch
from ..vector.matrix import View
from ..vector.simd import LANES, fma, item, load, splat, store
from ..vector.tile import ROWS, accumulate, store_tile, zero_tile
from .target import Target, offset

BLOCK, SPAN, PROXIES = 16, 128, LANES
#: A piece, which the kernels take at a time, has so many blocks and spans.
BLOCKS, SPANS = 32, 4
_IN_SPAN = SPAN // BLOCK


class Tables(NamedTuple):
    """A filter in block form.

    A state is the fast modes, the slow ones, the history of the input, and any ARMA filter's memory
    with one spare place. The first two are padded to `LANES`, as is the whole.
    """

    direct: Array  #: (history + BLOCK, BLOCK): inputs to outputs
    #: (BLOCK + 1, width): inputs to the fast modes and then any proxies; last, what a block adds to
    #: each, as a share of itself. That is held, and not the pole, which would round to 1.
    intake: Array
    output: Array  #: (width or less, in fours; BLOCK): the fast modes and the proxies to outputs
    spread: Array  #: (PROXIES + 1, slow): the proxies to the slow modes; last, what a span adds
    gather: Array  #: (slow + 1, PROXIES): the slow modes to the proxies; last, the proxies' gains
    root: Array  #: (normals, state): normals to a stationary state


@subroutine
def run_slow(tables: Tables, state: Array, work: View, blocks: int, spans: Array) -> None:
    """Add the slow modes to the proxies of each block, and advance them.

    The proxies hold what has entered them since the block's span began, and a row of ``spans``
    starts with what did in the whole span. The rest of the row is work space for the modes. The
    spans go side by side, since each alone would be one chain of operations that wait.
    """
    (array, at, stride), spread, gather = work, tables.spread, tables.gather
    count, first = spread.shape[1], tables.intake.shape[1] - PROXIES
    change = load(tables.intake, tables.intake.size - PROXIES)
    gains, row, lanes = load(gather, count * PROXIES), PROXIES + count, np.intp(PROXIES)
    for m in range(0, count, LANES):
        for span in range(0, SPANS, ROWS):
            tile = accumulate(
                zero_tile(), (spans, span * row, row), (spread, m, count), PROXIES, 0, 1
            )
            store_tile((spans, span * row + PROXIES + m, row), tile, 1.0, 1)
    for m in range(0, count, LANES):
        mode, loss = load(state, first + m), load(spread, PROXIES * count + m)
        for j in range(PROXIES + m, (blocks + _IN_SPAN - 1) // _IN_SPAN * row, row):
            entering = load(spans, j)
            store(spans, j, mode)
            mode += fma(loss, mode, entering)
        store(state, first + m, mode)
    for span in range(0, SPANS, ROWS):
        modes = spans, span * row + PROXIES, row
        tile = accumulate(zero_tile(), modes, (gather, np.intp(0), lanes), count, 0, 1)
        store_tile((spans, span * row, row), tile, 1.0, 1)
    decay = splat(1.0)
    for block in range(_IN_SPAN):
        for span in range(SPANS):
            j = at + (span * _IN_SPAN + block) * stride
            store(array, j, fma(decay, load(spans, span * row), gains * load(array, j)))
        decay = fma(change, decay, decay)


@kernel
def catch_up(tables: Tables, state: Array, proxies: Array) -> None:
    """Do `run_slow` for blocks that were filtered without their slow modes.

    Parameters
    ----------
    state : (state,)
    proxies : (pieces, BLOCKS + SPANS, PROXIES)
    """
    row = PROXIES + tables.spread.shape[1]
    spans = scratch(SPANS * row)
    for at in range(0, proxies.size, (BLOCKS + SPANS) * PROXIES):
        for span in range(SPANS):
            store(spans, span * row, load(proxies, at + (BLOCKS + span) * PROXIES))
        run_slow(tables, state, (proxies, at, np.intp(PROXIES)), np.intp(BLOCKS), spans)


@kernel
def add_slow(tables: Tables, proxies: Array, sums: Array, at: int, target: Target) -> None:
    """Finish such blocks, by the very operations that filtering them whole would end with.

    Parameters
    ----------
    proxies : (the target's pieces, BLOCKS + SPANS, PROXIES): as `catch_up` leaves them
    sums : (1, any): from ``at`` on, the unscaled outputs so far; it may be the target's own row
    """
    rows, to = tables.output.size - PROXIES * BLOCK, offset(target, 0, target.position)
    for block in range(len(proxies) * BLOCKS):
        a, b = load(sums, at + block * BLOCK), load(sums, at + block * BLOCK + LANES)
        for j in range(PROXIES):
            proxy = item(proxies, (block + block // BLOCKS * SPANS) * PROXIES + j)
            a = fma(proxy, load(tables.output, rows + j * BLOCK), a)
            b = fma(proxy, load(tables.output, rows + j * BLOCK + LANES), b)
        store(target.out, to + block * BLOCK, a * target.scale)
        store(target.out, to + block * BLOCK + LANES, b * target.scale)
