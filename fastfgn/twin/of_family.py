"""A trace's marginal over the correlation of a fitted family."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..estimate.diagnosis.causes import IF_PATH, NONSTATIONARY_HURST
from ..estimate.diagnosis.explanation import examine
from ..estimate.series import Kind, Series
from ..fitting.api import comparison
from ..fitting.fit_warnings import REJECTED
from ..fitting.space import FamilyLike
from ..processes.mapped import Marginal
from ..runtime.messages import Message, Worded
from ..runtime.notices import EstimationWarning, warn
from ..tables import axes

_LIKE = Worded("traffic.like", "--like without --model")


def like_family(
    x: ArrayLike, family: FamilyLike, *, kind: Kind = "noise", workers: int | None = None
) -> Marginal:
    """Return a process with a trace's own values, and the correlation of a family fitted to it.

    Use `like` unless the family itself matters: a fit weighs all frequencies alike, and may miss
    the low ones that fill a queue.

    Parameters
    ----------
    x : array_like
        One series.
    family : type or str
        As in `fastfgn.fit`. FARIMA's order is chosen by BIC.
    kind, workers
        As in `like`.

    Returns
    -------
    Marginal

    Warns
    -----
    EstimationWarning
        If the data reject the fit, or the marginal cannot have all of its correlation.
    """
    x = axes.one_series("x", x)
    (best,) = comparison(x, [family], kind, "whittle", workers).ranking
    series = Series(x, kind, workers, 1, "like_family")
    _, finding = examine(series, suspect=0, cycle_remedy="use " + _LIKE + ", which keeps cycles")
    cause = finding.about("x") if finding and finding.is_certain else None
    if kind == "path":
        x = np.diff(x)
    if best.hurst >= NONSTATIONARY_HURST:
        guess = Message(IF_PATH, ", or use ", _LIKE)
        raise ValueError(
            "x fits no stationary model of that family (H is 0.99 or more); " + (cause or guess)
        )
    if cause:
        warn("like_family: " + cause, EstimationWarning)
    elif best.p_value < REJECTED:
        warn(
            f"the fit of {best.name} is rejected (p = {best.p_value:.2g}), so its traffic may "
            "fill a queue quite unlike the trace; " + _LIKE + " follows the trace itself",
            EstimationWarning,
        )
    try:
        return Marginal(best.model, x)
    except ValueError:
        warn(
            f"this marginal cannot have the whole correlation of {best.model}, so the output's is "
            "a little weaker",
            EstimationWarning,
        )
        return Marginal(best.model, x, precompensate=False)
