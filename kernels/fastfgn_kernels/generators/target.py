"""Where a generator writes, and the vector loops that every generator ends with."""

from typing import Any, NamedTuple

from ..jit import Array, inline, kernel, parallel_kernel, prange, subroutine
from ..vector.simd import LANES, item, load, put, store


class Target(NamedTuple):
    """Samples ``position`` to ``position + length`` of each path go to ``out[:, column:]``."""

    out: Array  #: (paths, column + length or more)
    column: int
    length: int
    position: int
    scale: float  #: what each sample is multiplied by


@inline
def offset(target: Target, row: int, time: int) -> int:
    """Return the flat offset in ``target.out`` of a row's sample at a time."""
    return row * target.out.shape[1] + target.column + time - target.position


def windows(target: Target, size: int) -> int:
    """Return how many windows, which start at multiples of ``size``, cover a row of the target."""
    return (target.position + target.length - 1) // size + 1 - target.position // size


_windows = inline(windows)


@inline
def window(target: Target, index: int, size: int) -> tuple[int, int, int]:
    """Return the row, and the times that the target wants, of a window counted over all rows."""
    row, place = divmod(index, _windows(target, size))
    start = (target.position // size + place) * size
    return row, max(start, target.position), min(start + size, target.position + target.length)


@subroutine
def deliver(values: Array, at: int, target: Target, row: int, time: int, count: int) -> None:
    """Write those of ``count`` values, for the times from ``time`` on, that the target wants."""
    lo = max(target.position - time, 0)
    hi = min(target.position + target.length - time, count)
    to = offset(target, row, time)
    while lo + LANES <= hi:
        store(target.out, to + lo, load(values, at + lo) * target.scale)
        lo += LANES
    for j in range(lo, hi):
        put(target.out, to + j, item(values, at + j) * target.scale)


@kernel
def deliver_rows(lo: int, hi: int, values: Array, target: Target, time: int, count: int) -> None:
    """Deliver row i of ``values`` to row ``lo + i`` of the target.

    Parameters
    ----------
    values : (hi - lo or more, count or more)
    """
    for row in range(lo, hi):
        deliver(values, (row - lo) * values.shape[1], target, row, time, count)


@kernel
def integrate(lo: int, hi: int, out: Array) -> None:
    """Turn rows whose columns from 1 on hold noise into paths: 0, then the running sum.

    Parameters
    ----------
    out : (paths, n + 1)
    """
    for row in range(lo, hi):
        level = out[row, 0] = 0.0
        for j in range(row * out.shape[1] + 1, (row + 1) * out.shape[1]):
            level += item(out, j)
            put(out, j, level)


@parallel_kernel
def integrate_parallel(edges: Array, *args: Any) -> None:
    """Run `integrate` on several threads."""
    for t in prange(edges.size - 1):
        integrate(edges[t], edges[t + 1], *args)
