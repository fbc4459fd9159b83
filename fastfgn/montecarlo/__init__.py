"""Monte Carlo: an `experiment` has the `schedule` cut a `job` into tasks, and fills a `ledger`."""

from __future__ import annotations

from .api import load_checkpoint, monte_carlo
from .result import MonteCarloResult

__all__ = ["MonteCarloResult", "load_checkpoint", "monte_carlo"]
