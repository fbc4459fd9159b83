"""Runs the filter of `modes` in single precision, as `statespace` does in double.

The tables ``direct``, ``intake`` and ``output`` are float32, and a row of each is whole vectors of
sixteen lanes. The slow modes stay in double precision: what they lose in a span is under a float's
last bit. So do a first state, an ARMA filter, the scale and a running sum.

What makes it fast: a block of outputs is one vector, and so are eight fast modes with the eight
proxies. A block is then 48 products of vectors, on data that stay in the first-level cache.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..random.noise import Noise
from ..random.single_noise import ROUND, read_rounds
from ..vector.arrays import scratch, single_scratch
from ..vector.simd import LANES, fma, item, load, put, store
from ..vector.singles import SINGLE_LANES, join, lower, splat_single, upper
from ..vector.tile import SINGLE_ROWS, accumulate, scan_tile, store_tile, zero_single_tile
from .modes import BLOCK, PROXIES, SPAN, Tables, advance_slow, gather_slow
from .statespace import Job, first_state, prepare_input, sum_up
from .target import Target, deliver

#: The samples that the kernel takes at a time. They fill as much of the cache as 512 doubles do.
_PIECE = 1024
_TILE = SINGLE_ROWS * BLOCK
_IN_SPAN = SPAN // BLOCK


@inline
def _read(noise: Noise, row: int, start: int, count: int, z: Array, at: int) -> None:
    """Write a row's normals from ``at`` on, and either side of them the rest of their rounds."""
    before = start % ROUND
    whole = (before + count + ROUND - 1) // ROUND * ROUND
    read_rounds(noise, row, row + 1, start - before, whole, z, at - before)


@inline
def _take_in_tile(
    intake: Array, z: Array, at: int, block: int, column: int, modes: Any, work: Array
) -> Any:
    """Take one vector of modes through a tile of blocks, and write it at the start of each."""
    width, depth = intake.shape[1], len(intake) - 1
    inputs = z, at + block * BLOCK, np.intp(BLOCK)
    tile = accumulate(zero_single_tile(), inputs, (intake, column, width), depth, 0, 1)
    change = load(intake, depth * width + column)
    return scan_tile((work, block * width + column, width), tile, 0, modes, change)


