"""Several correlated fractional Gaussian noises."""

from .api import MultivariateFGN

__all__ = ["MultivariateFGN"]
