"""Exact likelihood, forecasts and fractional differences."""

from __future__ import annotations

from .api import forecast, loglik
from .differencing import fractional_difference
from .result import Forecast

__all__ = ["Forecast", "forecast", "fractional_difference", "loglik"]
