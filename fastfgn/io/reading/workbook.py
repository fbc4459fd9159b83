"""An Excel workbook's sheet. It has titles and totals as text does, so it is read as text.

Each typed cell is spelled so that it can be read in one way alone.
"""

from __future__ import annotations

import csv
import datetime
import io
import re
from decimal import Decimal
from itertools import islice, zip_longest
from typing import IO, Any

import numpy as np

from ...tables.frames import are_elapsed_times
from .content import unreadable
from .options import COLUMN, Options

#: The rows by which the sheets are compared.
_SAMPLE = 400


def _filled_rows(sheet: Any) -> int:
    sheet.reset_dimensions()  # Some programs record a size that would cut the rows short.
    return sum(any(v not in (None, "") for v in row) for row in islice(sheet.values, _SAMPLE))


def _cells(file: IO[bytes], options: Options) -> tuple[list[tuple[Any, ...]], list[Any]]:
    """Return the rows of the fullest visible sheet, and its formulas that were never computed."""
    import openpyxl

    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    heights = {sheet: _filled_rows(sheet) for sheet in visible}
    sheet = max(heights, key=heights.__getitem__)
    if (count := np.count_nonzero(list(heights.values()))) > 1:
        options.warn([f"of its {count} sheets, only {sheet.title!r} is read"])
    rows = []
    empty = set()
    for row in sheet.rows:
        rows.append(tuple(cell.value for cell in row))
        # A formula that gave empty text has the type of text, and a cell that is absent no row.
        empty |= {
            (c.row, c.column)
            for c in row
            if c.value is None and c.data_type == "n" and hasattr(c, "row")
        }
    if not empty:
        return rows, []
    written = openpyxl.load_workbook(file, read_only=True)[sheet.title]
    written.reset_dimensions()
    formulas = (cell for row in written.rows for cell in row if cell.data_type == "f")
    return rows, [cell for cell in formulas if (cell.row, cell.column) in empty]


def _without_a_mark(number: float) -> str:
    """Return 1.125 as 1125e-3, in which no mark could be taken to group thousands."""
    exponent = int(Decimal(repr(number)).as_tuple().exponent)
    return f"{Decimal(repr(number)).scaleb(-exponent):f}e{exponent}"


def _as_numbers(cells: tuple[Any, ...], has_numbers: bool, options: Options) -> list[Any]:
    """Return a column with durations as seconds unless they are its times, and so for truths.

    Beside a sheet's other numbers those are only labels, unless a column is asked for.
    """
    seconds = [cell.total_seconds() for cell in cells if isinstance(cell, datetime.timedelta)]
    name = next((cell for cell in cells if isinstance(cell, str)), None)
    are_times = has_numbers and are_elapsed_times(name, np.array(seconds))

    def converted(cell: Any) -> Any:
        if isinstance(cell, bool) and (options.column is not None or not has_numbers):
            return int(cell)
        if not isinstance(cell, datetime.timedelta):
            return cell
        time_of_day = (datetime.datetime.min + cell % datetime.timedelta(1)).time()
        return f"{cell.days} days {time_of_day}" if are_times else cell.total_seconds()

    return list(map(converted, cells))


def as_text(file: IO[bytes], options: Options) -> tuple[bytes, str]:
    """Return a workbook's table as text, and any doubt that its formulas cast on it."""
    try:
        rows, formulas = _cells(file, options)
    except ImportError:
        raise ValueError("it is a workbook; to read it, pip install openpyxl") from None
    except (MemoryError, Warning):
        raise
    except Exception as error:  # A damaged one fails in the archive or the XML, in many ways.
        raise unreadable("a workbook", "excel", options.name, error) from None
    doubt = ""
    if formulas:
        doubt = (
            f"its formulas, such as that in {formulas[0].coordinate}, were never computed and "
            "have no values; open and save it in a spreadsheet program"
        )
        if options.column is None and len({cell.row for cell in formulas}) > len(rows) / 2:
            raise ValueError(doubt + ", or name another column with " + COLUMN)

    cells = [cell for row in rows for cell in row]
    has_numbers = any(type(cell) in (int, float) for cell in cells)
    columns = [_as_numbers(column, has_numbers, options) for column in zip_longest(*rows)]
    # Text cells may have a decimal comma, and then a point would group thousands.
    texts = (cell for cell in cells if isinstance(cell, str))
    if options.decimal == "," or any(re.search(r"\d,\d", text) for text in texts):
        columns = [[_without_a_mark(c) if type(c) is float else c for c in of] for of in columns]
    text = io.StringIO()
    csv.writer(text, delimiter="|", lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode(), doubt
