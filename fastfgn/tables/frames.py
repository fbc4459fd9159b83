"""The tables of pandas, polars, Arrow and xarray: their numbers, and their times.

They are known by their attributes, so none of those libraries is imported unless it is in use.
"""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np

from ..runtime.checks import Floats
from . import names

#: The column in which Arrow keeps the index of a frame of pandas.
_SAVED_INDEX = "__index_level_0__"
SECOND = np.timedelta64(1, "s")


def is_frame(x: Any) -> bool:
    """Return whether this is a table with columns."""
    return hasattr(x, "columns") and (hasattr(x, "dtypes") or hasattr(x, "column_names"))


def is_xarray(x: Any) -> bool:
    """Return whether this is an array with named dimensions."""
    return hasattr(x, "dims") and hasattr(x, "coords")


def type_of(values: Any) -> str:
    """Return the name of a column's type, which Arrow calls ``type`` and the others ``dtype``."""
    return str(values.dtype if hasattr(values, "dtype") else getattr(values, "type", "")).lower()


def has_type(values: Any, *prefixes: str) -> bool:
    """Return whether the name of a column's type starts in one of some ways."""
    return type_of(values).startswith(prefixes)


def is_duration(values: Any) -> bool:
    """Return whether a column's type is that of lengths of time."""
    return has_type(values, "timedelta", "duration")


def is_temporal(values: Any) -> bool:
    """Return whether a column's type is that of dates, times of day or lengths of time."""
    return has_type(values, "date", "time", "period", "duration")


def holds_dates(column: Any) -> bool:
    """Return whether a column has dates or times of day: by its type, as objects or as text."""
    if is_temporal(column):
        return not is_duration(column)
    if not len(column) or has_type(column, "float", "double", "int", "uint"):
        return False
    first = next(iter(column))
    first = first.as_py() if hasattr(first, "as_py") else first
    # A label such as "set 1" would pass for a day of September, so one small number is too few.
    if isinstance(first, str) and re.search(r"\d{4}|\d\D+\d", first):
        from . import dates  # It imports Arrow, which takes time.

        return bool(dates.match(first))
    return isinstance(first, datetime.date | datetime.time)


def are_times(labels: Any) -> bool:
    """Return whether the labels along an axis are dates or times, or are named as such."""
    if len(labels) == 0:
        return False
    is_elapsed = is_duration(labels) or isinstance(labels[0], datetime.timedelta)
    return is_elapsed or names.is_time_name(getattr(labels, "name", None)) or holds_dates(labels)


def names_of(frame: Any) -> Any:
    """Return the labels of a table's columns."""
    if not hasattr(type(frame), "column_names"):
        return frame.columns
    return [name for name in frame.column_names if name != _SAVED_INDEX or is_temporal(frame[name])]


def _dates_of_levels(index: Any) -> Any:
    """Return the dates of an index whose levels are a year, a month and so on; or else None."""
    patterns = names.PARTS_OF_A_DATE.values()
    if not 1 < index.nlevels <= len(patterns) or not all(
        map(names.is_named, index.names, patterns)
    ):
        return None
    years, *finer = (np.asarray(index.get_level_values(n)) for n in range(index.nlevels))
    if any(part.dtype.kind not in "iu" for part in (years, *finer)):
        return None
    dates = (years.astype(int) - 1970).astype("datetime64[Y]")
    for part, unit, first in zip(finer, "MDhm", (1, 1, 0, 0), strict=False):
        dates = dates + (part.astype(int) - first).astype(f"timedelta64[{unit}]")
    return dates


def index_of(x: Any) -> Any:
    """Return the index of a pandas object, or the dates among its levels. Others have none."""
    if not hasattr(x, "iloc"):
        return ()
    if (dates := _dates_of_levels(x.index)) is not None:
        return dates
    dated = [n for n, level in enumerate(getattr(x.index, "levels", ())) if is_temporal(level)]
    return x.index.get_level_values(dated[0]) if len(dated) == 1 else x.index


def numbers_of(column: Any) -> Any:
    """Return a column with durations as seconds, and with NaN for the NA of a nullable type."""
    if is_duration(column):
        return np.asarray(column) / SECOND
    if (
        hasattr(column, "iloc")
        and hasattr(column.dtype, "na_value")
        and column.dtype.kind in "fiub"
    ):
        return column.to_numpy(float, na_value=np.nan)
    return column


def are_elapsed_times(name: object, seconds: Floats) -> bool:
    """Return whether a column of durations is timestamps, and not delays or response times."""
    steps = np.diff(seconds)
    return name in ("t", "time", "Time") or bool((steps >= 0).all() or (steps <= 0).all())


def numeric_times(labels: Any, table: Any) -> object | None:
    """Return the label of a column of numbers that is named for time, and that runs as it does."""
    for index, name in enumerate(labels):
        if names.is_time_name(name) or names.is_named(name, names.STEP):
            column = np.asarray(table)[:, index]
            if column.dtype.kind in "fiu" and column.size > 2:
                steps = np.diff(np.unique(column))
                is_even = steps.size > max(column.size / 2, 2) and np.median(steps) == steps.min()
                if is_even or (np.diff(column) > 0).all() or (column[1:] < column[:-1]).all():
                    return name
    return None


def split(frame: Any) -> tuple[Any, Any | None]:
    """Return a table's values, and its column of times if it has one.

    Durations are values, unless they run as a clock does and nothing else gives the times.
    """
    labels = list(names_of(frame))
    if hasattr(frame, "iloc"):
        if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in frame.dtypes):
            return frame, None
        columns = [column for _, column in frame.items()]
    else:
        columns = [frame[name] for name in labels]
    times = [column for column in columns if holds_dates(column)]
    if not (times or are_times(index_of(frame))) and len(columns) > 1:
        durations = (pair for pair in zip(labels, columns, strict=True) if is_duration(pair[1]))
        times = [one for name, one in durations if are_elapsed_times(name, numbers_of(one))][:1]
    values = [numbers_of(column) for column in columns if all(column is not t for t in times)]
    table = np.array([*map(np.asarray, values)]).reshape(len(values), len(frame)).T
    return table, times[0] if times else None
