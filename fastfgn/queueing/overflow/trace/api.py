"""The two questions that may be put to a trace."""

from __future__ import annotations

import dataclasses
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ....estimate.series import Kind
from ....fitting.space import FamilyLike
from ....runtime import checks
from ....runtime.notices import EstimationWarning, allow_underflow, warn
from ....runtime.seeding import Seed
from ...uncertainty import longer_trace
from ..question import check_buffers
from .choice import survey_of
from .result import TraceCapacity, TraceOverflow
from .survey import Survey

Answer = TypeVar("Answer", TraceOverflow, TraceCapacity)


def _in_shape(answer: Answer, shape: tuple[int, ...]) -> Answer:
    """Return an answer for a row of buffers in the shape in which they were given."""
    changes: dict[str, Any] = {
        name: value.reshape(value.shape[:-1] + shape)[()]
        for name, value in vars(answer).items()
        if isinstance(value, np.ndarray)
    }
    return dataclasses.replace(answer, **changes)


def _warn_if_unsettled(answer: TraceOverflow | TraceCapacity, survey: Survey) -> None:
    """Warn if the trace leaves the answer wide open, and say what would settle it."""
    if np.all(answer.settled):
        return
    first = np.argmin(answer.settled)
    low, high = (np.ravel(end)[first] for end in answer.conf_int())
    what = "capacity"
    remedy = "a larger buffer or probability depends less on its rarest bursts"
    if isinstance(answer, TraceOverflow):
        what = "probability"
        remedy = "ask for the capacity that gives a probability, which a trace settles far better"
    warn(
        f"{survey.n:,} values cannot settle the {what}: for the buffer "
        f"{np.ravel(answer.buffer)[first]:g} it may be anything from {low:.3g} to {high:.3g}, so "
        f"go by the upper end; {remedy}; {longer_trace(survey.hurst)}",
        EstimationWarning,
    )


@allow_underflow
def trace_overflow(
    x: ArrayLike,
    buffer: ArrayLike,
    *,
    capacity: float,
    family: FamilyLike | None = None,
    kind: Kind = "noise",
    horizon: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> TraceOverflow:
    """Estimate `overflow` for the traffic behind a trace, with what the trace leaves unknown.

    A Gaussian trace is answered from the families that fit it. One that is skewed, has cycles or
    fits none is answered from the processes about its twin.

    Parameters
    ----------
    x : array_like
        The work that arrived in each slot. NaN marks a gap, and allows only Gaussian fits.
    buffer, capacity, rtol, rng, workers, progress
        As in `overflow`.
    family : type or str, optional
        Take the trace for Gaussian noise of this family, as in `fastfgn.fit`.
    kind : {"noise", "path"}, optional
        A path, such as a counter of bytes, is differenced first.
    horizon : int, optional
        The most slots in which a backlog may build up. By default a Gaussian fit has no limit,
        and a twin the trace's length, up to 100,000.

    Returns
    -------
    TraceOverflow

    Warns
    -----
    EstimationWarning
        If the trace cannot settle the answer, or is taken for Gaussian and clearly is not.

    Examples
    --------
    >>> import fastfgn as ff
    >>> trace = 10 + ff.fgn(30_000, 0.6, rng=1)
    >>> low, high = trace_overflow(trace, 5, capacity=11, family="fgn", rng=1).conf_int()
    >>> truth = ff.traffic.overflow(ff.FGN(0.6), 5, rate=10, sigma=1, capacity=11, rng=1)
    >>> bool(low < truth.probability < high)
    True
    """
    buffers = check_buffers(buffer)
    capacity = checks.real("capacity", capacity)
    options = {"horizon": horizon, "rtol": rtol, "rng": rng, "workers": workers}
    survey = survey_of(x, family, kind, progress=progress, **options)
    answer = _in_shape(survey.overflow(buffers.ravel(), capacity), buffers.shape)
    _warn_if_unsettled(answer, survey)
    return answer


@allow_underflow
def trace_capacity(
    x: ArrayLike,
    buffer: ArrayLike,
    probability: float,
    *,
    family: FamilyLike | None = None,
    kind: Kind = "noise",
    horizon: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> TraceCapacity:
    """Find the capacity at which the traffic behind a trace overflows with a probability.

    A trace settles this far better than it does the probability at a given capacity.

    Parameters
    ----------
    x, buffer, family, kind, horizon, rtol, rng, workers, progress
        As in `trace_overflow`.
    probability : float
        Between 0 and 1.

    Returns
    -------
    TraceCapacity

    Examples
    --------
    >>> import fastfgn as ff
    >>> trace = 10 + ff.fgn(4000, 0.5, rng=1)
    >>> low, high = trace_capacity(trace, 20, 1.155e-9, family="fgn", rng=1).conf_int()
    >>> bool(10.3 < low < 10.5 < high < 10.7)
    True
    """
    buffers = check_buffers(buffer)
    probability = checks.real("probability", probability, 0.0, 1.0)
    options = {"horizon": horizon, "rtol": rtol, "rng": rng, "workers": workers}
    survey = survey_of(x, family, kind, progress=progress, **options)
    answer = _in_shape(survey.capacity(buffers.ravel(), probability), buffers.shape)
    _warn_if_unsettled(answer, survey)
    return answer
