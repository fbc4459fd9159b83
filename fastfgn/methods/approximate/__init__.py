"""The approximate generators of Chen (1997) and of Li, Lim and Feng (2007), with their bias."""

from __future__ import annotations

from .dfgn import DFGN
from .ffgn import FastFGN
from .hybrid import Hybrid
from .midpoint import RMD, SRA
from .paxson import Paxson
from .phase_filter import RandomPhaseFilter
from .weierstrass import WeierstrassMandelbrot

__all__ = [
    "DFGN",
    "RMD",
    "SRA",
    "FastFGN",
    "Hybrid",
    "Paxson",
    "RandomPhaseFilter",
    "WeierstrassMandelbrot",
]
