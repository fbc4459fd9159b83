"""The three functions whose questions `overflow` now answers."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engine.process import Process
from ..estimate.series import Kind
from ..fitting.space import FamilyLike
from ..models import Model
from ..queueing.links import check_links, check_settings
from ..queueing.overflow import TraceOverflow
from ..queueing.overflow.gaussian import GaussianTraffic
from ..queueing.overflow.of_process import of_process
from ..queueing.uncertainty import Uncertain, footnote, printed
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from ..runtime.results import Values
from ..runtime.seeding import Seed
from .trace_fits import overflow_of_any_trace


@dataclass(frozen=True, repr=False, eq=False)
class TraceCapacity(Uncertain):
    """What `trace_capacity` returns. Its attributes are those of `TraceOverflow`."""

    buffer: Values
    probability: float
    capacity: Values
    horizon: int | None
    process: Process
    rate: float
    sigma: float
    plausible: Floats
    observed: Values | None = None

    found = "capacity"
    _summary = (
        *("buffer", "capacity", "probability", "horizon"),
        *("rate", "sigma", "observed", "settled"),
    )

    def _draws(self) -> Floats:
        return self.plausible

    def __repr__(self) -> str:
        table = printed(self, {"buffer": "{:g}".format, "capacity": "{:.6g}".format})
        return f"{table}\n{footnote(self.horizon)}"


@allow_underflow
def required_capacity(
    model: Model,
    buffer: ArrayLike,
    probability: ArrayLike,
    *,
    rate: float,
    sigma: float,
    horizon: int | None = None,
    rtol: float = 0.02,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Values:
    """Return ``overflow(model, buffer, probability=probability, ...).capacity``.

    Parameters
    ----------
    model, buffer, probability, rate, sigma, horizon, rtol, rng, workers, progress
        As in `overflow`.
    """
    links = check_links("probability", buffer=buffer, probability=probability)
    settings = check_settings(horizon, rtol, rng, workers, progress)
    found: Any = of_process(GaussianTraffic(model, rate, sigma, settings), links)
    return found.capacity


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
    """Return ``overflow(x, buffer, capacity=capacity, ...)``, or the answer of Gaussian fits.

    Parameters
    ----------
    x : array_like
        The work that arrived in each slot. If it has gaps (NaN) or under 64 values, it is taken for
        Gaussian noise of the families that fit it. So is a Gaussian trace for an overflow under
        about 1e-20.
    buffer, capacity, horizon, rtol, rng, workers, progress
        As in `overflow`. For Gaussian fits the default horizon is that of a model.
    family : type or str, optional
        Take the trace for Gaussian noise of this family, as in `fastfgn.fit`.
    kind : {"noise", "path"}, optional
        A path, such as a counter of bytes, is differenced first.
    """
    links = check_links("probability", buffer=buffer, capacity=capacity)
    settings = check_settings(horizon, rtol, rng, workers, progress)
    return overflow_of_any_trace(x, family, kind, links, settings)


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
    """Return ``overflow(x, buffer, probability=probability, ...)`` as a `TraceCapacity`.

    Parameters
    ----------
    x, buffer, family, kind, horizon, rtol, rng, workers, progress
        As in `trace_overflow`.
    probability : float
        Between 0 and 1. Only a Gaussian trace, by its fits, reaches under 1e-20.
    """
    links = check_links("probability", buffer=buffer, probability=probability)
    settings = check_settings(horizon, rtol, rng, workers, progress)
    found = overflow_of_any_trace(x, family, kind, links, settings)
    if not isinstance(found.process, Model):
        horizon = int(np.max(found.horizon))
    shared = {field.name: getattr(found, field.name) for field in fields(TraceCapacity)}
    shared.update(probability=probability, horizon=horizon)
    return TraceCapacity(**shared)
