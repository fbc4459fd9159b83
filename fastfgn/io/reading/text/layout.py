"""How a text is laid out, judged from its head: the kinds of its columns, and where data start."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from ....runtime.messages import Argument
from ....tables import arrow, dates
from ....tables.timestamps import DAY
from ..cells import Kind, NumberReader, kind_of
from ..options import Options
from ..table import Column
from . import headers
from .body import Body
from .head import Head
from .records import BLANKS, Line

_BARE_DATE = re.compile(r"(1[6-9]|2[01])\d\d(\d\d|\d{4}|\d{8}|\d{10}(\.\d+)?)|(19|20)\d{8}")
_BARE_TIME = re.compile(r"([01]\d|2[0-3])[0-5]\d[0-5]\d(\.\d+)?")
_ZONE_OR_TIME = re.compile(r"[0+]...|-0\d[03]0$")
#: Plain numbers are seldom valid dates. So many that are, bar one, are dates in whatever order.
_PROOF = 30
#: So many steps between valid times of one day show that they are times.
_FEWEST_STEPS = 4
#: The most cells of one date: Mar 3, 2024 10:15:00 W. Europe Standard Time.
_LONGEST_DATE = 8
#: In a wider table, dates of several cells are not looked for.
_WIDEST_WITH_DATES = 100


def _are_bare_dates(cells: Sequence[str]) -> bool:
    """Return whether numbers such as 20240131 or 093000 are dates or times of day."""
    if all(map(_BARE_DATE.fullmatch, cells)):
        found = dates.read(arrow.from_texts(cells))
        steps = np.diff(np.array(cells, float))
        is_ordered = min((steps < 0).sum(), (steps > 0).sum()) <= steps.size / 3
        invalid = np.isnan(found.days + found.seconds).sum()
        is_proven = len(set(cells)) >= _PROOF and invalid <= len(cells) / _PROOF
        return bool(found.cycle > DAY and (is_proven or (is_ordered and not invalid)))
    if not all(map(_BARE_TIME.fullmatch, cells)):
        return False
    # Plain numbers would by now have shown 60 or more in the place of the seconds.
    numbers = np.array(cells, float)
    many = np.unique(numbers // 1).size > 30 and (np.diff(numbers) < 0).mean() < 0.1
    return many or (any(cell[0] == "0" for cell in cells) and np.ptp(numbers) > len(cells))


def column_kind(cells: Sequence[str], gaps: Collection[str] = ()) -> Kind:
    """Return the kind of a column. Amounts count as numbers, and so do marks of gaps alone."""
    if not any(cells):
        return "gap"
    kinds = Counter(kind_of(cell) for cell in cells if cell not in gaps)
    if kinds["number"] + kinds["amount"] < max(kinds["date"], kinds["word"]):
        return "date" if kinds["date"] >= kinds["word"] else "word"
    numbers = [cell for cell in cells if kind_of(cell) == "number"]
    return "date" if len(numbers) > 1 and _are_bare_dates(numbers) else "number"


def _are_values_and_months(numbers: Sequence[str], months: Sequence[str]) -> bool:
    """Return whether the numbers in such as ``5 Jan`` do not run as days do."""
    days = np.array([int(number) for number in numbers if re.fullmatch(r"\d\d?", number)])
    if days.size < len(numbers) / 2 or not re.fullmatch(dates.MONTH, months[0], re.IGNORECASE):
        return False
    if days.size < len(numbers) or days.min() == 0:
        return True
    steps = np.diff(days)[np.array(months[1:]) == np.array(months[:-1])]
    if steps.size < days.size // 2:  # Monthly rows keep to one day, or to the month's last.
        return bool(np.ptp(days) > 3)
    return bool(min((steps < 0).sum(), (steps > 0).sum()) > steps.size / 10)


def _are_times_of_days(days: Sequence[str], numbers: Sequence[str]) -> bool:
    """Return whether numbers such as 170102 are valid times that rise within each day."""
    if not all(map(_BARE_TIME.fullmatch, numbers)):
        return False
    steps = np.diff(np.array(numbers, float))[np.array(days[1:]) == np.array(days[:-1])]
    return bool(np.count_nonzero(steps) >= _FEWEST_STEPS and steps.min() >= 0)


def _are_one_date(columns: list[Column], head: Head) -> bool:
    """Return whether neighbouring columns are one date, as are ``2024-01-31`` and ``10:00``."""
    cells = [head.columns[column.index] for column in columns]
    if all(column.kind == "number" for column in columns):
        return False
    if columns[0].kind == "word" and (head.delimiter != BLANKS or columns[1].kind == "date"):
        return False  # A label, or a day of the week that adds nothing.
    kinds = [column.kind for column in columns]
    if kinds == ["number", "word"] and _are_values_and_months(*cells):
        return False
    if kinds[-1] == "number" and not (kinds == ["date", "number"] and _are_times_of_days(*cells)):
        # A number ends a date only as a year, a zone, or a time with its leading zeros.
        last = set(cells[-1])
        is_year = len(last) <= 1 + len(cells[-1]) / 3 and all(len(cell) == 4 for cell in last)
        if not (is_year or any(map(_ZONE_OR_TIME.match, last))):
            return False
        if is_year and columns[0].kind == "date" and ":" not in "".join(cells[0]):
            return False
    joined = [head.delimiter.join(row) for row in zip(*cells, strict=True)]
    return sum(kind_of(cell) == "date" for cell in joined) > 0.8 * len(joined)


def _join_dates(columns: list[Column], head: Head) -> None:
    """Mark the runs of columns that are one date together."""
    start = 0
    while start < len(columns) <= _WIDEST_WITH_DATES:
        for stop in range(min(start + _LONGEST_DATE, len(columns)), start + 1, -1):
            if _are_one_date(columns[start:stop], head):
                for column in columns[start:stop]:
                    column.kind = "date"
                    column.span = 0
                columns[start].span = stop - start
                break
        start += columns[start].span


def _refuse_unsure_header(lines: list[Line]) -> None:
    """Refuse a first row of 0, 1, ... that is unlike the rest: pandas heads unnamed columns so."""
    rows = [line.cells for line in lines]
    if len(rows) < 10 or rows[0] != [*map(str, range(len(rows[0])))]:
        return
    try:
        table = np.array(rows, float)
    except ValueError:
        return
    steps = np.abs(np.diff(table, axis=0))
    stands_apart = steps[0] > 1.5 * np.ptp(table[1:], axis=0)
    alone_whole = ~np.char.isdigit(np.char.lstrip(rows[1:], "-")).any(axis=0)
    wanders = table[1:].std(axis=0) > 1.2 * steps.mean(axis=0)  # As a path from 0 does.
    if (stands_apart | (alone_whole & ~wanders)).any():
        raise ValueError(
            f"its first row, {','.join(rows[0])}, may be data or the header that pandas gives to "
            "unnamed columns; pass " + Argument("header", True) + " or " + Argument("header", False)
        )


def columns_of(head: Head, options: Options) -> list[Column]:
    """Return the columns, as yet without names."""
    usual_mark = {";": ","}.get(head.delimiter, ".")
    unsure = head.delimiter == "\t" and any("," in line.text for line in head.body)
    columns = []
    for index, cells in enumerate(head.columns):
        reader = NumberReader(options.decimal, None if unsure else usual_mark, options.gaps.words)
        columns.append(Column(index, column_kind(cells, options.gaps.words), reader=reader))
    return columns


class Layout:
    """The columns of a text, the lines `above` its data, and the number of their `first` line."""

    def __init__(self, head: Head, options: Options) -> None:
        self.head = head
        self.columns = columns_of(head, options)
        # The body has single cells, so it is made before those of one date are joined.
        self.body = Body(head, [column.kind for column in self.columns], options.gaps.words)
        _join_dates(self.columns, head)
        if not any(column.kind in ("number", "date") for column in self.columns):
            line = head.body[0]
            raise ValueError(
                f"no column holds plain numbers; line {line.number} is {line.text[:60]!r}"
            )
        start = self._start()
        if options.header is not None:
            start = min(max(start, 1), len(head.plain) - 1) if options.header else 0
        data = head.plain[start:]
        self.first = data[0].number
        self.above = [line for line in head.lines if line.number < self.first]
        while self.above and self.above[-1].is_comment and not self.body.is_comment(self.above[-1]):
            self.first = self.above.pop().number
        headers.assign(self.columns, self.above, head)
        if options.header is None and not any(column.names for column in self.columns):
            _refuse_unsure_header(data)
        steps = np.diff([line.number for line in data])
        #: Some programs put an empty line after every row.
        self.is_double_spaced = bool(steps.size > 1 and (steps % 2 == 0).all())

    def _start(self) -> int:
        """Return the place of the first row of data among the plain lines."""
        lines = self.head.plain
        good = (index for index, line in enumerate(lines) if self.body.is_row(line))
        start = next(good, lines.index(self.head.body[0]))
        while start:
            line = lines[start - 1]
            above = [other for other in self.head.lines if other.number < line.number]
            is_under_words = bool(above) and "word" in self.body.kinds_in(above[-1])
            if not self.body.is_damaged_row(line, is_under_words):
                break
            start -= 1
        while start > 1 and lines[start - 1].cells == lines[start - 2].cells:
            start -= 1  # A header is not written twice.
        return start
