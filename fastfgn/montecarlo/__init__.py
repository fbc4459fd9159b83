"""Monte Carlo: a `job` is cut into ranges by the `schedule`, and kept in a `checkpoint`."""

from __future__ import annotations

from .api import monte_carlo
from .result import MonteCarloResult

__all__ = ["MonteCarloResult", "monte_carlo"]
