"""The warnings that the values of an experiment deserve."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..runtime.checks import Floats
from ..runtime.notices import EstimationWarning, warn
from . import precision
from .ledger import Ledger
from .outputs import OutputLayout
from .precision import Precision, Tolerance
from .summary.controls import Controls
from .summary.findings import Findings, Statistics
from .summary.heavy_tails import fit_tails

#: A control's stated mean is contradicted if it lies outside the interval of this confidence.
_CONTRADICTING_LEVEL = 1 - 1e-6
#: A mean within so many standard errors of 0 may be 0.
_NEAR_ZERO = 3
#: A fitted tail with a greater shape cannot be told from one of 1, whose mean is infinite.
_HEAVIEST_TRUSTED_SHAPE = 0.8


def are_finite(values: Floats) -> bool:
    """Return whether all values are finite, and warn if they are not."""
    bad = ~np.isfinite(values.reshape(len(values), -1)).all(axis=1)
    if bad.any():
        warn(
            f"the statistic was NaN or infinite in {bad.sum():,} of {len(values):,} replications, "
            f"first in replication {bad.argmax()}, so the mean is too; see values",
            RuntimeWarning,
        )
    return not bad.any()


def _name_entries(columns: Any, layout: OutputLayout) -> str:
    """Return words for the first of some columns of a statistic, and for how many follow."""
    first = columns[0]
    if not layout.shape:
        return "the statistic"
    if layout.names:
        words = repr(next(name for name in layout.names if first in layout.columns(name)))
    else:
        words = ", ".join(map(str, np.unravel_index(first, layout.shape)))
    if len(columns) > 1:
        words += f" (and {len(columns) - 1:,} more)"
    return f"entry {words} of the statistic"


def _review_controls(controls: Controls, plain: Statistics, layout: OutputLayout) -> None:
    """Refuse a control that is constant, and warn of one whose stated mean is not the run's."""
    lows, highs = plain.take(controls.columns).interval(_CONTRADICTING_LEVEL)
    for column, mean, low, high in zip(*controls, lows, highs, strict=True):
        name = _name_entries([column], layout)
        if plain.std[column] == 0:
            raise ValueError(
                f"{name} is a control, but was {plain.mean[column]:g} in all "
                f"{plain.replications:,} replications; a control must vary from path to path"
            )
        if mean < low or mean > high:
            warn(
                f"{name} is a control with the stated mean {mean:g}, but this run gives "
                f"{plain.mean[column]:g} with a standard error of {plain.stderr[column]:.2g}. A "
                "wrong mean biases every other entry; check it, and any error of discretisation",
                EstimationWarning,
            )
            return


def _unmet(measured: Precision, tolerance: Tolerance) -> str:
    """Return the warning of a run that ended short of its tolerance."""
    needed = measured.needed(*tolerance)
    asked = " and ".join(f"{name}={one:g}" for name, one in tolerance._asdict().items() if one)
    advice = f"about {needed:.2g} would be" if np.isfinite(needed) else "a mean of 0 never is"
    is_near_zero = np.abs(measured.mean) <= _NEAR_ZERO * measured.stderr
    if np.any(is_near_zero & ~np.array(measured.is_known)) and not tolerance.atol:
        advice += ". For a mean that may be 0, such as a bias, pass atol"
    return f"{measured.replications:,} replications were not enough for {asked}; {advice}"


def review(ledger: Ledger, findings: Findings) -> None:
    """Warn if the mean or its error is not to be trusted, or is less precise than was asked."""
    summary, measured, uncontrolled = findings
    count = summary.replications
    layout = ledger.layout
    assert layout is not None and ledger.values is not None
    rows = None if ledger.sums else ledger.values[:count].reshape(count, -1)
    if not np.isfinite(summary.mean).all():
        if rows is None:
            name = _name_entries(np.flatnonzero(~np.isfinite(summary.mean)), layout)
            warn(
                f"{name} was NaN or infinite in some replications, so its mean is too; "
                "keep_values=True shows in which",
                RuntimeWarning,
            )
        else:
            are_finite(rows)
        return
    if uncontrolled:
        _review_controls(ledger.controls, uncontrolled, layout)
    if ledger.boolean and not ledger.tolerance:  # The interval holds, however few the hits.
        return

    unreliable = np.flatnonzero(measured.rests_on_few & ~summary.indicator)
    shapes = np.zeros(0) if rows is None else fit_tails(rows, measured).shape
    too_heavy = np.flatnonzero(shapes > _HEAVIEST_TRUSTED_SHAPE)
    is_all_zero = summary.mean.size and not (summary.mean.any() or summary.std.any())

    if too_heavy.size and not unreliable.size:
        warn(
            f"{_name_entries(too_heavy, layout)} has so heavy a tail that its mean may be "
            "infinite, and its interval far too short; use more replications, or a quantile of "
            "the values",
            EstimationWarning,
        )
    elif ledger.tolerance and measured.needed(*ledger.tolerance) > count:
        warn(_unmet(measured, ledger.tolerance), EstimationWarning)
    elif unreliable.size:
        few = measured.effective_count[unreliable[0]]
        warn(
            f"the mean of {_name_entries(unreliable, layout)} rests on about {few:.0f} of its "
            f"{count:,} values, so its standard error may be far too small; use more replications",
            EstimationWarning,
        )
    elif count >= precision.FIRST_LOOK and is_all_zero and not ledger.boolean:
        warn(
            f"the statistic was 0 in all {count:,} replications, so the interval bounds the chance "
            "of any other value, and not the mean; use more replications, or return a bool if it "
            "is an indicator",
            EstimationWarning,
        )
