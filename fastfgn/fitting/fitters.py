"""From a series and some spaces of models to a `Fit`, by either likelihood."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..estimate.cycles.api import Period
from ..estimate.diagnosis.gap_filling import bridged
from ..estimate.fourier.fgn_fit import fit_fgn
from ..estimate.series import Kind, Series
from ..models import FGN, Family
from ..prediction.api import gaussian_forecast
from ..prediction.conditioning import innovations
from ..prediction.observed import Observed
from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from . import exact, search, uncertainty
from .posterior import Peak
from .result import Fit, LikelihoodName
from .seasonal import deseasonalized, periods_of
from .space import Space
from .whittle import Periodogram, WhittleLikelihood

#: A space is fitted only to a series that has so many values for each of its parameters.
_VALUES_A_PARAMETER = 16

# The exact likelihood is dear, so Whittle's chooses where it is tried.
#: The most orders that are tried.
_MAX_ORDERS = 4
#: An order is not tried if its BIC is behind the best by this much.
_MAX_BIC_BEHIND = 10.0
#: So many of Whittle's other local optima are considered as starts.
_OTHER_OPTIMA = 8
#: So is the likeliest point whose H differs from the optimum's by this much.
_OTHER_HURST = 0.1
#: Starts closer than this in every coordinate count as one.
_MIN_START_DISTANCE = 0.1
#: The most starts that are used, for one order.
_MAX_STARTS = 3
#: A start is not used if its exact log-likelihood is behind the best by this much.
_MAX_LOGLIK_BEHIND = 6.0

#: After so many values, the error of a prediction is within 1e-4 of its limit.
_LONG_PAST = 4096


class _Candidate(NamedTuple):
    """The best that one space can do under Whittle's likelihood."""

    space: Space
    loglik: float
    optimum: search.Optimum


def _series(x: ArrayLike, kind: Kind, min_length: int = 1) -> Series:
    """Return the checked series. One row gives threads nothing to share."""
    return Series(x, kind, 1, min_length, "this fit")


def _require_one_series(batch_shape: tuple[int, ...], x: ArrayLike) -> None:
    if math.prod(batch_shape) > 1:
        raise ValueError(
            f"x must be one series, got shape {np.shape(x)}; fit each row in turn, or use "
            "fastfgn.estimate.whittle for a batch"
        )


class Fitter(ABC):
    """Fits any number of spaces to one series. Each fit starts with Whittle's likelihood.

    Attributes
    ----------
    series : Series
        The noise, without any gaps.
    peaks : dict
        By the name of each fit that it has made, the likelihood about that.
    given, periods
        The data that its fits keep, and the periods whose cycles ``series`` no longer has.
    """

    def __init__(self, series: Series, given: Floats, kind: Kind) -> None:
        self.series = series
        self.peaks: dict[str, Peak] = {}
        self.given = given
        self.periods: tuple[float, ...] = ()
        self._kind: Kind = kind
        self._unit = float(np.ravel(series.unit)[0])

    def series_to_diagnose(self) -> Series:
        """Return the series with every value at its own time, so that periods and indices hold."""
        return self.series

    @allow_underflow
    def best(self, spaces: list[Space]) -> Fit:
        """Return the fit with the least BIC, of the spaces that the series is long enough for."""
        usable = [space for space in spaces if _VALUES_A_PARAMETER * space.size <= self.series.n]
        candidates = [self._search(space) for space in usable]
        candidates.sort(key=lambda candidate: self._bic(candidate.space, candidate.loglik))
        peak = self._finish(candidates)
        self.peaks[peak.fit.name] = peak
        return peak.fit

    @abstractmethod
    def _finish(self, candidates: list[_Candidate]) -> Peak:
        """Return the fit, given the optima of Whittle's likelihood in the order of their BIC."""

    @cached_property
    def _periodogram(self) -> Periodogram:
        return Periodogram(self.series)

    def _bic(self, space: Space, loglik: float) -> float:
        """Return the BIC, less the term for sigma that all spaces share."""
        return space.size * math.log(self.series.n) - 2 * loglik

    def _search(self, space: Space) -> _Candidate:
        optimum = search.optimum(space, self._periodogram)
        likelihood = optimum.likelihood
        log_variance = likelihood.log_innovation_variance(space.density(optimum.point, likelihood))
        constant = 2 * math.log(self._unit) + math.log(2 * math.pi) + 1
        return _Candidate(space, -likelihood.bins * (log_variance + constant), optimum)

    def _fgn_p_value(self) -> float:
        """Return the p-value that `estimate.whittle` gives, so that the two cannot disagree."""
        return float(fit_fgn(self.series).p_value[0])

    def _shared_fields(
        self, space: Space, point: Floats, covariance: Floats, loglik: float
    ) -> dict[str, Any]:
        """Return the fields of a `Fit` that are found alike under both likelihoods."""
        return {
            "model": space.model(point),
            "n": self.series.n,
            "parameters": space.parameters(point),
            "stderr": uncertainty.standard_errors(space, point, covariance),
            "loglik": loglik,
            "aic": 2 * (space.size + 1) - 2 * loglik,  # Sigma is a parameter too.
            "at_bound": uncertainty.is_at_bound(point),
            "identifiable": uncertainty.is_identifiable(covariance),
            "hurst_interval": uncertainty.hurst_interval(space, point, covariance),
            "kind": self._kind,
            "data": self.given,
            "periods": self.periods,
        }


