"""An estimate of H."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.checks import Floats
from ..runtime.intervals import interval
from ..runtime.messages import Message
from ..runtime.results import Flags, Result, Values
from .diagnosis.causes import IF_NOISE, IF_OVERDIFFERENCED, IF_PATH, Confidence
from .diagnosis.explanation import explain
from .fourier.fgn_fit import LEVEL, is_rejected
from .series import Series
from .warning import Measured

#: The fields of an `Estimate` that hold one number for each series.
PER_SERIES = ("hurst", "stderr", "at_bound", "dimension", "p_value", "gaussian")


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Result):
    """An estimate of the Hurst exponent. For a batch, numbers become arrays of its shape.

    Attributes
    ----------
    method : str
        The name of the estimator.
    n : int
        The number of noise values that it saw.
    hurst : float
        The estimate. A slope that gives a value outside (0, 1) is reported as it is.
    stderr : float
        Its standard error, or NaN where no honest one is known.
    at_bound : bool
        Whether it is at an end of the range searched, or outside (0, 1).
    scales, values, fitted : ndarray or None
        For a regression: the block sizes, lags or frequencies; the statistic at each; and the line.
    points : tuple of ndarray or None
        For R/S, the pox plot: the size and the R/S of every block, 0 for a constant one.
    dimension : float or None
        For the variogram: the fractal dimension of the graph of the series as it was given.
    p_value : float or None
        For `whittle`: the chance that fGn would fit as badly. A small value means that H and its
        interval say little.
    gaussian : bool or None
        False if the data are clearly not Gaussian. Then ``stderr`` is too small, and
        `fastfgn.bootstrap` gives a better one. None if there is no ``stderr``.
    """

    method: str
    n: int
    hurst: Values
    stderr: Values
    at_bound: Flags
    scales: NDArray[np.int64] | Floats | None = None
    values: Floats | None = None
    fitted: Floats | None = None
    points: tuple[NDArray[np.int64], Floats] | None = None
    dimension: Values | None = None
    p_value: Values | None = None
    gaussian: Flags | None = None

    _summary = ("method", "n", *PER_SERIES)

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for H.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
            Its ends, by the normal approximation; NaN if ``stderr`` is.
        """
        return interval(self.hurst, self.stderr, level)

    def __repr__(self) -> str:
        text = f"{self.method}: {self._findings()} (n = {self.n:,}, {self._time_scales()})"
        is_gaussian = self.gaussian is None or np.mean(self.gaussian) >= 0.5
        # A bootstrap mends the width of an interval, and cannot mend a model that does not fit.
        fits = self.p_value is None or not is_rejected(np.ravel(self.p_value))
        if fits and not is_gaussian and not np.all(self.at_bound):
            text += "; the data are not Gaussian, so the interval is too narrow: use the bootstrap"
        return text

    def _time_scales(self) -> str:
        """Return the time scales at which the estimate holds."""
        if self.scales is None:
            return "long time scales" if self.method == "local_whittle" else "all time scales"
        scales = 2 * np.pi / self.scales if self.method == "periodogram" else self.scales
        return f"time scales {scales.min():,.0f} to {scales.max():,.0f}"

    def _findings(self) -> str:
        """Return the numbers in words; for a batch, only the mean and the spread of H."""
        if np.ndim(self.hurst):
            return (
                f"mean H = {np.nanmean(self.hurst):.3f}, spread {np.nanstd(self.hurst):.3f} "
                f"over {np.size(self.hurst):,} series"
            )
        text = f"H = {self.hurst:.3f}"
        # On a bound, or past it, the model behind the interval does not hold.
        if not math.isnan(self.stderr) and not self.at_bound:
            low, high = self.conf_int()
            text += f", standard error {self.stderr:.2g}, 95% interval [{low:.3f}, {high:.3f}]"
        if self.dimension is not None:
            text += f", dimension {self.dimension:.3f}"
        if self.at_bound:
            text += ", on a bound" if 0 < self.hurst < 1 else ", outside (0, 1)"
        if self.p_value is not None:
            text += f", fit p = {self.p_value:.2g}"
        return text


def make_estimate(
    method: str,
    series: Series,
    hurst: Floats,
    stderr: Floats,
    at_bound: NDArray[np.bool_],
    *,
    trend_free: bool = False,
    **details: Any,
) -> Measured[Estimate]:
    """Return the estimates of the rows in the shape of the batch. ``details`` are further fields.

    If the estimator is ``trend_free``, smooth data are not suspected of being a path.
    """
    if not math.isnan(stderr[0]):
        details["gaussian"] = series.batched(series.gaussian)
    batched = series.batched
    found = Estimate(
        method, series.n, batched(hurst), batched(stderr), batched(at_bound), **details
    )
    if np.count_nonzero(at_bound):
        return Measured(found, partial(_explain_bound, method, series, hurst, at_bound))
    return Measured(found, partial(_explain_misfit, found, series, trend_free))


def _explain_misfit(found: Estimate, series: Series, trend_free: bool) -> str | None:
    """Return a warning's text if fGn does not fit, or noise looks like a path, or the reverse."""
    if found.p_value is not None and is_rejected(p_values := np.ravel(found.p_value)):
        row = int(p_values.argmin())
        which = "the data"
        if series.shape:
            rejected = np.count_nonzero(p_values < LEVEL)
            example = series.name(p_values == p_values[row])
            which = f"{rejected:,} of {p_values.size:,} series, such as {example}"
        symptom = f"fGn does not fit {which}, so H and its interval may be far off"
        return explain(found.method, series, row, symptom, least=Confidence.LAST_RESORT)
    suspect = None if trend_free else series.row_of_other_kind()
    if suspect is None:
        return explain(found.method, series)
    return explain(found.method, series, suspect, "H may be far off", least=Confidence.LAST_RESORT)


def _explain_bound(method: str, series: Series, hurst: Floats, at_bound: NDArray[np.bool_]) -> str:
    """Return a warning's text that says which bound H has reached; and why, or else what to try.

    The value is left out, so that Python shows the warning once for a whole loop.
    """
    row = int(at_bound.argmax())
    is_high = hurst[row] > 0.5
    end = "upper" if is_high else "lower"
    place = f"on its {end} bound" if 0 < hurst[row] < 1 else f"outside (0, 1), at the {end} end"
    if series.shape:
        place += f" for {np.count_nonzero(at_bound):,} of {hurst.size:,} series"
    if cause := explain(method, series, row, f"H is {place}", least=Confidence.LAST_RESORT):
        return cause

    advice: str
    if series.kind == "noise":
        advice = IF_PATH if is_high else IF_OVERDIFFERENCED
    else:
        advice = "the steps of x may not be stationary" if is_high else IF_NOISE
    return Message(f"{method}: H is {place}; ", advice)
