"""Pictures of a series itself."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import estimate
from ..estimate.fourier.periodogram import ordinates
from ..estimate.series import Kind, Series
from ..estimate.spectral import MIN_LENGTH
from ..fitting import Fit
from ..models import Family, Model, check_model
from ..runtime import checks
from ..runtime.checks import Floats
from .canvas import DATA, Axes, Figure, Panels, axes_or_new, figure_of, noise_of, panels_or_new

#: Fitted curves often lie on top of each other.
_STYLES = "-", "--", "-.", ":"
#: A long series is thinned to about so many points, which keeps a picture quick and small.
_MOST_POINTS = 2000
#: Each panel of a trace shows about so many values.
_PANEL_POINTS = 300
#: The correlation is shown to a tenth of the length, but within these lags.
_MIN_LAST_LAG = 8
_MAX_LAST_LAG = 1000
#: The edges of the bands over which the periodogram is averaged, evenly spaced in the logarithm.
_BAND_EDGES = 32
#: The spectrum's axis ends this factor under the lowest band, above the deepest single ordinates.
_ROOM_BELOW = 30

Models = Model | Fit | Iterable[Model | Fit] | None


class _Curve(NamedTuple):
    """A model to draw. Only a fit has a standard deviation."""

    label: str
    model: Model
    sigma: float | None


def _curves(models: Models) -> list[_Curve]:
    """Return a curve for each model or fit."""
    if models is None:
        return []
    if not isinstance(models, Iterable):
        models = [models]
    curves = []
    for one in models:
        if isinstance(one, Fit):
            curves.append(_Curve(one.name, one.model, one.sigma))
        else:
            curves.append(_Curve(repr(one), check_model(one), None))
    return curves


def trace(x: ArrayLike, *, kind: Kind = "noise", axes: Panels | None = None) -> Figure:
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
    noise = noise_of(x, kind)
    panels = panels_or_new(axes, 4, 1, size=(8, 7))
    # Three enlargements lead from the whole trace to single values.
    zoom = max(2, round((noise.size / _PANEL_POINTS) ** (1 / 3)))
    points = max(noise.size // zoom**3, 2)
    for ax, size in zip(panels, (zoom**3, zoom**2, zoom, 1), strict=True):
        span = points * size
        means = estimate.aggregate(noise[:span], size)
        ax.stairs(means, size * np.arange(points + 1), baseline=None, color=DATA, linewidth=0.8)
        if size > 1:
            ax.axvspan(0, span / zoom, color="C0", alpha=0.15, linewidth=0)
        ax.set(xlim=(0, span), ylabel=f"mean of {size:,}" if size > 1 else "value")
    panels[-1].set_xlabel("time (samples)")
    return figure_of(panels[0])


def acf(
    x: ArrayLike,
    models: Models = None,
    *,
    max_lag: int | None = None,
    kind: Kind = "noise",
    ax: Axes | None = None,
) -> Axes:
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
    noise = noise_of(x, kind)
    curves = _curves(models)
    if max_lag is None:
        max_lag = min(max(noise.size // 10, _MIN_LAST_LAG), _MAX_LAST_LAG)
    max_lag = checks.integer("max_lag", max_lag)
    lags = np.arange(1, max_lag + 1)
    sample = estimate.acf(noise, max_lag)

    ax = axes_or_new(ax)
    ax.plot(lags, sample[1:], ".", color=DATA, markersize=3, label="sample")
    for curve, style in zip(curves, cycle(_STYLES)):
        expected = _expected_sample_acf(curve.model, noise.size)
        ax.plot(lags, expected[lags], style, label=curve.label, linewidth=1.2)
    ax.axhline(0, color="0.7", linewidth=0.6)
    ax.set(xscale="log", xlabel="lag", ylabel="correlation")
    ax.legend(fontsize="small")
    return ax


def _expected_sample_acf(model: Model, n: int) -> Floats:
    """Return about what `estimate.acf` gives on n values of a model, at lags 0 to n - 1."""
    correlation = model.first_lags(n)
    pairs = np.arange(n, 0, -1)
    variance_of_mean = (2 * (correlation * pairs).sum() - n) / n**2
    about_the_mean = (correlation - variance_of_mean) / (1 - variance_of_mean)
    return about_the_mean * (pairs / n)


def spectrum(
    x: ArrayLike, models: Models = None, *, kind: Kind = "noise", ax: Axes | None = None
) -> Axes:
    """Show the periodogram, and its means over bands, against the spectra of models.

    Parameters
    ----------
    x, models, kind, ax
        As in `acf`. A model that is no `Fit` is scaled to the periodogram.

    Returns
    -------
    matplotlib.axes.Axes
    """
    series = Series(noise_of(x, kind), "noise", 1, MIN_LENGTH, "a spectrum")
    curves = _curves(models)
    omega, values = ordinates(series, (series.n - 1) // 2)
    power = series.in_units(values, 2)[0]
    shown = np.unique(np.geomspace(1, omega.size, _MOST_POINTS).astype(int)) - 1

    edges = np.unique(np.geomspace(1, omega.size + 1, _BAND_EDGES).round().astype(int)) - 1
    widths = np.diff(edges)
    centres = np.add.reduceat(omega, edges[:-1]) / widths
    means = np.add.reduceat(power, edges[:-1]) / widths

    ax = axes_or_new(ax)
    ax.loglog(omega[shown], power[shown], ".", color="0.8", markersize=2, label="periodogram")
    ax.loglog(centres, means, "o", color=DATA, markersize=3, label="band means")
    for (label, model, sigma), style in zip(curves, cycle(_STYLES)):
        if not isinstance(model, Family):
            raise TypeError(f"models must have a spectrum, and {model!r} has none")
        if sigma is None:
            variance = np.average(means / model.spectrum(centres), weights=widths)
        else:
            variance = sigma**2
        density = variance * model.spectrum(omega[shown])
        ax.loglog(omega[shown], density, style, label=label, linewidth=1.2)
    ax.set(xlabel="frequency (radians a sample)", ylabel="spectral density")
    ax.set_ylim(bottom=means[means > 0].min() / _ROOM_BELOW)
    ax.legend(fontsize="small")
    return ax


def qq(x: ArrayLike, dist: object = None, *, kind: Kind = "noise", ax: Axes | None = None) -> Axes:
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
    theory, sample = estimate.qq(noise_of(x, kind), dist)
    # A long series is thinned in the middle, where the points overlap.
    ranks = np.geomspace(1, sample.size // 2 + 1, _MOST_POINTS).astype(int)
    shown = np.union1d(ranks - 1, sample.size - ranks)
    ax = axes_or_new(ax)
    ax.plot(theory[shown], sample[shown], ".", color=DATA, markersize=3)

    lower = sample.size // 4
    upper = -1 - lower
    if theory[lower] != theory[upper]:
        ax.axline((theory[lower], sample[lower]), (theory[upper], sample[upper]), linewidth=1.2)
    ax.set(xlabel="normal quantile" if dist is None else "model quantile", ylabel="sample quantile")
    return ax
