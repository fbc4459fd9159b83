"""Pictures of a trace, its estimates and its twin. They need Matplotlib, the ``plot`` extra."""

from .estimates import multifractal, report, scaling, whittle_levels
from .series import acf, qq, spectrum, trace
from .twins import twin

__all__ = [
    "acf",
    "multifractal",
    "qq",
    "report",
    "scaling",
    "spectrum",
    "trace",
    "twin",
    "whittle_levels",
]
