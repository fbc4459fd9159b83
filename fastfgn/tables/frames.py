"""The tables of pandas, polars, Arrow and xarray: their numbers, and their times.

They are known by their attributes, so none of those libraries is imported unless it is in use.
"""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.checks import Floats
from ..runtime.notices import DataWarning, warn
from . import timestamps

#: Names of a column or a dimension that holds time, such as t, date and start_time.
_TIME_NAME = re.compile(
    r"t|ts|(.*[_ ])?(time|date|datetime|timestamp|step|slot|year|month|day|hour)s?([_ ].*)?",
    re.IGNORECASE,
)
#: How a date or a time starts. An address such as 10.1.10.7 or 00:1a:2b:3c:4d:5e does not.
_WRITTEN_TIME = re.compile(
    r"\d{4}[-/]\d\d|(\d\d?([-/.])\d\d?\2(\d\d){1,2}|\d\d?(:\d\d){1,2}(\.\d+)?)(?![\d.:])"
)
#: The column in which Arrow keeps the index of a frame of pandas.
_SAVED_INDEX = "__index_level_0__"
_SECOND = np.timedelta64(1, "s")


def is_frame(x: Any) -> bool:
    """Return whether this is a table with columns."""
    return hasattr(x, "columns") and (hasattr(x, "dtypes") or hasattr(x, "column_names"))


def is_xarray(x: Any) -> bool:
    """Return whether this is an array with named dimensions."""
    return hasattr(x, "dims") and hasattr(x, "coords")


def is_time_name(name: object) -> bool:
    """Return whether a label is a word for time."""
    return isinstance(name, str) and _TIME_NAME.fullmatch(name) is not None


def _type_of(values: Any) -> str:
    """Return the name of a column's type, which Arrow calls ``type`` and the others ``dtype``."""
    return str(values.dtype if hasattr(values, "dtype") else getattr(values, "type", "")).lower()


def _has_type(values: Any, *prefixes: str) -> bool:
    return _type_of(values).startswith(prefixes)


def is_duration(values: Any) -> bool:
    """Return whether a column's type is that of lengths of time."""
    return _has_type(values, "timedelta", "duration")


def is_temporal(values: Any) -> bool:
    """Return whether a column's type is that of dates, times of day or lengths of time."""
    return _has_type(values, "date", "time", "period", "duration")


def are_times(labels: Any) -> bool:
    """Return whether the labels along an axis are dates or times, or are named as such."""
    if len(labels) == 0:
        return False
    first = labels[0]
    return (
        is_temporal(labels)
        or is_time_name(getattr(labels, "name", None))
        or isinstance(first, datetime.date | datetime.time | datetime.timedelta)
        or (isinstance(first, str) and _WRITTEN_TIME.match(first) is not None)
    )


def names_of(frame: Any) -> Any:
    """Return the labels of a table's columns."""
    if not hasattr(type(frame), "column_names"):
        return frame.columns
    return [name for name in frame.column_names if name != _SAVED_INDEX or is_temporal(frame[name])]


def index_of(x: Any) -> Any:
    """Return the index of a pandas object, or its one level of dates. Other things have none."""
    if not hasattr(x, "iloc"):
        return ()
    dated = [n for n, level in enumerate(getattr(x.index, "levels", ())) if is_temporal(level)]
    return x.index.get_level_values(dated[0]) if len(dated) == 1 else x.index


def numbers_of(column: Any) -> Any:
    """Return a column with durations as seconds, and with NaN for the NA of a nullable type."""
    if is_duration(column):
        return np.asarray(column) / _SECOND
    if (
        hasattr(column, "iloc")
        and hasattr(column.dtype, "na_value")
        and column.dtype.kind in "fiub"
    ):
        return column.to_numpy(float, na_value=np.nan)
    return column


def _is_elapsed_time(name: object, column: Any) -> bool:
    """Return whether a column of durations is a clock, unlike one of delays or response times."""
    if not is_duration(column):
        return False
    steps = np.diff(numbers_of(column))
    return name in ("t", "time", "Time") or bool((steps >= 0).all() or (steps <= 0).all())


def numeric_clock(names: Any, table: Any) -> object | None:
    """Return the label of a column of numbers that is named for time, and that runs as a clock."""
    for index, name in enumerate(names):
        if is_time_name(name):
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
    names = list(names_of(frame))
    if hasattr(frame, "iloc"):
        if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in frame.dtypes):
            return frame, None
        columns = [column for _, column in frame.items()]
    else:
        columns = [frame[name] for name in names]
    times = [column for column in columns if is_temporal(column) and not is_duration(column)]
    if not (times or are_times(index_of(frame))) and len(columns) > 1:
        named = zip(names, columns, strict=True)
        times = [column for name, column in named if _is_elapsed_time(name, column)][:1]
    values = [numbers_of(column) for column in columns if all(column is not t for t in times)]
    table = np.array([*map(np.asarray, values)]).reshape(len(values), len(frame)).T
    return table, times[0] if times else None


