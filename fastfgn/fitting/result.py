"""A fitted model, and a ranking of several."""

from __future__ import annotations

import math
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..estimate.diagnosis.causes import in_words
from ..estimate.series import Kind
from ..models import Family
from ..prediction import Forecast
from ..prediction.api import warn_unless_gaussian
from ..prediction.conditioning import innovations
from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.intervals import interval
from ..runtime.results import Result, table
from .forecasts import (
    forecast_of_noise,
    forecast_of_path,
    forecast_of_path_with_cycles,
    forecast_with_cycles,
)
from .seasonal import deseasonalized

#: The likelihoods by which a model can be fitted.
LikelihoodName = Literal["whittle", "exact"]

#: The p-value under which a fit counts as rejected.
REJECTED = 1e-3
#: Three decimals would show at most one digit of a value under this.
_SMALL = 0.005


def _shown(value: float) -> str:
    """Return three decimals, or two digits of a value that those would lose."""
    return f"{value:.2g}" if 0 < abs(value) < _SMALL else f"{value:.3f}"


#: Short memory hides H if it lasts so many samples, and the series is not so many times as long.
#: Under 16 Fourier frequencies are then low enough to show H.
_MIN_SLOW_MEMORY = 50
_MIN_MEMORIES = 100


@dataclass(frozen=True, repr=False)
class Fit(Result):
    """A model fitted to a series. For more data like the series, use `traffic.like`.

    Attributes
    ----------
    model : Family
        The most likely member of the family.
    n : int
        The number of noise values fitted, gaps apart.
    mean : float
        Their mean; under the exact likelihood, by generalized least squares.
    sigma : float
        The most likely standard deviation of the process. Under very long memory it is well above
        that of the sample, whose own mean takes up part of it.
    parameters, stderr : dict
        The estimates and their standard errors by name. ARMA terms are ``ar1``, ``ma1``, ...
    loglik : float
        The log-likelihood, comparable between families on one series under one `likelihood`.
    aic : float
        ``2 k - 2 loglik``, where k counts the parameters and ``sigma``.
    innovation_variance : float
        The variance of the error of the best one-step prediction.
    p_value : float
        A small value rejects the model. For fGn without gaps it is that of `estimate.whittle`, and
        else that of Beran's goodness-of-fit test.
    at_bound : bool
        Whether the optimum is on the edge of the range searched, where intervals do not hold.
    identifiable : bool
        False if the likelihood is so flat along a ridge that the parameters cannot be told apart.
        The fitted spectrum is still good.
    hurst_interval : (float, float)
        A 95% interval for `hurst`, given the family and the order.
    rival : Family or None
        Another member that is nearly as likely, and whose H is well outside that interval.
    likelihood, kind : str
        The arguments of the fit.
    periods : tuple of float
        Those whose cycles were taken out first.
    data : ndarray
        A copy of the series.
    """

    model: Family
    n: int
    mean: float
    sigma: float
    parameters: dict[str, float]
    stderr: dict[str, float]
    loglik: float
    aic: float
    innovation_variance: float
    p_value: float
    at_bound: bool
    identifiable: bool
    hurst_interval: tuple[float, float] = (math.nan, math.nan)
    rival: Family | None = None
    likelihood: LikelihoodName = "whittle"
    kind: Kind = "noise"
    # Not a field, so that `dataclasses.asdict` gives the results alone, fit for JSON.
    if TYPE_CHECKING:
        data: Floats | None = None
    else:
        data: InitVar[Floats | None] = None

        def __post_init__(self, data: Floats | None) -> None:
            checks.set_fields(self, data=data)

    periods: tuple[float, ...] = ()

    @cached_property
    def hurst(self) -> float:
        """The model's ``asymptotic_hurst``."""
        return self.model.asymptotic_hurst

    @property
    def bic(self) -> float:
        """``k log n - 2 loglik``, with k as in ``aic``."""
        return (len(self.parameters) + 1) * math.log(self.n) - 2 * self.loglik

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return a confidence interval for each parameter.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        dict
            The ends of each interval by name, by the normal approximation.
        """
        return {
            name: interval(value, self.stderr[name], level)
            for name, value in self.parameters.items()
        }

    def _series(self) -> Floats:
        if self.data is None:
            raise ValueError("this fit holds no data, as one from an earlier release; fit again")
        return self.data

    def residuals(self) -> Floats:
        """Return the standardised innovations, which are independent normals if the model is right.

        Each is a value of the noise less its best prediction from all before it, over the standard
        deviation of that error. A gap gives NaN.
        """
        series = deseasonalized(self._series(), self.periods, self.kind)
        noise = np.diff(series) if self.kind == "path" else series
        return innovations(noise, self.model, self.mean, self.sigma)

    def forecast(self, steps: int, *, gaussian: bool = False) -> Forecast:
        """Forecast the series with the fitted model. After ``kind="path"``, it is the path.

        Noise that is clearly not Gaussian is forecast by way of its normal scores, to which the
        model is fitted again. The cycles of a fit with ``period`` are carried on.

        The intervals and the draws of a path include the errors of its fitted drift and memory. A
        path whose steps are not Gaussian gets a warning.

        Parameters
        ----------
        steps : int
            How many values to forecast.
        gaussian : bool, optional
            Take the data as Gaussian, whatever they look like. The mean is then the best linear
            forecast.

        Returns
        -------
        Forecast
        """
        series = self._series()
        gaussian = checks.flag("gaussian", gaussian)
        if self.kind == "noise" and self.periods:
            return forecast_with_cycles(
                series, self.periods, self.model, steps, self.sigma, gaussian
            )
        if self.kind == "noise":
            return forecast_of_noise(series, self.model, steps, self.mean, self.sigma, gaussian)
        if not gaussian:
            warn_unless_gaussian(deseasonalized(series, self.periods, "path"), "path")
        if self.periods:
            return forecast_of_path_with_cycles(series, self.periods, self.model, steps, self.sigma)
        return forecast_of_path(series, self.model, steps, self.mean, self.sigma)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the findings as plain values, ready for JSON or for a row of a table.

        Parameters
        ----------
        level : float, optional
            The confidence of the intervals under ``"conf_int"``, in (0, 1).

        Returns
        -------
        dict
            The attributes but for ``data``, with None for NaN. ``"model"`` is the `name`, and
            ``"rival"`` is text or None.
        """
        # Every fit has every key, in one order, so that several make a table.
        findings = dict.fromkeys(self._summary_names()) | super().to_dict(level)
        findings["model"] = self.name
        if self.rival is not None:
            findings["rival"] = repr(self.rival)
        return findings

    def _summary_names(self) -> tuple[str, ...]:
        return (*super()._summary_names(), "hurst", "bic")

    @property
    def name(self) -> str:
        """The name of the family, with its order for FARIMA."""
        return self.model.label

    @property
    def _short_memory(self) -> float:
        """The scale up to which the autoregressive terms bend the spectrum near frequency 0."""
        poles = np.roots([1.0, *(-c for c in getattr(self.model, "ar", ()))])
        return float(1 / np.abs(1 - poles).min(initial=1.0))

    @property
    def _has_slow_root(self) -> bool:
        """Whether the short memory hides the scales of H, which is then read from shorter ones."""
        return self._short_memory > max(_MIN_SLOW_MEMORY, self.n / _MIN_MEMORIES)

    @property
    def _notes(self) -> list[str]:
        """The reasons to distrust its intervals, in a few words each."""
        notes = []
        if self.p_value < REJECTED:
            notes.append("rejected")
        if self.at_bound:
            notes.append("on a bound")
        if not self.identifiable:
            notes.append("flat ridge")
        if self.rival is not None:
            notes.append("second optimum")
        if self._has_slow_root:
            notes.append("too short for H")
        return notes

    def __repr__(self) -> str:
        title = f"{self.name} fitted to {self.n:,} values"
        if self.likelihood == "exact":
            title += " by exact likelihood"
        if self.periods:
            title += f", without {in_words(self.periods)}"
        lines = [", ".join([title, *self._notes])]
        for name, (low, high) in self.conf_int().items():
            lines.append(
                f"  {name} = {_shown(self.parameters[name])}, standard error "
                f"{self.stderr[name]:.2g}, 95% interval [{_shown(low)}, {_shown(high)}]"
            )
        lines += [
            f"  mean {self.mean:.5g}, sigma {self.sigma:.5g}, "
            f"innovation variance {self.innovation_variance:.5g}",
            f"  log-likelihood {self.loglik:.1f}, AIC {self.aic:.1f}, "
            f"goodness of fit p = {self.p_value:.2g}",
        ]
        return "\n".join(lines)


class Ranking(tuple[Fit, ...], Result):
    """A tuple of `Fit`, best AIC first, that prints as a table."""

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the fits as plain values, ready for JSON.

        Parameters
        ----------
        level : float, optional
            As in `Fit.to_dict`.

        Returns
        -------
        dict
            Under ``"fits"``, a list of what `Fit.to_dict` gives, the best first.
        """
        return {"fits": [fit.to_dict(level) for fit in self]}

    def __repr__(self) -> str:
        rows = [
            ["model", "parameters", "H", "95% interval", "AIC - best", "innovation var.", "p", ""]
        ]
        rows += [
            [
                fit.name,
                ", ".join(f"{name}={_shown(value)}" for name, value in fit.parameters.items()),
                f"{fit.hurst:.3f}",
                "[{:.2f}, {:.2f}]".format(*fit.hurst_interval),
                f"{fit.aic - self[0].aic:.1f}",
                f"{fit.innovation_variance:.5g}",
                f"{fit.p_value:.2g}",
                ", ".join(fit._notes),
            ]
            for fit in self
        ]
        return table(rows)
