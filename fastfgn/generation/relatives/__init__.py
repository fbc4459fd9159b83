"""Gaussian relatives of fGn that are no single stationary series."""

from .multifractional import Multifractional
from .multivariate import MultivariateFGN
from .riemann_liouville import RiemannLiouville

__all__ = ["Multifractional", "MultivariateFGN", "RiemannLiouville"]
