"""The forecast of a series that is not Gaussian, by way of its normal scores."""

from __future__ import annotations

import math

import numpy as np

from ..estimate.normal_scores import ranks
from ..estimate.series import Series
from ..marginals.pairing import OwnValues
from ..models import Family
from ..prediction import Forecast
from ..prediction.api import gaussian_forecast
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from . import search
from .space import Space
from .whittle import Periodogram


def _refitted(model: Family, scores: Floats) -> tuple[Family, float]:
    """Return the likeliest model of the same family and order for some scores, and its sigma."""
    order = None
    if model.takes_arma:
        order = len(getattr(model, "ar", ())), len(getattr(model, "ma", ()))
    space = Space(type(model), order)
    best = search.optimum(space, Periodogram(Series(scores, "noise", 1, 1, "this fit")))
    density = space.density(best.point, best.likelihood, scaled=True)
    return space.model(best.point), math.sqrt(best.likelihood.scale(density))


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
    model, sigma = _refitted(model, scores[seen])
    return gaussian_forecast(scores, model, steps, sigma=sigma)._mapped(values, x)
