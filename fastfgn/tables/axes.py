"""Which axis of an array or a table is time."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.notices import DataWarning, warn
from . import frames, names
from .frame_order import in_order_of_time

#: The ``axis`` argument: a number, the name of an xarray dimension, or None to go by the labels.
Axis = int | str | None

#: The names of months and of days, whole or short.
_CALENDAR_NAME = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)"
    r"(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember|(s|nes|rs|ur)?day)?",
    re.IGNORECASE,
)
#: Labels that a library makes up for columns that have none.
_PLACEHOLDER = re.compile(r"(column_|Unnamed: )?-?\d+(\.\d+)?")
#: An IP address names a series, though it is only numbers.
_ADDRESS = re.compile(r"(\d{1,3}\.){3}\d")
#: The axis of time in a frame whose series are its columns.
_DOWN = 0
#: That in a frame whose series are its rows.
_ACROSS = -1


class _Labelled(NamedTuple):
    """An array-like without its labels, and what those say of time."""

    values: Any
    axis: int = _ACROSS
    is_sure: bool = True
    #: For each axis, the times along it, or None.
    times: tuple[Any, ...] = ()


def _stems(labels: Any) -> set[str]:
    """Return the labels without their numbers, so that t0, t1, ... have the one stem t."""
    texts = map(str, labels)
    return {
        text if _ADDRESS.match(text) else re.sub(r"[\W_]*\d+[\W_]*", "", text) for text in texts
    }


def _count_time(labels: Any) -> bool:
    """Return whether labels look like steps of time, as t0, t1, ... and Jan, Feb, ... do."""
    stems = _stems(labels)
    if len(stems) == 1 and names.is_time_name(*stems):
        return True
    return all(_CALENDAR_NAME.fullmatch(stem) for stem in stems)


def _axis_of_frame(columns: Any, index: Any, rows: int, any_length: bool) -> tuple[int, bool]:
    """Return the axis that a data frame's labels give to time, and whether they leave no doubt."""
    if len(columns) == 1:
        return _DOWN, True
    numbered = len(_stems(columns)) == 1
    may_be_steps = numbered and len(columns) > rows  # As the 288 slots of each of a few days are.
    if frames.are_times(columns):
        return _ACROSS, not frames.are_times(index)
    if frames.are_times(index):
        return _DOWN, not (_count_time(columns) or may_be_steps)
    unnamed = all(_PLACEHOLDER.fullmatch(str(label)) for label in columns)
    rows_are_named = len(index) > 0 and isinstance(index[0], str)
    if unnamed or rows_are_named or may_be_steps or _count_time(columns):
        return _ACROSS, False
    # x0, x1, ... may number series or steps, and a row of any length could be a series.
    return _DOWN, not (any_length and numbered)


def _if_times(labels: Any) -> Any:
    counts_steps = names.is_named(getattr(labels, "name", None), names.STEP)
    return (
        labels if hasattr(labels, "dtype") and (counts_steps or frames.are_times(labels)) else None
    )


def _of_frame(frame: Any, any_length: bool) -> _Labelled:
    values, times = frames.split(frame)
    index = frames.index_of(frame)
    columns = frames.names_of(frame)
    if times is not None:
        is_sure = len(frame) >= values.shape[1] or len(_stems(columns)) > 2
        return _Labelled(
            values, _DOWN, is_sure, (index if frames.is_temporal(index) else times, None)
        )
    axis, is_sure = _axis_of_frame(columns, index, len(frame), any_length)
    if axis == _DOWN and len(columns) > 1 and (clock := frames.numeric_times(columns, values)):
        warn(
            f"column {clock!r} looks like times, but holds numbers, so it is taken for one more "
            "series; make it the index, or leave it out",
            DataWarning,
        )
    return _Labelled(values, axis, is_sure, (_if_times(index), _if_times(columns)))


