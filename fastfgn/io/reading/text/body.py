"""Which lines of a text are rows of its table, and which are strays.

A stray is a title, a header, a marker or a summary, and is left out. A line that is neither a good
row nor a stray is a damaged row, and is an error.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

from ....tables import names
from ..cells import Kind, kind_of
from .head import Head
from .records import Line

#: The row of widths and types under the header of a USGS rdb file.
_FORMAT = re.compile(r"\d*[sdnSDN]")
#: A line that is drawn under a header.
_RULE = re.compile(r"[\s|+:]*[-=]{4}[-=\s|+:]*")


def _counts_rows(cells: tuple[str, ...]) -> bool:
    """Return whether cells are whole numbers that rise, as an index does."""
    whole = [int(cell) for cell in cells if cell.isdecimal()]
    return len(whole) > len(cells) / 2 and whole == sorted(set(whole))


class Judge:
    """Compares a line with the rows of the head. ``due`` is the kind of each cell of those.

    Attributes
    ----------
    first_value : int
        The place of the first cell that is a number or a date.
    """

    def __init__(self, head: Head, due: list[Kind], gaps: Collection[str]) -> None:
        self._head = head
        self._due = due
        self._gaps = gaps
        self._values = [index for index, kind in enumerate(due) if kind in ("number", "date")]
        self._labels = {i: set(head.columns[i]) for i, kind in enumerate(due) if kind == "word"}
        self.first_value = min(self._values, default=0)
        is_key = due[self.first_value] == "date" or _counts_rows(head.columns[self.first_value])
        #: Whether each row starts with its date or its number.
        self._has_key = is_key and len(due) > 1

    def kinds_in(self, line: Line) -> list[Kind]:
        """Return the kind of each cell of a line."""
        return ["gap" if cell in self._gaps else kind_of(cell) for cell in line.cells]

    def _in_place(self, line: Line) -> list[Kind]:
        """Return the kinds of the numbers and dates that stand where they are due."""
        is_amount_due = "amount" in self._head.kinds
        placed: list[Kind] = []
        for kind, due in zip(self.kinds_in(line), self._due, strict=False):
            is_number = kind == "number" or (kind == "amount" and is_amount_due)
            if (is_number and due == "number") or (kind in ("number", "date") and due == "date"):
                placed.append(due)
        return placed

    def _misplaced(self, line: Line) -> dict[int, str]:
        """Return the words that stand where a number or a date is due, by their places."""
        kinds = self.kinds_in(line)
        reached = (index for index in self._values if index < len(kinds))
        return {index: line.cells[index] for index in reached if kinds[index] == "word"}

    def is_numbered_header(self, line: Line) -> bool:
        """Return whether this is how pandas heads columns with no names: ``,0`` or ``date,0,1``."""
        first, *others = line.cells
        # An index is seldom empty, but a column of notes is.
        is_unnamed = not first and self._head.columns[0].count("") <= len(self._head.rows) / 4
        is_label = is_unnamed or (kind_of(first) == "word" and self._due[0] != "word")
        return is_label and bool(others) and others == [*map(str, range(len(others)))]

    def is_row(self, line: Line) -> bool:
        """Return whether a line is a good row."""
        if len(line.cells) != len(self._due) or self.is_numbered_header(line):
            return False
        return bool(self._in_place(line)) and not self._misplaced(line)

    def is_labelled_row(self, line: Line) -> bool:
        """Return whether a line that looks like a comment is a row with a label such as #1."""
        has_label = self._due[0] == "word" and len(line.cells[0]) > 1
        return line.is_comment and has_label and self.is_row(line)

    def has_all_its_values(self, line: Line) -> bool:
        """Return whether a line has as many numbers and dates as a row, wherever they stand."""
        kinds = Counter(self.kinds_in(line))
        return kinds["number"] + kinds["amount"] + kinds["date"] >= len(self._values)

    def is_labelled_summary(self, line: Line, wanted: Collection[int]) -> bool:
        """Return whether a label such as Total marks a row, but for the columns in ``wanted``."""
        for index, seen in self._labels.items():
            if index in wanted or index >= len(line.cells):
                continue
            label = line.cells[index]
            if index == 0 and seen != {label} and names.TOTAL.fullmatch(label):
                return True
            if names.CLOSING_LABEL.fullmatch(label) and not self._is_ordinary(line, index):
                return True
        return False

    def _is_ordinary(self, line: Line, index: int) -> bool:
        """Return whether a label such as Mean is on other rows, or its kin are on early ones."""
        others = [other for other in self._head.plain if other.number != line.number]
        early = filter(self.is_row, others[: len(others) // 2])
        has_kin = any(names.NO_DATA.fullmatch(other.cells[index]) for other in early)
        return has_kin or any(line.cells[index] in other.cells for other in others)

    def is_announced(self, line: Line) -> bool:
        """Return whether a word such as Total or RESTART stands in the place of a value."""
        if names.COUNT_OF_ROWS.fullmatch(line.text):
            return True
        if len(line.cells) != len(self._due):
            return any(map(names.NO_DATA.search, line.cells))
        misplaced = self._misplaced(line)
        if "number" in self._in_place(line):
            return bool(names.NO_DATA.search(misplaced.get(self.first_value, "")))
        return any(map(names.NO_DATA.search, misplaced.values()))

    def is_stray(self, line: Line) -> bool:
        """Return whether a line is no row, not even a damaged one."""
        if self.is_announced(line):
            return True
        if len(line.cells) != len(self._due):
            return self._is_stray_of_another_width(line)
        misplaced = self._misplaced(line)
        has_numbers = "number" in self._in_place(line)
        if self._has_key and self.first_value in misplaced:
            return not (has_numbers and re.search(r"\d", misplaced[self.first_value]))
        # One word again and again marks gaps, but different ones are names.
        return not has_numbers and len(set(misplaced.values())) > 1

    def _is_stray_of_another_width(self, line: Line) -> bool:
        kinds = self.kinds_in(line)
        placed = self._in_place(line)
        has_numbers = "number" in kinds or "amount" in kinds
        if "word" not in kinds:
            return not (has_numbers or placed)
        last_labels = list(self._labels.values())[-2:]
        if len(last_labels) == 2 and all(seen.intersection(line.cells) for seen in last_labels):
            return not has_numbers
        if self._misplaced(line):
            return not ("date" in placed and has_numbers)
        return "date" not in placed and len(placed) < 2

    def _is_rule(self, line: Line) -> bool:
        """Return whether a line is drawn. In one column, dashes that come again mark gaps."""
        if not _RULE.fullmatch(line.text):
            return False
        return len(self._due) > 1 or sum(line.text == other.text for other in self._head.plain) == 1

    def is_damaged_row(self, line: Line, is_under_words: bool) -> bool:
        """Return whether a line above the first good row is a row too, and so no header."""
        if self.is_numbered_header(line) or self.is_stray(line):
            return False
        if is_under_words and self._is_rule(line):
            return False
        cells = line.cells
        kinds = self.kinds_in(line)
        if len(cells) != len(self._due) or self._in_place(line):
            return True
        if len(cells) == 1:
            return kinds != ["word"] or re.fullmatch(r"[-+]?\d[^ ]*", cells[0]) is not None
        if is_under_words:
            if any(seen.intersection(filter(None, cells)) for seen in self._labels.values()):
                return True
            # Units stand under the header, and leave out the date or the index of a row.
            lacks_key = "date" in self._due or ("-" in cells and not cells[0].strip("-"))
            if lacks_key or all(map(_FORMAT.fullmatch, cells)):
                return False
        return "word" not in kinds or ("amount" in kinds and not self._misplaced(line))
