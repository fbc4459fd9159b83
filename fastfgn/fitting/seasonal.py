"""The cycles of one series that may have gaps, which are taken out before it is fitted."""

from __future__ import annotations

import numpy as np

from ..estimate.cycles.api import Period, chosen_periods, deseasonalize
from ..estimate.cycles.period_search import MIN_LENGTH
from ..estimate.diagnosis.gap_filling import bridged
from ..estimate.series import Kind, Series
from ..runtime.checks import Floats


def periods_of(x: Floats, period: Period, kind: Kind) -> tuple[float, ...]:
    """Return the periods that a ``period`` argument stands for."""
    series = Series(bridged(x, kind), kind, 1, MIN_LENGTH, "a period")
    return chosen_periods(period, series.rows[0])


def deseasonalized(x: Floats, periods: tuple[float, ...], kind: Kind) -> Floats:
    """Return the series without the cycles of these periods. Gaps stay gaps."""
    if not periods:
        return x
    return np.where(np.isnan(x), np.nan, deseasonalize(bridged(x, kind), periods, kind=kind))
