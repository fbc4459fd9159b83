"""What a forecast from a fit adds to a Gaussian one: skew, cycles, and the errors of the fit."""

from __future__ import annotations

import math

import numpy as np

from ..estimate.cycles.spread import fit_cycle
from ..estimate.diagnosis.causes import departure_from_gaussian
from ..estimate.diagnosis.gap_filling import bridged
from ..estimate.normal_scores import ranks
from ..estimate.series import Kind, Series
from ..marginals.pairing import OwnValues
from ..models import Family
from ..prediction import Forecast
from ..prediction.api import gaussian_forecast
from ..prediction.future import Rescaling
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from . import search, uncertainty
from .space import Space
from .whittle import Periodogram

#: If the logarithm of a standard error is itself uncertain, by a variance v, a 95% interval covers
#: only if its square is greater by this times v. It is 1.96^2 + 1, as for Student's t.
_WIDENING = 4.84


def _refitted(model: Family, x: Floats, kind: Kind) -> tuple[Space, search.Optimum]:
    """Return the models of the same family and order, and the likeliest of them for a series."""
    order = None
    if model.takes_arma:
        order = len(getattr(model, "ar", ())), len(getattr(model, "ma", ()))
    space = Space(type(model), order)
    return space, search.optimum(space, Periodogram(Series(x, kind, 1, 1, "this fit")))


@allow_underflow
def forecast_by_scores(x: Floats, model: Family, steps: int) -> Forecast:
    """Forecast the normal scores of some noise, and map that to the noise's own values.

    The scores are more strongly correlated than the values, so the model is fitted again. That fit
    closes any gaps up; the forecast does not.
    """
    seen = ~np.isnan(x)
    values = OwnValues(x[seen])
    # Equal values get scores of their own, or the scores would not be normal.
    scores = np.full(x.size, np.nan)
    scores[seen] = values.even_scores[ranks(x[seen])]
    space, best = _refitted(model, scores[seen], "noise")
    density = space.density(best.point, best.likelihood, scaled=True)
    sigma = math.sqrt(best.likelihood.scale(density))
    return gaussian_forecast(scores, space.model(best.point), steps, sigma=sigma)._mapped(values, x)


def forecast_of_noise(
    x: Floats, model: Family, steps: int, mean: float, sigma: float, gaussian: bool
) -> Forecast:
    """Forecast noise by its normal scores, unless it is Gaussian or is to be taken as such."""
    if not gaussian and departure_from_gaussian(x):
        return forecast_by_scores(x, model, steps)
    return gaussian_forecast(x, model, steps, mean, sigma)


def forecast_with_cycles(
    x: Floats, periods: tuple[float, ...], model: Family, steps: int, sigma: float, gaussian: bool
) -> Forecast:
    """Forecast the noise under a series' cycles, and carry its periodic mean and spread on."""
    cycle = fit_cycle(bridged(x, "noise"), periods)
    noise = forecast_of_noise(cycle.noise(x), model, steps, 0.0, sigma, gaussian)
    keeps_sign = noise.scores is not None and np.nanmin(x) >= 0
    rescaling = Rescaling(
        levels=cycle.means(steps, start=x.size),
        spreads=cycle.spreads(steps, start=x.size),
        floor=0.0 if keeps_sign else -np.inf,
    )
    return noise._rescaled(rescaling, x)


@allow_underflow
def forecast_of_path(x: Floats, model: Family, steps: int, drift: float, sigma: float) -> Forecast:
    """Forecast a path, and count the errors of its fitted drift and memory by the delta method.

    Each parameter is moved by one standard error. The change in the forecast's means is one more
    error of the forecast. The change in its standard errors widens it, as for Student's t.
    """

    def forecast(model: Family, drift: float) -> Forecast:
        return gaussian_forecast(x, model, steps, drift, sigma, "path")

    n = x.size - 1
    plain = forecast(model, drift)
    drift_error = sigma * uncertainty.spread_of_mean(model, n)
    fit_errors = [forecast(model, drift + drift_error).mean - plain.mean]

    space, best = _refitted(model, x, "path")
    covariance = uncertainty.whittle_covariance(space, best.likelihood, best.point)
    centre = forecast(space.model(best.point), drift)
    log_stderr_variance = np.full(steps, 1 / (2 * n))  # That of the error of one step.
    for point in uncertainty.one_stderr_away(best.point, covariance):
        moved = forecast(space.model(point), drift)
        fit_errors.append(moved.mean - centre.mean)
        log_ratios = np.log(moved.stderr / centre.stderr)
        # The data fix the error of one step, whatever the memory is.
        log_stderr_variance += (log_ratios - log_ratios[0]) ** 2

    widening = np.sqrt(1 + _WIDENING * log_stderr_variance)
    about_the_mean = Rescaling(levels=(1 - widening) * plain.mean, spreads=widening)
    return plain._with_fit_errors(fit_errors)._rescaled(about_the_mean, x)


def forecast_of_path_with_cycles(
    x: Floats, periods: tuple[float, ...], model: Family, steps: int, sigma: float
) -> Forecast:
    """Forecast a path whose steps have a periodic mean and spread.

    The error at each time is scaled by the root mean square spread of the steps up to it. That is
    exact for independent steps, and for a spread that does not vary.
    """
    n = x.size - 1
    cycle = fit_cycle(np.diff(x), periods)
    levels = np.append(0.0, np.cumsum(cycle.means(n + steps)))
    forecast = forecast_of_path(x - levels[: x.size], model, steps, 0.0, sigma)

    scales = np.sqrt(np.cumsum(cycle.spreads(steps, start=n) ** 2) / np.arange(1, steps + 1))
    about_the_mean = levels[x.size :] + (1 - scales) * forecast.mean
    return forecast._rescaled(Rescaling(levels=about_the_mean, spreads=scales), x)
