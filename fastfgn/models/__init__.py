"""Correlation structures. A new family is a file here and a line in `catalogue.FAMILIES`."""

from __future__ import annotations

from .artfima import ARTFIMA
from .base import Model, check_model
from .catalogue import DEFAULT_FAMILIES, FAMILIES, from_parameters
from .cauchy import GeneralizedCauchy
from .family import Family
from .farima import FARIMA
from .fgn import FGN
from .fractional_ou import FractionalOU
from .generalized_fgn import GeneralizedFGN
from .mixture import Mixture
from .stationary import Stationary

__all__ = [
    "ARTFIMA",
    "DEFAULT_FAMILIES",
    "FAMILIES",
    "FARIMA",
    "FGN",
    "Family",
    "FractionalOU",
    "GeneralizedCauchy",
    "GeneralizedFGN",
    "Mixture",
    "Model",
    "Stationary",
    "check_model",
    "from_parameters",
]
