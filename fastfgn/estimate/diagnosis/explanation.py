"""Telling the user what is wrong with a series: the likeliest cause first, and only once.

A diagnosis takes far longer than an estimate. So it is made only for a row that a cheap sign has
made suspect, such as an H on a bound, and only if a warning would be heard.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from ...runtime.notices import EstimationWarning, allow_underflow, is_heard, warn
from ..series import Series
from . import causes
from .causes import Confidence, Finding
from .outliers import dominant_values


@dataclass
class _Case:
    """What is known of the one series that several functions are called on."""

    is_diagnosed: bool = False
    finding: Finding | None = None
    is_told: bool = False
    cycle_remedy: str | None = None


_open_case: ContextVar[_Case | None] = ContextVar("open_case", default=None)


@contextmanager
def one_verdict(cycle_remedy: str | None = None) -> Iterator[None]:
    """Diagnose and warn at most once in this block, whose calls are all about one series.

    A caller that needs a cycle kept, and not taken out, gives its own remedy for one.
    """
    case = _open_case.get() or _Case()
    case.cycle_remedy = cycle_remedy or case.cycle_remedy
    token = _open_case.set(case)
    try:
        yield
    finally:
        _open_case.reset(token)


def explain(
    method: str,
    series: Series,
    suspect: int | None = None,
    symptom: str | None = None,
    *,
    least: Confidence = Confidence.CERTAIN,
) -> bool:
    """Warn of what is wrong with a series. Return whether the caller has no more to say of it.

    Parameters
    ----------
    method : str
        The name with which the warning starts.
    series : Series
        Every row is checked for dominant values, which leave no other sign.
    suspect : int, optional
        The row to diagnose in full.
    symptom : str, optional
        What the caller has seen, such as "H is on its upper bound".
    least : Confidence, optional
        A cause that is less sure than this is not named.
    """
    if suspect is None and series.gaussian.all():
        return False
    if not is_heard():
        return True
    row, finding = examine(series, suspect)
    if finding is None or finding.confidence < least:
        return False

    case = _open_case.get() or _Case()
    if not case.is_told:
        case.is_told = True
        warn(f"{method}: {_message(series, row, finding, symptom)}", EstimationWarning)
    return True


@allow_underflow
def examine(series: Series, suspect: int | None) -> tuple[int, Finding | None]:
    """Return a row and what is wrong with it: one with dominant values, or else the suspect."""
    case = _open_case.get() or _Case()
    if case.is_diagnosed or series.n < causes.MIN_LENGTH:
        return 0, case.finding
    if dominant := dominant_values(series):
        row, places = dominant
        case.finding = causes.of_dominant_values(series, row, places)
    elif suspect is not None:
        row = suspect
        case.finding = causes.diagnose(series, row)
    else:
        return 0, None
    if case.finding and case.finding.topic == "cycle" and case.cycle_remedy:
        case.finding = case.finding._replace(remedy=case.cycle_remedy)
    case.is_diagnosed = True
    return row, case.finding


def _message(series: Series, row: int, finding: Finding, symptom: str | None) -> str:
    """Return the cause with its remedy, and the symptom. For a batch, the symptom comes first."""
    name = series.name(np.arange(len(series.rows)) == row)
    if series.aggregate > 1:
        name += f" after aggregate={series.aggregate}"
    sentence = finding.about(name)
    if symptom is None:
        return sentence
    if series.shape:
        return f"{symptom}: {sentence}"
    return f"{sentence}. As it is, {symptom}"
