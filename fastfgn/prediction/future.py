"""What a forecast needs in order to draw paths, and the form in which that is pickled.

A pickle holds only dictionaries, arrays and numbers, under the keys that are spelled out here. So
the predictors' classes and attributes may be renamed, but these keys need a new `VERSION`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fastfgn_kernels.estimators.innovations import System

from ..compat.old_forecasts import migrated
from ..marginals.pairing import OwnValues
from ..runtime.checks import Floats
from .cholesky_predictor import DensePredictor
from .predictor import Predictor
from .recursive import RecursivePredictor

#: `compat.old_forecasts` tells how the earlier versions differ.
VERSION = 4

Plain = dict[str, Any]


class Rescaling(NamedTuple):
    """The map ``levels + spreads * values`` at each step, whose result is at least ``floor``."""

    levels: Floats
    spreads: Floats
    floor: float = -np.inf

    def __call__(self, values: Floats) -> Floats:
        """Return the values of the first steps, mapped."""
        n = values.shape[-1]
        return np.maximum(self.levels[:n] + self.spreads[:n] * values, self.floor)

    def after(self, first: Rescaling) -> Rescaling:
        """Return the one map that does another, which has no floor, and then this."""
        levels = self.levels + self.spreads * first.levels
        return Rescaling(levels, self.spreads * first.spreads, self.floor)


class Future(NamedTuple):
    """The conditional distribution of the next values of each series."""

    means: Floats  #: (series, steps), in the units of the data
    sigma: float
    cumulative: bool  #: whether the series are paths, whose errors add up
    predictors: list[tuple[Predictor, int]]  #: for each series, its predictor and its row in that
    #: If the series was not Gaussian, the rest is of its normal scores, which this maps to values.
    marginal: OwnValues | None = None
    #: For one series: how far the means move with one standard error of each fitted parameter.
    fit_errors: tuple[Floats, ...] = ()
    #: For one series: the last step, which puts cycles back or widens the forecast.
    rescaling: Rescaling | None = None

    def values(self, gaussian: Floats) -> Floats:
        """Return the values that some Gaussian paths, or ends of intervals, stand for."""
        values = self.marginal(gaussian) if self.marginal else gaussian
        return self.rescaling(values) if self.rescaling else values


def _predictor_to_plain(predictor: Predictor) -> Plain:
    if isinstance(predictor, DensePredictor):
        return {"means": predictor.means, "error_factor": predictor.error_factor}
    assert isinstance(predictor, RecursivePredictor)
    system = predictor.system
    return {
        "system": {
            "window": system.window,
            "ar": system.ar,
            "loss": system.loss,
            "first": system.first,
        },
        "group_size": predictor.group_size,
        "gaps": predictor.gaps,
        "remaining": predictor.remaining,
        "gains": predictor.gains,
        "states": predictor.states,
    }


def _predictor_from_plain(plain: Plain) -> Predictor:
    if "error_factor" in plain:
        return DensePredictor(plain["means"], plain["error_factor"])
    system = plain["system"]
    return RecursivePredictor(
        System(system["window"], system["ar"], system["loss"], system["first"]),
        plain["group_size"],
        plain["gaps"],
        plain["remaining"],
        plain["gains"],
        plain["states"],
    )


def to_plain(future: Future) -> Plain:
    """Return a future in the form of this `VERSION`. A predictor that is shared is stored once."""
    distinct = dict.fromkeys(predictor for predictor, _ in future.predictors)
    index_of = {predictor: index for index, predictor in enumerate(distinct)}
    return {
        "means": future.means,
        "sigma": future.sigma,
        "cumulative": future.cumulative,
        "predictors": [_predictor_to_plain(predictor) for predictor in distinct],
        "series": [(index_of[predictor], row) for predictor, row in future.predictors],
        "marginal": None if future.marginal is None else future.marginal.ordered,
        "fit_errors": future.fit_errors,
        "rescaling": None if future.rescaling is None else tuple(future.rescaling),
    }


def from_plain(stored: Any, version: int) -> Future:
    """Return the future that a pickle of any version holds."""
    if version > VERSION:
        raise ValueError(f"the forecast was pickled by a newer fastfgn (version {version})")
    plain = migrated(stored, version)
    distinct = [_predictor_from_plain(one) for one in plain["predictors"]]
    predictors = [(distinct[index], row) for index, row in plain["series"]]
    values = plain["marginal"]
    marginal = None if values is None else OwnValues(values)
    rescaling = None if plain["rescaling"] is None else Rescaling(*plain["rescaling"])
    gaussian = Future(plain["means"], plain["sigma"], plain["cumulative"], predictors)
    return gaussian._replace(marginal=marginal, fit_errors=plain["fit_errors"], rescaling=rescaling)
