"""Filling the gaps of a series for a diagnosis, which needs every value at its own time."""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats
from ..series import Kind

#: A line across a gap in noise starts and ends within these quantiles of the series.
_USUAL = 0.02, 0.98


def bridged(x: Floats, kind: Kind) -> Floats:
    """Return one series with a straight line across each run of NaN."""
    gaps = np.isnan(x)
    if gaps.all() or not gaps.any():
        return x
    ends = x[~gaps]
    if kind == "noise":
        # A faulty value often follows a gap, and must not spread into it.
        ends = np.clip(ends, *np.quantile(ends, _USUAL))
    return np.where(gaps, np.interp(np.arange(x.size), np.flatnonzero(~gaps), ends), x)
