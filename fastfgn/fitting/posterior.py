"""The Gaussian processes that could have made a series: its fits, with their errors drawn.

Each fit gets a share of the draws by its AIC (Buckland, Burnham and Augustin, 1997). Its parameters
come from a random walk on its likelihood, which follows a curved ridge and stops at a bound, where
a normal approximation would do neither. The mean and sigma are then drawn given the parameters.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..models import Family
from ..prediction.predictor import SingularError
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from .exact import Profile
from .result import Fit
from .space import Space
from .uncertainty import principal_errors, spread_of_mean

#: The odds between fits are taken to this power. Several families make alike mistakes, so at full
#: strength they would too often crowd out the true one together.
_TEMPERING = 0.5
#: The steps of the walk from one draw to the next, for each parameter.
_STEPS_A_PARAMETER = 4
#: A step is about so many standard errors, over the root of the count of parameters. That is the
#: quickest walk on a normal law (Roberts, Gelman and Gilks, 1997).
_STEP = 2.4
#: Each step is also shortened by one of these factors, so that some fit a narrow, bent ridge.
_SHORTENINGS = 1.0, 1.0, 0.3


class Peak(NamedTuple):
    """A fit, and the likelihood about it."""

    fit: Fit
    space: Space
    point: Floats
    covariance: Floats  #: in the cube
    profile: Callable[[Floats], Profile]


class GaussianNoise(NamedTuple):
    """The noise ``mean + sigma * path``, for a path of the model."""

    model: Family
    mean: float
    sigma: float


def _walk(peak: Peak, count: int, rng: np.random.Generator) -> Iterator[tuple[Floats, Profile]]:
    """Yield points of the cube as often as they are likely, by Metropolis's rule."""
    size = peak.space.size
    steps = principal_errors(peak.covariance) * _STEP / math.sqrt(size)

    point = peak.point
    here = peak.profile(point)
    for _ in range(count):
        for _ in range(_STEPS_A_PARAMETER * size):
            trial = point + rng.choice(_SHORTENINGS) * steps @ rng.standard_normal(size)
            if trial.min() < 0 or trial.max() > 1:
                continue
            try:
                there = peak.profile(trial)
            except SingularError:
                continue
            if here.loglik - there.loglik < rng.exponential():
                point = trial
                here = there
        yield point, here


def _cost(peak: Peak) -> float:
    """Return a fit's AIC, with its ARMA terms after the first charged as by BIC.

    They are the best of many orders, which would otherwise win too often by chance.
    """
    further_terms = max(peak.space.p + peak.space.q - 1, 0)
    return peak.fit.aic + further_terms * (math.log(peak.fit.n) - 2)


@allow_underflow
def plausible_noises(
    peaks: Sequence[Peak], count: int, rng: np.random.Generator
) -> list[GaussianNoise]:
    """Return so many processes, each about as likely as the others to have made the series."""
    costs = np.array([_cost(peak) for peak in peaks])
    cumulative = np.cumsum(np.exp(_TEMPERING * (costs.min() - costs) / 2))
    counts = np.diff(np.round(count * cumulative / cumulative[-1]), prepend=0).astype(int)

    noises = []
    for peak, its_count in zip(peaks, counts, strict=True):
        n = peak.fit.n
        for point, profile in _walk(peak, its_count, rng):
            model = peak.space.model(point)
            sigma = profile.sigma * math.sqrt(n / rng.chisquare(n - 1))
            mean = profile.mean + sigma * spread_of_mean(model, n) * rng.standard_normal()
            noises.append(GaussianNoise(model, mean, sigma))
    return noises
