"""Methods as frozen objects, for settings other than the defaults that their names stand for.

Examples
--------
>>> import fastfgn as ff
>>> ff.fgn(1000, 0.8, method=ff.methods.DFGN(memory=1000, substeps=30), rng=1).shape
(1000,)
"""

from __future__ import annotations

from ..engine.method import Method
from . import catalogue  # noqa: F401  It tells the engine how to draw from a model.
from .approximate import (
    DFGN,
    RMD,
    SRA,
    FastFGN,
    Hybrid,
    Paxson,
    RandomPhaseFilter,
    WeierstrassMandelbrot,
)
from .cholesky import Cholesky
from .circulant import Circulant
from .hosking import Hosking
from .statespace import Single, StateSpace

__all__ = [
    "DFGN",
    "RMD",
    "SRA",
    "Cholesky",
    "Circulant",
    "FastFGN",
    "Hosking",
    "Hybrid",
    "Method",
    "Paxson",
    "RandomPhaseFilter",
    "Single",
    "StateSpace",
    "WeierstrassMandelbrot",
]


def __dir__() -> list[str]:
    return __all__
