"""What every picture needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..estimate.series import KINDS, Kind
from ..estimate.spectral import MIN_LENGTH
from ..runtime import checks
from ..runtime.checks import Floats
from ..tables.axes import one_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
else:
    # Matplotlib is optional and slow to import, but annotations must resolve without it.
    Axes = Axis = Figure = Any

#: The colour of the data.
DATA = "0.25"
#: A logarithmic axis whose ends differ by less than this factor has few powers of ten to label.
_SHORT_AXIS_RATIO = 300

#: Several axes: a list, or the array that Matplotlib's ``subplots`` gives.
Panels = Sequence[Axes] | NDArray[np.object_]


def pyplot() -> Any:
    """Return Matplotlib's module, or raise an error that says how to get it."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            "plots need Matplotlib: pip install matplotlib, or fastfgn's plot extra"
        ) from None
    return pyplot


def axes_or_new(ax: Axes | None) -> Axes:
    """Return the axes given, or those of a new figure."""
    if ax is not None:
        return ax
    _, new = pyplot().subplots(layout="constrained")
    return new


def panels_or_new(
    axes: Panels | None, rows: int, columns: int, size: tuple[float, float]
) -> list[Axes]:
    """Return the axes given, or a grid of them in a new figure of this size in inches."""
    if axes is not None:
        return list(axes)
    _, new = pyplot().subplots(rows, columns, figsize=size, layout="constrained")
    return list(new.ravel())


def figure_of(ax: Axes) -> Figure:
    """Return the figure that holds the axes, or the part of one that does."""
    return cast("Figure", ax.figure)


def label_logs(*axes: Axis) -> None:
    """Give a short logarithmic axis more labels than its one or two powers of ten."""
    from matplotlib import ticker

    for axis in axes:
        low, high = axis.get_view_interval()
        if high < _SHORT_AXIS_RATIO * low:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(ticker.NullFormatter())


def noise_of(x: ArrayLike, kind: Kind) -> Floats:
    """Return one series, differenced if it is a path."""
    values = one_series("x", x)
    checks.long_enough("x", values, MIN_LENGTH + 1)
    return np.diff(values) if checks.choice("kind", kind, KINDS) == "path" else values
