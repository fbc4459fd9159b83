"""Where a generator writes, and the vector loops that every generator ends with."""

from typing import Any, NamedTuple

from ..jit import Array, inline, kernel, parallel_kernel, prange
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


@inline
def deliver(values: Array, at: int, target: Target, row: int, time: int, count: int) -> None:
    """Write those of ``count`` values, for the times from ``time`` on, that the target wants."""
    lo = max(target.position - time, 0)
    hi = min(target.position + target.length - time, count)
    to = offset(target, row, time)
    if hi - lo < LANES:
        for j in range(lo, hi):
            put(target.out, to + j, item(values, at + j) * target.scale)
        return
    for j in range(lo, hi, LANES):
        t = min(j, hi - LANES)  # The last vector overlaps the one before.
        store(target.out, to + t, load(values, at + t) * target.scale)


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
    width = out.shape[1]
    for row in range(lo, hi, 4):
        # Each sum waits for the last, so four rows go together. Past the end they repeat the last.
        i, j = row * width, min(row + 1, hi - 1) * width
        k, m = min(row + 2, hi - 1) * width, min(row + 3, hi - 1) * width
        a = b = c = d = 0.0
        for t in range(width):
            if t:
                a, b = a + item(out, i + t), b + item(out, j + t)
                c, d = c + item(out, k + t), d + item(out, m + t)
            put(out, i + t, a)
            put(out, j + t, b)
            put(out, k + t, c)
            put(out, m + t, d)


@parallel_kernel
def integrate_parallel(edges: Array, *args: Any) -> None:
    """Run `integrate` on several threads."""
    for t in prange(edges.size - 1):
        integrate(edges[t], edges[t + 1], *args)


@kernel
def add_to_rows(lo: int, hi: int, target: Target, values: Array) -> None:
    """Add the same values to each row of the target.

    Parameters
    ----------
    values : (the target's length,)
    """
    out = target.out
    for row in range(lo, hi):
        at = offset(target, row, target.position)
        for t in range(values.size):
            put(out, at + t, item(out, at + t) + item(values, t))


@kernel
def carry_on(values: Array, level: float) -> float:
    """Replace values by their running sum from a level, and return the last.

    Parameters
    ----------
    values : (n,)
    """
    for t in range(values.size):
        level += item(values, t)
        put(values, t, level)
    return level


@kernel
def sum_earlier(lo: int, hi: int, target: Target, sums: Array) -> None:
    """Replace each of the target's values by the sum of those before it, which is carried on.

    Parameters
    ----------
    sums : (paths,), of the target's type
    """
    for row in range(lo, hi):
        values = target.out[row, target.column : target.column + target.length]
        total = sums[row]
        for t in range(values.size):
            step = values[t]
            values[t] = total
            total += step
        sums[row] = total


@kernel
def clear_column(lo: int, hi: int, table: Array, column: int) -> None:
    """Write the 0 from which each row's running sum starts.

    Parameters
    ----------
    table : (paths, columns)
    """
    for row in range(lo, hi):
        table[row, column] = 0
