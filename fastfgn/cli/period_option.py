"""The option that names a trace's periods, and the trace without their cycles."""

from __future__ import annotations

from argparse import ArgumentTypeError, Namespace
from typing import Any

import numpy as np

from ..estimate.cycles.api import Period
from ..estimate.diagnosis.causes import in_words
from ..estimate.series import Kind
from ..fitting.seasonal import deseasonalized, periods_of
from ..runtime import checks
from ..runtime.checks import Floats
from . import source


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


def add_options_to_take_out(parser: Any) -> None:
    """Add the options that make a trace steady: ``--period`` and ``--detrend``."""
    add_option(parser, "the cycles to take out first, in samples before --aggregate", ())
    parser.add_argument(
        "--detrend",
        nargs="*",
        type=int,
        metavar="INDEX",
        help="subtract a straight line; with the indices of level shifts, one from each part",
    )


def _detrended(x: Floats, shifts: list[int], kind: Kind) -> Floats:
    """Return a series less a line in each part between its shifts. A path's steps lose those."""
    from scipy.signal import detrend

    noise = np.diff(x) if kind == "path" else x
    checks.refuse_non_finite("a trace for --detrend", noise)
    for shift in shifts:
        checks.integer("--detrend", shift, 1, noise.size - 1)
    steady = noise.mean() + detrend(noise, bp=shifts or 0)
    return np.append(x[0], steady).cumsum() if kind == "path" else steady


def after_aggregating(options: Namespace) -> Period:
    """Return ``--period`` in blocks of ``--aggregate``. It is given in the file's own samples."""
    period = getattr(options, "period", ())
    if period == "auto":
        return "auto"
    return tuple(samples / options.aggregate for samples in period)


def read_steady(options: Namespace, missing: str = "error") -> Floats:
    """Read a command's trace without its cycles and any trend, and say which cycles those were.

    They are taken out before ``--aggregate``, whose blocks may be too long to show them.
    """
    x = source.read(options.file, options, missing)
    periods = announced(x, getattr(options, "period", ()), options.kind)
    x = source.aggregated(deseasonalized(x, periods, options.kind), options)
    shifts = getattr(options, "detrend", None)
    return x if shifts is None else _detrended(x, shifts, options.kind)


def announced(x: Floats, period: Period, kind: Kind) -> tuple[float, ...]:
    """Return the periods that ``--period`` names or finds, and tell the user of them."""
    if not period:
        return ()
    periods = periods_of(x, period, kind)
    if periods:
        source.note(f"took out {in_words(periods)}")
    else:
        source.note("found no period, so nothing was taken out")
    return periods
