"""Whittle's fit of fractional Gaussian noise, and the one test of whether it fits."""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats
from ..normal_scores import normal_scores
from ..series import Series
from .whittle_grid import LikeliestHurst, fgn_spectra, maximise

#: The p-value under which one series counts as rejected.
LEVEL = 3e-3
#: A batch does if more of its series than this count plus this share are under `LEVEL`. The share
#: is ten times what chance gives, since the p-values are only approximate.
_TOLERATED_COUNT = 2.5
_TOLERATED_SHARE = 0.03
#: A p-value under this is looked into, in case the marginal alone has lowered it.
_DOUBTFUL = 0.01


def fit_fgn(series: Series) -> LikeliestHurst:
    """Return the likeliest H of each row, with the p-value of fGn.

    A skewed marginal alone bends and scatters the periodogram, and normal scores have none of that.
    So a row that is not Gaussian gets the p-value of its scores, if that is the greater.
    """
    bins = (series.n - 1) // 2
    optimum = maximise(series, fgn_spectra, bins)
    p_values = optimum.p_value
    rows = np.flatnonzero((p_values < _DOUBTFUL) & ~series.gaussian)
    if rows.size:
        scores = [normal_scores(row) for row in series.rows[rows]]
        scored = Series(scores, "noise", series.threads, 1, "whittle")
        p_values[rows] = np.maximum(p_values[rows], maximise(scored, fgn_spectra, bins).p_value)
    return optimum


def is_rejected(p_values: Floats) -> bool:
    """Return whether a batch has one series that clearly does not fit, or too many that may not.

    Either is as rare under the model as it is for one series. The p-values are approximate far out
    in their tail, so the first has a wide margin.
    """
    count = p_values.size
    rejected = np.count_nonzero(p_values < LEVEL)
    if not rejected:
        return False
    if p_values.min() < LEVEL / count**2:
        return True
    return bool(rejected > _TOLERATED_COUNT + _TOLERATED_SHARE * count)
