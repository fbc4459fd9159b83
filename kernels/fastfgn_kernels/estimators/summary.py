"""One-pass summaries of rows, and their block means."""

from typing import Any

from ..jit import Array, kernel, parallel_kernel, prange
from ..vector.simd import LANES, fma, item, load, splat, total


@kernel
def summarise(lo: int, hi: int, rows: Array, out: Array) -> None:
    """Set ``out[:, row]`` to the mean, the variance and the mean square step.

    Sums are taken about the first value, so that a large offset costs no digits. A NaN or an
    infinity anywhere in the row shows in the results.

    Parameters
    ----------
    rows : (paths, n)
    out : (3, paths)
    """
    n = rows.shape[1]
    whole = (n - 1) // LANES * LANES
    for row in range(lo, hi):
        at = row * n
        first = item(rows, at)
        sums = squares = steps = splat(0.0)
        for j in range(at, at + whole, LANES):
            x = load(rows, j + 1)
            offset, step = x - first, x - load(rows, j)
            sums, squares, steps = (
                sums + offset,
                fma(offset, offset, squares),
                fma(step, step, steps),
            )
        shift, square, rough = total(sums), total(squares), total(steps)
        for j in range(at + whole + 1, at + n):
            value = item(rows, j)
            shift += value - first
            square += (value - first) * (value - first)
            rough += (value - item(rows, j - 1)) * (value - item(rows, j - 1))
        out[0, row] = first + shift / n
        out[1, row] = (square - shift * shift / n) / n
        out[2, row] = rough / (n - 1)


@parallel_kernel
def summarise_parallel(edges: Array, *args: Any) -> None:
    """Run `summarise` on several threads."""
    for t in prange(edges.size - 1):
        summarise(edges[t], edges[t + 1], *args)


@kernel
def block_means(lo: int, hi: int, rows: Array, size: int, out: Array) -> None:
    """Average each row over consecutive blocks.

    Parameters
    ----------
    rows : (paths, n)
    out : (paths, n // size)
    """
    whole = size - size % LANES
    for row in range(lo, hi):
        for block in range(out.shape[1]):
            at = row * rows.shape[1] + block * size
            sums = splat(0.0)
            for j in range(at, at + whole, LANES):
                sums += load(rows, j)
            value = total(sums) if whole else 0.0
            for j in range(at + whole, at + size):
                value += item(rows, j)
            out[row, block] = value / size


@parallel_kernel
def block_means_parallel(edges: Array, *args: Any) -> None:
    """Run `block_means` on several threads."""
    for t in prange(edges.size - 1):
        block_means(edges[t], edges[t + 1], *args)
