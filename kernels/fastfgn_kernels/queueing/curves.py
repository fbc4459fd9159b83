"""The curves by which a trace is compared with its twins, and the product that fits them."""

from typing import Any

from ..jit import Array, inline, kernel
from ..vector.simd import LANES, fma, item, load, maximum, minimum, splat, store

#: The queues that `lost_work` runs at once.
QUEUES = 3 * LANES
#: The lags that `lagged_products` takes at once, and the values, which stay in the first cache.
LAGS_AT_ONCE = 4
_CHUNK = 2048


@inline
def _serve(backlog: Any, lost: Any, surplus: Any, buffer: Any) -> tuple[Any, Any]:
    """Return the backlogs and the total losses after one more slot of Lindley's recursion."""
    offered = backlog + surplus
    kept = minimum(offered, buffer)
    return maximum(kept, splat(0.0)), lost + (offered - kept)


@kernel
def lost_work(x: Array, capacities: Array, buffers: Array, out: Array) -> None:
    """Feed one series to many queues that start empty, and give the work that each loses.

    A queue's step waits for its last. So each has a lane, and three vectors of them overlap.

    Parameters
    ----------
    x : (n,)
    capacities, buffers, out : (QUEUES,)
    """
    capacity_a, buffer_a = load(capacities, 0), load(buffers, 0)
    capacity_b, buffer_b = load(capacities, LANES), load(buffers, LANES)
    capacity_c, buffer_c = load(capacities, 2 * LANES), load(buffers, 2 * LANES)
    backlog_a = backlog_b = backlog_c = splat(0.0)
    lost_a = lost_b = lost_c = splat(0.0)
    for t in range(x.size):
        arrivals = splat(item(x, t))
        backlog_a, lost_a = _serve(backlog_a, lost_a, arrivals - capacity_a, buffer_a)
        backlog_b, lost_b = _serve(backlog_b, lost_b, arrivals - capacity_b, buffer_b)
        backlog_c, lost_c = _serve(backlog_c, lost_c, arrivals - capacity_c, buffer_c)
    store(out, 0, lost_a)
    store(out, LANES, lost_b)
    store(out, 2 * LANES, lost_c)


@kernel
def block_statistics(sums: Array, sizes: Array, variances: Array, details: Array) -> None:
    """Give the sample variance of the means of whole blocks, and their mean square step.

    Parameters
    ----------
    sums : (n + 1,), the running sum of a series, from 0
    sizes : (scales,) int64, each at most n / 2
    variances, details : (scales,)
    """
    for index in range(sizes.size):
        size = sizes[index]
        blocks = (sums.size - 1) // size
        mean = item(sums, blocks * size) / blocks
        previous = item(sums, size)
        squares = (previous - mean) ** 2
        steps = 0.0
        for block in range(1, blocks):
            total = item(sums, (block + 1) * size) - item(sums, block * size)
            squares += (total - mean) ** 2
            steps += (total - previous) ** 2
            previous = total
        variances[index] = squares / (blocks - 1) / size**2
        details[index] = steps / (blocks - 1) / size**2


@kernel
def lagged_products(x: Array, n: int, lags: Array, out: Array) -> None:
    """Add the sum of x[t] x[t + lag] to each lag's row of ``out``, in parts.

    For a few hundred lags this is quicker than two transforms of a long series, and takes no
    memory. Four lags share each load of x[t].

    Parameters
    ----------
    x : (n + the largest lag + LANES,), with zeros from n on
    lags : (lags,) int64, a multiple of LAGS_AT_ONCE
    out : (lags, LANES)
    """
    for start in range(0, n, _CHUNK):
        for k in range(0, lags.size, LAGS_AT_ONCE):
            lag_a, lag_b, lag_c, lag_d = lags[k], lags[k + 1], lags[k + 2], lags[k + 3]
            a = b = c = d = splat(0.0)
            for t in range(start, min(start + _CHUNK, n), LANES):
                values = load(x, t)
                a = fma(values, load(x, t + lag_a), a)
                b = fma(values, load(x, t + lag_b), b)
                c = fma(values, load(x, t + lag_c), c)
                d = fma(values, load(x, t + lag_d), d)
            for row, total in (k, a), (k + 1, b), (k + 2, c), (k + 3, d):
                store(out, row * LANES, load(out, row * LANES) + total)


@kernel
def add_product(a: Array, b: Array, out: Array) -> None:
    """Add ``a @ b`` to ``out``. Unlike BLAS, it rounds alike on any number of threads.

    Parameters
    ----------
    a : (rows, inner)
    b : (inner, columns)
    out : (rows, columns)
    """
    for row in range(a.shape[0]):
        for inner in range(a.shape[1]):
            factor = a[row, inner]
            if factor:
                for column in range(b.shape[1]):
                    out[row, column] += factor * b[inner, column]
