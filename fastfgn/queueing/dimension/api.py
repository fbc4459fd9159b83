"""The public function that sizes a link."""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from ...engine.process import Process, check_process
from ...runtime import checks, dispatch, seeding
from ...runtime.notices import allow_underflow
from ...runtime.seeding import Seed
from ...tables import axes
from ...twin import Twin, like
from ..uncertainty import LONGEST_HORIZON
from . import link_warnings, survey
from .question import posed
from .result import Dimensions


def _default_horizon(source: Process) -> int:
    """Return the horizon for a source. That of a twin holds whole turns of its longest cycle."""
    if not isinstance(source, Twin):
        return LONGEST_HORIZON
    horizon = min(source.n, LONGEST_HORIZON)
    period = max(source.periods, default=1)
    return round(math.ceil(horizon / period) * period)


def _as_process(source: ArrayLike | Process, workers: int | None) -> Process:
    """Return a checked process, or the twin of a trace."""
    if isinstance(source, Process):
        return check_process(source)
    trace = axes.one_series("source", source)
    return like(trace, workers=workers)


@allow_underflow
def dimension(
    source: ArrayLike | Process,
    *,
    capacity: ArrayLike | None = None,
    buffer: ArrayLike | None = None,
    loss: ArrayLike | None = None,
    delay: ArrayLike | None = None,
    horizon: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Dimensions:
    """Size a link: given two of its capacity, its buffer and its loss, find the third.

    For a trace or its twin, the interval holds what so short a trace leaves unknown: the mean, the
    marginal and its tail, H, and the cycles. For any other process it is that of the simulation.

    Parameters
    ----------
    source : array_like, Twin or Process
        The work that arrives in each slot. A trace gives the same as its twin from `like`, which
        is also the place to name its periods or its H.
    capacity : float or array_like, optional
        The work served in a slot.
    buffer : float or array_like, optional
        The most work that can wait.
    loss : float or array_like, optional
        The expected share of the work that is lost over the horizon, as `queue` counts it. The two
        that are given are broadcast, and all those links share their paths.
    delay : float or array_like, optional
        In place of the buffer: the most slots that work may wait. The buffer is then the capacity
        times this.
    horizon : int, optional
        The slots over which the loss is counted, from an empty queue. By default a trace's length,
        up to 100,000 and rounded up to whole cycles; for a process, 100,000.
    rtol : float, optional
        The relative standard error to which a loss is simulated, if 4e9 slots suffice. By default
        0.03 for a process, and for a trace what is small beside its own doubt.
    rng, workers
        As in `fastfgn.sample`. The result is the same for any number of workers.
    progress : bool, optional
        Whether to show a bar. By default a slow run shows one on a terminal or in a notebook.

    Returns
    -------
    Dimensions
        With ``capacity``, ``buffer``, ``loss``, and ``conf_int()`` for the one that was found.

    Raises
    ------
    ValueError
        If the loss is too rare to measure on plain paths.

    Warns
    -----
    EstimationWarning
        If a trace cannot settle the question, or if the answer rests on values above its largest,
        or on a short horizon.

    Examples
    --------
    >>> import fastfgn as ff
    >>> trace = ff.traffic.mginf(ff.FGN(0.7), 2000, mean=20, rng=1)
    >>> link = dimension(trace, buffer=20, loss=1e-3, rng=1)
    >>> low, high = link.conf_int()
    >>> bool(20 < low < link.capacity < high < 30)
    True
    """
    if horizon is not None:
        horizon = checks.integer("horizon", horizon)
    if rtol is not None:
        rtol = checks.real("rtol", rtol, 0.0, 1.0)
    if progress is not None:
        checks.flag("progress", progress)
    sizes = {"capacity": capacity, "buffer": buffer, "delay": delay, "loss": loss}
    question = posed(sizes, horizon or LONGEST_HORIZON)
    threads = dispatch.thread_count(workers)
    key = seeding.draw_key(rng)

    process = _as_process(source, workers)
    question = question._replace(horizon=horizon or _default_horizon(process))
    if process.shape(question.horizon) != (question.horizon,):
        raise ValueError(
            f"source must give one value a slot, but its path of {question.horizon:,} slots has "
            f"the shape {process.shape(question.horizon)}"
        )
    if isinstance(process, Twin):
        link_warnings.refuse_unless_traffic(process.trace.quantiles)
        return survey.of_trace(process, question, rtol, key, threads, progress)
    return survey.of_process(process, question, rtol, key, threads, progress)