def _times_along(array: Any, dimension: object) -> Any:
    """Return the times of an xarray's dimension: its own labels, or a coordinate named for time."""
    if dimension in array.indexes:
        return _if_times(array.indexes[dimension])
    for name, coordinate in array.coords.items():
        if coordinate.dims == (dimension,) and names.is_time_name(name):
            return coordinate.values
    return None


def _of_xarray(array: Any) -> _Labelled:
    """Take for time the one dimension that is named for it, or else the one that has dates."""
    times = tuple(_times_along(array, name) for name in array.dims)
    # A stack of frames is as often a batch, with a series along each line of pixels.
    dims = [None if str(name).casefold().startswith("frame") else name for name in array.dims]
    named = [axis for axis, name in enumerate(dims) if names.is_time_name(name)]
    dated = [axis for axis, name in enumerate(array.dims) if frames.is_temporal(array[name])]
    for found in named, dated:
        if len(found) == 1:
            return _Labelled(frames.numbers_of(array), found[0], True, times)
    return _Labelled(frames.numbers_of(array), _ACROSS, False, times)


def _labelled(x: Any, any_length: bool = False) -> _Labelled:
    if type(x) is np.ndarray:
        return _Labelled(x)
    if frames.is_frame(x):
        return _of_frame(x, any_length)
    if frames.is_xarray(x):
        return _of_xarray(x)
    return _Labelled(frames.numbers_of(x), times=(_if_times(frames.index_of(x)),))


def _in_order(name: str, array: Floats, labelled: _Labelled, axis: int) -> Floats:
    """Return an array in the order of its times along an axis, if it has any."""
    if len(labelled.times) != array.ndim or not array.ndim or labelled.times[axis] is None:
        return array
    return in_order_of_time(name, array, labelled.times[axis], axis)


def time_last(
    name: str, x: Any, axis: Axis = None, *, any_length: bool = False
) -> tuple[Floats, int]:
    """Return a batch as contiguous float64 with time last, and the axis on which time came.

    A caller that takes series of ``any_length`` would misread a plain column, so that gets a
    warning.
    """
    if isinstance(axis, str) and frames.is_xarray(x):
        axis = x.dims.index(checks.choice("axis", axis, x.dims))
    labelled = _labelled(x, any_length)
    array = checks.real_array(name, labelled.values, order="K")
    time_axis = labelled.axis
    if axis is not None:
        ndim = max(array.ndim, 1)
        time_axis = checks.integer("axis", axis, -ndim, ndim - 1)
    elif array.ndim > 1:
        is_column = time_axis == -1 and array.shape[-1] == 1 and array.size > 1
        if not labelled.is_sure or (any_length and is_column):
            warn(
                f"nothing in {name}, of shape {array.shape}, settles which axis is time, so the "
                f"{'first' if time_axis == _DOWN else 'last'} is taken; pass axis=0 if time runs "
                "down the rows, or else axis=-1",
                DataWarning,
            )
    if labelled.times:
        array = _in_order(name, array, labelled, time_axis)
    if time_axis == -1 or array.ndim < 2:
        return np.asarray(array, order="C"), -1
    return np.ascontiguousarray(np.moveaxis(array, time_axis, -1)), time_axis


def time_back(result: NDArray[Any], axis: int) -> NDArray[Any]:
    """Move a result's last axis to where `time_last` found time."""
    return result if axis == -1 else np.moveaxis(result, -1, axis)


def _one_axis(name: str, array: Floats) -> Floats:
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ValueError(f"{name} must be one series, got shape {array.shape}")
    return array.reshape(-1)


def one_series(name: str, values: Any) -> Floats:
    """Return a finite series, in the order of its times. A table of one column counts as one."""
    labelled = _labelled(values)
    array = checks.finite_array(name, labelled.values)
    _one_axis(name, array)
    return _in_order(name, array, labelled, 0).reshape(-1)


def one_column(name: str, values: Any) -> Floats:
    """Like `one_series`, for values that stay in their order since they go with other values."""
    return _one_axis(name, checks.finite_array(name, _labelled(values).values))
