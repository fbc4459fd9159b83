"""Putting the rows of a data frame in the order of their times, as those of a file are."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..runtime.checks import Floats
from ..runtime.notices import DataWarning, warn
from . import frames
from .frames import SECOND
from .timestamps import EVENTS, examine

#: Times, whether they are full dates in seconds, and their epoch: the arguments of `examine`.
_Times = tuple[Floats, bool, float | None]


def _of_written(name: str, labels: Any) -> _Times | None:
    """Return the times of text or of Python's dates, or None if it has nothing like a date."""
    from . import arrow, dates  # These import Arrow, which takes time.
    from .date_column import elapsed

    texts = [str(label).strip() for label in labels]
    if not (dates.match(texts[0]) or re.match(dates.LIKE_A_DATE, texts[0])):
        return None
    cells = arrow.from_texts(texts)
    found = dates.read(cells, dates.are_months(cells))
    return elapsed(found, lambda row: f"index {row} of {name}, {texts[row]!r},")


def _times_of(name: str, labels: Any) -> _Times | None:
    """Return the times of some labels, with NaN for any that is missing; None if they are none."""
    if frames.has_type(labels, "period"):
        labels = getattr(labels, "dt", labels).to_timestamp()
    has_zone = re.search(r", (?!time_zone=none)", frames.type_of(labels))  # datetime64[ns, utc]
    array = np.asarray(labels, "datetime64[us]" if has_zone else None)
    if array.dtype.kind in "fiu":
        return array.astype(float), False, None
    if array.dtype.kind not in "Mm":
        return _of_written(name, array)
    array = array.astype(np.result_type(array, f"{array.dtype.kind}8[s]"))
    first = array[np.isnat(array).argmin()]
    is_local = array.dtype.kind == "M" and not has_zone
    epoch = float((first - np.datetime64(0, "s")) / SECOND) if is_local else None
    return (array - first) / SECOND, True, epoch


def in_order_of_time(name: str, values: Floats, labels: Any, axis: int) -> Floats:
    """Return values with repeated rows left out and the rest in order, as their labels say.

    Each change gets a warning, and so do rows that are absent.
    """
    # pandas keeps the frequency of an index of dates only while they are complete.
    is_complete = getattr(labels, "freq", None) and frames.has_type(labels, "datetime")
    if len(labels) < 2 or (is_complete and labels.is_monotonic_increasing):
        return values
    found = _times_of(name, labels)
    if found is None:
        return values
    times, is_dated, epoch = found
    if np.isnan(times).any():
        problem = f"it has no time at index {np.isnan(times).argmax()} that can be read"
        warn(f"{name}: {problem}, so its rows are taken as they stand", DataWarning)
        return values

    timing = examine(times, np.moveaxis(values, axis, 0), is_dated, epoch)
    remarks = timing.remarks(
        lambda row: f"index {row}",
        "the series closes up there. To make them gaps, fill in their times, as asfreq does",
    )
    if timing.pace == "irregular":
        remarks.append(EVENTS + "use traffic.bin_events with slot=")
    for remark in remarks:
        warn(f"{name}: {remark}", DataWarning)
    return values if timing.order is None else np.take(values, timing.order, axis)
