"""Several correlated fractional Gaussian noises."""

from __future__ import annotations

from .api import MultivariateFGN

__all__ = ["MultivariateFGN"]
