"""The losses of many paths in many queues, kept only as sums."""

from ..jit import Array, kernel
from ..vector.simd import LANES, item, load, splat, store
from .curves import QUEUES, lost_work


@kernel
def add_loss_ratios(
    paths: Array, capacities: Array, buffers: Array, scratch: Array, sums: Array
) -> float:
    """Add each path's loss ratio in each queue to ``sums[0]``, and its square to ``sums[1]``.

    Return all the work that arrived. A path with negative arrivals may lose more than their sum;
    its ratio is then 1.

    Parameters
    ----------
    paths : (count, n)
    capacities, buffers : (groups, QUEUES)
    scratch : (QUEUES,)
    sums : (2, groups, QUEUES)
    """
    n = paths.shape[1]
    total = 0.0
    for row in range(paths.shape[0]):
        path = paths[row]
        parts = splat(0.0)
        for t in range(0, n - LANES + 1, LANES):
            parts += load(path, t)
        store(scratch, 0, parts)
        arrived = scratch[:LANES].sum()
        for t in range(n - n % LANES, n):
            arrived += item(path, t)
        total += arrived

        for group in range(capacities.shape[0]):
            lost_work(path, capacities[group], buffers[group], scratch)
            for queue in range(QUEUES):
                if scratch[queue] > 0:
                    ratio = scratch[queue] / max(arrived, scratch[queue])
                    sums[0, group, queue] += ratio
                    sums[1, group, queue] += ratio * ratio
    return total
