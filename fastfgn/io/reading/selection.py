"""The rows that ``where`` asks for."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from ...runtime.messages import Argument
from ...tables import arrow, dates
from ...tables.timestamps import DAY
from .options import Options
from .table import Column, Piece, Table, listing

_TRUTHS = {"true": 1, "false": 0}


def _spelling(value: object) -> str:
    return unicodedata.normalize("NFC", str(value).strip())


def _meanings(texts: list[str], column: Column) -> list[object]:
    """Return what the spellings of one value share, as 7 and 007 do in a column of numbers."""
    if column.kind == "date" and texts:
        found = dates.read(arrow.from_texts(texts))
        return list(found.days[0] * DAY + found.seconds)
    meanings: list[object] = list(texts)
    for index, text in enumerate(texts if column.kind == "number" else ()):
        with suppress(ValueError):
            number = _TRUTHS.get(text.lower(), text)
            meanings[index] = int(number) if text.lstrip("+-").isdigit() else float(number)
    return meanings


def _having(piece: Piece, column: Column, wanted: set[str], spelled: set[str]) -> Piece:
    """Return the rows that have a wanted value in a column.

    A label is text, so 1.10 is not 1.1. Only a value that is not among those that the column has
    ``spelled`` stands for its other spellings too.
    """
    if not piece:
        return piece
    cells, which = arrow.distinct(piece.texts(column))
    cells = list(map(_spelling, cells))
    spelled |= wanted.intersection(cells)
    alike = set(_meanings(list(wanted - spelled), column))
    pairs = zip(cells, _meanings(cells, column), strict=True)
    return piece.take(np.array([cell in wanted or meant in alike for cell, meant in pairs])[which])


def _selected(table: Table, conditions: dict[Column, set[str]]) -> list[Piece]:
    """Return the rows that meet some conditions."""
    spelled: dict[Column, set[str]] = {column: set() for column in conditions}
    examples: dict[Column, str] = {}

    def select(piece: Piece) -> Piece:
        for column, wanted in conditions.items():
            if piece and column not in examples:
                examples[column] = listing(
                    sorted(map(repr, arrow.distinct(piece.texts(column))[0]))
                )
            piece = _having(piece, column, wanted, spelled[column])
        return piece

    # Which spellings a column has is known only at its end, so the rows are gone through twice.
    held = [piece.compact(table.columns) for piece in map(select, table.pieces) if piece]
    if examples and not held:
        has = "".join(f"; column {column} has {cells}" for column, cells in examples.items())
        raise ValueError("no row matches " + Argument("where") + has)
    return list(map(select, held))


def rows_asked_for(table: Table, options: Options) -> tuple[Piece, Iterator[Piece], list[Column]]:
    """Return the first piece of the rows, all the pieces, and the columns that chose them."""
    conditions = {}
    for name, wanted in (options.where or {}).items():
        if isinstance(wanted, str) or not isinstance(wanted, Iterable):
            wanted = [wanted]
        conditions[table.find(name, "a key of where")] = set(map(_spelling, wanted))
    pieces = filter(None, _selected(table, conditions) if conditions else table.pieces)
    first = next(pieces, None)
    if first is None:
        raise ValueError("it has no rows")
    return first, chain([first], pieces), list(conditions)
