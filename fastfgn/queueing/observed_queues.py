"""What happens when the trace itself is fed to a link."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..runtime.checks import Floats
from .links import Links
from .queue import queue

#: A search halves its range so many times, which leaves 1e-12 of it.
_HALVINGS = 40


def _least(is_enough: Callable[[float], bool], low: float, high: float) -> float:
    """Return the least size that is enough. SciPy's root finders may stop on either side of it."""
    if is_enough(low):
        return low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


class ObservedQueues:
    """A trace in some links, where no backlog builds up for longer than a horizon."""

    def __init__(self, trace: Floats, links: Links, horizon: int | None) -> None:
        self._trace = trace
        self._links = links
        self._horizon = min(horizon or trace.size, trace.size)
        self._share = self._loss if links.share == "loss" else self._overflow

    def _loss(self, capacity: float, buffer: float) -> float:
        """Return the share of the work that is lost, if the queue starts anew at each horizon."""
        surplus = np.pad(self._trace - capacity, (0, -self._trace.size % self._horizon))
        stretches = surplus.reshape(-1, self._horizon)
        lost = queue(stretches, capacity=0, buffer=buffer, axis=-1, workers=1).lost.sum()
        return lost and lost / max(self._trace.sum(), lost)

    def _overflow(self, capacity: float, buffer: float) -> float:
        """Return the share of time that the backlog exceeds the buffer."""
        from scipy.ndimage import minimum_filter1d

        # The backlog is the rise of the net input since its lowest point within the horizon.
        net = np.cumsum(np.append(0, self._trace - capacity))
        lowest = minimum_filter1d(net, self._horizon + 1, mode="nearest", origin=self._horizon // 2)
        return float(np.mean((net - lowest)[1:] > buffer))

    def shares(self, unknowns: Floats) -> Floats:
        """Return the trace's loss or its share of overflow, for a value of each link's unknown."""
        sizes = self._links.sizes(unknowns)
        return np.array(list(map(self._share, sizes["capacity"], sizes["buffer"])))

    def _needed(self, capacity: float, buffer: float, delay: float, wanted: float) -> float:
        trace = self._trace
        if self._links.unknown == "buffer":
            greatest_backlog = np.maximum(trace - capacity, 0).sum()
            return _least(lambda size: self._share(capacity, size) <= wanted, 0, greatest_backlog)
        return _least(
            lambda size: self._share(size, buffer + delay * size) <= wanted,
            min(trace.min(), 0),
            trace.max(),
        )

    def answers(self) -> Floats:
        """Return each link's unknown, were the traffic just this trace."""
        links = self._links
        if links.unknown == links.share:
            return self.shares(np.zeros(links.size))
        given = map(links.each, ("capacity", "buffer", "delay", links.share))
        return np.array(list(map(self._needed, *given)), float)
