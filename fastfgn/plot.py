"""Pictures of a trace and its estimates. They need Matplotlib, the ``plot`` extra."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import estimate
from .estimate import Estimate
from .estimate.fourier import ordinates
from .estimate.series import KINDS, Series
from .fitting import Fit, compare
from .models import Family, Model, check_model
from .runtime import checks
from .runtime.axes import one_series
from .runtime.checks import Floats
from .runtime.notices import redirected

__all__ = ["acf", "qq", "report", "scaling", "spectrum", "trace", "whittle_levels"]

_DATA = "0.25"
#: Fitted curves often lie on top of each other.
_STYLES = "-", "--", "-.", ":"
_MOST_POINTS = 2000
_AXES = {
    "periodogram": ("frequency (radians a sample)", "periodogram"),
    "wavelet": ("scale", "mean square detail"),
    "dfa": ("block size", "fluctuation"),
    "rescaled_range": ("block size", "R/S"),
    "variance_time": ("block size", "variance of block means"),
    "variogram": ("lag", "mean square difference"),
}


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            "plots need Matplotlib: pip install matplotlib, or fastfgn's plot extra"
        ) from None
    return pyplot


def _axes(ax: Any) -> Any:
    return _pyplot().subplots(layout="constrained")[1] if ax is None else ax


def _label_logs(*axes: Any) -> None:
    """Give a short logarithmic axis more labels than its one or two powers of ten."""
    from matplotlib import ticker

    for axis in axes:
        low, high = axis.get_view_interval()
        if high < 300 * low:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(ticker.NullFormatter())


def _noise(x: ArrayLike, kind: str) -> Floats:
    values = one_series("x", x)
    checks.long_enough("x", values, 17)
    return np.diff(values) if checks.choice("kind", kind, KINDS) == "path" else values


def _curves(models: Any) -> list[tuple[str, Model, float | None]]:
    """Return the label, the model and, if it is a fit, the standard deviation of each."""
    return [
        (one.name, one.model, one.sigma)
        if isinstance(one, Fit)
        else (repr(one), check_model(one), None)
        for one in (models if isinstance(models, Iterable) else [] if models is None else [models])
    ]


def trace(x: ArrayLike, *, kind: str = "noise", axes: Any = None) -> Any:
    """Show a trace at four time scales. Long memory keeps the coarse ones bursty.

    Each panel enlarges the shaded start of the one above.

    Parameters
    ----------
    x : array_like
        One series.
    kind : {"noise", "path"}, optional
        A path is differenced first.
    axes : sequence of four Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    noise = _noise(x, kind)
    if axes is None:
        axes = _pyplot().subplots(4, figsize=(8, 7), layout="constrained")[1]
    factor = max(2, round((noise.size / 300) ** (1 / 3)))
    points = max(noise.size // factor**3, 2)
    for ax, power in zip(axes, (3, 2, 1, 0), strict=True):
        size = factor**power
        means = estimate.aggregate(noise[: points * size], size)
        ax.stairs(means, size * np.arange(points + 1), baseline=None, color=_DATA, linewidth=0.8)
        if power:
            ax.axvspan(0, points * size / factor, color="C0", alpha=0.15, linewidth=0)
        ax.set(xlim=(0, points * size), ylabel=f"mean of {size:,}" if power else "value")
    axes[-1].set_xlabel("time (samples)")
    return axes[0].figure


def acf(
    x: ArrayLike,
    models: Any = None,
    *,
    max_lag: int | None = None,
    kind: str = "noise",
    ax: Any = None,
) -> Any:
    """Show the sample correlation against models.

    A sample's own mean takes a share out of its correlation, a large one under long memory. So each
    model is drawn as a sample of this length would show it.

    Parameters
    ----------
    x, kind
        As in `trace`.
    models : optional
        A model or a `Fit`, or several, such as the result of `fastfgn.compare`.
    max_lag : int, optional
        By default a tenth of the length, up to 1,000.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    noise, curves = _noise(x, kind), _curves(models)
    n = noise.size
    last = min(max(n // 10, 8), 1000) if max_lag is None else checks.integer("max_lag", max_lag)
    lags, sample = np.arange(1, last + 1), estimate.acf(noise, last)
    ax = _axes(ax)
    ax.plot(lags, sample[1:], ".", color=_DATA, markersize=3, label="sample")
    for (label, model, _), style in zip(curves, cycle(_STYLES)):
        r = model.first_lags(n)
        of_mean = (2 * (r * np.arange(n, 0, -1)).sum() - n) / n**2
        ax.plot(
            lags,
            (r[lags] - of_mean) / (1 - of_mean) * (1 - lags / n),
            style,
            label=label,
            linewidth=1.2,
        )
    ax.axhline(0, color="0.7", linewidth=0.6)
    ax.set(xscale="log", xlabel="lag", ylabel="correlation")
    ax.legend(fontsize="small")
    return ax


def spectrum(x: ArrayLike, models: Any = None, *, kind: str = "noise", ax: Any = None) -> Any:
    """Show the periodogram, and its means over bands, against the spectra of models.

    Parameters
    ----------
    x, models, kind, ax
        As in `acf`. A model that is no `Fit` is scaled to the periodogram.

    Returns
    -------
    matplotlib.axes.Axes
    """
    series, curves = Series(_noise(x, kind), "noise", 1, 16, "a spectrum"), _curves(models)
    omega, values = ordinates(series, (series.n - 1) // 2)
    power = series.in_units(values, 2)[0]
    shown = np.unique(np.geomspace(1, omega.size, _MOST_POINTS).astype(int)) - 1
    edges = np.unique(np.geomspace(1, omega.size + 1, 32).round().astype(int)) - 1
    centres, means = (np.add.reduceat(v, edges[:-1]) / np.diff(edges) for v in (omega, power))
    ax = _axes(ax)
    ax.loglog(omega[shown], power[shown], ".", color="0.8", markersize=2, label="periodogram")
    ax.loglog(centres, means, "o", color=_DATA, markersize=3, label="band means")
    for (label, model, sigma), style in zip(curves, cycle(_STYLES)):
        if not isinstance(model, Family):
            raise TypeError(f"models must have a spectrum, and {model!r} has none")
        variance = np.average(means / model.spectrum(centres), weights=np.diff(edges))
        ax.loglog(
            omega[shown],
            (sigma**2 if sigma else variance) * model.spectrum(omega[shown]),
            style,
            label=label,
            linewidth=1.2,
        )
    ax.set(xlabel="frequency (radians a sample)", ylabel="spectral density")
    ax.set_ylim(bottom=means[means > 0].min() / 30)
    ax.legend(fontsize="small")
    return ax


def qq(x: ArrayLike, dist: Any = None, *, kind: str = "noise", ax: Any = None) -> Any:
    """Show the sorted values against a distribution's quantiles, with the line of the quartiles.

    Parameters
    ----------
    x, kind, ax
        As in `acf`.
    dist : optional
        A frozen SciPy distribution. By default the standard normal.

    Returns
    -------
    matplotlib.axes.Axes
    """
    theory, sample = estimate.qq(_noise(x, kind), dist)
    # A long series is thinned in the middle, where the points overlap.
    half = np.geomspace(1, sample.size // 2 + 1, _MOST_POINTS).astype(int)
    shown, quartiles = (
        np.union1d(half - 1, sample.size - half),
        [sample.size // 4, -1 - sample.size // 4],
    )
    ax = _axes(ax)
    ax.plot(theory[shown], sample[shown], ".", color=_DATA, markersize=3)
    if np.ptp(theory[quartiles]):
        ax.axline(*zip(theory[quartiles], sample[quartiles], strict=True), linewidth=1.2)
    ax.set(xlabel="normal quantile" if dist is None else "model quantile", ylabel="sample quantile")
    return ax


def scaling(result: Estimate, *, ax: Any = None) -> Any:
    """Show the points and the line behind a regression estimate; for R/S, the pox plot.

    Parameters
    ----------
    result : Estimate
        Of one series, by any estimator but the two of Whittle.
    ax : matplotlib.axes.Axes, optional
        As in `acf`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(result, Estimate):
        raise TypeError(
            f"result must be an Estimate, such as that of estimate.dfa, got {type(result).__name__}"
        )
    if result.scales is None or np.ndim(result.hurst):
        raise ValueError(
            f"result must be a regression on one series, by {', '.join(_AXES)}; got {result}"
        )
    ax = _axes(ax)
    if result.points is not None:
        sizes, ratios = result.points
        ax.loglog(
            sizes[ratios > 0], ratios[ratios > 0], "+", color="0.75", markersize=3, rasterized=True
        )
    ax.loglog(
        result.scales,
        result.values,
        "o",
        color=_DATA,
        markersize=3 if result.scales.size < 60 else 1.5,
    )
    ax.loglog(result.scales, result.fitted, label=f"{result.method}: H = {result.hurst:.3f}")
    across, up = _AXES.get(result.method, ("scale", "statistic"))
    ax.set(xlabel=across, ylabel=up)
    _label_logs(ax.xaxis, ax.yaxis)
    ax.legend(fontsize="small")
    return ax


def whittle_levels(
    x: ArrayLike, levels: ArrayLike | None = None, *, kind: str = "noise", ax: Any = None
) -> Any:
    """Show Whittle's estimate and its 95% band against the aggregation level.

    It is level for fGn. Crosses mark estimates on a bound.

    Parameters
    ----------
    x, kind, ax
        As in `acf`.
    levels : array_like of int, optional
        By default from 1 to where about 100 values are left.

    Returns
    -------
    matplotlib.axes.Axes
    """
    noise = _noise(x, kind)
    if levels is None:
        levels = (
            np.geomspace(1, max(noise.size // 100, min(noise.size // 16, 3)), 24)
            .round()
            .astype(int)
        )
    sizes = np.unique(levels)
    with redirected():
        found = [estimate.whittle(noise, aggregate=size) for size in sizes]
    hurst, bound = np.array([e.hurst for e in found]), np.array([e.at_bound for e in found])
    ax = _axes(ax)
    ax.fill_between(sizes, *np.transpose([e.conf_int() for e in found]), alpha=0.2, linewidth=0)
    ax.plot(sizes, hurst, ".-")
    ax.plot(sizes[bound], hurst[bound], "x", color="C3")
    ax.set(xscale="log", xlabel="aggregation level", ylabel="Whittle's H, with 95% band")
    _label_logs(ax.xaxis)
    return ax


def report(x: ArrayLike, *, kind: str = "noise", title: str | None = None) -> Any:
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
    pyplot, noise = _pyplot(), _noise(x, kind)
    ranking = compare(x, kind=kind)
    with redirected():  # The page says it.
        found = {name: estimator(noise) for name, estimator in estimate.ESTIMATORS.items()}
    figure = pyplot.figure(figsize=(12, 13), layout="constrained")
    top, middle, bottom = figure.subfigures(3, height_ratios=(2.2, 2, 1.1))
    left, right = top.subfigures(1, 2)
    trace(noise, axes=left.subplots(4))
    upper, lower = right.subplots(2)
    acf(noise, ranking, ax=upper)
    spectrum(noise, ranking, ax=lower).get_legend().remove()
    panels = middle.subplots(2, 3).ravel()
    qq(noise, ax=panels[0])
    whittle_levels(noise, ax=panels[1])
    for ax, name in zip(
        panels[2:], ("wavelet", "rescaled_range", "variance_time", "dfa"), strict=True
    ):
        scaling(found[name], ax=ax)
    summary = "\n".join([*map(repr, found.values()), "", repr(ranking)])
    bottom.text(0.04, 0.95, summary, family="monospace", fontsize=10, verticalalignment="top")
    figure.suptitle(title or f"{noise.size:,} values", parse_math=False)
    return figure
