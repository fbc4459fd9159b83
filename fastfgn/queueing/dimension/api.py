"""The public function that sizes a link."""

from __future__ import annotations

from typing import get_args

from numpy.typing import ArrayLike

from ...engine.process import Process, check_process
from ...estimate.cycles.api import Period
from ...processes.superposition.api import Phases
from ...runtime import checks
from ...runtime.checks import Floats
from ...runtime.notices import allow_underflow
from ...runtime.seeding import Seed
from ...tables import axes
from ...twin import Twin, like
from ...twin.periods import for_sources
from ..links import Links, Settings, check_links, check_settings, refuse_period
from ..survey import LONGEST_HORIZON, default_horizon
from . import answers, safeguards
from .losses import Load
from .result import Dimensions


@allow_underflow
def dimension(
    source: ArrayLike | Process,
    *,
    capacity: ArrayLike | None = None,
    buffer: ArrayLike | None = None,
    loss: ArrayLike | None = None,
    delay: ArrayLike | None = None,
    sources: int = 1,
    phases: Phases = "shared",
    period: Period = "auto",
    horizon: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Dimensions:
    """Size a link: given two of its capacity, its buffer and its loss, find the third.

    For a trace or its twin, the confidence interval includes the sampling error of the mean, the
    marginal and its tail, H, and the cycles. For any other process it is that of the simulation.

    Parameters
    ----------
    source : array_like, Twin or Process
        The work that arrives in each slot. To name a trace's H, pass its twin from `like`; a twin
        has not the order of the values, so the result then has no ``observed``.
    capacity : float or array_like, optional
        The work served in a slot.
    buffer : float or array_like, optional
        The most work that can wait.
    loss : float or array_like, optional
        The expected work lost over the horizon, as `queue` counts it, over the expected arrivals.
        The two that are given are broadcast, and all those links share their paths.
    delay : float or array_like, optional
        In place of the buffer: the most slots that work may wait. The buffer is then the capacity
        times this.
    sources : int, optional
        The link carries so many independent copies of the source. All are the same unknown process,
        so the error of a trace does not average out. The time grows with their number, which
        times the horizon may be up to 1e8.
    phases : {"shared", "random"}, optional
        Whether their cycles coincide, as in `Superposition`.
    period : "auto", None, float or sequence of float, optional
        For a trace, as in `like`. With several sources, fainter cycles are kept too.
    horizon : int, optional
        The slots over which the loss is counted, from an empty queue. A twin's cycles start at a
        random phase. By default a trace's length, up to 100,000 and rounded up to whole cycles; for
        a process, 100,000.
    rtol : float, optional
        The relative standard error to which a loss is simulated, if 4e9 slots suffice. By default
        0.03 for a process, and for a trace what is small beside its sampling error.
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
        If a trace cannot settle the question, or itself loses over twice as much on the link found.
        Also if the answer rests on values above the trace's largest, or on a short horizon.

    Examples
    --------
    >>> import fastfgn as ff
    >>> trace = ff.traffic.mginf(ff.FGN(0.7), 2000, mean=20, rng=1)
    >>> link = dimension(trace, buffer=20, loss=1e-3, rng=1)
    >>> low, high = link.conf_int()
    >>> bool(20 < low < link.capacity < high < 30)
    True
    """
    links = check_links("loss", capacity=capacity, buffer=buffer, delay=delay, loss=loss)
    settings = check_settings(horizon, rtol, rng, workers, progress)
    if isinstance(source, Process):
        refuse_period(period)
        return size_links(check_process(source), None, links, settings, sources, phases)
    trace = axes.one_series("source", source)
    twin = like(trace, period=for_sources(period, trace, sources), workers=workers)
    return size_links(twin, trace, links, settings, sources, phases)


def size_links(
    process: Process,
    trace: Floats | None,
    links: Links,
    settings: Settings,
    sources: int,
    phases: Phases,
) -> Dimensions:
    """Return `dimension` of a process. A twin may come with the trace that it imitates."""
    sources = checks.integer("sources", sources)
    checks.choice("phases", phases, get_args(Phases))
    horizon = default_horizon(process) if isinstance(process, Twin) else LONGEST_HORIZON
    load = Load(settings.horizon or horizon, sources, phases)
    safeguards.refuse_if_too_many(load)
    if isinstance(process, Twin):
        return answers.of_trace(process, trace, links, load, settings)

    if (shape := process.shape(load.horizon)) != (load.horizon,):
        raise ValueError(
            f"source must give one value a slot, but its path of {load.horizon:,} slots has the "
            f"shape {shape}"
        )
    return answers.of_process(process, links, load, settings)
