"""What a forecast needs in order to draw paths, and the form in which that is pickled.

A pickle holds only dictionaries, arrays and numbers, under the keys that are spelled out here. So
the predictors' classes and attributes may be renamed, but these keys need a new `VERSION`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from fastfgn_kernels.estimators.innovations import System

from ..compat.old_forecasts import migrated
from ..marginals.pairing import OwnValues
from ..runtime.checks import Floats
from .dense import DensePredictor
from .predictor import Predictor
from .recursive import RecursivePredictor

#: `compat.old_forecasts` tells how the earlier versions differ.
VERSION = 3

Plain = dict[str, Any]


class Future(NamedTuple):
    """The conditional distribution of the next values of each series."""

    means: Floats  #: (series, steps), in the units of the data
    sigma: float
    cumulative: bool  #: whether the series are paths, whose errors add up
    predictors: list[tuple[Predictor, int]]  #: for each series, its predictor and its row in that
    #: If the series was not Gaussian, the rest is of its normal scores, which this maps to values.
    marginal: OwnValues | None = None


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
    return Future(plain["means"], plain["sigma"], plain["cumulative"], predictors, marginal)
