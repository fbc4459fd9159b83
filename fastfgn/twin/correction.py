"""Correcting the noise under a trace's cycles, by simulated paths.

The noise is fitted to the trace's own noise, but the cycles and the marginal change its curves
unevenly, and no formula says how. So what is asked of the noise is scaled by how far paths miss.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .correlation import CorrelationFitter, Fitted
from .curves import Curves, relative_curves
from .twin_paths import TwinPaths

#: The curves are corrected until the details that a check judges are within the first factor, at
#: most so many times, and each time by at most the last factor.
_CLOSE_DETAILS = 1.1
_MOST_CORRECTIONS = 5
_LARGEST_CORRECTION = 3.0
#: Part of a detail is the cycle's, which no correction moves. So the ratio is raised to this power.
_GAIN = 1.5


def _next_curves(fitted: Fitted, paths: Curves, trace: Curves, n: int) -> Curves:
    """Return what to ask of the noise next.

    It changes what the fit gave and not what it was asked, so that a miss does not build up.
    """
    expected = fitted.expected
    correlation = fitted.mixture.at(np.arange(1.0, paths.correlation.size + 1))
    correlation[: expected.correlation.size] = expected.correlation / expected.variances[0]
    correlation += trace.correlation[: correlation.size] - paths.correlation
    limits = 1 / _LARGEST_CORRECTION, _LARGEST_CORRECTION
    variances = expected.variances * np.clip(trace.variances / paths.variances, *limits)
    details = expected.details * np.clip((trace.details / paths.details) ** _GAIN, *limits)
    return relative_curves(n, correlation, variances, details)


class Correction(NamedTuple):
    """What is asked of the noise, and what comes of it."""

    factor: float  #: by which the paths' details miss the trace's, at worst
    asked: Curves
    paths: Curves


def corrected(
    fitter: CorrelationFitter, simulation: TwinPaths, noise: Curves, trace: Curves, variance: float
) -> Correction:
    """Return the curves to ask of the noise so that paths come nearest to a trace's details."""
    n = simulation.n
    tried = []
    for _ in range(_MOST_CORRECTIONS + 1):
        fitted = fitter.fit(noise)
        paths = simulation.curves(fitted, variance)
        tried.append(Correction(paths.details_factor(trace, n), noise, paths))
        if tried[-1].factor < _CLOSE_DETAILS:
            break
        noise = _next_curves(fitted, paths, trace, n)
    return min(tried, key=lambda attempt: attempt.factor)
