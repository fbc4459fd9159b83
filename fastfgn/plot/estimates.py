"""Pictures of estimates, and the page that has them all."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import estimate
from ..estimate import Estimate, Multifractal
from ..estimate.diagnosis.explanation import examine
from ..estimate.fourier.fgn_fit import is_rejected
from ..estimate.series import Kind, Series
from ..estimate.spectral import MIN_LENGTH
from ..estimate.warning import quiet
from ..fitting import compare
from ..runtime.checks import Floats
from ..tables.axes import one_series
from .canvas import (
    DATA,
    Axes,
    Figure,
    Panels,
    axes_or_new,
    figure_of,
    label_logs,
    noise_of,
    panels_or_new,
    pyplot,
)
from .series import acf, qq, spectrum, trace

#: From so many points on, a regression's markers are drawn smaller.
_MANY_POINTS = 60
#: By default Whittle's estimate is shown at up to so many aggregation levels,
_LEVEL_COUNT = 24
#: the highest of which leaves about so many values.
_VALUES_LEFT = 100

#: The labels across and up, for each regression.
_AXIS_LABELS = {
    "periodogram": ("frequency (radians a sample)", "periodogram"),
    "wavelet": ("scale", "mean square detail"),
    "dfa": ("block size", "fluctuation"),
    "rescaled_range": ("block size", "R/S"),
    "variance_time": ("block size", "variance of block means"),
    "variogram": ("lag", "mean square difference"),
}


def scaling(result: Estimate, *, ax: Axes | None = None) -> Axes:
    """Show the points and the line behind a regression estimate; for R/S, the pox plot.

    Parameters
    ----------
    result : Estimate
        Of one series, by any estimator but the two of Whittle.
    ax : matplotlib.axes.Axes, optional
        As in `fastfgn.plot.acf`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(result, Estimate):
        raise TypeError(
            f"result must be an Estimate, such as that of estimate.dfa, got {type(result).__name__}"
        )
    if (
        result.scales is None
        or result.values is None
        or result.fitted is None
        or np.ndim(result.hurst)
    ):
        raise ValueError(
            f"result must be a regression on one series, by {', '.join(_AXIS_LABELS)}; got {result}"
        )
    ax = axes_or_new(ax)
    if result.points is not None:
        sizes, ratios = result.points
        varies = ratios > 0
        ax.loglog(sizes[varies], ratios[varies], "+", color="0.75", markersize=3, rasterized=True)
    marker_size = 3 if result.scales.size < _MANY_POINTS else 1.5
    ax.loglog(result.scales, result.values, "o", color=DATA, markersize=marker_size)
    ax.loglog(result.scales, result.fitted, label=f"{result.method}: H = {result.hurst:.3f}")
    across, up = _AXIS_LABELS.get(result.method, ("scale", "statistic"))
    ax.set(xlabel=across, ylabel=up)
    label_logs(ax.xaxis, ax.yaxis)
    ax.legend(fontsize="small")
    return ax


