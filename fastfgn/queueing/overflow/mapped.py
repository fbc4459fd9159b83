"""The overflow of a twin or a `Marginal`, as a rare event of its backlog."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.queueing.lindley import greatest_excess

from ...montecarlo.tail import KernelStatistic, OutOfReachError, tail_probability
from ...processes.mapped import MappedProcess
from ...runtime.calls import Call
from ...runtime.checks import Floats
from .any_phase import AnyPhase
from .result import Overflow


@dataclass(frozen=True)
class _Backlog(KernelStatistic):
    """The statistic: the backlog at a path's end, or how far the queue is from having one."""

    capacity: float

    def call(self, paths: NDArray[Any], out: Floats) -> Call:
        rows, slots = paths.shape
        return Call(greatest_excess, None, rows, cost=slots, arguments=(paths, self.capacity, out))


def _greatest_backlog(traffic: MappedProcess, capacity: float, horizon: int) -> float:
    """Return the backlog if every slot brings the most that it can."""
    peak = traffic.quantiles(traffic.quantiles.edges).max()
    return max(horizon * float(peak) - horizon * capacity, 0.0)


def _why_out_of_reach(error: OutOfReachError) -> str:
    backlog = max(error.level, 0.0)
    if error.too_rare:
        return (
            f"is too rare to estimate: a backlog of {backlog:.6g} already has a probability of "
            "under about 1e-30. Ask for smaller buffers, or pass a longer horizon"
        )
    return (
        f"cannot be estimated: paths could not be steered past a backlog of {backlog:.6g}, as when "
        "nearly every slot brings the same work. Use longer slots"
    )


def mapped_overflow(
    traffic: MappedProcess, buffers: Floats, capacity: float, horizon: int, **options: Any
) -> Overflow:
    """Return the overflow of checked buffers. The options are those of `tail_probability`."""
    probability = np.zeros(buffers.shape)
    stderr = np.zeros(buffers.shape)
    replications = np.zeros(buffers.shape, np.int64)
    plain = np.zeros(buffers.shape, bool)
    runs = None

    possible = buffers < _greatest_backlog(traffic, capacity, horizon)
    if possible.any():
        process = traffic if traffic.clock is None else AnyPhase(traffic)
        try:
            found = tail_probability(
                _Backlog(capacity), process, horizon, buffers[possible], vectorized=True, **options
            )
        except OutOfReachError as error:
            largest = buffers[possible].max()
            question = f"overflow of the buffer {largest:g} within {horizon:,} slots"
            raise ValueError(f"{question} {_why_out_of_reach(error)}") from None
        is_plain = np.greater(found._plain_paths, 0)
        probability[possible] = found.probability
        stderr[possible] = found.stderr
        replications[possible] = np.where(is_plain, found._plain_paths, found.evaluations)
        plain[possible] = is_plain
        runs = found.runs

    def like_buffers(column: NDArray[Any]) -> Any:
        return column if buffers.ndim else column.item()

    return Overflow(
        buffer=buffers[()],
        probability=like_buffers(probability),
        stderr=like_buffers(stderr),
        replications=like_buffers(replications),
        horizon=like_buffers(np.full(buffers.shape, horizon)),
        remainder=like_buffers(np.zeros(buffers.shape)),
        plain=like_buffers(plain),
        norros=None,
        runs=runs,
    )
