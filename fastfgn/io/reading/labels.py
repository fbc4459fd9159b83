"""What columns of labels show: that a table holds several series, or lists each event again."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ...tables import arrow, names
from ...tables.dates import MONTH
from .table import Column, Piece

Codes = NDArray[np.integer]

_WEEKDAY = r"mon|tue|wed|thu|fri|sat|sun|(mon|tues|wednes|thurs|fri|satur|sun)day"
_PART_OF_A_DATE = re.compile(rf"{MONTH}|{_WEEKDAY}|[QHWM]\d+|[ap]m|DJF|MAM|JJA|SON", re.IGNORECASE)
#: The most columns, and the most rows, that are compared.
_COLUMNS = 32
_STALLS = 200
_EVENTS = 2000
#: The share of the stalls at which a label must change, to be what tells the rows apart.
_ALWAYS = 0.9
#: A column of numbers, whatever its name, may be one of labels if it has so few values.
_FEW_VALUES = 4
#: A column with more values than this names no interface, hop or kind of event.
_MOST_PLACES = 32
#: Events are listed again if this share of them, and at least so many, have a copy elsewhere.
_COPIED_SHARE = 0.8
_FEWEST_COPIES = 10
#: If two events have one size more often than this, equal sizes show no copy.
_CHANCE = 0.6
#: The most bytes that a VLAN's tag or a tunnel's header adds to a packet.
_LONGEST_TAG = 64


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


class Stalls:
    """Watches which labels change at the rows where time stands still or turns back."""

    def __init__(self, others: Sequence[Column], sample: Piece) -> None:
        self._labels = [column for column in others[:_COLUMNS] if _is_label(column, sample)]
        self._times = [column for column in others if _is_time(column) and column.span][:_COLUMNS]
        self._direction = 0.0
        self._last_time = np.nan
        self._last_cells: dict[Column, str] = {}
        self._stalls = 0
        self._changes: Counter[Column] = Counter()
        self._examples: dict[Column, str] = {}

    def _cells(self, piece: Piece, row: int) -> dict[Column, str]:
        return {column: piece.text(column, row) for column in self._labels + self._times}

    def follow(self, piece: Piece, times: Floats) -> None:
        """Take in the next piece."""
        if not self._labels or self._stalls >= _STALLS:
            return
        steps = np.diff(times, prepend=self._last_time)
        self._direction = self._direction or np.sign(np.nansum(np.sign(steps)))
        for row in np.flatnonzero(steps * self._direction <= 0)[:_STALLS].tolist():
            before = self._cells(piece, row - 1) if row else self._last_cells
            changed = [c for c, cell in self._cells(piece, row).items() if cell != before[c]]
            self._stalls += 1
            # Where another column of times goes on, time has not stood still.
            if changed and (steps[row] or set(changed).isdisjoint(self._times)):
                self._changes.update(set(changed).intersection(self._labels))
                self._examples = before | self._examples
        self._last_time = times[-1]
        self._last_cells = self._cells(piece, -1)

    def several_series(self) -> str | None:
        """Return the problem, if labels tell apart the rows whose times are not new."""
        label = max(self._labels, key=self._changes.__getitem__, default=None)
        if label is None or self._changes[label] < _ALWAYS * max(self._stalls, 1):
            return None
        return (
            f"its times repeat, and column {label} tells the rows apart, so it holds several "
            f"series; choose one, as with {label.where(self._examples[label])}"
        )


def _are_copies(
    here: NDArray[np.bool_], there: NDArray[np.bool_], sizes: Floats, identifiers: Sequence[Codes]
) -> bool:
    """Return whether nearly each event that is listed ``there`` is listed as often ``here``.

    Rows are one event if they have one size, and either follow each other, or have the same rank
    under their labels, or share an identifier.
    """
    size_codes = np.unique(sizes, return_inverse=True)[1]
    identities = list(identifiers)
    if ((np.bincount(size_codes) / sizes.size) ** 2).sum() < _CHANCE:
        identities.append(np.cumsum(np.diff(size_codes, prepend=0) != 0))
        identities.append(np.where(here, np.cumsum(here), np.cumsum(there)))
    for identity in identities:
        events = np.unique(identity * sizes.size + size_codes, return_inverse=True)[1]
        counts_here = np.bincount(events, here)
        counts_there = np.bincount(events, there)
        copied = np.count_nonzero((counts_there > 0) & (counts_here == counts_there))
        if copied >= max(_FEWEST_COPIES, _COPIED_SHARE * np.count_nonzero(counts_there)):
            return True
    return False


def copies_of_events(others: Sequence[Column], sample: Piece, sizes: Floats) -> list[str]:
    """Return a warning if events are listed under several labels, as on two interfaces."""
    sizes = sizes[:_EVENTS]
    columns = [column for column in others if column.kind in ("word", "number")][:_COLUMNS]
    codes = {column: arrow.distinct(sample.texts(column)[:_EVENTS]) for column in columns}
    identifiers = [
        which
        for column, (cells, which) in codes.items()
        if column.kind == "number" and len(cells) > max(sizes.size / _MOST_PLACES, _MOST_PLACES)
    ]
    for label in sorted(columns, key=lambda column: column.kind != "word"):
        cells, which = codes[label]
        if not 1 < len(cells) <= _MOST_PLACES:
            continue
        commonest, second = np.argsort(-np.bincount(which), kind="stable")[:2]
        here = which == commonest
        there = which == second
        # A link may add a tag or a header of its own to every packet.
        tag = np.fmax.reduce(sizes[there]) - np.fmax.reduce(sizes[here])
        tags = {0, tag} if abs(tag) <= _LONGEST_TAG else {0}
        if any(_are_copies(here, there, sizes - tag * there, identifiers) for tag in tags):
            return [
                f"its events are listed under both {cells[commonest]!r} and {cells[second]!r} "
                f"in column {label}, and so are counted more than once; choose one, as with "
                f"{label.where(cells[commonest])}"
            ]
    return []
