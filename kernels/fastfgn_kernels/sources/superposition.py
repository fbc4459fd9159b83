"""Adding up the copies of a source. An item of work is a run of `RUN` sums."""

from typing import Any

from ..generators.target import Target, window
from ..jit import Array, kernel, parallel_kernel, prange

RUN = 2048


@kernel
def add_copies(lo: int, hi: int, target: Target, values: Array, first: int, copies: int) -> None:
    """Add path ``first + j``, which is row j of ``values``, to the row that it is a copy for.

    Row i of the target takes the paths from ``i * copies`` on. Each sum adds them in that order, so
    it rounds alike however the work is cut.

    Parameters
    ----------
    values : (paths, the target's length)
    """
    for index in range(lo, hi):
        row, time, end = window(target, index, RUN)
        start = time - target.position
        stop = end - target.position
        sums = target.out[row, target.column + start : target.column + stop]
        for j in range(max(row * copies - first, 0), min((row + 1) * copies - first, len(values))):
            path = values[j, start:stop]
            for t in range(sums.size):  # Counted from 0, so that the loop vectorises.
                sums[t] += path[t]


@parallel_kernel
def add_copies_parallel(edges: Array, *args: Any) -> None:
    """Run `add_copies` on several threads."""
    for t in prange(edges.size - 1):
        add_copies(edges[t], edges[t + 1], *args)
