"""The warnings that the values of an experiment deserve."""

from __future__ import annotations

import numpy as np

from ..runtime.checks import Floats
from ..runtime.notices import EstimationWarning, warn
from . import precision
from .heavy_tails import fit_tails
from .result import MonteCarloResult

#: A fitted tail with a greater shape cannot be told from one of 1, whose mean is infinite.
_HEAVIEST_TRUSTED_SHAPE = 0.8


def are_finite(values: Floats) -> bool:
    """Return whether all values are finite, and warn if they are not."""
    bad = ~np.isfinite(values.reshape(len(values), -1)).all(axis=1)
    if bad.any():
        warn(
            f"the statistic was NaN or infinite in {bad.sum():,} of {len(values):,} replications, "
            f"first in replication {bad.argmax()}, so the mean is too; see values",
            RuntimeWarning,
        )
    return not bad.any()


def _name_entries(marked: np.ndarray) -> str:
    """Return words for the entries of a statistic that are marked."""
    if marked.ndim == 0:
        return "the statistic"
    words = "entry " + ", ".join(map(str, np.argwhere(marked)[0]))
    if marked.sum() > 1:
        words += f" (and {marked.sum() - 1:,} more)"
    return f"{words} of the statistic"


def review(result: MonteCarloResult, boolean: bool, rtol: float | None) -> None:
    """Warn if the mean or its error is not to be trusted, or is less precise than was asked."""
    if not are_finite(result.values):
        return
    if boolean and rtol is None:  # The interval is exact, however few the hits.
        return
    count = result.replications
    measured = precision.measure(result.values)
    needed = 0 if rtol is None else measured.needed(rtol)
    unreliable = measured.rests_on_few & ~np.asarray(result.indicator)
    too_heavy = fit_tails(result.values, measured).shape > _HEAVIEST_TRUSTED_SHAPE

    if too_heavy.any() and not unreliable.any():
        warn(
            f"{_name_entries(too_heavy)} has so heavy a tail that its mean may be infinite, and "
            "its interval far too short; use more replications, or a quantile of the values",
            EstimationWarning,
        )
    elif needed > count:
        advice = f"about {needed:.2g} would be" if np.isfinite(needed) else "a mean of 0 never is"
        warn(
            f"{count:,} replications were not enough for rtol={rtol:g}; {advice}. For rare "
            "overflows of Gaussian traffic, use traffic.overflow",
            EstimationWarning,
        )
    elif unreliable.any():
        few = measured.effective_count[unreliable].flat[0]
        warn(
            f"the mean of {_name_entries(unreliable)} rests on about {few:.0f} of its "
            f"{count:,} values, so its standard error may be far too small; use more replications",
            EstimationWarning,
        )
    elif count >= precision.FIRST_LOOK and result.values.size and not result.values.any():
        warn(
            f"the statistic was 0 in all {count:,} replications, so the interval bounds the chance "
            "of any other value, and not the mean; use more replications, or return a bool if it "
            "is an indicator",
            EstimationWarning,
        )
