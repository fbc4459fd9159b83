"""Fast, exact long-range dependent noise and traffic, and the estimators to measure them.

Where to start:

- To draw: `fgn` and `fbm`; `sample` for any model or process, such as `FARIMA`; `stream` for an
  endless path; `ContinuousFBM` for any times, the maximum and the first passage.
- To run an experiment: `monte_carlo`, and `tail_probability` for rare events.
- To measure: `read_trace` for a file; `estimate.whittle` and its neighbours for the Hurst exponent;
  `bootstrap` for confidence intervals; `fit`, `compare` and `forecast`.
- For traffic: `traffic.like` imitates a trace, and `traffic.dimension` and `traffic.overflow` size
  a link.
- To extend: subclass `Family`, `Process` or `CompiledProcess`.

Pictures are in `plot`, and the settings of particular generators in `methods`.

Examples
--------
>>> import fastfgn as ff
>>> x = ff.fgn(2**16, 0.8, rng=1)
>>> round(ff.estimate.whittle(x).hurst, 1)
0.8
"""

from __future__ import annotations

import lazy_loader

# These enter the methods, and the sources of saved streams, in the engine's tables.
from . import methods  # noqa: F401
from .compat import stand_in_modules
from .processes.fbm import FBM  # noqa: F401

__version__ = "0.4.0"

# The public names are listed in __init__.pyi. Each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

stand_in_modules.install()
