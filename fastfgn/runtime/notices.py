"""Typed warnings, which point to the user's own line."""

import sys
import warnings
from types import FrameType


class EstimationWarning(UserWarning):
    """An estimate is on a bound or poorly determined, or the data look like the other kind."""


class ClippingWarning(UserWarning):
    """So many negative counts were set to zero that the mean has risen."""


class DataWarning(UserWarning):
    """The data may not be what they were taken for, or some values were dropped or filled in."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the nearest caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "fastfgn":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
