"""Runs the filter of `modes`, 32 blocks at a time.

What makes it fast: all but the updates of the modes is two matrix products, on data that stay in
the first-level cache. Whole tiles go straight to the output, where the cache misses hide behind the
sums. A running sum, in which each addition waits for the last, is spread through the second
product.

An argument that is None selects a variant, which is compiled only when it is first used.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..random.noise import Noise, read_rounds
from ..vector.arrays import scratch
from ..vector.simd import LANES, fma, item, load, put, splat, store
from ..vector.tile import ROWS, accumulate, scan_tile, store_tile, zero_tile
from .modes import BLOCK, BLOCKS, PIECE, PROXIES, SPAN, SPANS, Tables, add_slow, advance_slow
from .target import Target, deliver

_TILE = ROWS * BLOCK


class Job(NamedTuple):
    """Where a call finds its normals."""

    address: int  #: that of sample 0; a multiple of BLOCK, as is the target's position
    lead: int  #: how many before it make a first state, rounded up to BLOCK; or 0 to go on


@subroutine
def _shape_input(z: Array, at: int, count: int, arma: Array, memory: Array, base: int) -> None:
    """Apply the ARMA filter in place, in transposed direct form II."""
    order = arma.shape[1]
    ahead = item(memory, base)
    for t in range(at, at + count):
        white = item(z, t)
        shaped = white + ahead
        put(z, t, shaped)
        ahead = (item(memory, base + 1) + item(arma, order) * white) + item(arma, 0) * shaped
        for i in range(1, order):
            later = item(memory, base + i + 1) + item(arma, order + i) * white
            put(memory, base + i, later + item(arma, i) * shaped)
    put(memory, base, ahead)


@inline
def first_state(
    root: Array, z: Array, at: int, lead: int, states: Array, row: int, state: Array
) -> None:
    """Make a row's state from the ``lead`` normals before ``at``; with none, copy the given one."""
    size = root.shape[1]
    for m in range(0, size, LANES):
        a = b = splat(0.0)
        for k in range(0, len(root) if lead else 0, 2):
            a = fma(item(z, at - lead + k), load(root, k * size + m), a)
            b = fma(item(z, at - lead + k + 1), load(root, (k + 1) * size + m), b)
        store(state, m, load(states, row * size + m) if states.size and not lead else a + b)