class WhittleFitter(Fitter):
    """Fits one series by Whittle's likelihood."""

    def __init__(self, x: ArrayLike, kind: Kind, min_length: int) -> None:
        series = _series(x, kind, min_length)
        _require_one_series(series.shape, x)
        super().__init__(series, series.given.ravel().copy(), kind)

    def _profile(self, space: Space, likelihood: WhittleLikelihood, point: Floats) -> exact.Profile:
        """Return the log-likelihood at a point, up to a constant, with the best mean and sigma."""
        density = space.density(point, likelihood, scaled=True)
        return exact.Profile(
            loglik=-likelihood.bins * likelihood.log_innovation_variance(density),
            mean=float(self.series.means[0]) * self._unit,
            sigma=math.sqrt(max(likelihood.scale(density), 0)) * self._unit,
        )

    def _finish(self, candidates: list[_Candidate]) -> Peak:
        space, loglik, optimum = candidates[0]
        likelihood = optimum.likelihood
        covariance = uncertainty.whittle_covariance(space, likelihood, optimum.point)
        fields = self._shared_fields(space, optimum.point, covariance, loglik)

        density = space.density(optimum.point, likelihood, scaled=True)
        innovation_variance = math.exp(likelihood.log_innovation_variance(density))
        low, high = uncertainty.rival_limits(*fields["hurst_interval"])
        rival = search.rival(space, optimum, low, high)
        fit = Fit(
            **fields,
            mean=float(self.series.means[0]) * self._unit,
            sigma=math.sqrt(likelihood.scale(density)) * self._unit,
            innovation_variance=innovation_variance * self._unit * self._unit,
            p_value=self._fgn_p_value() if space.family is FGN else likelihood.p_value(density),
            rival=None if rival is None else space.model(rival),
            likelihood="whittle",
        )
        return Peak(
            fit, space, optimum.point, covariance, partial(self._profile, space, likelihood)
        )


