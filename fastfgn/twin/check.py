"""A trace against the scatter of its twins."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.checks import Floats
from ..runtime.results import Result, plain, table
from . import summary
from .summary import ENOUGH_BLOCKS, LEAST_LOSS, LOADS, Rhythm, Summary

#: The twins' mean is far from the trace beyond these. `summary.loss_distance` has those for losses.
_FAR_QUANTILE = 0.15
_FAR_CORRELATION = 0.1
_FAR_VARIANCE_FACTOR = 1.15
_FAR_DETAILS_FACTOR = 1.5
#: A quantile is judged only if so many of the trace's values lie above it.
_VALUES_ABOVE = 10
#: The correlation is judged as far as the variance is well known, and at least up to this lag.
_FEWEST_LAGS = 8
#: A loss that is too small to judge in the trace is judged if the twins' is over this.
_CLEARLY_A_LOSS = 3 * LEAST_LOSS


class Row(NamedTuple):
    """One comparison, at the place where the twins are furthest from the trace."""

    measure: str
    trace: float
    twins: float  #: their mean
    low: float  #: 5% of them lie below this, and 5% above the next
    high: float
    ok: bool

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values, ready for JSON."""
        return plain(self._asdict())


@dataclass(frozen=True, repr=False, eq=False)
class TwinCheck(Result):
    """How a trace compares with paths of its twin. It prints as a table.

    A row fails if the trace is outside the range of the twins, and far from their mean too: by 0.1
    in a correlation, by 15% in a quantile or a variance, or by a factor of 1.5 in a loss (3 for a
    loss under 1e-2; a loss under 1e-3 is too noisy to judge). For the Haar details, which are the
    mean square steps between block means, that is a factor of 1.5; for the shape of a cycle, a
    correlation under 0.9. A twin without a cycle has a row for its details only if they fail.

    Attributes
    ----------
    n : int
        The length of the trace and of each path.
    rows : list
        Of ``(measure, trace, twins, low, high, ok)``.
    problems : list of str
        Where the twin is not like the trace.
    trace, twins : tuple
        The curves ``quantiles``, ``correlation``, ``variances`` and ``losses``; those of the twins
        have a row for each path.
    details : tuple or None
        The Haar details of the trace and of the twins, at the block sizes of ``variances``. None
        for a twin that was saved in format 1.
    cycles : tuple
        For each period, ``(period, trace, twins)`` with their means at even phases from 0.
    """

    n: int
    rows: list[Row]
    problems: list[str]
    trace: Summary
    twins: Summary
    details: tuple[Floats, Floats] | None = None
    cycles: tuple[tuple[float, Floats, Floats], ...] = ()

    Row: ClassVar = Row
    Summary: ClassVar = Summary
    _summary = "n", "ok", "problems"

    @property
    def ok(self) -> bool:
        """Whether no problem was found."""
        return not self.problems

    @property
    def verdict(self) -> list[str]:
        """A sentence for each problem, or one that says that there is none."""
        if self.ok:
            return [f"The trace is like its {len(self.twins.variances)} twins."]
        return [f"The twin is not like the trace: {problem}." for problem in self.problems]

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return ``n``, ``ok``, ``problems`` and ``rows`` as plain values, ready for JSON.

        Parameters
        ----------
        level : float, optional
            As for every result. A check has no interval, so it changes nothing.

        Returns
        -------
        dict
        """
        return super().to_dict(level) | {"rows": [row.to_dict() for row in self.rows]}

    def __repr__(self) -> str:
        cells = [["where they differ most", "trace", "twins", "5% to 95% of twins", ""]]
        for row in self.rows:
            scatter = f"{row.low:.3g} to {row.high:.3g}"
            outcome = "ok" if row.low <= row.trace <= row.high else "outside, but tolerable"
            outcome = outcome if row.ok else "DIFFERS"
            cells.append([row.measure, f"{row.trace:.4g}", f"{row.twins:.4g}", scatter, outcome])
        return "\n".join([table(cells), *self.verdict])


def _worst_place(
    names: list[str], trace: Floats, twins: Floats, distances: Floats, judged: NDArray[np.bool_]
) -> Row:
    """Return the row of one curve. A distance over 1 is far."""
    distances = np.where(judged, distances, 0)
    outside = (trace < twins.min(axis=0)) | (trace > twins.max(axis=0))
    failing = outside & (distances > 1)
    if failing.any():
        distances = np.where(failing, distances, 0)
    worst = int(distances.argmax())
    mean = float(twins[:, worst].mean())
    low, high = np.quantile(twins[:, worst], [0.05, 0.95]).tolist()
    return Row(names[worst], float(trace[worst]), mean, low, high, not failing.any())


def _quantile_row(n: int, trace: Summary, twins: Summary) -> Row:
    names = [f"quantile {level:g}" for level in summary.LEVELS]
    # The unit is the distance from the median plus a standard deviation, so no offset matters.
    units = np.abs(trace.quantiles - np.median(trace.quantiles)) + trace.variances[0] ** 0.5
    distances = np.abs(twins.quantiles.mean(axis=0) - trace.quantiles) / units / _FAR_QUANTILE
    judged = 1 - _VALUES_ABOVE / n >= summary.LEVELS
    return _worst_place(names, trace.quantiles, twins.quantiles, distances, judged)


def _correlation_row(n: int, trace: Summary, twins: Summary) -> Row:
    lags = summary.lags(n)
    names = [f"correlation at lag {lag:,}" for lag in lags]
    distances = np.abs(twins.correlation.mean(axis=0) - trace.correlation) / _FAR_CORRELATION
    judged = lags <= max(n // ENOUGH_BLOCKS, _FEWEST_LAGS)
    return _worst_place(names, trace.correlation, twins.correlation, distances, judged)


def _log_ratios(twins: Floats, trace: Floats) -> Floats:
    """Return the size of the log of the twins' mean over the trace. Either may be 0."""
    mean = np.maximum(twins.mean(axis=0), 1e-290)
    return np.abs(np.log(mean / np.maximum(trace, 1e-12 * mean)))


