"""The warning that says what is wrong with a series: its likeliest cause, and the remedy.

Inner functions return the text of that warning, and only a public function gives it. A diagnosis
takes far longer than an estimate, so it is made only for a row that a cheap sign has made suspect,
such as an H on a bound.
"""

from __future__ import annotations

import numpy as np

from ...runtime.messages import Message
from ...runtime.notices import allow_underflow
from ..series import Series
from . import causes
from .causes import Confidence, Finding
from .outliers import dominant_values


class Diagnosis(Message):
    """The text of a warning that names a cause. A command gives only the first of these."""


@allow_underflow
def examine(
    series: Series, suspect: int | None, cycle_remedy: str | None = None
) -> tuple[int, Finding | None]:
    """Return a row and what is wrong with it: one with dominant values, or else the suspect.

    A caller that needs a cycle kept, and not taken out, gives its own remedy for one.
    """
    if series.n < causes.MIN_LENGTH:
        return 0, None
    if dominant := dominant_values(series):
        row, places = dominant
        finding: Finding | None = causes.of_dominant_values(series, row, places)
    elif suspect is not None:
        row = suspect
        finding = causes.diagnose(series, row)
    else:
        return 0, None
    if finding and finding.topic == "cycle" and cycle_remedy:
        finding = finding._replace(remedy=cycle_remedy)
    return row, finding


def explain(
    method: str,
    series: Series,
    suspect: int | None = None,
    symptom: str | None = None,
    *,
    least: Confidence = Confidence.CERTAIN,
    cycle_remedy: str | None = None,
) -> Diagnosis | None:
    """Return the text of a warning that names what is wrong with a series, if a cause is found.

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
    cycle_remedy : str, optional
        As in `examine`.
    """
    if suspect is None and series.gaussian.all():
        return None
    row, finding = examine(series, suspect, cycle_remedy)
    if finding is None or finding.confidence < least:
        return None

    if finding.topic == "memory" and method == "local_whittle":
        return None  # It is itself the remedy for short memory.
    name = series.name(np.arange(len(series.rows)) == row)
    if series.aggregate > 1:
        name += f" after aggregate={series.aggregate}"
    sentence = finding.about(name)
    if symptom is None:
        return Diagnosis(f"{method}: ", sentence)
    if series.shape:
        return Diagnosis(f"{method}: {symptom}: ", sentence)
    return Diagnosis(f"{method}: ", sentence, f". As it is, {symptom}")
