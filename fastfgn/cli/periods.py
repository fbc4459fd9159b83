"""The option that names a trace's periods, and the trace without their cycles."""

from __future__ import annotations

from argparse import ArgumentTypeError, Namespace
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..estimate.cycles.api import Period, chosen_periods, deseasonalize
from ..estimate.cycles.period_search import MIN_LENGTH
from ..estimate.cycles.spread import fit_cycle
from ..estimate.diagnosis.causes import departure_from_gaussian, in_words
from ..estimate.diagnosis.gap_filling import bridged
from ..estimate.series import Kind, Series
from ..fitting import Fit
from ..fitting.by_scores import forecast_by_scores
from ..prediction import Forecast, forecast
from ..runtime.checks import Floats
from . import source

#: The start of the option's help in a command that measures a trace.
TO_TAKE_OUT = "the cycles to take out first, in samples before --aggregate"


def _period(text: str) -> Period:
    if text == "auto":
        return "auto"
    if text == "none":
        return ()
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise ArgumentTypeError(
            f"it must be auto, none, or numbers of samples such as 288,2016; got {text!r}"
        ) from None


def add_option(parser: Any, purpose: str, default: Period) -> None:
    """Add ``--period`` to a parser or a group. ``purpose`` starts its help."""
    parser.add_argument(
        "--period",
        type=_period,
        default=default,
        metavar="SAMPLES",
        help=f"{purpose}: auto, none, or such as 288,2016 (default: {default or 'none'})",
    )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _WithCycles(Forecast):
    """The forecast of a trace's noise, moved and stretched at each step by the trace's cycles."""

    noise: Forecast

    def conf_int(self, level: float = 0.95) -> tuple[Floats, Floats]:
        spreads = self.stderr / self.noise.stderr
        low, high = self.mean + spreads * (self.noise.conf_int(level) - self.noise.mean)
        if self.scores is not None and np.nanmin(self.history) >= 0:
            low = np.maximum(low, 0)
        return low, high


class Trace(NamedTuple):
    """A command's trace, with the periods that ``--period`` names or finds."""

    values: Floats
    kind: Kind
    periods: tuple[float, ...]

    def steady(self) -> Floats:
        """Return the values without their cycles. Gaps stay gaps."""
        if not self.periods:
            return self.values
        steady = deseasonalize(bridged(self.values, self.kind), self.periods, kind=self.kind)
        return np.where(np.isnan(self.values), np.nan, steady)

    def forecast(self, fit: Fit, steps: int) -> Forecast:
        """Return the forecast by a fit to the steady values, with the cycles put back.

        It serves to print and to plot. Paths drawn from it would lack the cycles.
        """
        if not self.periods:
            return fit.forecast(steps)
        n = self.values.size
        cycle = fit_cycle(bridged(self.values, self.kind), self.periods)
        past_noise = cycle.noise(self.values)
        if departure_from_gaussian(past_noise):
            noise = forecast_by_scores(past_noise, fit.model, steps)
        else:
            noise = forecast(past_noise, fit.model, steps, mean=0.0, sigma=fit.sigma)
        spreads = cycle.spreads(steps, start=n)
        mean = cycle.means(steps, start=n) + spreads * noise.mean
        stderr = spreads * noise.stderr
        return _WithCycles(mean, stderr, self.values, noise._future, noise.scores, noise=noise)


def after_aggregating(options: Namespace) -> Period:
    """Return ``--period`` in blocks of ``--aggregate``. It is given in the file's own samples."""
    period = getattr(options, "period", ())
    if period == "auto":
        return "auto"
    return tuple(samples / options.aggregate for samples in period)


def read(options: Namespace, missing: str = "error") -> Trace:
    """Read a command's trace, and say which cycles will be taken out."""
    x = source.trace(options, missing)
    return _with_periods(x, options.kind, after_aggregating(options))


def read_steady(options: Namespace, missing: str = "error") -> Floats:
    """Read a command's trace without its cycles, and say which were taken out.

    They are taken out before ``--aggregate``, whose blocks may be too long to show them.
    """
    x = source.read(options.file, options, missing)
    steady = _with_periods(x, options.kind, getattr(options, "period", ())).steady()
    return source.aggregated(steady, options)


def _with_periods(x: Floats, kind: Kind, period: Period) -> Trace:
    if not period:
        return Trace(x, kind, ())
    series = Series(bridged(x, kind), kind, 1, MIN_LENGTH, "--period")
    periods = chosen_periods(period, series.rows[0])
    if periods:
        source.note(f"took out {in_words(periods)}")
    else:
        source.note("found no period, so nothing was taken out")
    return Trace(x, kind, periods)