def _variance_row(n: int, trace: Summary, twins: Summary) -> Row:
    names = [f"variance of means of {size:,}" for size in summary.scales(n)]
    distances = _log_ratios(twins.variances, trace.variances) / np.log(_FAR_VARIANCE_FACTOR)
    return _worst_place(names, trace.variances, twins.variances, distances, summary.well_known(n))


def _details_row(n: int, trace: Floats, twins: Floats) -> Row:
    sizes = summary.scales(n)
    names = [f"mean square step between means of {size:,}" for size in sizes]
    distances = _log_ratios(twins, trace) / np.log(_FAR_DETAILS_FACTOR)
    judged = summary.judged_details(n)
    return _worst_place(names, trace, twins, distances, judged)


def _likeness(cycles: Floats, shape: Floats) -> Floats:
    """Return the correlation of each row with a shape, or 1 where either is level."""
    cycles = cycles - cycles.mean(axis=1, keepdims=True)
    shape = shape - shape.mean()
    sizes = np.linalg.norm(cycles, axis=1) * np.linalg.norm(shape)
    return np.divide((cycles * shape).sum(axis=1), sizes, out=np.ones_like(sizes), where=sizes > 0)


def _cycle_row(period: float, trace: Floats, twins: Floats) -> Row:
    """Compare the trace's mean cycle with the twins' shape, and each twin's own for its scatter."""
    shape = twins.mean(axis=0)
    own = _likeness(trace[None], shape)
    others = _likeness(twins, shape)[:, None]
    names = [f"correlation with the twins' cycle of {period:,.6g}"]
    return _worst_place(names, own, others, (1 - own) / _FAR_CORRELATION, own < others.mean())


def _loss_row(n: int, load: float, trace: Floats, twins: Floats) -> Row:
    names = [f"loss at load {load}, buffer {size:,g}" for size in summary.buffers(n)]
    mean = twins.mean(axis=0)
    distances = np.abs(summary.loss_distance(mean, trace))
    judged = (trace > LEAST_LOSS) | (mean > _CLEARLY_A_LOSS)
    return _worst_place(names, trace, twins, distances, judged)


def compare(
    n: int,
    of_trace: tuple[Summary, Rhythm],
    of_twins: tuple[Summary, Rhythm],
    periods: tuple[float, ...],
    features: list[str],
) -> TwinCheck:
    """Return the comparison. ``features`` are those of the trace that no twin has."""
    trace, trace_rhythm = of_trace
    twins, twins_rhythm = of_twins
    rows = [
        _quantile_row(n, trace, twins),
        _correlation_row(n, trace, twins),
        _variance_row(n, trace, twins),
    ]
    if trace.is_traffic:
        for index, load in enumerate(LOADS):
            rows.append(_loss_row(n, load, trace.losses[index], twins.losses[:, index]))

    details = None
    if trace_rhythm.details.size:
        details = trace_rhythm.details, twins_rhythm.details
        row = _details_row(n, *details)
        if periods or not row.ok:
            rows.append(row)
    cycles = tuple(zip(periods, trace_rhythm.cycles, twins_rhythm.cycles, strict=True))
    rows += [_cycle_row(*cycle) for cycle in cycles]

    problems = [f"the trace has {feature}" for feature in features]
    for row in rows:
        if not row.ok:
            problems.append(
                f"its {row.measure} is {row.twins:.3g}, and the trace's {row.trace:.3g}"
            )
    return TwinCheck(n, rows, problems, trace, twins, details, cycles)
