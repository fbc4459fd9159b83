"""What a trace says of its noise's strength at each time scale, and at those beyond its length.

The strength at octave j is the Haar detail: the mean square step between the means of neighbouring
blocks of 2^j values. Its logarithm lies on a line for fGn, whose slope gives H. A trace measures it
well at short scales, and hardly at all at long ones.

So the logarithms are taken to be a line whose slope wanders from one octave to the next, as in a
smoothing spline (Wahba, 1978). How far it wanders is left to the data. A straight line gives a
sharp H, and a bent one leaves H open.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ..runtime.checks import Floats
from .matching import haar_details, spaced_lags
from .model import MixtureModel
from .summary import ENOUGH_BLOCKS

#: A twin follows its trace up to the scale at which that has so many blocks.
FEWEST_BLOCKS = 4
#: Short memory bends the line up to some octave, its knee. There H wanders by one of these standard
#: deviations an octave. Beforehand, each knee is this share as likely as the one before.
_BENDS = 0.03, 0.1, 0.3
_ODDS_OF_LATER_KNEE = 0.6
#: H wanders by this much more in every octave. Less could not be seen, and so cannot be ruled out.
_LEAST_BEND = 0.007
#: The standard deviation of the first logarithm and of the first slope, which says nothing of them.
_VAGUE = 10.0
#: The relative error with which a twin follows its trace's details: where those are well known,
#: and at the scales with few blocks, where it gives them up to match the trace's losses.
_MISFIT = 0.03
_MISFIT_WITH_FEW_BLOCKS = 0.5
#: From H = 1 on, a process has no mean to size a link for.
_HURST_WITHOUT_MEAN = 1.0
#: The slope of the logarithm over one octave is this times H - 1.
_SLOPE_OF_HURST = 2 * math.log(2)


class _Belief(NamedTuple):
    """The normal distribution of the logarithms at each octave, and of H, under one bend."""

    mean: Floats  #: of the logarithms, and last of H
    covariance: Floats
    log_evidence: float


def _prior_covariance(count: int, bend: float, knee: int) -> Floats:
    """Return that of the logarithms at so many octaves, and of the H that follows them."""
    octaves = np.arange(count)
    changes = np.hypot(bend * (octaves <= knee), _LEAST_BEND)
    changes[0] = _VAGUE
    # Column k is what the change of H after octave k adds to each logarithm.
    ramps = _SLOPE_OF_HURST * np.maximum(octaves[:, None] - octaves, 0) * changes
    effects = np.block([[ramps, np.full((count, 1), _VAGUE)], [changes, 0.0]])
    return np.einsum("ik,jk->ij", effects, effects)


def _belief(logs: Floats, errors: Floats, prior: Floats) -> _Belief:
    """Return what is believed after seeing logarithms with errors of these variances."""
    seen = prior[:-1, :-1] + np.diag(errors)
    gain = np.linalg.solve(seen, prior[:-1]).T
    mean = gain @ logs
    mean[-1] += 1  # A level line has H = 1.
    covariance = prior - gain @ prior[:-1]
    log_evidence = -(logs @ np.linalg.solve(seen, logs) + np.linalg.slogdet(seen)[1]) / 2
    return _Belief(mean, covariance, log_evidence)


def measured_details(noise: MixtureModel, n: int) -> Floats:
    """Return the details of noise that was fitted to n values, over the variance of those."""
    lags = spaced_lags(n)
    sizes = 2 ** np.arange((n // FEWEST_BLOCKS).bit_length())
    details = (haar_details(lags, sizes) * noise.correlation(lags)).sum(axis=1)
    return details / (1 - noise.share_in_mean(n))


class Octaves:
    """The details that could lie behind those measured on n values, at octaves 0, 1, 2, ...

    A given ``hurst`` is the H beyond them, in place of the one that they lead to.
    """

    def __init__(self, details: Floats, n: int, hurst: float | None = None) -> None:
        from scipy import special

        # A measured detail is about the true one times a chi-square, with a degree of freedom for
        # each pair of blocks. Its logarithm has this bias and this variance.
        blocks = n / 2.0 ** np.arange(details.size)
        half_freedom = blocks / 4
        logs = np.log(details) - (special.digamma(half_freedom) - np.log(half_freedom))
        misfits = np.where(blocks < ENOUGH_BLOCKS, _MISFIT_WITH_FEW_BLOCKS, _MISFIT)
        errors = special.polygamma(1, half_freedom) + misfits**2

        self._given_hurst = hurst
        self._beliefs = []
        log_odds = []
        for bend, knee in product(_BENDS, range(details.size)):
            belief = _belief(logs, errors, _prior_covariance(details.size, bend, knee))
            self._beliefs.append(belief)
            log_odds.append(belief.log_evidence + knee * math.log(_ODDS_OF_LATER_KNEE))
        self._weights = special.softmax(log_odds)

    def _hurst(self, share: float) -> tuple[float, Floats]:
        """Return the H that has this share of the belief below it, and each bend's odds at it."""
        from scipy import optimize, special

        means = np.array([belief.mean[-1] for belief in self._beliefs])
        spreads = np.sqrt([belief.covariance[-1, -1] for belief in self._beliefs])

        def below(hurst: float) -> float:
            return (self._weights * special.ndtr((hurst - means) / spreads)).sum()

        wanted = share * below(_HURST_WITHOUT_MEAN)
        hurst = optimize.brentq(
            lambda h: below(h) - wanted, means.min() - _VAGUE, _HURST_WITHOUT_MEAN
        )
        odds = self._weights * np.exp(-(((hurst - means) / spreads) ** 2) / 2) / spreads
        return hurst, odds / odds.sum()

    def _going_on(self, hurst: float) -> float:
        """Return the H beyond the trace. No traffic stays smoother than white noise for long."""
        return self._given_hurst or max(hurst, 0.5)

    @property
    def median_hurst(self) -> float:
        """The H beyond the trace that is as likely too low as too high."""
        return self._going_on(self._hurst(0.5)[0])

    def draw(self, share: float, count: int, rng: np.random.Generator) -> tuple[Floats, float]:
        """Return details at so many octaves, and the H with which they pass the measured ones.

        That H has ``share`` of the belief below it, so even shares give an even sample.
        """
        hurst, odds = self._hurst(share)
        mean, covariance, _ = self._beliefs[rng.choice(odds.size, p=odds)]
        gain = covariance[:-1, -1] / covariance[-1, -1]
        logs = rng.multivariate_normal(
            mean[:-1] + gain * (hurst - mean[-1]),
            covariance[:-1, :-1] - np.outer(gain, covariance[-1, :-1]),
            check_valid="ignore",
            method="eigh",
        )
        hurst = self._going_on(hurst)
        beyond = logs[-1] + _SLOPE_OF_HURST * (hurst - 1) * np.arange(1, count - logs.size + 1)
        return np.exp(np.append(logs, beyond)), hurst
