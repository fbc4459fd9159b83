"""The user's data, checked and made ready for an estimator."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastfgn_kernels.estimators import summary

from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from ..tables import axes
from ..tables.axes import Axis

#: What a series is: stationary noise, or the running total of such noise.
Kind = Literal["noise", "path"]
KINDS = ("noise", "path")

#: Rows whose mean square step lies outside these are rescaled, so that sums of fourth powers
#: neither underflow nor overflow.
_MIN_SQUARE_STEP = 1e-100
_MAX_SQUARE_STEP = 1e100
#: A standard deviation under this share of the values' size, about two ulps, is rounding.
_ROUNDING = 5e-16
#: Rounding errors are small multiples of one ulp, so they take at most so many distinct values.
_MAX_ROUNDED_VALUES = 64

#: The kind of a batch is judged by the majority of its first rows, at most so many.
_ROWS_JUDGED = 15
#: Noise whose mean square step is under this share of its variance is taken for a path. Below a
#: billion values, fGn's share is over 0.13 whatever H is.
_MIN_NOISE_ROUGHNESS = 0.1
#: A path is cut into so many blocks to see whether it wanders, if it has four steps for each.
_PATH_BLOCKS = 16
#: A path whose block means vary by less than this share of a step's variance is taken for noise.
#: Even at H = 0.1 they vary about as much as a step.
_MIN_PATH_WANDER = 0.1


class UnmeasurableError(ValueError):
    """Some series of a batch, which ``rows`` marks, vary too little to have an H."""

    rows: NDArray[np.bool_]


def block_means(rows: Floats, size: int, threads: int) -> Floats:
    """Return the means of each row's whole blocks."""
    out = np.empty((len(rows), rows.shape[1] // size))
    kernels = summary.block_means, summary.block_means_parallel
    dispatch.run(*kernels, len(rows), rows.shape[1], threads, rows, size, out)
    return out


class Series:
    """Rows of noise that are finite, not constant, long enough and of moderate size.

    Parameters
    ----------
    x, kind, workers, aggregate, axis
        As in `whittle`.
    least : int
        The fewest noise values that the caller can use.
    purpose : str
        What they are needed for, to be named in the error.

    Attributes
    ----------
    given : ndarray
        The data as they came, with time moved from `axis` to the last.
    shape : tuple of int
        The shape of the batch; empty for one series.
    rows : ndarray
        The noise divided by `unit`, `n` values a row. It may be the user's own memory, so nothing
        may write to it.
    means, variances : ndarray
        Those of each row.
    gaussian : ndarray of bool
        False for a row whose skewness or kurtosis is clearly not a Gaussian's.
    unit : float or ndarray
        1, or a column of powers of two that bring very large or very small rows near 1.
    """

    def __init__(
        self,
        x: ArrayLike,
        kind: str,
        workers: int | None,
        least: int,
        purpose: str,
        aggregate: int = 1,
        *,
        axis: Axis = None,
    ) -> None:
        self.kind = checks.choice("kind", kind, KINDS)
        self.aggregate = aggregate
        self.threads = dispatch.thread_count(workers)
        self.given, self.axis = axes.time_last("x", x, axis)
        self.shape = self.given.shape[:-1]

        needed = least * aggregate
        if kind == "path":
            needed += 1
        checks.long_enough("x", self.given, needed, f" for {purpose}")
        self.rows = self._noise_rows(aggregate)
        self.n = self.rows.shape[1]

        self.unit: float | Floats = 1.0
        self._summarise()
        steps = self._square_steps
        # A NaN or an infinity fails this test too, and is then refused.
        if not (steps.min() > _MIN_SQUARE_STEP and steps.max() < _MAX_SQUARE_STEP):
            self._rescale()
        if kind == "path" or np.count_nonzero(self._nearly_constant):
            self._refuse_constant(aggregate)

    def _noise_rows(self, aggregate: int) -> Floats:
        """Return the data as rows of noise: differenced if they are a path, then aggregated."""
        noise = self.given
        if self.kind == "path":
            with np.errstate(invalid="ignore", over="ignore"):
                noise = np.diff(noise)
        rows = checks.as_rows(noise)
        if aggregate == 1:
            return rows
        # A gap in the last, short block would not show in the means.
        checks.refuse_gaps("x", self.given)
        return block_means(rows, aggregate, self.threads)

    def _summarise(self) -> None:
        """Find each row's moments, in one pass over it."""
        out = np.empty((5, len(self.rows)))
        kernels = summary.summarise, summary.summarise_parallel
        dispatch.run(*kernels, len(self.rows), self.n / 3, self.threads, self.rows, out)
        self.means, self.variances, self._square_steps, gaussian, self._nearly_constant = out
        self.gaussian = gaussian > 0

    def _unit_column(self) -> Floats:
        """Return the unit of each row, as a column."""
        return np.broadcast_to(self.unit, (len(self.rows), 1))

    def _refuse_constant(self, aggregate: int) -> None:
        """Refuse a row that is constant but for rounding, whose H would be that of the rounding."""
        if self.kind == "path":
            # Steps are rounded at the size of the path, and not at their own.
            ends = self.given.reshape(len(self.rows), -1)[:, [0, -1]]
            level = (np.abs(ends) / self.unit).max(axis=1)
        else:
            level = np.abs(self.means)
        suspect = self.variances <= (summary.SUSPECT * level) ** 2
        if not suspect.any():
            return

        constant = self.variances <= (_ROUNDING * level) ** 2
        # Differences of larger numbers have larger errors, but few distinct ones. Whole numbers
        # are exact, however few.
        for row in np.flatnonzero(suspect & ~constant):
            distinct = np.unique(self.rows[row] * self._unit_column()[row])
            constant[row] = distinct.size <= _MAX_ROUNDED_VALUES and (distinct % 1).any()
        if not constant.any():
            return

        fault = "has constant steps" if self.kind == "path" else "is constant"
        if np.ptp(self.rows[constant.argmax()]):
            fault += " but for rounding"
        if aggregate > 1:
            fault += f" after aggregate={aggregate}"
        raise self.refusal(constant, f"{fault}, so it has no correlation to measure")

    def _rescale(self) -> None:
        """Divide each row by a power of two, which is exact, so that its peak lies in [1, 2)."""
        checks.refuse_gaps("x", self.given)
        checks.refuse_non_finite("the steps and sums of x", self.rows)
        peaks = np.maximum(self.rows.max(axis=1), -self.rows.min(axis=1))
        _, exponents = np.frexp(peaks)
        self.unit = np.ldexp(1.0, exponents - 1)[:, None]
        self.rows = self.rows / self.unit
        self._summarise()

    def name(self, faulty: NDArray[np.bool_]) -> str:
        """Return the first faulty row as the user would write it, such as ``x[2, 0]``."""
        if not self.shape:
            return "x"
        index = np.unravel_index(np.argmax(faulty), self.shape)
        return f"x[{', '.join(map(str, index))}]"

    def refusal(self, faulty: NDArray[np.bool_], fault: str) -> UnmeasurableError:
        """Return the error that some rows have no H. ``fault`` follows the name of the first."""
        error = UnmeasurableError(f"{self.name(faulty)} {fault}")
        error.rows = faulty
        return error

    def batched(self, values: Any) -> Any:
        """Return values for each row in the shape of the batch; for one series, a plain number."""
        if self.shape:
            return values.reshape(self.shape + values.shape[1:])
        return values[0] if values.ndim > 1 else values.item()

    def along_time(self, rows: Floats) -> Floats:
        """Return a series for each row in the shape of the batch, with time where it came."""
        return axes.time_back(self.batched(rows), self.axis)

    def in_units(self, values: Floats, power: int) -> Floats:
        """Return a statistic of the rows in the user's units, which it has to this ``power``."""
        with np.errstate(over="ignore"):
            return values * self.unit**power

    @property
    def roughness(self) -> Floats:
        """Each row's mean square step over its variance: 2 for white noise, near 0 for a path."""
        return self._square_steps / self.variances

    def too_smooth(self, rows: slice = slice(None)) -> NDArray[np.bool_]:
        """Return whether each of some rows moves more smoothly than any fGn."""
        return self._square_steps[rows] < _MIN_NOISE_ROUGHNESS * self.variances[rows]

    def too_level(self, rows: slice) -> NDArray[np.bool_]:
        """Return whether each of some rows that were given as paths wanders too little for one."""
        variances = self.variances[rows]
        if self.n < 4 * _PATH_BLOCKS:
            return np.zeros(variances.size, bool)
        paths = self.given.reshape(-1, self.given.shape[-1])[rows]
        means = block_means(checks.as_rows(paths), paths.shape[1] // _PATH_BLOCKS, 1)
        wander = (means / self._unit_column()[rows]).var(axis=1)
        return wander < _MIN_PATH_WANDER * variances

    def row_of_other_kind(self) -> int | None:
        """Return a row that shows it, if most rows of noise look like paths, or the reverse."""
        rows = slice(_ROWS_JUDGED)
        is_other = self.too_smooth(rows) if self.kind == "noise" else self.too_level(rows)
        if 2 * np.count_nonzero(is_other) > is_other.size:
            return int(is_other.argmax())
        return None
