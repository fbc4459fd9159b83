"""Which axis of an array or a table is time.

Tables of pandas, polars and xarray are known by their attributes, so none of them is imported.
"""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Floats
from .notices import DataWarning, warn

#: The ``axis`` argument: a number, the name of an xarray dimension, or None to go by the labels.
Axis = int | str | None

_TIME_NAME = re.compile(
    r"t|ts|(.*[_ ])?(time|date|datetime|timestamp|step|slot|year|month|day|hour)s?([_ ].*)?",
    re.IGNORECASE,
)
_WRITTEN_TIME = re.compile(r"\d{4}[-/]\d\d|\d\d?([-/.])\d\d?\1\d\d|\d\d?:\d\d")
#: Labels that a library makes up for columns that have none.
_PLACEHOLDER = re.compile(r"(column_|Unnamed: )?[-\d.]+")


def _is_temporal(dtype: Any) -> bool:
    return str(dtype).lower().startswith(("date", "time", "period", "duration"))


def _is_time_name(name: Any) -> bool:
    return isinstance(name, str) and _TIME_NAME.fullmatch(name) is not None


def _are_times(labels: Any) -> bool:
    """Return whether the labels along an axis are dates or times, or are named as such."""
    if len(labels) == 0:
        return False
    first = labels[0]
    return (
        _is_temporal(getattr(labels, "dtype", None))
        or _is_time_name(getattr(labels, "name", None))
        or isinstance(first, datetime.date | datetime.time | datetime.timedelta)
        or (isinstance(first, str) and _WRITTEN_TIME.match(first) is not None)
    )


def _are_series_names(labels: Any, rows: int) -> bool:
    """Return whether column labels name series. In a wide table, t0, t1, ... may count time."""
    if all(_PLACEHOLDER.fullmatch(str(label)) for label in labels):
        return False
    stems = {re.sub(r"\d+", "", str(label)) for label in labels}
    return len(stems) > 1 or len(labels) <= rows


def _of_frame(frame: Any) -> tuple[Any, int | None]:
    """Return a data frame less its columns of dates, and the axis that its labels give to time."""
    labels = frame.columns
    kept = [i for i, dtype in enumerate(frame.dtypes) if not _is_temporal(dtype)]
    if len(kept) < len(labels):
        return getattr(frame, "iloc", frame)[:, kept], 0
    down, across = _are_times(getattr(frame, "index", ())), _are_times(labels)
    if len(labels) == 1 or (down and not across):
        return frame, 0
    if across:
        return frame, None if down else 1
    return frame, 0 if _are_series_names(labels, len(frame)) else None


def _of_dimensions(array: Any) -> int | None:
    """Return the one dimension of an xarray that is named for time, or that has dates."""
    named = [i for i, name in enumerate(array.dims) if _is_time_name(name)]
    dated = [i for i, name in enumerate(array.dims) if _is_temporal(array[name].dtype)]
    return next((found[0] for found in (named, dated) if len(found) == 1), None)


def time_last(
    name: str, x: Any, axis: Axis = None, *, any_length: bool = False
) -> tuple[Floats, int]:
    """Return a batch as contiguous float64 with time last, and the axis on which time came.

    A caller that takes series of ``any_length`` would misread a plain column, so that gets a
    warning.
    """
    labelled, found = False, None
    if type(x) is not np.ndarray:
        if hasattr(x, "columns") and hasattr(x, "dtypes"):
            labelled, (x, found) = True, _of_frame(x)
        elif hasattr(x, "dims") and hasattr(x, "coords"):
            labelled, found = True, _of_dimensions(x)
            if isinstance(axis, str):
                axis = x.dims.index(checks.choice("axis", axis, x.dims))
    array = checks.real_array(name, x, order="K")
    if axis is not None:
        found = checks.integer("axis", axis, -max(array.ndim, 1), max(array.ndim, 1) - 1)
    elif (
        found is None
        and array.ndim > 1
        and (labelled or (any_length and array.shape[-1] == 1 < array.size))
    ):
        warn(
            f"nothing in {name}, of shape {array.shape}, says which axis is time, so the last is "
            "taken; pass axis=0 if time runs down the rows, or else axis=-1",
            DataWarning,
        )
    if found is None or array.ndim < 2:
        return np.asarray(array, order="C"), -1
    return np.ascontiguousarray(np.moveaxis(array, found, -1)), found


def time_back(result: NDArray[Any], axis: int) -> NDArray[Any]:
    """Move a result's last axis to where `time_last` found time."""
    return result if axis == -1 else np.moveaxis(result, -1, axis)


def one_series(name: str, values: Any) -> Floats:
    """Return a finite array-like of one axis. A table of one column counts as one."""
    if hasattr(values, "columns") and hasattr(values, "dtypes"):
        values = _of_frame(values)[0]
    array = checks.finite_array(name, values)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ValueError(f"{name} must be one series, got shape {array.shape}")
    return array.reshape(-1)
