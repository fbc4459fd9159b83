"""Pictures of a trace, and of what is found from it. They need Matplotlib, the ``plot`` extra."""

from __future__ import annotations

from .estimates import multifractal, report, scaling, whittle_levels
from .forecasts import forecast
from .links import dimension
from .series import acf, qq, spectrum, trace
from .tails import overflow, tail_probability
from .twins import twin

__all__ = [
    "acf",
    "dimension",
    "forecast",
    "multifractal",
    "overflow",
    "qq",
    "report",
    "scaling",
    "spectrum",
    "tail_probability",
    "trace",
    "twin",
    "whittle_levels",
]


def __dir__() -> list[str]:
    return __all__
