"""The values of the column that is the trace: in one unit, and with its gaps counted."""

from __future__ import annotations

import numpy as np

from ...runtime.checks import Floats
from ...tables import arrow, names
from . import units
from .gaps import Gaps
from .table import Column, Piece, Table


def _unit_column(table: Table, trace: Column, sample: Piece) -> Column | None:
    """Return the column that has the trace's units: the next one, or one that is named so."""
    following = table.columns[trace.index + 1 : trace.index + 2]
    named = [column for column in table.columns if column.is_named(names.UNIT)]
    for column in following + named if len(named) == 1 else following:
        if column.kind == "word":
            cells, which = arrow.distinct(sample.texts(column))
            commonest = cells[np.bincount(which).argmax()]
            # A single letter is as likely to be a label, such as that of a video's B frames.
            likely = cells if column in named else [commonest]
            if any(len(cell) > 1 and units.KNOWN.fullmatch(cell) for cell in likely):
                return column
    return None


class ValueColumn:
    """Reads the trace's column, piece by piece."""

    def __init__(self, table: Table, column: Column, sample: Piece, gaps: Gaps) -> None:
        self.column = column
        self.unit_column = _unit_column(table, column, sample)
        self._units = units.Units() if self.unit_column else column.reader.units
        self._gaps = gaps

    @property
    def unit(self) -> str | None:
        """The unit in the cells or in a column of its own, or else that in the column's names."""
        named = (units.in_name(name) for name in self.column.names)
        return self._units.target or next(filter(None, named), None)

    def __str__(self) -> str:
        unit = self._units.target
        return f"column {self.column} in {unit}" if unit else f"column {self.column}"

    def read(self, piece: Piece) -> Floats:
        """Return the next values, with NaN for each that is missing."""
        values = piece.numbers(self.column)
        if self._gaps.codes:
            values[np.isin(values, self._gaps.codes)] = np.nan
        missing = np.flatnonzero(np.isnan(values))
        if missing.size:
            cell = piece.text(self.column, missing[0])
            problem = f": a value is missing ({cell!r})" if cell else ": a value is missing"
            self._gaps.add(missing.size, piece.place(missing[0]), problem)
        if self.unit_column:
            cells, which = arrow.distinct(piece.texts(self.unit_column))
            for index, unit in enumerate(cells):
                rows = np.flatnonzero((which == index) & (np.abs(values) > 0))
                if rows.size:
                    values[rows] *= self._units.factor(unit, f"{piece.place(rows[0])}: {unit!r}")
        return values

    def remarks(self) -> list[str]:
        """Return the warnings."""
        return self._units.remarks()
