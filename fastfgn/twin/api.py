"""Making a twin from a trace."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..estimate.cycles.api import Period
from ..estimate.diagnosis.causes import in_words
from ..estimate.diagnosis.explanation import examine
from ..estimate.diagnosis.trends import Change
from ..estimate.series import Kind, Series
from ..runtime import checks
from ..runtime.messages import Argument
from ..runtime.notices import DataWarning, EstimationWarning, allow_underflow, warn
from ..tables import axes
from . import periods
from .imitation import imitate
from .process import Twin

FEWEST_VALUES = 64
#: Within these ranges, the squares of a trace's values neither overflow nor underflow.
_LEAST_RANGE = 1e-150
_LARGEST_RANGE = 1e150
#: A given H that ends within so many lengths of the trace is warned of: simulations reach so far.
_LENGTHS_THAT_MATTER = 100
#: An H from the first figure on is given to test an answer. That is warned of if under the second
#: share of the noise's variance lies past the trace's length. The share s raises a chance of 1e-4
#: by about 7 s, so by under 15% then.
_TESTING_HURST = 0.9
_SHARE_THAT_MATTERS = 0.02
#: `dimension` and `overflow` give these warnings too, and have no ``kind``.
_IF_TOTAL = "if x is a running total, pass " + Argument("kind", "path", text="np.diff(x)")
_TO_KEEP = "pass it as " + Argument("period") + " to keep it"
_TO_STEADY = "imitate a steady part of it, or take that out first and add it back"


def _warn_of_feature(feature: str, remedy: str) -> None:
    problem = f"x has {feature}, and its twin has only noise of the same size in its place; "
    warn(problem + remedy, DataWarning)


def _warn_of_trace(
    twin: Twin, series: Series, change: Change | None, left_out: tuple[float, ...]
) -> None:
    """Say what is wrong with the trace, or else what it has that the twin has not."""
    # A day makes a trace as smooth as a path.
    _, finding = examine(series, None if twin.periods else series.row_of_other_kind())
    if finding and finding.topic == "kind" and series.kind == "noise":
        finding = finding._replace(remedy=_IF_TOTAL)
    if finding and finding.is_certain and finding.topic in ("values", "kind"):
        warn("like: " + finding.about("x"), DataWarning)
        return
    if finding and finding.topic == "cycle" and not (twin.periods or twin.facts.features):
        warn(f"like: x {finding.cause}; " + _TO_KEEP, DataWarning)
    if change:
        _warn_of_feature(str(change), _TO_STEADY)
    for period in left_out:
        _warn_of_feature(in_words((period,)), _TO_KEEP)


def _warn_of_limits(twin: Twin) -> None:
    """Say what the user asked for that the twin has not."""
    facts = twin.facts
    if facts.hurst_given and facts.hurst > 0.5 and facts.reach < _LENGTHS_THAT_MATTER * facts.n:
        warn(
            Argument("hurst", facts.hurst)
            + f" holds only up to a scale of {facts.reach:,.0f} samples, since "
            "paths would else lie against the ends of the trace's range; so it changes the twin "
            "little at longer scales, and only a longer trace can show those",
            EstimationWarning,
        )
    elif facts.hurst_given and facts.hurst >= _TESTING_HURST:
        share = twin.gaussian.share_in_mean(facts.n)
        if share < _SHARE_THAT_MATTERS:
            warn(
                Argument("hurst", facts.hurst)
                + f" acts only past the trace's length, and x varies so little "
                f"at its longest scales that just {100 * share:.2g}% of its noise's variance lies "
                "there; so it changes a loss little, unless the buffer takes that long to fill",
                EstimationWarning,
            )


@allow_underflow
def like(
    x: ArrayLike,
    *,
    kind: Kind = "noise",
    period: Period = "auto",
    hurst: float | None = None,
    slot: float | None = None,
    workers: int | None = None,
) -> Twin:
    """Return a twin of a trace: a process with its marginal, its cycles and its variances.

    It varies as the trace does at every time scale, and so loses about as much in a queue. It is
    Gaussian noise mapped to the trace's values, and its spectrum belongs to no family. The same
    trace always gives the same twin.

    Parameters
    ----------
    x : array_like
        One series of at least 64 values. If all are whole, so are the twin's.
    kind : {"noise", "path"}, optional
        For a path, such as a counter of bytes, the twin is that of its steps.
    period : "auto", None, float or sequence of float, optional
        The periods to keep, in samples, from 2 to half the length. By default those that
        `fastfgn.estimate.periods` finds, unless they are faint. With None the twin is stationary.
    hurst : float, optional
        The H with which the twin goes on past the trace's length, from 0.5 to below 1. A higher
        one makes paths differ more in level; each keeps the trace's spread, and together they keep
        its mean. By default it is the H of the trace's longest time scales. Swings much slower than
        the trace shift a whole path up or down, so they are limited to 4% of the variance.
    slot : float, optional
        The seconds that a value stands for. It is only kept, for writing packets.
    workers : int, optional
        As in `fastfgn.sample`. The twin is the same for any number.

    Returns
    -------
    Twin
        To pass to `fastfgn.sample`, `fastfgn.stream` or `fastfgn.monte_carlo`.

    Warns
    -----
    DataWarning
        If the trace has a trend, a level shift or a strong period that the twin has not; if a few
        values carry most of its variance; or if it looks like the other kind.
    EstimationWarning
        If a given ``hurst`` has to be cut off within a hundred times the trace's length, or
        is 0.9 or more and still changes the twin little.

    Examples
    --------
    >>> import fastfgn as ff
    >>> twin = like(ff.traffic.mginf(ff.FGN(0.8), 5000, mean=20, rng=1))
    >>> ff.sample(twin, 1000, size=30, rng=1).shape
    (30, 1000)
    """
    x = axes.one_series("x", x)
    series = Series(x, kind, workers, FEWEST_VALUES, "a twin")
    if kind == "path":
        x = np.diff(x)
    if slot is not None:
        slot = checks.positive("slot", slot)
    if hurst is not None:
        hurst = checks.real("hurst", hurst, 0.5, 1.0, "[)")
    if not _LEAST_RANGE < np.ptp(x) < _LARGEST_RANGE:
        raise ValueError(f"x must have a range from 1e-150 to 1e150, got {np.ptp(x):g}; rescale it")

    kept = periods.to_keep(period, series.rows[0])
    left_out = periods.left_out(period, kept, series.rows[0])
    twin, change = imitate(x, kept, left_out, hurst, slot, series.threads)
    _warn_of_trace(twin, series, change, left_out)
    _warn_of_limits(twin)
    return twin
