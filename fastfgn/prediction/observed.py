"""The user's data, in which NaN marks a gap."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..estimate.series import KINDS, Kind
from ..models import Model
from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.notices import DataWarning, warn
from ..tables import axes
from ..tables.axes import Axis
from .conditioning import condition
from .predictor import Predictor
from .system import system_of

#: Rows that are worked on at once. With gaps, each has a matrix.
_ROWS_AT_ONCE = 1024


class Observed:
    """Rows of noise, checked.

    Attributes
    ----------
    given : ndarray
        The data as they came, with time moved from `axis` to the last.
    rows : ndarray
        The noise. It may be the user's own memory, so nothing may write to it.
    counts : ndarray
        The number of values in each row that are no gaps.
    n : int
        The length of a row, with its gaps.
    shape : tuple
        The shape of the batch, which is empty for one series.
    """

    def __init__(self, x: ArrayLike, kind: Kind, axis: Axis = None) -> None:
        self.is_path = checks.choice("kind", kind, KINDS) == "path"
        if isinstance(x, np.ma.MaskedArray) and x.dtype.kind in "fiub":
            x = np.where(x.mask, np.nan, x.data)
        self.given, self.axis = axes.time_last("x", x, axis, any_length=True)
        checks.long_enough("x", self.given, 2 if self.is_path else 1)
        self.shape = self.given.shape[:-1]

        rows = checks.as_rows(self.given)
        gap_counts = self._count_gaps(rows)
        self.rows = np.diff(rows) if self.is_path else rows
        self.n = self.rows.shape[1]
        self.counts = self.n - gap_counts
        if not self.counts.all():
            raise ValueError("x has a series in which every value is NaN")

    def _count_gaps(self, rows: Floats) -> NDArray[np.intp]:
        """Return the number of NaN in each row. Refuse an infinity, and a path with gaps."""
        if np.isfinite(rows).all():
            return np.zeros(len(rows), np.intp)
        gaps = np.isnan(self.given)
        checks.refuse_non_finite("x", np.where(gaps, 0, self.given))
        if self.is_path:
            raise ValueError(
                "x is a path with gaps, and a gap hides two steps but not their sum; pass "
                "np.diff(x) as noise, which leaves that sum unused"
            )
        return gaps.reshape(rows.shape).sum(axis=1)

    def predictors(
        self, model: Model, mean: float, sigma: float, steps: int, threads: int
    ) -> Iterator[tuple[NDArray[np.intp], Predictor]]:
        """Yield predictors, each with the indices of the rows that it has seen.

        Rows with gaps need a slower recursion, so they are taken apart from the whole ones.
        """
        has_gaps = self.counts < self.n
        for gaps in False, True:
            alike = np.flatnonzero(has_gaps == gaps)
            if not alike.size:
                continue
            system = system_of(model, self.n + steps, gaps)
            for start in range(0, alike.size, _ROWS_AT_ONCE):
                indices = alike[start : start + _ROWS_AT_ONCE]
                data = self._standardised(indices, mean, sigma)
                predictors = condition(model, system, data, gaps=gaps, steps=steps, threads=threads)
                yield from zip(np.split(indices, len(predictors)), predictors, strict=True)

    def _standardised(self, indices: NDArray[np.intp], mean: float, sigma: float) -> Floats:
        """Return some rows less the mean and over sigma, with no copy that is not needed."""
        rows = self.rows if indices.size == len(self.rows) else self.rows[indices]
        if mean == 0 and sigma == 1:
            return rows
        rows = rows - mean
        rows /= sigma
        return rows


def warn_of_gaps(x: Floats) -> bool:
    """Say how many values of a series are missing, and return whether any is."""
    gaps = np.count_nonzero(np.isnan(x))
    if gaps:
        warn(f"{gaps:,} of {x.size:,} values are missing, and count as gaps", DataWarning)
    return bool(gaps)
