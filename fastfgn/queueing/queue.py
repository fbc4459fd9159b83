"""A single server fed with traffic."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.queueing.lindley import lindley, lindley_parallel

from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from ..runtime.results import Result, Values
from ..tables import axes
from ..tables.axes import Axis

#: About the time of one slot of one queue, by which threads are given their work.
_NANOSECONDS_A_SLOT = 3.0


@dataclass(frozen=True, repr=False, eq=False)
class QueueResult(Result):
    """What happened in a queue.

    Attributes
    ----------
    backlog : ndarray
        The work waiting at the end of each slot.
    lost : ndarray
        The work that overflowed the buffer in each slot.
    loss_ratio : float or ndarray
        For each series, the work lost over the work that arrived. It is 0 if nothing was
        lost, and NaN if work was lost from fluid arrivals whose sum is not positive.
    """

    backlog: Floats
    lost: Floats
    loss_ratio: Values

    def __repr__(self) -> str:
        return (
            f"queue of shape {self.backlog.shape}: mean backlog {self.backlog.mean():.5g}, "
            f"greatest {self.backlog.max():.5g}, loss ratio {np.mean(self.loss_ratio):.3g}"
        )


def queue(
    arrivals: ArrayLike,
    *,
    capacity: float,
    buffer: float = math.inf,
    axis: Axis = None,
    workers: int | None = None,
) -> QueueResult:
    """Run Lindley's recursion from an empty queue.

    In each slot the arrivals join, the capacity is served, and what exceeds the buffer is lost.

    Parameters
    ----------
    arrivals : array_like
        Work a slot. Gaussian fluid traffic may be negative.
    capacity : float
        The work served in a slot.
    buffer : float, optional
        The most work that can wait.
    axis, workers
        As in `fastfgn.estimate.whittle`.

    Returns
    -------
    QueueResult

    Examples
    --------
    >>> result = queue([5, 0, 4, 0], capacity=2, buffer=2)
    >>> result.backlog, result.lost
    (array([2., 0., 2., 0.]), array([1., 0., 0., 0.]))
    """
    work, along = axes.time_last("arrivals", arrivals, axis, any_length=True)
    checks.long_enough("arrivals", work, 1)
    capacity = checks.non_negative("capacity", capacity)
    buffer = checks.real("buffer", buffer, 0.0, ends="[]")
    threads = dispatch.thread_count(workers)

    rows = checks.as_rows(work)
    backlog = np.empty_like(rows)
    # With no limit, the kernel leaves `lost` as it is.
    lost = np.zeros(rows.shape) if buffer == math.inf else np.empty_like(rows)
    totals = np.empty((2, len(rows)))
    arguments = rows, np.array([capacity, buffer]), backlog, lost, totals
    cost = _NANOSECONDS_A_SLOT * rows.shape[1]
    dispatch.run(lindley, lindley_parallel, len(rows), cost, threads, *arguments)
    if not np.isfinite(totals).all():
        checks.refuse_non_finite("arrivals", work)
        raise ValueError("arrivals are too large to sum")

    arrived, overflowed = totals
    loss_ratio = np.where(overflowed > 0, np.nan, 0.0)  # For where no work arrived.
    np.divide(overflowed, arrived, out=loss_ratio, where=arrived > 0)
    return QueueResult(
        backlog=axes.time_back(backlog.reshape(work.shape), along),
        lost=axes.time_back(lost.reshape(work.shape), along),
        loss_ratio=loss_ratio.reshape(work.shape[:-1])[()],
    )
