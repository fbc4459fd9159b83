"""The probability of overflow."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...models import FGN, Model
from ...processes.mapped import MappedProcess
from ...runtime import checks
from ...runtime.checks import Floats
from ...runtime.notices import allow_underflow
from ...runtime.results import Values
from ...runtime.seeding import Seed
from .mapped import mapped_overflow
from .question import Question, check_buffers
from .result import Overflow

#: So many sigmas are as good as any more, whose squares would overflow.
_VAST = 1e100
#: The default errors. Other traffic takes a thousand times the paths of Gaussian, so gets more.
GAUSSIAN_RTOL = 0.02
MAPPED_RTOL = 0.1


def _norros(model: Model, buffers: Floats, spare: float) -> Values | None:
    """Return the approximation of Norros (1994), which is for a stable queue fed with fGn."""
    if not isinstance(model, FGN) or spare <= 0:
        return None
    h = model.hurst
    least_score = (spare / h) ** h * (buffers / (1 - h)) ** (1 - h)
    return np.exp(-np.square(least_score) / 2)[()]


@allow_underflow
def overflow(
    model: Model | MappedProcess,
    buffer: ArrayLike,
    *,
    rate: float | None = None,
    sigma: float | None = None,
    capacity: float,
    horizon: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Overflow:
    """Estimate the probability that a queue exceeds a buffer, however rare that is.

    That is ``P(max over k >= 1 of A(k) - capacity * k > buffer)``, where A(k) is the work of the
    last k slots: the share of time that an unlimited queue holds more than the buffer.

    For Gaussian traffic, each path is made to overflow, and is weighted so that the mean is
    unbiased. Other traffic goes to `fastfgn.tail_probability`, and takes longer.

    Parameters
    ----------
    model : Model, Twin or Marginal
        For a model, the work of a slot is ``rate + sigma * noise``. The values of the others are
        the work itself. For a twin with cycles, the share of time is over all their phases.
    buffer : float or array_like
        In the units of the work; 0 or more. For a model, each gets the result that it would get
        alone. For the others, several cost about as much as the largest.
    rate, sigma : float
        The mean and the standard deviation of the work that arrives in a slot; for a model only.
    capacity : float
        The work served in a slot. Unless ``horizon`` is given, it must exceed ``rate``.
    horizon : int, optional
        The greatest k, as if the queue was empty so many slots ago. A twin or a `Marginal` needs
        it. For a model it is by default so long that what it leaves out is provably under a tenth
        of ``rtol`` times the probability.
    rtol : float, optional
        Paths are added until the standard error is at most this share of the probability. By
        default 0.02 for a model, and 0.1 for the others.
    rng, workers
        As in `fastfgn.sample`. The result does not depend on ``workers``.
    progress : bool, optional
        Whether to show a bar. By default on a terminal or in a notebook, if it takes long.

    Returns
    -------
    Overflow

    Raises
    ------
    ValueError
        If the queue is unstable, or the horizon would be too long to simulate. For a twin or a
        `Marginal`, if an overflow is possible but its probability is under about 1e-30.

    References
    ----------
    Adler, Blanchet and Liu (2012); Norros (1994).

    Examples
    --------
    >>> import fastfgn as ff
    >>> found = overflow(ff.FGN(0.5), 13, rate=0, sigma=1, capacity=1, rtol=0.002, rng=1)
    >>> f"{found.probability:.1e}"
    '1.6e-12'
    """
    buffers = check_buffers(buffer)
    capacity = checks.real("capacity", capacity)
    if rtol is None:
        rtol = MAPPED_RTOL if isinstance(model, MappedProcess) else GAUSSIAN_RTOL
    rtol = checks.real("rtol", rtol, 0.0, 1.0)

    if isinstance(model, MappedProcess):
        kind = type(model).__name__
        if rate is not None or sigma is not None:
            raise TypeError(f"a {kind} has a mean and a spread of its own; pass no rate or sigma")
        if horizon is None:
            raise TypeError(
                f"a {kind} needs horizon=, the most slots in which a backlog may build up; make it "
                "so long that doubling it changes little"
            )
        horizon = checks.integer("horizon", horizon)
        options = {"rtol": rtol, "rng": rng, "workers": workers, "progress": progress}
        return mapped_overflow(model, buffers, capacity, horizon, **options)

    question = Question(model, horizon, rng, workers, progress)
    if rate is None or sigma is None:
        raise TypeError("a model needs rate= and sigma=, the mean and the spread of a slot's work")
    rate = checks.real("rate", rate)
    sigma = checks.positive("sigma", sigma)
    return _gaussian_overflow(question, buffers, rate, sigma, capacity, rtol)


def _gaussian_overflow(
    question: Question, buffers: Floats, rate: float, sigma: float, capacity: float, rtol: float
) -> Overflow:
    if capacity <= rate and question.horizon is None:
        raise ValueError(
            f"the queue is unstable, and overflows any buffer in the end: capacity ({capacity:g}) "
            f"must exceed rate ({rate:g})"
        )

    # From here on, work is in units of sigma.
    levels = np.minimum(buffers.ravel(), _VAST * sigma) / sigma
    spare = min((capacity - rate) / sigma, _VAST)
    # Every horizon is chosen first, so that one that is too long fails before any simulation.
    horizons = [question.choose_horizon(level, spare, rtol) for level in levels]
    outcomes = [
        question.simulate(level, spare, chosen.slots, rtol)
        for level, chosen in zip(levels, horizons, strict=True)
    ]

    def like_buffers(column: list[Any]) -> Any:
        return np.reshape(column, buffers.shape) if buffers.ndim else np.asarray(column).item()

    return Overflow(
        buffer=buffers[()],
        probability=like_buffers([outcome.probability for outcome in outcomes]),
        stderr=like_buffers([outcome.stderr for outcome in outcomes]),
        replications=like_buffers([outcome.replications for outcome in outcomes]),
        horizon=like_buffers([chosen.slots for chosen in horizons]),
        remainder=like_buffers([chosen.remainder for chosen in horizons]),
        plain=like_buffers([outcome.plain for outcome in outcomes]),
        norros=_norros(question.model, levels.reshape(buffers.shape), spare),
    )
