"""The summary of independent values that are all at hand, so that their tails can be fitted."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...runtime.checks import Floats
from ..precision import Precision
from .findings import Statistics
from .heavy_tails import fit_tails


def is_indicator(values: Floats) -> Any:
    """Return for each entry whether all its values are 0 or 1."""
    return ((values == 0) | (values == 1)).all(axis=0)


def summarise_values(values: Floats, measured: Precision) -> Statistics:
    """Return the summary of some rows, given their `measure`."""
    count = len(values)
    stderr = measured.stderr if count > 1 else measured.mean * np.nan
    tail_error = fit_tails(values, measured).error
    indicator = is_indicator(values)
    return Statistics(
        replications=count,
        degrees=math.inf,
        mean=measured.mean,
        stderr=stderr,
        std=stderr * math.sqrt(count),
        error_below=np.hypot(stderr, np.minimum(tail_error, 0)),
        error_above=np.hypot(stderr, np.maximum(tail_error, 0)),
        indicator=indicator,
        trials=count * indicator,
    )
