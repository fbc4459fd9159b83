"""The probability of a rare event against its threshold."""

from __future__ import annotations

import numpy as np

from ..montecarlo.tail import TailProbability
from ..queueing.overflow import Overflow
from .canvas import DATA, Axes, Figure, Panels, axes_or_new, figure_of, panels_or_new

#: So many rare paths are drawn in colour. The others are grey behind them.
_PATHS_IN_COLOUR = 3


def overflow(result: Overflow, *, ax: Axes | None = None) -> Axes:
    """Show the probability of overflow against the buffer, with 95% intervals.

    Parameters
    ----------
    result : Overflow
        From `fastfgn.traffic.overflow`. For fGn, Norros's approximation is shown too.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(result, Overflow):
        raise TypeError(f"result must be an Overflow, got {type(result).__name__}")
    order = np.argsort(np.ravel(result.buffer))
    order = order[np.ravel(result.probability)[order] > 0]
    if not order.size:
        raise ValueError("every probability is 0, which a logarithmic axis cannot show")
    buffers = np.ravel(result.buffer)[order]
    probability = np.ravel(result.probability)[order]
    low, high = (np.ravel(end)[order] for end in result.conf_int())
    errors = np.abs([probability - low, high - probability])

    ax = axes_or_new(ax)
    bars = ax.errorbar(buffers, probability, errors, marker="o", markersize=4, label="simulated")
    line = bars[0]
    if result.norros is not None:
        norros = np.ravel(result.norros)[order]
        ax.plot(buffers, norros, "--", color=line.get_color(), label="Norros's approximation")
    ax.set(xlabel="buffer", ylabel="probability of overflow", yscale="log")
    ax.legend(frameon=False)
    return ax


def _draw_tail(result: TailProbability, ax: Axes) -> None:
    thresholds = np.ravel(result.threshold)
    probability = np.ravel(result.probability)
    low, high = (np.ravel(end) for end in result.conf_int())
    errors = np.abs([probability - low, high - probability])

    levels = np.append(result.levels, thresholds.max())
    at_levels = np.append(result.level_probability, probability.min())
    ax.plot(levels, at_levels, ".-", color=DATA, linewidth=0.8, label="levels on the way")
    ax.errorbar(thresholds, probability, errors, fmt="o", markersize=5, label="thresholds")
    ax.set(xlabel="statistic", ylabel="probability of passing it", yscale="log")
    ax.legend(frameon=False)


def _draw_rare_paths(result: TailProbability, ax: Axes) -> None:
    paths = result.paths
    while paths.ndim > 2:
        paths = paths[:, 0]
    ax.plot(paths[_PATHS_IN_COLOUR:].T, color="0.8", linewidth=0.5)
    ax.plot(paths[:_PATHS_IN_COLOUR].T, linewidth=0.9)
    ax.set(xlabel="step", title=f"paths that passed {np.max(result.threshold):g}")


def tail_probability(result: TailProbability, *, axes: Panels | None = None) -> Figure:
    """Show the tail of a statistic, with 95% intervals, and the rare paths.

    Parameters
    ----------
    result : TailProbability
        From `fastfgn.tail_probability`. If its paths have several series, the first is shown.
    axes : sequence of matplotlib.axes.Axes, optional
        Two, to draw in. By default those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not isinstance(result, TailProbability):
        raise TypeError(f"result must be a TailProbability, got {type(result).__name__}")
    of_tail, of_paths = panels_or_new(axes, 1, 2, (9, 3.8))
    _draw_tail(result, of_tail)
    _draw_rare_paths(result, of_paths)
    return figure_of(of_tail)
