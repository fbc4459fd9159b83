"""Maps applied to each value of a flat array. An item of work is a run of `RUN` values."""

from typing import Any

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange
from ..vector.simd import LANES, item, put

RUN = 4096


@kernel
def piecewise(
    lo: int, hi: int, x: Array, left: float, density: float, table: Array, out: Array
) -> None:
    """Evaluate polynomials on equal panels, ``density`` a unit from ``left`` on; NaN outside.

    Parameters
    ----------
    x, out : (values,)
    table : (panels, LANES), the constant term first
    """
    for i in range(lo * RUN, min(hi * RUN, x.size)):
        place = (item(x, i) - left) * density
        value = np.nan
        if 0 <= place < table.shape[0]:
            panel = np.intp(place)
            t, value = 2 * (place - panel) - 1, 0.0
            for power in range(LANES - 1, -1, -1):
                value = value * t + item(table, panel * LANES + power)
        put(out, i, value)


@parallel_kernel
def piecewise_parallel(edges: Array, *args: Any) -> None:
    """Run `piecewise` on several threads."""
    for t in prange(edges.size - 1):
        piecewise(edges[t], edges[t + 1], *args)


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
