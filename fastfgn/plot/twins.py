"""A trace against its twins."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.checks import Floats
from ..runtime.seeding import Seed
from ..twin import Twin, TwinCheck, summary
from .canvas import DATA, Axes, Figure, figure_of, label_logs, panels_or_new

#: The labelled probabilities of the marginal.
_PROBABILITY_TICKS = (0.001, 0.1, 0.5, 0.9, 0.999)
#: The lowest loss ratio that is shown.
_MIN_LOSS = 1e-5
_COLUMNS = 3


def _draw_comparison(ax: Axes, places: ArrayLike, trace: Floats, twins: Floats) -> None:
    """Draw a curve of the trace over the band of the same curve of its twins, a row for each."""
    low, high = np.quantile(twins, [0.05, 0.95], axis=0)
    ax.fill_between(places, low, high, alpha=0.25, linewidth=0, label="5% to 95% of twins")
    ax.plot(places, twins.mean(axis=0), linewidth=1.2, label="their mean")
    ax.plot(places, trace, ".", color=DATA, markersize=4, label="trace")


def _draw_marginal(ax: Axes, check: TwinCheck) -> None:
    _draw_comparison(ax, summary.LEVELS, check.trace.quantiles, check.twins.quantiles)
    ax.set(xscale="logit", xlabel="probability", ylabel="quantile")
    ax.set_xticks(_PROBABILITY_TICKS, [str(tick) for tick in _PROBABILITY_TICKS])
    ax.set_xticks([], minor=True)
    ax.legend(fontsize="small")


def _draw_correlation(ax: Axes, check: TwinCheck) -> None:
    _draw_comparison(ax, summary.lags(check.n), check.trace.correlation, check.twins.correlation)
    ax.set(xscale="log", xlabel="lag", ylabel="correlation")


def _draw_variances(ax: Axes, check: TwinCheck) -> None:
    _draw_comparison(ax, summary.scales(check.n), check.trace.variances, check.twins.variances)
    ax.set(xscale="log", yscale="log", xlabel="block size", ylabel="variance of block means")


def _draw_losses(ax: Axes, check: TwinCheck, index: int) -> None:
    """Draw the losses at one of the loads."""
    # A logarithmic axis cannot show a loss of 0.
    losses = np.where(check.trace.losses[index] > 0, check.trace.losses[index], np.nan)
    _draw_comparison(ax, summary.buffers(check.n), losses, check.twins.losses[:, index])
    ax.set(xscale="log", ylim=(_MIN_LOSS, 1), yscale="log", title=f"load {summary.LOADS[index]}")
    ax.set(xlabel="buffer (slots of mean traffic)", ylabel="loss ratio")
    label_logs(ax.xaxis)


def _draw_details(ax: Axes, check: TwinCheck) -> None:
    assert check.details is not None
    _draw_comparison(ax, summary.scales(check.n), *check.details)
    ax.set(xscale="log", yscale="log", xlabel="block size", title="Haar details")
    ax.set(ylabel="mean square step between block means")


def _draw_cycle(ax: Axes, check: TwinCheck, index: int) -> None:
    period, trace, twins = check.cycles[index]
    _draw_comparison(ax, np.arange(trace.size) * period / trace.size, trace, twins)
    ax.set(xlabel="samples into the cycle", ylabel="mean", title=f"cycle of {period:,.6g}")


def twin(twin: Twin | TwinCheck, *, rng: Seed = None) -> Figure:
    """Show a trace against the scatter of its twins: marginal, correlation, variances and losses.

    A twin with cycles shows the Haar details and the shape of each cycle too. One without them
    shows the details if its check fails.

    Parameters
    ----------
    twin : Twin or TwinCheck
        The result of `fastfgn.traffic.like`, or of its ``check``.
    rng : optional
        As in `fastfgn.sample`, for the paths of a new check.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not isinstance(twin, Twin | TwinCheck):
        raise TypeError(f"twin must be the result of traffic.like, got {type(twin).__name__}")
    check = twin.check(rng) if isinstance(twin, Twin) else twin
    drawings: list[Callable[[Axes, TwinCheck], None]]
    drawings = [_draw_marginal, _draw_correlation, _draw_variances]
    if check.trace.is_traffic:
        drawings += [partial(_draw_losses, index=index) for index in range(len(summary.LOADS))]
    if check.details and (check.cycles or not check.ok):
        drawings.append(_draw_details)
    drawings += [partial(_draw_cycle, index=index) for index in range(len(check.cycles))]

    rows = math.ceil(len(drawings) / _COLUMNS)
    panels = panels_or_new(None, rows, _COLUMNS, size=(12, 3.6 * rows + 0.4))
    for ax, draw in zip(panels, drawings, strict=False):
        draw(ax, check)
    for ax in panels[len(drawings) :]:
        ax.set_visible(False)
    figure = figure_of(panels[0])
    figure.suptitle("\n".join(check.verdict), fontsize="medium", parse_math=False)
    return figure