class ExactFitter(Fitter):
    """Goes on from the optima of Whittle's likelihood to those of the exact one.

    Whittle's likelihood sees the mean in place of each gap. So where there are gaps, no order and
    no start is dropped for being far behind.
    """

    def __init__(self, x: ArrayLike, kind: Kind, min_length: int, threads: int) -> None:
        data = Observed(x, kind)
        _require_one_series(data.shape, x)
        given = data.given.ravel().copy()
        self._noise = data.rows[0]
        self._has_gaps = data.counts[0] < data.n
        seen = given[~np.isnan(given)] if self._has_gaps else given
        super().__init__(_series(seen, kind, min_length), given, kind)
        self._likelihood = exact.ExactLikelihood(self._noise, self._unit, threads)

    def series_to_diagnose(self) -> Series:
        """Return the series, with a straight line across each gap."""
        if not self._has_gaps:
            return self.series
        return _series(bridged(self._noise, "noise"), "noise")

    @cached_property
    def _periodogram(self) -> Periodogram:
        if not self._has_gaps:
            return Periodogram(self.series)
        mean = self.series.means[0] * self._unit
        filled = np.nan_to_num(self._noise, nan=mean)
        return Periodogram(_series(filled, "noise"))

    def _finish(self, candidates: list[_Candidate]) -> Peak:
        optima_of = {one.space: self._exact_optima(one) for one in self._promising(candidates)}
        space = min(optima_of, key=lambda one: self._bic(one, optima_of[one][0].loglik))
        best, *others = optima_of[space]

        covariance = exact.covariance(self._likelihood, space, best)
        loglik, mean, sigma = self._likelihood.profile(space, best.point)
        fields = self._shared_fields(space, best.point, covariance, loglik)
        model = fields["model"]
        fit = Fit(
            **fields,
            mean=mean,
            sigma=sigma,
            innovation_variance=self._innovation_variance(model, sigma),
            p_value=self._p_value(model, mean, sigma),
            rival=_exact_rival(space, others, loglik, fields["hurst_interval"]),
            likelihood="exact",
        )
        return Peak(fit, space, best.point, covariance, partial(self._likelihood.profile, space))

    def _promising(self, candidates: list[_Candidate]) -> list[_Candidate]:
        """Return the orders that may still win under the exact likelihood.

        ``candidates`` has Whittle's fit of each order, the least BIC first.
        """
        candidates = candidates[:_MAX_ORDERS]
        if self._has_gaps:  # Whittle's likelihood saw the mean in each gap, so its BIC is rough.
            return candidates
        bics = [self._bic(one.space, one.loglik) for one in candidates]
        pairs = zip(candidates, bics, strict=True)
        return [one for one, bic in pairs if bic - bics[0] < _MAX_BIC_BEHIND]

    def _exact_optima(self, candidate: _Candidate) -> list[exact.LocalOptimum]:
        """Return the local optima of the exact likelihood near Whittle's, the best first."""
        space, _, whittle = candidate
        optima = []
        for start in self._starts(space, whittle):
            # Whittle's information counts the gaps as values, and so is too large by their share.
            if_no_gaps = uncertainty.whittle_covariance(space, whittle.likelihood, start)
            expected = if_no_gaps * self._noise.size / self.series.n
            optima.append(exact.maximise(self._likelihood, space, start, expected))
        return sorted(optima, key=lambda optimum: -optimum.loglik)

    def _starts(self, space: Space, whittle: search.Optimum) -> list[Floats]:
        """Return the best of Whittle's optima that lie apart."""
        points = [whittle.point, *whittle.others[:_OTHER_OPTIMA]]
        hurst = space.model(whittle.point).asymptotic_hurst
        rival = search.rival(space, whittle, hurst - _OTHER_HURST, hurst + _OTHER_HURST)
        if rival is not None:
            points.append(rival)
        points = search.distinct_points(points, _MIN_START_DISTANCE)

        logliks = self._likelihood.logliks(space, points)
        best_first = np.argsort(-logliks)
        if not self._has_gaps:
            behind = logliks.max() - logliks[best_first]
            best_first = best_first[behind < _MAX_LOGLIK_BEHIND]
        return [points[k] for k in best_first[:_MAX_STARTS]]

    def _innovation_variance(self, model: Family, sigma: float) -> float:
        """Return the variance of a one-step forecast, which does not depend on the values seen."""
        past = np.zeros(min(self._noise.size, _LONG_PAST))
        stderr = float(gaussian_forecast(past, model, 1, workers=1).stderr[0]) * sigma
        return stderr * stderr

    def _p_value(self, model: Family, mean: float, sigma: float) -> float:
        """Return the p-value of fGn, or of Beran's test that the innovations are white noise."""
        if type(model) is FGN and not self._has_gaps:
            return self._fgn_p_value()
        errors = innovations(self._noise, model, mean, sigma)
        errors = errors[~np.isnan(errors)]
        likelihood = Periodogram(_series(errors, "noise")).full
        flat_spectrum = np.ones(likelihood.bins)
        return likelihood.p_value(flat_spectrum)


def _exact_rival(
    space: Space, others: list[exact.LocalOptimum], loglik: float, interval: tuple[float, float]
) -> Family | None:
    """Return the first other optimum that is nearly as likely, with H well outside an interval."""
    low, high = uncertainty.rival_limits(*interval)
    for other in others:
        if loglik - other.loglik < search.NEARLY_AS_LIKELY:
            model = space.model(other.point)
            if model.asymptotic_hurst < low or model.asymptotic_hurst > high:
                return model
    return None


def make_fitter(
    x: ArrayLike,
    kind: Kind,
    likelihood: LikelihoodName,
    parameters: int,
    threads: int,
    period: Period = None,
) -> Fitter:
    """Return the fitter of a series, which must be long enough for so many parameters."""
    if period is not None:
        data = Observed(x, kind)
        _require_one_series(data.shape, x)
        given = data.given.ravel().copy()
        periods = periods_of(given, period, kind)
        steady = deseasonalized(given, periods, kind)
        fitter = make_fitter(steady, kind, likelihood, parameters, threads)
        fitter.given = given
        fitter.periods = periods
        return fitter

    min_length = _VALUES_A_PARAMETER * parameters
    if checks.choice("likelihood", likelihood, ("whittle", "exact")) == "exact":
        return ExactFitter(x, kind, min_length, threads)
    return WhittleFitter(x, kind, min_length)
