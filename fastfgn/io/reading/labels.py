"""What columns of labels show: that a table holds several series, or lists each event again."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...runtime.checks import Floats
from ...tables import arrow, names
from ...tables.dates import MONTH
from .copies import COMPARED, copied_pair
from .table import Column, Piece

_WEEKDAY = r"mon|tue|wed|thu|fri|sat|sun|(mon|tues|wednes|thurs|fri|satur|sun)day"
_PART_OF_A_DATE = re.compile(rf"{MONTH}|{_WEEKDAY}|[QHWM]\d+|[ap]m|DJF|MAM|JJA|SON", re.IGNORECASE)
#: The most columns, and the most rows, that are compared.
_COLUMNS = 32
_STALLS = 200
#: The share of the stalls at which a label must change, to be what tells the rows apart.
_ALWAYS = 0.9
#: A column of numbers, whatever its name, may be one of labels if it has so few values.
_FEW_VALUES = 4
#: A column with more values than this names no interface, hop or kind of event.
_MOST_PLACES = 32


def _is_time(column: Column) -> bool:
    return column.kind == "date" or column.is_named(names.TIME) or column.is_named(names.CALENDAR)


def _is_label(column: Column, sample: Piece) -> bool:
    """Return whether a column could tell series apart. The name of a month could not."""
    if _is_time(column) or column.kind == "gap":
        return False
    count = len(sample.texts(column).unique())
    if count > len(sample) / 2:
        return False
    if column.kind == "word":
        return not _PART_OF_A_DATE.fullmatch(sample.text(column, 0))
    return column.is_named(names.LABEL) or 1 < count <= min(_FEW_VALUES, len(sample) / 4)


class Labels:
    """Gathers the columns that could tell several series apart, and any further times."""

    def __init__(self, others: Sequence[Column], sample: Piece) -> None:
        self._labels = [column for column in others[:_COLUMNS] if _is_label(column, sample)]
        times = [column for column in others if _is_time(column) and column.span][:_COLUMNS]
        kept = self._labels + times if self._labels else []
        self._cells: dict[Column, list[pa.Array]] = {column: [] for column in kept}

    def add(self, piece: Piece) -> None:
        """Take in the next rows."""
        for column, parts in self._cells.items():
            parts.append(piece.texts(column).dictionary_encode())

    def several_series(self, times: Floats) -> str | None:
        """Return the problem, if a label changes at the rows where time does not go on."""
        steps = np.diff(times)
        stalls = np.flatnonzero(steps * np.sign(np.sign(steps).sum()) <= 0)[:_STALLS].tolist()
        cells = {column: pa.chunked_array(parts) for column, parts in self._cells.items()}
        changes: dict[Column, list[str]] = {label: [] for label in self._labels}
        for row in stalls:
            changed = [c for c, of in cells.items() if of[row].as_py() != of[row + 1].as_py()]
            # Where another column of times goes on, time has not stood still.
            if steps[row] or set(changed) <= set(self._labels):
                for column in set(changed).intersection(self._labels):
                    changes[column].append(cells[column][row].as_py())
        label = max(changes, key=lambda one: len(changes[one]), default=None)
        if label is None or len(changes[label]) < _ALWAYS * max(len(stalls), 1):
            return None
        return (
            f"its times repeat, and column {label} tells the rows apart, so it holds several "
            "series; choose one, as with " + label.where(changes[label][0])
        )


def copies_of_events(others: Sequence[Column], sample: Piece, sizes: Floats) -> list[str]:
    """Return a warning if events are listed under several labels, as on two interfaces."""
    sizes = sizes[:COMPARED]
    columns = [column for column in others if column.kind in ("word", "number")][:_COLUMNS]
    codes = {column: arrow.distinct(sample.texts(column)[:COMPARED]) for column in columns}
    identifiers = [
        which
        for column, (cells, which) in codes.items()
        if column.kind == "number" and len(cells) > max(sizes.size / _MOST_PLACES, _MOST_PLACES)
    ]
    for label in sorted(columns, key=lambda column: column.kind != "word"):
        cells, which = codes[label]
        if not 1 < len(cells) <= _MOST_PLACES:
            continue
        if pair := copied_pair(which, sizes, identifiers):
            commonest, second = pair
            return [
                f"its events are listed under both {cells[commonest]!r} and {cells[second]!r} "
                f"in column {label}, and so are counted more than once; choose one, as with "
                + label.where(cells[commonest])
            ]
    return []
