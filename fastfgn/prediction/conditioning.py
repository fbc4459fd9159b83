"""Conditioning a model on standardised rows, with whichever predictor is cheaper."""

from __future__ import annotations

import math

import numpy as np

from fastfgn_kernels.estimators.innovations import System

from ..models import Model
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from .cholesky_predictor import DensePredictor
from .predictor import Predictor, SingularError
from .recursive import MAX_GROUP_SIZE, RecursivePredictor
from .system import system_of

#: Kalman's recursion costs n window^2, and LAPACK's factor n^3 at a far better pace. The factor is
#: used if the window is longer than this many lags...
_LONG_WINDOW = 64
#: ...and longer than the series divided by this.
_WINDOWS_A_SERIES = 10
_NO_OUTPUT = np.empty((0, 0))


def _dense_is_cheaper(system: System, n: int) -> bool:
    has_modes = system.loss.size > 0
    return not has_modes and system.window > max(_LONG_WINDOW, n // _WINDOWS_A_SERIES)


def condition(
    model: Model,
    system: System,
    data: Floats,
    *,
    gaps: bool,
    steps: int = 0,
    out: Floats = _NO_OUTPUT,
    threads: int = 1,
    same_gaps: bool = False,
) -> list[Predictor]:
    """Return predictors that have seen the rows: one for them all, or one for each.

    Parameters
    ----------
    model, system
        A model, and what `system_of` gives for it.
    data : (rows, n)
        Standardised noise.
    gaps : bool
        Whether any value is NaN.
    steps : int
        How far the predictors must be able to look ahead.
    out : (rows, n), optional
        Gets the standardised innovations. It may be ``data``.
    same_gaps : bool
        Whether all rows have their gaps in the same places. They are then one group, and have one
        predictor.
    """
    rows, n = data.shape
    if same_gaps:
        group_size = rows
    elif gaps:
        group_size = 1
    else:
        group_size = min(math.ceil(rows / threads), MAX_GROUP_SIZE)

    if gaps and _dense_is_cheaper(system, n):
        groups = [slice(start, start + group_size) for start in range(0, rows, group_size)]
        return [DensePredictor.of(model, data[group], steps, out[group]) for group in groups]

    predictor = RecursivePredictor.start(system, rows, group_size, gaps, horizon=n + steps)
    predictor.run(data, out, threads)
    if np.isnan(predictor.terms.log_determinant).any():
        raise SingularError.of(model)
    return [predictor]


@allow_underflow
def innovations(noise: Floats, model: Model, mean: float, sigma: float) -> Floats:
    """Return one checked series' errors of one-step prediction, over their standard deviations."""
    gaps = bool(np.isnan(noise).any())
    rows = (noise[None] - mean) / sigma
    condition(model, system_of(model, noise.size, gaps), rows, gaps=gaps, out=rows)
    return rows[0]
