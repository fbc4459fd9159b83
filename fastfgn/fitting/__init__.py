"""Fitting the families by Whittle's likelihood, and choosing among them."""

from __future__ import annotations

from .api import compare, fit
from .result import Fit, Ranking

__all__ = ["Fit", "Ranking", "compare", "fit"]
