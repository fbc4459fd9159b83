"""Maps applied to each value of an array. An item of work is a run of `RUN` values."""

from typing import Any, NamedTuple

import numpy as np

from ..generators.target import Target, offset, window
from ..jit import Array, inline, kernel, parallel_kernel, prange
from ..vector.simd import item

RUN = 4096
#: The values that go through the stages of `piecewise` together. They stay in the nearest cache.
_BATCH = 256


class Panels(NamedTuple):
    """Polynomials on consecutive panels, and a guide to which of them holds a value."""

    edges: Array  #: (panels + 1,): panel i holds the values in (edges[i], edges[i + 1]]
    table: Array  #: (panels, 1, 2 or 8): in powers of the distance from the centre, constant first
    guide: Array  #: (cells + 1,) uint32: the first panel that reaches into each of equal cells
    density: float  #: the cells a unit, from the first edge on


@inline
def _locate(panels: Panels, x: Array, start: int, count: int, found: Array, offsets: Array) -> None:
    """Write the panel of each of some scores, and the score's distance from that panel's centre."""
    edges, _, guide, density = panels
    left = edges[0]
    right = edges[-1]
    for i in range(np.uintp(count)):
        score = item(x, start + np.intp(i))
        score = score if score > left else left
        score = score if score < right else right
        offsets[i] = score
        found[i] = np.int32((score - left) * density)
    for i in range(np.uintp(count)):
        panel = np.intp(guide[found[i]])
        while offsets[i] > item(edges, panel + 1):  # The guide is so fine that this seldom turns.
            panel += 1
        offsets[i] -= (item(edges, panel) + item(edges, panel + 1)) * 0.5
        found[i] = panel


@inline
def _evaluate(table: Array, terms: int, count: int, found: Array, offsets: Array) -> None:
    """Replace each distance by its panel's polynomial there."""
    for i in range(np.uintp(count)):
        first = np.intp(found[i]) * terms
        value = item(table, first + terms - 1)
        for power in range(terms - 2, -1, -1):
            value = value * offsets[i] + item(table, first + power)
        offsets[i] = value


@kernel
def piecewise(lo: int, hi: int, target: Target, panels: Panels, x: Array, whole: bool) -> None:
    """Evaluate the polynomials, held level beyond their ends, and round the values if ``whole``.

    Each stage is a short loop of its own over a batch. In one loop, a value would be a long chain
    of steps that each wait for the last, and that takes twice as long.

    Parameters
    ----------
    x : the shape of ``target.out``, and perhaps its memory
    """
    out = target.out.reshape(-1)
    table = panels.table
    found = np.empty(_BATCH, np.uint32)
    values = np.empty(_BATCH)
    for index in range(lo, hi):
        row, first, last = window(target, index, RUN)
        stop = offset(target, row, last)
        for start in range(offset(target, row, first), stop, _BATCH):
            count = min(_BATCH, stop - start)
            _locate(panels, x, start, count, found, values)
            # With the count of terms a constant, each copy of the loop is straight code.
            if table.shape[1] == 1:
                _evaluate(table, np.intp(1), count, found, values)
            elif table.shape[1] == 2:
                _evaluate(table, np.intp(2), count, found, values)
            else:
                _evaluate(table, np.intp(8), count, found, values)
            for i in range(np.uintp(count)):
                out[np.uintp(start) + i] = np.rint(values[i]) if whole else values[i]


@parallel_kernel
def piecewise_parallel(edges: Array, target: Target, panels: Panels, *args: Any) -> None:
    """Run `piecewise` on several threads."""
    for t in prange(edges.size - 1):
        piecewise(edges[t], edges[t + 1], target, panels, *args)


@kernel
def counts(
    lo: int, hi: int, x: Array, shift: float, scale: float, out: Array, tally: Array
) -> None:
    """Round ``shift + scale x`` by eq. 6.3 of Chen (1997), and raise negative counts to 0.

    Each run's row of ``tally`` gets how many were raised, and how many no integer can hold.

    Parameters
    ----------
    x : (values,)
    out : (values,) int64
    tally : (runs, 2) int64
    """
    for run in range(lo, hi):
        raised = unfit = 0
        for i in range(np.uint64(run * RUN), np.uint64(min((run + 1) * RUN, x.size))):
            count = np.ceil(shift + scale * x[i] - 0.5)
            raised += count < 0
            unfit += not abs(count) < 2.0**63
            out[i] = np.int64(count if 0 < count < 2.0**63 else 0.0)
        tally[run, 0], tally[run, 1] = raised, unfit


@parallel_kernel
def counts_parallel(edges: Array, *args: Any) -> None:
    """Run `counts` on several threads."""
    for t in prange(edges.size - 1):
        counts(edges[t], edges[t + 1], *args)
