"""Correlation structures. A new family is a file here and a line in `catalogue.FAMILIES`."""

from .base import Model, check_model
from .catalogue import FAMILIES, describe, from_parameters, rebuild
from .cauchy import GeneralizedCauchy
from .family import Family
from .farima import FARIMA
from .fgn import FGN
from .generalized_fgn import GeneralizedFGN
from .mixture import Mixture
from .stationary import Stationary

__all__ = [
    "FAMILIES",
    "FARIMA",
    "FGN",
    "Family",
    "GeneralizedCauchy",
    "GeneralizedFGN",
    "Mixture",
    "Model",
    "Stationary",
    "check_model",
    "describe",
    "from_parameters",
    "rebuild",
]
