"""The capacity that gives a probability of overflow."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...models import Model
from ...runtime import checks
from ...runtime.notices import allow_underflow
from ...runtime.results import Values
from ...runtime.seeding import Seed
from .question import Question, check_buffers

#: Far from the answer, a trial has about this relative error, which takes few paths.
_ROUGH_RTOL = 0.1
#: Logarithms of probabilities are told apart if they differ by so many standard errors.
_STANDARD_ERRORS = 4
#: The slope of the search is near 1. An estimate is kept between these, so that noise cannot throw
#: the next trial far off.
_LEAST_SLOPE = 0.4
_GREATEST_SLOPE = 2.5
#: The search takes a few steps. After so many it is given up.
_MOST_STEPS = 60
#: Stands for an estimate of 0, whose logarithm is needed.
_TINY = 1e-300
#: The least probability that may be asked for. Trials on either side of it are well above `_TINY`.
_LEAST_PROBABILITY = 1e-280


class _Trial(NamedTuple):
    """A line's least standard score, and `_score_of` the probability that it is crossed."""

    score: float
    result: float


def _score_of(probability: float) -> float:
    """Return the u for which exp(-u^2 / 2) is the probability."""
    return math.sqrt(-2 * math.log(max(probability, _TINY)))


def _log_ratio(one: float, other: float) -> float:
    """Return how far apart the logarithms of two probabilities are, from their scores."""
    return abs(one**2 - other**2) / 2


def _spare_capacity(question: Question, buffer: float, probability: float, rtol: float) -> float:
    """Return the spare capacity that gives a probability of overflow, by the secant method.

    The search is over u, the least standard score of the line ``buffer + spare * k`` among the sums
    of k values. The probability is about exp(-u^2 / 2), so its `_score_of` is nearly u plus a
    constant, and a few steps suffice. SciPy's root finders do not serve: each trial is noisy, and
    the early ones are made rough to save time.
    """
    sums = question.sums

    def spare_at(score: float) -> float:
        return float(((score * np.sqrt(sums.variances) - buffer) / sums.slots).max())

    goal = _score_of(probability)
    score = goal
    slope = 1.0
    trial_rtol = max(rtol, _ROUGH_RTOL * (1 - probability))
    last = None
    for _ in range(_MOST_STEPS):
        spare = spare_at(score)
        horizon = question.choose_horizon(buffer, spare, trial_rtol).slots
        outcome = question.simulate(buffer, spare, horizon, trial_rtol)
        trial = _Trial(score, _score_of(outcome.probability))
        noise = _STANDARD_ERRORS * trial_rtol

        if last is not None and _log_ratio(trial.result, last.result) > noise:
            slope = (trial.result - last.result) / (trial.score - last.score)
            slope = min(max(slope, _LEAST_SLOPE), _GREATEST_SLOPE)
        score += (goal - trial.result) / slope
        if question.horizon is None:  # A score of 0 or less is that of an unstable queue.
            score = max(score, trial.score / 2)

        if _log_ratio(trial.result, goal) < noise:
            if trial_rtol == rtol:
                return spare_at(score)
            trial_rtol = rtol
        last = trial
    raise ArithmeticError(f"no capacity was found to give the probability {probability:g}")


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
    """Find the capacity at which `overflow` gives a probability.

    Parameters
    ----------
    model, buffer, rate, sigma, horizon, rng, workers, progress
        As in `overflow`.
    probability : float or array_like
        Between 1e-280 and 1. It is broadcast with ``buffer``.
    rtol : float, optional
        The relative standard error of the probability at the capacity found. That of the spare
        capacity is far smaller when overflow is rare.

    Returns
    -------
    float or ndarray
        The work to serve in a slot.

    Examples
    --------
    >>> import fastfgn as ff
    >>> round(required_capacity(ff.FGN(0.5), 20, 1.155e-9, rate=10, sigma=1, rng=1), 2)
    10.5
    """
    question = Question(model, horizon, rng, workers, progress)
    buffers = check_buffers(buffer)
    rate = checks.real("rate", rate)
    sigma = checks.positive("sigma", sigma)
    rtol = checks.real("rtol", rtol, 0.0, 1.0)
    wanted = checks.real_array("probability", probability)
    try:
        pairs = np.broadcast(buffers, wanted)
    except ValueError:
        raise ValueError(
            f"buffer and probability must broadcast, got shapes {buffers.shape} and {wanted.shape}"
        ) from None
    cases = [
        (float(size) / sigma, checks.real("probability", chance, _LEAST_PROBABILITY, 1.0))
        for size, chance in pairs
    ]
    spares = [_spare_capacity(question, level, chance, rtol) for level, chance in cases]
    capacities = [rate + sigma * spare for spare in spares]
    return np.reshape(capacities, pairs.shape) if pairs.shape else capacities[0]