@inline
def _piece_length(address: int, left: int) -> int:
    """Return the samples to take next, of those ``left``: whole spans, up to a piece.

    A piece ends where a segment of the normals does, if it can, so that the next needs one seeding.
    """
    return min(PIECE - address % PIECE // SPAN * SPAN, left)


@inline
def prepare_input(
    z: Array, at: int, count: int, history: int, arma: Array | None, state: Array, past: int
) -> None:
    """Pass a piece's normals through any ARMA filter, and put the inputs' history before them.

    The history, and then the filter's memory, are in the state from ``past`` on.
    """
    if arma is not None:
        _shape_input(z, at, count, arma, state, past + history)
    for k in range(history):
        put(z, at - history + k, item(state, past + k))
    for k in range(history):
        put(state, past + k, item(z, at - history + count + k))


@subroutine
def _take_in(
    intake: Array, z: Array, at: int, blocks: int, state: Array, work: Array, spans: Array
) -> None:
    """Write for each block the fast modes at its start, and what its span has given any proxies.

    The modes are carried in ``state``, and the proxies at the start of each row of ``spans``.
    """
    width, column, stride, depth = intake.shape[1], 0, np.intp(BLOCK), len(intake) - 1
    while column < width:
        count = 2 + (width - column) // LANES % 2
        changes, end = depth * width + column, column + (count - 1) * LANES
        proxies = spans.size > SPANS * PROXIES and end == width - PROXIES
        for first in range(0, blocks, ROWS):
            a, b = (z, at + first * BLOCK, stride), (intake, column, width)
            c = work, first * width + column, width
            holder, place = (
                (spans, first * BLOCK // SPAN * (spans.size // SPANS)) if proxies else (state, end)
            )
            last = splat(0.0) if proxies and first * BLOCK % SPAN == 0 else load(holder, place)
            if count == 3:
                tile = accumulate(zero_tile(), a, b, depth, 0, 3)
                middle = load(state, column + LANES)
                store(
                    state,
                    column + LANES,
                    scan_tile(c, tile, 1, middle, load(intake, changes + LANES)),
                )
                last = scan_tile(c, tile, 2, last, load(intake, changes + 2 * LANES))
            else:
                tile = accumulate(zero_tile(), a, b, depth, 0, 2)
                last = scan_tile(c, tile, 1, last, load(intake, changes + LANES))
            store(state, column, scan_tile(c, tile, 0, load(state, column), load(intake, changes)))
            store(holder, place, last)
        column += count * LANES


@inline
def sum_up(levels: Any, level: float, y: Array, lo: int, hi: int, out: Array, to: int) -> float:
    """Go on with the running sum of y, if one is wanted."""
    if levels is not None:
        for t in range(lo, hi):
            level += item(y, t)
            put(out, to + t, level)
    return level


@subroutine
def _put_out(
    tables: Tables, z: Array, at: int, work: Array, y: Array, piece: Target, levels: Any
) -> None:
    """Write the outputs of a piece. Its position is its row."""
    direct, output, (out, column, count, row, scale) = tables.direct, tables.output, piece
    history, width, stride = len(direct) - BLOCK, tables.intake.shape[1], np.intp(BLOCK)
    depth = len(output)
    to, level, zero, third = row * out.shape[1] + column, 0.0, np.intp(0), depth // 3
    if levels is not None:
        level = item(levels, row)
    for time in range(0, count, _TILE):
        # The last tile's outputs are summed in four parts.
        lo, part = time - _TILE, _TILE // 4 if time else 0
        level = sum_up(levels, level, y, lo, lo + part, out, to)
        # An input reaches only the outputs from its own time on: the later half, only one vector.
        a = z, at - history + time, stride
        tile = accumulate(zero_tile(), a, (direct, zero, stride), history + LANES, 0, 2)
        a, b = (z, at + time + LANES, stride), (direct, direct.size - LANES * BLOCK, stride)
        tile = accumulate(tile, a, b, len(direct) - history - LANES, 1, 2)
        if levels is None:
            a = work, time // BLOCK * width, width
            tile = accumulate(tile, a, (output, zero, stride), depth, 0, 2)
        else:
            for k in range(3):
                level = sum_up(levels, level, y, lo + (k + 1) * part, lo + (k + 2) * part, out, to)
                a, b = (
                    (work, time // BLOCK * width + k * third, width),
                    (output, k * third * BLOCK, stride),
                )
                tile = accumulate(tile, a, b, third if k < 2 else depth - 2 * third, 0, 2)
        if levels is None and time + _TILE <= count:
            store_tile((out, to + time, stride), tile, scale, 2)
        else:
            store_tile((y, time, stride), tile, scale, 2)
    if levels is None:
        lo = count - count % _TILE
        deliver(y, lo, Target(out, column, count, int(zero), 1.0), row, lo, count - lo)
    else:
        level = sum_up(levels, level, y, (count - 1) // _TILE * _TILE, count, out, to)
        put(levels, row, level)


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
    """Write the target's samples. The states stay right if their number is a multiple of `SPAN`.

    Parameters
    ----------
    states : (paths, state), or with no rows if they are neither given nor wanted
    arma : (2, order): the AR and MA coefficients of a filter that shapes the input first
    levels : (paths,): running sums. They are carried on, and are what is written.
    """
    # The arrays are taken out of their tuples here, since Numba counts a reference each time.
    direct, intake, _, spread, gather, root = tables
    out, column, length, position, scale = target
    address = job.address + position
    history, width, size = len(direct) - BLOCK, intake.shape[1], root.shape[1]
    slow = spread.shape[1]
    fast = width - PROXIES if slow else width
    at = (history + LANES - 1) // LANES * LANES + job.lead  # Where a piece's normals start.
    z, y, state = scratch(at + PIECE), scratch(PIECE), scratch(size)
    work, spans = scratch(BLOCKS * width), scratch(SPANS * (PROXIES + slow))
    for row in range(lo, hi):
        time = 0
        while True:
            count = _piece_length(address + time, length - time)
            lead = 0 if time else job.lead
            blocks = (count + BLOCK - 1) // BLOCK
            read_rounds(
                noise, row, row + 1, address + time - lead, lead + blocks * BLOCK, z, at - lead
            )
            if time == 0:
                first_state(root, z, at, lead, states, row, state)
            prepare_input(z, at, blocks * BLOCK, history, arma, state, fast + slow)

            _take_in(intake, z, at - history, blocks, state, work, spans)
            if slow:
                advance_slow(spread, state, fast, spans, (count + SPAN - 1) // SPAN)
                add_slow(intake, gather, spans, work)
            _put_out(tables, z, at, work, y, Target(out, column + time, count, row, scale), levels)
            time += count
            if time == length:
                break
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
def to_kernel_order(lo: int, hi: int, saved: Array, places: Array, states: Array) -> None:
    """Put each entry of a saved state at its place in the kernel's, and 0 in the padding.

    Parameters
    ----------
    saved : (paths, entries)
    places : (entries,) intp
    states : (paths, state)
    """
    for row in range(lo, hi):
        for m in range(0, states.shape[1], LANES):
            store(states, row * states.shape[1] + m, splat(0.0))
        for entry in range(places.size):
            states[row, np.uintp(places[entry])] = saved[row, entry]


@kernel
def to_saved_order(lo: int, hi: int, saved: Array, places: Array, states: Array) -> None:
    """Undo `to_kernel_order`.

    Parameters
    ----------
    saved, places, states : as there
    """
    for row in range(lo, hi):
        for entry in range(places.size):
            saved[row, entry] = states[row, np.uintp(places[entry])]
