"""Monte Carlo: a `job` is cut into ranges by the `schedule`, and kept in a `checkpoint`."""

from .api import monte_carlo
from .resampling import Bootstrap, bootstrap
from .result import MonteCarloResult

__all__ = ["Bootstrap", "MonteCarloResult", "bootstrap", "monte_carlo"]
