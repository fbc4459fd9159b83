"""Fast, exact long-range dependent noise and traffic, and the estimators to measure them.

Examples
--------
>>> import fastfgn as ff
>>> x = ff.fgn(2**16, 0.8, rng=1)
>>> round(ff.estimate.whittle(x).hurst, 1)
0.8
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import methods
from .compat import stand_in_modules
from .engine.api import plan, sample, stream
from .engine.compiled import CompiledProcess
from .engine.plan import Plan
from .engine.process import Process
from .engine.stream import Stream
from .models import (
    ARTFIMA,
    FARIMA,
    FGN,
    Family,
    FractionalOU,
    GeneralizedCauchy,
    GeneralizedFGN,
    Mixture,
    Model,
    Stationary,
)
from .processes.fbm import FBM, fbm, fgn
from .processes.sums import RunningSum
from .runtime.notices import ClippingWarning, DataWarning, EstimationWarning

if TYPE_CHECKING:
    from . import estimate, plot, traffic
    from .estimate import Estimate
    from .fitting import Fit, Ranking, compare, fit
    from .fitting.verification import check_family
    from .io.reading import read_trace
    from .io.streams import load_stream
    from .io.writing import write_trace
    from .montecarlo import MonteCarloResult, monte_carlo
    from .montecarlo.bootstrap import Bootstrap, bootstrap
    from .montecarlo.tail import TailProbability, tail_probability
    from .prediction import Forecast, forecast, fractional_difference, loglik
    from .processes.conditioned import Conditioned
    from .processes.multivariate import MultivariateFGN
    from .processes.volterra.multifractional import Multifractional
    from .processes.volterra.riemann_liouville import RiemannLiouville

__version__ = "0.4.0"

stand_in_modules.install()

__all__ = [
    "ARTFIMA",
    "FARIMA",
    "FBM",
    "FGN",
    "Bootstrap",
    "ClippingWarning",
    "CompiledProcess",
    "Conditioned",
    "DataWarning",
    "Estimate",
    "EstimationWarning",
    "Family",
    "Fit",
    "Forecast",
    "FractionalOU",
    "GeneralizedCauchy",
    "GeneralizedFGN",
    "Mixture",
    "Model",
    "MonteCarloResult",
    "Multifractional",
    "MultivariateFGN",
    "Plan",
    "Process",
    "Ranking",
    "RiemannLiouville",
    "RunningSum",
    "Stationary",
    "Stream",
    "TailProbability",
    "bootstrap",
    "check_family",
    "compare",
    "estimate",
    "fbm",
    "fgn",
    "fit",
    "forecast",
    "fractional_difference",
    "load_stream",
    "loglik",
    "methods",
    "monte_carlo",
    "plan",
    "plot",
    "read_trace",
    "sample",
    "stream",
    "tail_probability",
    "traffic",
    "write_trace",
]

#: These are imported on first use, so that a worker starts sooner.
_LAZY_MODULES = "estimate", "plot", "traffic"
_LAZY_NAMES = {
    "estimate": ("Estimate",),
    "fitting": ("Fit", "Ranking", "compare", "fit"),
    "fitting.verification": ("check_family",),
    "io.reading": ("read_trace",),
    "io.streams": ("load_stream",),
    "io.writing": ("write_trace",),
    "montecarlo": ("MonteCarloResult", "monte_carlo"),
    "montecarlo.bootstrap": ("Bootstrap", "bootstrap"),
    "montecarlo.tail": ("TailProbability", "tail_probability"),
    "prediction": ("Forecast", "forecast", "fractional_difference", "loglik"),
    "processes.conditioned": ("Conditioned",),
    "processes.volterra.multifractional": ("Multifractional",),
    "processes.multivariate": ("MultivariateFGN",),
    "processes.volterra.riemann_liouville": ("RiemannLiouville",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _LAZY_MODULES:
            return importlib.import_module(f".{name}", __name__)
        for home, names in _LAZY_NAMES.items():
            if name in names:
                module = importlib.import_module(f".{home}", __name__)
                globals()[name] = getattr(module, name)
                return globals()[name]
        raise AttributeError(f"module 'fastfgn' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