def _spellings(label: str) -> list[dict[str, Any]]:
    """Return pandas's options for each way to read a date, as with day and month swapped."""
    from pandas.tseries.api import guess_datetime_format

    if re.match(r"\d{4}-", label):
        return [{"format": "ISO8601"}]
    # pandas warns if the order that it is told is impossible, so it is told one that is possible.
    leading = re.match(r"\d\d?(?!\d)", label)
    is_day_first = leading is not None and int(leading[0]) > 12
    guess = guess_datetime_format(label, dayfirst=is_day_first)
    if guess is None:
        return [{"format": "mixed", "dayfirst": order} for order in (False, True)]
    if not leading:
        return [{"format": guess}]
    swapped = re.sub("%[dm]", lambda field: "%m" if field[0] == "%d" else "%d", guess)
    return [{"format": guess}, {"format": swapped}]


def _parsed(index: Any) -> tuple[NDArray[Any], bool]:
    """Like `_as_dates`, for an index of text or of objects. 01/02/2024 is read for least steps."""
    import pandas

    readings = []
    if len(index) and _WRITTEN_TIME.match(str(index[0])):
        for spelling in _spellings(str(index[0])):
            with suppress(TypeError, ValueError):
                dates = pandas.to_datetime(index, utc=True, **spelling)
                readings.append(dates.tz_convert(None).to_numpy())
    if not readings:
        return np.asarray(index), False
    likeliest = min(readings, key=lambda dates: np.nansum((np.diff(dates) / _SECOND) ** 2))
    return likeliest, bool(re.search(r":\d\d.*(Z|[-+]\d\d:?\d\d)$", str(index[0])))


def _as_dates(labels: Any) -> tuple[NDArray[Any], bool]:
    """Return labels as an array, of NumPy's dates if they are any; and whether they have a zone."""
    if _has_type(labels, "period"):
        labels = getattr(labels, "dt", labels).to_timestamp()
    if re.search(r", (?!time_zone=none)", _type_of(labels)):  # As in datetime64[ns, utc].
        return np.asarray(labels, "datetime64[ns]"), True
    array = np.asarray(labels)
    if array.size and all(isinstance(label, datetime.time) for label in array):
        parts = [(time.hour, time.minute, time.second, time.microsecond) for time in array]
        return np.array(parts) @ [timestamps.HOUR, 60, 1, 1e-6], False
    if array.dtype.kind in "OU" and hasattr(labels, "to_series"):
        return _parsed(labels)
    return array, False


def _verdict(name: str, labels: Any, values: Floats) -> timestamps.Verdict:
    """Return what the labels of some rows show, if they are times and none is missing."""
    times, has_zone = _as_dates(labels)
    if times.dtype.kind not in "Mmfiu":
        return timestamps.Verdict("unknown")
    if np.isnan(times).any():
        place = np.isnan(times).argmax()
        warn(
            f"{name}: it has no time at index {place}, so its rows are taken as they stand",
            DataWarning,
        )
        return timestamps.Verdict("unknown")
    if times.dtype.kind in "fiu":
        return timestamps.examine(times.astype(float), values, dated=False)
    times = times.astype(np.result_type(times, f"{times.dtype.kind}8[s]"))
    is_local = times.dtype.kind == "M" and not has_zone
    epoch = float((times[0] - np.datetime64(0, "s")) / _SECOND) if is_local else None
    return timestamps.examine((times - times[0]) / _SECOND, values, dated=True, epoch=epoch)


def in_order_of_time(name: str, values: Floats, labels: Any, axis: int) -> Floats:
    """Return values with repeated rows left out and the rest in order, as their labels say.

    Each change gets a warning, and so do rows that are absent.
    """
    # pandas keeps the frequency of an index of dates only while they are complete.
    is_complete = getattr(labels, "freq", None) and _has_type(labels, "datetime")
    if len(labels) < 2 or (is_complete and labels.is_monotonic_increasing):
        return values
    verdict = _verdict(name, labels, np.moveaxis(values, axis, 0))
    remarks = verdict.remarks(
        lambda row: f"index {row}",
        "the series closes up there. To make them gaps, fill in their times, as asfreq does",
    )
    if verdict.pace == "irregular":
        remarks.append(timestamps.EVENTS + "use traffic.bin_events with slot=")
    for remark in remarks:
        warn(f"{name}: {remark}", DataWarning)
    return values if verdict.order is None else np.take(values, verdict.order[:], axis)