def multifractal(result: Multifractal, *, axes: Panels | None = None) -> Figure:
    """Show the fluctuations for each q, the exponents h(q), and the singularity spectrum.

    Parameters
    ----------
    result : Multifractal
        Of `fastfgn.estimate.multifractal_dfa`, on one series.
    axes : sequence of three Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not isinstance(result, Multifractal):
        raise TypeError(
            f"result must be that of estimate.multifractal_dfa, got {type(result).__name__}"
        )
    if result.hurst.ndim > 1:
        raise ValueError(
            f"result must be of one series, got a batch of shape {result.hurst.shape[:-1]}"
        )
    fluctuations, exponents, singularities = panels_or_new(axes, 1, 3, size=(12, 3.8))
    _draw_fluctuations(fluctuations, result)

    rising = np.argsort(result.q)
    exponents.plot(result.q[rising], result.hurst[rising], ".-")
    exponents.set(xlabel="q", ylabel="h(q)")
    if rising.size > 1:
        alpha, dimension = result._legendre_transform()
        singularities.plot(alpha[rising], dimension[rising], ".-")
    singularities.set(xlabel="α", ylabel="f(α)")
    return figure_of(fluctuations)


def _draw_fluctuations(ax: Axes, result: Multifractal) -> None:
    """Draw the points and the line for each q, and label the lowest q and the highest."""
    rising = np.argsort(result.q)
    colours = pyplot().cm.viridis(np.linspace(0, 0.9, rising.size))
    for k, colour in zip(rising, colours, strict=True):
        label = f"q = {result.q[k]:g}" if k in rising[[0, -1]] else None
        ax.loglog(result.scales, result.values[k], ".", color=colour, markersize=3)
        ax.loglog(result.scales, result.fitted[k], color=colour, linewidth=0.8, label=label)
    ax.set(xlabel="block size", ylabel="fluctuation")
    ax.legend(fontsize="small")
    label_logs(ax.xaxis, ax.yaxis)


def whittle_levels(
    x: ArrayLike, levels: ArrayLike | None = None, *, kind: Kind = "noise", ax: Axes | None = None
) -> Axes:
    """Show Whittle's estimate and its 95% band against the aggregation level.

    It is level for fGn. Crosses mark estimates on a bound.

    Parameters
    ----------
    x, kind, ax
        As in `fastfgn.plot.acf`.
    levels : array_like of int, optional
        By default from 1 to where about 100 values are left.

    Returns
    -------
    matplotlib.axes.Axes
    """
    noise = noise_of(x, kind)
    if levels is None:
        # A short series still gets three levels, if they leave enough for an estimate.
        highest = max(noise.size // _VALUES_LEFT, min(noise.size // MIN_LENGTH, 3))
        levels = np.geomspace(1, highest, _LEVEL_COUNT).round().astype(int)
    sizes = np.unique(np.asarray(levels))
    results = [quiet(estimate.whittle)(noise, aggregate=size) for size in sizes]
    hurst = np.array([result.hurst for result in results])
    at_bound = np.array([result.at_bound for result in results])
    low, high = np.array([result.conf_int() for result in results]).T

    ax = axes_or_new(ax)
    ax.fill_between(sizes, low, high, alpha=0.2, linewidth=0)
    ax.plot(sizes, hurst, ".-")
    ax.plot(sizes[at_bound], hurst[at_bound], "x", color="C3")
    ax.set(xscale="log", xlabel="aggregation level", ylabel="Whittle's H, with 95% band")
    label_logs(ax.xaxis)
    return ax


def report(x: ArrayLike, *, kind: Kind = "noise", title: str | None = None) -> Figure:
    """Make one page with the trace, the other plots, every estimate and the ranking of models.

    Parameters
    ----------
    x, kind
        As in `trace`.
    title : str, optional
        For the top of the page.

    Returns
    -------
    matplotlib.figure.Figure
    """
    noise = noise_of(x, kind)
    series = Series(one_series("x", x), kind, 1, MIN_LENGTH, "a report")
    ranking = compare(x, kind=kind)
    _, finding = examine(series, suspect=0)
    # The page shows what the estimators' warnings would say.
    estimates = {name: quiet(one)(noise) for name, one in estimate.ESTIMATORS.items()}

    figure = pyplot().figure(figsize=(12, 14), layout="constrained")
    top, middle, bottom = figure.subfigures(3, height_ratios=(2.2, 2, 1.6))
    left, right = top.subfigures(1, 2)
    trace(noise, axes=left.subplots(4))
    upper, lower = right.subplots(2)
    acf(noise, ranking, ax=upper)
    spectrum(noise, ranking, ax=lower)
    lower.get_legend().remove()  # The legend above names the same models.

    quantiles, levels, *regressions = middle.subplots(2, 3).ravel()
    qq(noise, ax=quantiles)
    whittle_levels(noise, ax=levels)
    names = ("wavelet", "rescaled_range", "variance_time", "dfa")
    for ax, name in zip(regressions, names, strict=True):
        scaling(estimates[name], ax=ax)

    text = f"{_findings(noise, estimates)}\n\n{ranking!r}"
    if finding:
        shown = bottom.text(0.04, 0.97, str(finding), color="darkred", va="top", wrap=True)
        vars(shown)["diagnosis"] = finding.about("x")  # A command rewords it with its own flags.
    bottom.text(
        0.04,
        0.86 if finding else 0.97,
        text,
        family="monospace",
        fontsize=8.5,
        verticalalignment="top",
    )
    figure.suptitle(title or f"{noise.size:,} values", parse_math=False)
    return figure


def _findings(noise: Floats, estimates: dict[str, Estimate]) -> str:
    """Return a line for each estimate and test. That the data are not Gaussian is said once."""
    lines = [repr(replace(result, gaussian=None)) for result in estimates.values()]
    lines.append(repr(quiet(estimate.lo_test)(noise)))
    lines.append(repr(quiet(estimate.qu_test)(noise)))
    whittle = estimates["whittle"]
    if not (whittle.gaussian or is_rejected(np.array([whittle.p_value]))):
        lines.append(
            "The data are not Gaussian, so these intervals are too narrow: use the bootstrap."
        )
    return "\n".join(lines)
