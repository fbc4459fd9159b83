"""The periods of a series, and the series without them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.checks import Floats
from ...runtime.notices import allow_underflow
from ...tables import axes
from ...tables.axes import Axis
from ..series import Kind, Series
from .background import Spectrum
from .harmonics import Wave, folded, least_squares
from .period_search import MIN_LENGTH, find_periods
from .spread import fit_cycle

#: The ``period`` argument: "auto" to search, None for no cycle, or periods in samples.
Period = Literal["auto"] | float | Sequence[float] | None

#: A given period must fit so many times into the series, or nothing would repeat.
_MIN_REPEATS = 2


@allow_underflow
def periods(x: ArrayLike, *, kind: Kind = "noise") -> tuple[float, ...]:
    """Find the periods of a series, such as a day, a week or a video's group of pictures.

    A period must repeat five times, and a week three times. It is found as lines that stand above
    the smooth part of the spectrum, and above their neighbours, so neither long memory nor a broad
    resonance is taken for one.

    Parameters
    ----------
    x : array_like
        One series of at least 32 values.
    kind : {"noise", "path"}, optional
        For a path, the periods are those of its steps.

    Returns
    -------
    tuple of float
        The periods in samples, the clearest first, or none. One that the data cannot tell from a
        whole number, or from a day at a common step, is that int. One that divides another is
        left out, but for a day with its week.

    Examples
    --------
    >>> import numpy as np, fastfgn as ff
    >>> day = 3 * np.sin(2 * np.pi * np.arange(2000) / 288)
    >>> periods(ff.fgn(2000, 0.8, rng=1) + day)
    (288,)
    """
    series = Series(axes.one_series("x", x), kind, 1, MIN_LENGTH, "periods")
    return find_periods(series.rows[0])


def is_auto(period: Period) -> bool:
    """Return whether a ``period`` argument, which may be an array, asks for a search."""
    return isinstance(period, str) and period == "auto"


def chosen_periods(period: Period, noise: Floats) -> tuple[float, ...]:
    """Return the periods that a ``period`` argument stands for, for one series."""
    if period is None:
        return ()
    if isinstance(period, str):
        checks.choice("period", period, ["auto"])
        return find_periods(noise)
    chosen = []
    for value in np.ravel(period).tolist():
        length = checks.real("period", value, 2, noise.size / _MIN_REPEATS, "[]")
        chosen.append(int(length) if length.is_integer() else length)
    return tuple(chosen)


@allow_underflow
def deseasonalize(
    x: ArrayLike, period: Period = "auto", *, kind: Kind = "noise", axis: Axis = None
) -> Floats:
    """Return a series without its cycles, so that H can be estimated from what is under them.

    A smooth periodic mean is subtracted, and a periodic spread is divided out. That also takes
    away the noise at the cycle's own frequencies, which would bias H. So waves as strong as that
    noise, with fixed phases, are put in its place.

    Parameters
    ----------
    x : array_like
        One series of at least 32 values, or a batch. Each series has cycles of its own.
    period : "auto", float or sequence of float, optional
        The periods in samples, from 2 to half the length. By default those that `periods` finds.
    kind : {"noise", "path"}, optional
        For a path, the cycles are taken out of its steps, and a path is returned.
    axis : int or str, optional
        As in `whittle`.

    Returns
    -------
    ndarray
        In the shape and the units of x, about the same level. A series with no cycle is unchanged.

    Examples
    --------
    >>> import numpy as np, fastfgn as ff
    >>> x = ff.fgn(10_000, 0.7, rng=1) + 5 * np.sin(2 * np.pi * np.arange(10_000) / 288)
    >>> round(ff.estimate.whittle(deseasonalize(x)).hurst, 1)
    0.7
    """
    series = Series(x, kind, 1, MIN_LENGTH, "deseasonalize", axis=axis)
    steady = np.array([without_cycles(row, chosen_periods(period, row)) for row in series.rows])
    changes = series.in_units(steady - series.rows, 1)
    if kind == "path":
        changes = np.cumsum(np.pad(changes, [(0, 0), (1, 0)]), axis=1)
    return series.along_time(series.given.reshape(changes.shape) + changes)


def without_cycles(values: Floats, periods: Sequence[float]) -> Floats:
    """Return one series of moderate size without the cycles of these periods."""
    if not periods:
        return values
    cycle = fit_cycle(values, periods)
    return cycle.mean.level + _with_holes_filled(cycle.noise(values), cycle.mean.frequencies)


def _with_holes_filled(noise: Floats, frequencies: Floats) -> Floats:
    """Return noise whose power at these frequencies is that of its background."""
    n = noise.size
    holed = noise - least_squares(noise, frequencies)._replace(level=0.0).values(n)
    # Phases that follow no pattern keep the waves from adding up to a spike.
    phasors = np.exp(2j * np.pi * np.random.default_rng(0).random(frequencies.size))
    # A wave of amplitude a has the power n a^2 / 4; but n a^2 if its period is 2, with no sine.
    phasors[np.isclose(frequencies, 0.5)] = 0.5
    powers = Spectrum(holed).background(n * folded(frequencies))
    return holed + Wave(0.0, frequencies, 2 * np.sqrt(powers / n) * phasors).values(n)
