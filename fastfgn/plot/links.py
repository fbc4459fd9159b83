"""The trade of a link's capacity against its buffer."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..queueing.dimension import Dimensions
from .canvas import DATA, Axes, axes_or_new, label_logs


def dimension(
    result: Dimensions,
    *,
    capacity_unit: tuple[float, str] = (1.0, "work a slot"),
    buffer_unit: tuple[float, str] = (1.0, "work"),
    ax: Axes | None = None,
) -> Axes:
    """Show the capacities and buffers that give one loss, with their 95% band.

    Parameters
    ----------
    result : Dimensions
        From `fastfgn.traffic.dimension`, for one loss and several buffers or capacities.
    capacity_unit, buffer_unit : (float, str), optional
        The size of each axis's unit in the result's own terms, and its name.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(result, Dimensions):
        raise TypeError(f"result must be a Dimensions, got {type(result).__name__}")
    losses = np.ravel(result.loss)
    if result.found == "loss" or losses.size < 2 or np.ptp(losses):
        raise ValueError("result must be for one given loss, and several buffers or capacities")
    capacity_size, capacity_name = capacity_unit
    buffer_size, buffer_name = buffer_unit
    order = np.lexsort([-np.ravel(result.capacity), np.ravel(result.buffer)])
    capacities = np.ravel(result.capacity)[order] / capacity_size
    buffers = np.ravel(result.buffer)[order] / buffer_size
    ends = np.array([np.ravel(end)[order] for end in result.conf_int()])

    ax = axes_or_new(ax)
    (line,) = ax.plot(buffers, capacities, marker=".", label=f"a loss of {losses[0]:.3g}")
    band: dict[str, Any] = {"color": line.get_color(), "alpha": 0.2, "lw": 0, "label": "95% band"}
    if result.found == "capacity":
        ax.fill_between(buffers, *ends / capacity_size, **band)
    else:
        ax.fill_betweenx(capacities, *ends / buffer_size, **band)
    ax.axhline(result.mean / capacity_size, color=DATA, linestyle=":", label="mean traffic")
    ax.set(xlabel=f"buffer ({buffer_name})", ylabel=f"capacity ({capacity_name})")
    if buffers[0] > 0:
        ax.set_xscale("log")
        label_logs(ax.xaxis)
    ax.legend(frameon=False)
    return ax