@subroutine
def _take_in(
    tables: Tables, z: Array, at: int, count: int, state: Array, work: Array, spans: Array
) -> None:
    """Write for each block the fast modes at its start, and what its span has given any proxies.

    Then advance the slow modes, which leaves them in ``spans`` as they were at each span's start.
    """
    intake, slow = tables.intake, tables.spread.shape[1]
    last = intake.shape[1] - SINGLE_LANES if slow else intake.shape[1]
    for column in range(0, last, SINGLE_LANES):
        modes = join(load(state, column), load(state, column + LANES))
        for block in range(0, (count + BLOCK - 1) // BLOCK, SINGLE_ROWS):
            modes = _take_in_tile(intake, z, at, block, column, modes, work)
        store(state, column, modes)
    if not slow:
        return

    # The last vector is eight fast modes and the proxies, which start each span from 0.
    taken = (count + SPAN - 1) // SPAN
    keep_fast = join(1.0, 0.0)
    modes = join(load(state, last), 0.0)
    for span in range(taken):
        for block in range(span * _IN_SPAN, (span + 1) * _IN_SPAN, SINGLE_ROWS):
            modes = _take_in_tile(intake, z, at, block, last, modes, work)
        store(spans, span * (PROXIES + slow), upper(modes))
        modes *= keep_fast
    store(state, last, lower(modes))
    advance_slow(tables.spread, state, last + LANES, spans, taken)


@subroutine
def _add_slow(tables: Tables, count: int, spans: Array, work: Array) -> None:
    """Add the slow modes to what has entered the proxies, as `modes.add_slow` does."""
    intake, gather = tables.intake, tables.gather
    width, row = intake.shape[1], PROXIES + tables.spread.shape[1]
    taken = (count + SPAN - 1) // SPAN
    gather_slow(gather, spans, row, taken)

    # The fast modes share the vector. A gain of 1, and nothing added, leaves them as they are.
    gains = join(1.0, load(gather, gather.size - PROXIES))
    change = load(intake, intake.size - SINGLE_LANES)
    for span in range(taken):
        proxies = join(0.0, load(spans, span * row))
        decay = splat_single(1.0)
        for block in range(_IN_SPAN):
            j = (span * _IN_SPAN + block + 1) * width - SINGLE_LANES
            store(work, j, fma(decay, proxies, gains * load(work, j)))
            decay = fma(change, decay, decay)


@subroutine
def _put_out(
    tables: Tables, z: Array, at: int, work: Array, y: Array, piece: Target, levels: Any
) -> None:
    """Write the outputs of a piece, whose position is its row. The history starts at ``at``."""
    direct, output, (out, column, count, row, scale) = tables.direct, tables.output, piece
    width, stride, zero = tables.intake.shape[1], np.intp(BLOCK), np.intp(0)
    to = row * out.shape[1] + column
    level = 0.0
    if levels is not None:
        level = item(levels, row)
    for time in range(0, count, _TILE):
        # Each addition of a running sum waits for the last, so the tile before is summed here, in
        # two halves among the products.
        half = _TILE // 2 if time else 0
        level = sum_up(levels, level, y, time - 2 * half, time - half, out, to)
        modes = work, time // BLOCK * width, width
        tile = accumulate(zero_single_tile(), modes, (output, zero, stride), len(output), 0, 1)
        level = sum_up(levels, level, y, time - half, time, out, to)
        tile = accumulate(tile, (z, at + time, stride), (direct, zero, stride), len(direct), 0, 1)
        if levels is not None or time + _TILE > count:
            store_tile((y, time, stride), tile, scale, 1)
        elif scale == 1:  # As a constant, it leaves float32 with nothing to convert.
            store_tile((out, to + time, stride), tile, 1.0, 1)
        else:
            store_tile((out, to + time, stride), tile, scale, 1)
    if levels is None:
        lo = count - count % _TILE
        deliver(y, lo, Target(out, column, count, int(zero), 1.0), row, lo, count - lo)
    else:
        put(levels, row, sum_up(levels, level, y, (count - 1) // _TILE * _TILE, count, out, to))


@kernel
def advance(
    lo: int,
    hi: int,
    noise: Noise,
    target: Target,
    tables: Tables,
    job: Job,
    states: Array,
    arma: Array | None,
    levels: Array | None,
) -> None:
    """Write the target's samples, as `statespace.advance` does.

    Parameters
    ----------
    states : (paths, state), or with no rows if they are neither given nor wanted
    arma : (2, order)
    levels : (paths,)
    """
    out, column, length, position, scale = target
    history, width = len(tables.direct) - BLOCK, tables.intake.shape[1]
    size, slow = tables.root.shape[1], tables.spread.shape[1]
    modes = width - PROXIES + slow if slow else width
    at = (history // ROUND + 1) * ROUND + job.lead  # Where a piece's normals start.
    z = single_scratch(at + _PIECE + ROUND)
    work = single_scratch(_PIECE // BLOCK * width)
    y, state, spans = scratch(_PIECE), scratch(size), scratch(_PIECE // SPAN * (PROXIES + slow))
    for row in range(lo, hi):
        for time in range(0, max(length, 1), _PIECE):
            count, lead = min(_PIECE, length - time), 0 if time else job.lead
            inputs = (count + BLOCK - 1) // BLOCK * BLOCK
            _read(noise, row, job.address + position + time - lead, lead + inputs, z, at - lead)
            if time == 0:
                first_state(tables.root, z, at, lead, states, row, state)
            prepare_input(z, at, inputs, history, arma, state, modes)

            _take_in(tables, z, at - history, count, state, work, spans)
            if slow:
                _add_slow(tables, count, spans, work)
            piece = Target(out, column + time, count, row, scale)
            _put_out(tables, z, at - history, work, y, piece, levels)
        for m in range(0, size if states.size else 0, LANES):
            store(states, row * size + m, load(state, m))


@parallel_kernel
def advance_parallel(
    edges: Array, noise: Noise, target: Target, tables: Tables, job: Job, *args: Any
) -> None:
    """Run `advance` on several threads."""
    for t in prange(edges.size - 1):
        advance(edges[t], edges[t + 1], noise, target, tables, job, *args)


@kernel
def skim(noise: Noise, tables: Tables, address: int, length: int, state: Array) -> None:
    """Advance the modes through whole spans, with no output. The filter must have no history.

    Parameters
    ----------
    state : (1, state)
    """
    at, row = np.intp(ROUND), np.intp(0)
    z = single_scratch(at + _PIECE + ROUND)
    work = single_scratch(_PIECE // BLOCK * tables.intake.shape[1])
    spans = scratch(_PIECE // SPAN * (PROXIES + tables.spread.shape[1]))
    for time in range(0, length, _PIECE):
        count = min(_PIECE, length - time)
        _read(noise, row, address + time, count, z, at)
        _take_in(tables, z, at, count, state[0], work, spans)
