"""The rows that ``where`` asks for."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from ...tables import arrow
from .options import Options
from .table import Column, Piece, Table, listing


def _key(value: object, column: Column) -> str | float:
    """Return what two equal cells share: ``7`` and ``007`` in a column of numbers, for one."""
    text = unicodedata.normalize("NFC", str(value).strip())
    if column.kind == "number":
        with suppress(ValueError):
            return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text


class Selection:
    """The rows of a table whose cells have the values in ``where``."""

    def __init__(self, table: Table, options: Options) -> None:
        self._table = table
        self.conditions: dict[Column, set[str | float]] = {}
        for name, wanted in (options.where or {}).items():
            column = table.find(name, "a key of where")
            if isinstance(wanted, str) or not isinstance(wanted, Iterable):
                wanted = [wanted]
            self.conditions[column] = {_key(value, column) for value in wanted}

    def pieces(self) -> Iterator[Piece]:
        """Yield the rows, in pieces that are not empty."""
        seen: dict[Column, str] = {}
        found = False
        for piece in self._table.pieces:
            for column, wanted in self.conditions.items():
                if piece:
                    cells, which = arrow.distinct(piece.texts(column))
                    seen.setdefault(column, listing([repr(cell) for cell in sorted(cells)]))
                    fits = np.array([_key(cell, column) in wanted for cell in cells])
                    piece = piece.take(fits[which])
            if piece:
                found = True
                yield piece
        if not found and seen:
            has = [f"column {column} has {cells}" for column, cells in seen.items()]
            raise ValueError(f"no row matches where=; {'; '.join(has)}")
        if not found:
            raise ValueError("it has no rows")
