"""A forecast as a fan chart."""

from __future__ import annotations

import numpy as np

from ..prediction import Forecast
from ..runtime import checks
from .canvas import DATA, Axes, axes_or_new

#: By default the past that is shown is so many times the forecast, and at least so many values.
_PAST_PER_STEP = 3
_MIN_PAST = 100
#: The confidence of each band, and its strength of colour. Stronger bands lie on top.
_BANDS = ((0.5, 0.6), (0.8, 0.4), (0.95, 0.2))
#: Matplotlib's first colour, as red, green and blue.
_BLUE = np.array([0.12, 0.47, 0.71])


def forecast(result: Forecast, *, past: int | None = None, ax: Axes | None = None) -> Axes:
    """Show the end of a series, and its forecast with bands of 50%, 80% and 95%.

    Parameters
    ----------
    result : Forecast
        Of one series.
    past : int, optional
        How many of the last values to show. By default three times the steps, and at least 100.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(result, Forecast):
        raise TypeError(f"result must be a Forecast, got {type(result).__name__}")
    n = result.history.shape[-1]
    history = result.history.ravel()
    if history.size > n:
        raise ValueError(f"result must be of one series, got {history.size // n:,}")
    if past is None:
        past = max(_PAST_PER_STEP * result.steps, _MIN_PAST)
    first = max(n - checks.integer("past", past), 0)

    ax = axes_or_new(ax)
    ax.plot(np.arange(first, n), history[first:], color=DATA, linewidth=0.8, label="data")
    times = n + np.arange(result.steps)
    # The bands reach half a step further each way, so that a single step shows too.
    edges = np.concatenate([[n - 0.5], times, [times[-1] + 0.5]])
    for level, strength in _BANDS:
        low, high = (np.pad(np.ravel(end), 1, "edge") for end in result.conf_int(level))
        colour = 1 - strength * (1 - _BLUE)
        ax.fill_between(edges, low, high, color=colour, zorder=strength, label=f"{level:.0%}")
    ax.plot(times, result.mean.ravel(), color="C0", label="forecast")
    ax.set(xlabel="time (samples)", ylabel="value")
    ax.legend(fontsize="small", ncols=5, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    return ax
