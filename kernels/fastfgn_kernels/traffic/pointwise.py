"""Maps applied to each value of an array. An item of work is a run of `RUN` values."""

from typing import Any, NamedTuple

import numpy as np

from ..generators.target import Target, offset, window
from ..jit import Array, inline, kernel, parallel_kernel, prange
from ..vector.simd import item

RUN = 4096


class Panels(NamedTuple):
    """Polynomials on consecutive panels, and a guide to which of them holds a value."""

    edges: Array  #: (panels + 1,): panel i holds the values in (edges[i], edges[i + 1]]
    table: Array  #: (panels, 1, 2 or 8): in powers of the distance from the centre, constant first
    guide: Array  #: (cells + 1,) uint32: the first panel that reaches into each of equal cells
    density: float  #: the cells a unit, from the first edge on


@inline
def _evaluate(
    panels: Panels, terms: int, x: Array, start: int, stop: int, whole: bool, out: Array
) -> None:
    edges, table, guide, density = panels
    left, right = edges[0], edges[-1]
    for i in range(start, stop):
        score = item(x, i)
        score = score if score > left else left
        score = score if score < right else right
        panel = np.intp(guide[np.uint32(np.intp((score - left) * density))])
        while score > item(edges, panel + 1):  # The guide is so fine that this seldom turns.
            panel += 1
        t = score - (item(edges, panel) + item(edges, panel + 1)) * 0.5
        value = item(table, (panel + 1) * terms - 1)
        for power in range(terms - 2, -1, -1):
            value = value * t + item(table, panel * terms + power)
        out[np.uintp(i)] = np.rint(value) if whole else value


@kernel
def piecewise(lo: int, hi: int, target: Target, panels: Panels, x: Array, whole: bool) -> None:
    """Evaluate the polynomials, held level beyond their ends, and round the values if ``whole``.

    Parameters
    ----------
    x : the shape of ``target.out``, and perhaps its memory
    """
    out, terms = target.out.reshape(-1), panels.table.shape[1]
    for index in range(lo, hi):
        row, start, stop = window(target, index, RUN)
        start, stop = offset(target, row, start), offset(target, row, stop)
        # With the count of terms a constant, each copy of the loop is straight code.
        if terms == 1:
            _evaluate(panels, np.intp(1), x, start, stop, whole, out)
        elif terms == 2:
            _evaluate(panels, np.intp(2), x, start, stop, whole, out)
        else:
            _evaluate(panels, np.intp(8), x, start, stop, whole, out)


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
