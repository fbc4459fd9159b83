"""The curves that a twin's noise is fitted to, and how far two sets of them lie apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.checks import Floats
from . import summary
from .summary import ENOUGH_BLOCKS

#: A variance that a period cancels is raised to this share of the variance, over the size squared.
_LEAST_VARIANCE = 1e-3
#: So are the details. Those of a very smooth series are smaller, so their floor is at most this.
_LEAST_DETAILS = 1e-6

#: A trace is white if its variances from so many blocks on, and its first correlations, are all
#: within so many standard errors of white noise's.
_FEWEST_BLOCKS = 8
_VARIANCE_LIMIT = 3.5
_FIRST_LAGS = 32
_CORRELATION_LIMIT = 4
#: A twin of white noise departs from it only to come within this factor of the trace's variances.
_NEAR_FACTOR = 1.08


class Curves(NamedTuple):
    """What is matched. The variances and the details are over the variance of the series."""

    correlation: Floats  #: from lag 1 on
    variances: Floats  #: of the means of blocks, at `summary.scales`
    details: Floats  #: the mean square steps between those means

    def variance_error(self, wanted: Curves, n: int) -> float:
        """Return the largest relative error among the variances that are well known."""
        errors = np.abs(self.variances / wanted.variances - 1)
        return float(errors[summary.well_known(n)].max())

    def details_ratios(self, wanted: Curves, n: int) -> Floats:
        """Return the ratios of the details that a check judges."""
        return (self.details / wanted.details)[summary.judged_details(n)]

    def details_factor(self, wanted: Curves, n: int) -> float:
        """Return the largest factor, up or down, between those details."""
        ratios = self.details_ratios(wanted, n)
        return float(max(ratios.max(), 1 / ratios.min()))


def floored(n: int, curves: Curves) -> Curves:
    """Return curves with nothing so near 0 that a relative error would mean nothing."""
    least = _LEAST_VARIANCE / summary.scales(n) ** 2
    variances = np.maximum(curves.variances, least)
    details = np.maximum(curves.details, np.minimum(least, _LEAST_DETAILS))
    return Curves(curves.correlation, variances, details)


def relative_curves(n: int, correlation: Floats, variances: Floats, details: Floats) -> Curves:
    """Return the curves to match, from those of a series of n values."""
    return floored(n, Curves(correlation, variances / variances[0], details / variances[0]))


def as_white(trace: Curves, n: int) -> Curves | None:
    """Return the curves of white noise if the trace's are within their scatter, or else None."""
    sizes = summary.scales(n)
    blocks = n // sizes
    white = trace.variances[0] / sizes
    # The cube root of a chi-square is nearly normal (Wilson and Hilferty, 1931).
    scores = (np.cbrt(trace.variances / white) - 1) * np.sqrt(4.5 * (blocks - 1))
    if np.abs(scores[blocks >= _FEWEST_BLOCKS]).max() > _VARIANCE_LIMIT:
        return None
    if np.abs(trace.correlation[:_FIRST_LAGS]).max() * n**0.5 > _CORRELATION_LIMIT:
        return None
    near = np.clip(white, trace.variances / _NEAR_FACTOR, trace.variances * _NEAR_FACTOR)
    variances = np.where(blocks >= ENOUGH_BLOCKS, near, white)
    return Curves(np.zeros_like(trace.correlation), variances, 2 * variances)


def white_curves(n: int) -> Curves:
    """Return the curves that are expected of white noise."""
    variances = 1 / summary.scales(n)
    return Curves(np.zeros(summary.lags(n).size), variances, 2 * variances)
