"""Typed warnings, which point to the user's own line.

Nothing here touches the filters of `warnings`: those belong to the whole program, and changing
them for a while is not safe among threads.
"""

from __future__ import annotations

import sys
import warnings
from types import FrameType

import numpy as np


class EstimationWarning(UserWarning):
    """An estimate is on a bound or poorly determined, or its model does not fit the data."""


class ClippingWarning(UserWarning):
    """So many negative counts were set to zero that the mean has risen."""


class DataWarning(UserWarning):
    """The data may not be what they were taken for, or some values were dropped or filled in."""


#: Decorates a function in which a tail may underflow to 0, whatever `numpy.seterr` has been told.
allow_underflow = np.errstate(under="ignore")


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the nearest caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    # NumPy's frames are those of `allow_underflow`.
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("fastfgn", "numpy"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
