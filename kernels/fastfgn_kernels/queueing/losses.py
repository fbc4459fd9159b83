"""The losses of many paths in many queues, kept only as sums."""

from ..jit import Array, kernel
from .curves import QUEUES, lost_work


@kernel
def add_losses(
    paths: Array, arrived: Array, capacities: Array, buffers: Array, scratch: Array, sums: Array
) -> None:
    """Add to ``sums`` the work that each path loses, its square, and its product with ``arrived``.

    Parameters
    ----------
    paths : (count, n)
    arrived : (count,), the sum of each path
    capacities, buffers : (groups, QUEUES)
    scratch : (QUEUES,)
    sums : (3, groups, QUEUES)
    """
    for row in range(paths.shape[0]):
        for group in range(capacities.shape[0]):
            lost_work(paths[row], capacities[group], buffers[group], scratch)
            for queue in range(QUEUES):
                lost = scratch[queue]
                sums[0, group, queue] += lost
                sums[1, group, queue] += lost * lost
                sums[2, group, queue] += lost * arrived[row]
