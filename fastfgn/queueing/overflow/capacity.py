"""The capacity that gives a probability of overflow."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..links import Links
from ..uncertainty import TINY
from .traffic import Outcome, Traffic

#: Far from the answer, a trial has about this relative error, which takes few paths.
_ROUGH_RTOL = 0.1
#: Logarithms of probabilities are told apart if they differ by so many standard errors.
_STANDARD_ERRORS = 4
#: The slope of the search is near 1. An estimate is kept between these, and a step within the third
#: figure, so that neither noise nor a probability of 0 throws the next trial far off.
_SLOPES = 0.4, 2.5
_LONGEST_STEP = 2.0
#: The search takes a few steps. After so many it is given up.
_MOST_STEPS = 60


class _Trial(NamedTuple):
    """The score that chose a capacity, and the `_exponent` of the probability found there."""

    score: float
    result: float


def _exponent(probability: float) -> float:
    """Return the u for which exp(-u^2 / 2) is the probability."""
    return math.sqrt(-2 * math.log(max(probability, TINY)))


def _log_ratio(one: float, other: float) -> float:
    """Return how far apart the logarithms of two probabilities are, from their exponents."""
    return abs(one**2 - other**2) / 2


def refuse_under(least: float, links: Links) -> None:
    """Raise an error if a capacity is sought for too small a probability."""
    if (smallest := links.each("probability").min()) < least:
        raise ValueError(
            f"probability must be at least {least:g} for this traffic, got {smallest:g}"
        )


def find_capacity(
    traffic: Traffic, buffer: float, delay: float, probability: float
) -> tuple[float, float, Outcome]:
    """Return the capacity, its standard error and the last trial, by the secant method.

    The search is over u, the score of `Traffic.rough_capacity`. The probability is about
    exp(-u^2 / 2), so its `_exponent` is nearly u plus a constant, and a few steps suffice. SciPy's
    root finders do not serve: each trial is noisy, and the early ones are made rough to save time.
    """

    def capacity_at(score: float) -> float:
        return traffic.rough_capacity(buffer, score, delay)

    goal = _exponent(probability)
    score = goal
    slope = 1.0
    rtol = max(traffic.rtol, _ROUGH_RTOL * (1 - probability))
    # The answer lies between these scores. With no horizon, 0 is that of an unstable queue.
    too_low = -math.inf if traffic.horizon else 0.0
    enough = math.inf
    last = None
    for _ in range(_MOST_STEPS):
        capacity = capacity_at(score)
        (outcome,) = traffic.simulate(capacity, np.array([buffer + delay * capacity]), rtol)
        trial = _Trial(score, _exponent(outcome.probability))
        noise = _STANDARD_ERRORS * rtol

        if last is not None and _log_ratio(trial.result, last.result) > noise:
            slope = np.clip((trial.result - last.result) / (trial.score - last.score), *_SLOPES)
        score += np.clip((goal - trial.result) / slope, -_LONGEST_STEP, _LONGEST_STEP)
        last = trial

        if _log_ratio(trial.result, goal) >= noise:
            too_low, enough = (
                (trial.score, enough) if trial.result < goal else (too_low, trial.score)
            )
        elif rtol == traffic.rtol:
            error = outcome.stderr / outcome.probability / (goal * slope)
            spread = (capacity_at(score + error) - capacity_at(score - error)) / 2
            return capacity_at(score), spread, outcome
        else:
            rtol = traffic.rtol

        # For whole or bounded work, the probability may jump past the one that is wanted.
        if (enough - too_low) * max(goal, 1) < traffic.rtol:
            return capacity_at(enough), capacity_at(enough) - capacity_at(too_low), outcome
        if not too_low < score < enough:
            score = (trial.score + np.clip(score, too_low, enough)) / 2
    raise ArithmeticError(f"no capacity was found to give the probability {probability:g}")
