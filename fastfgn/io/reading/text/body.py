"""Whether a line of a text is a row of its table.

The one rule is to compare the kinds of its cells with those of the table's body. Where a row has
numbers and dates, a title, a header, a marker or a summary has words: it is a stray, and is left
out. A line that has most of a row's values and still does not fit is a damaged row, and an error.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from ..cells import Kind, kind_of
from .head import Head
from .records import Line

#: What stands under a header and names nothing: a drawn line, or the formats of a USGS rdb file.
_UNDERLINE = re.compile(r"[\s|+:]*[-=]{4}[-=\s|+:]*|(\s*\d*[sdnSDN])+")
_TOTAL = r"(grand |sub-?)?(totals?|sums?|summe|gesamt)"
#: A label that marks a row of totals. In the last rows, so does that of a mean.
TOTAL = re.compile(rf"{_TOTAL}:?", re.IGNORECASE)
_CLOSING_LABEL = re.compile(rf"({_TOTAL}|means?|averages?):?", re.IGNORECASE)
#: A word that announces a summary or a marker. Any other in the place of a value may be damage.
_ANNOUNCEMENT = re.compile(
    rf"^({_TOTAL}|summary|means?|averages?|avg|median|min(imum)?|max(imum)?|st\.?d(ev)?|count)\b"
    r"|total$|\bre(start|boot)|^[-=*]{3}",
    re.IGNORECASE,
)
#: The line with which a database's client ends a table.
_COUNT_OF_ROWS = re.compile(r"\W*\d[\d,]* (rows?|records?)\b[^,;|]*", re.IGNORECASE)


def _counts_rows(cells: tuple[str, ...]) -> bool:
    """Return whether cells are whole numbers that rise, as an index does."""
    whole = [int(cell) for cell in cells if cell.isdecimal()]
    return len(whole) > len(cells) / 2 and whole == sorted(set(whole))


class _Comparison(NamedTuple):
    """A line beside the body."""

    kinds: list[Kind]  #: of its cells
    in_place: list[Kind]  #: those of the body's numbers and dates that it has too
    misplaced: dict[int, str]  #: its words where those are due, by their places
    has_width: bool  #: whether it has as many cells


class Body:
    """What the rows of a table are like. ``due`` is the kind of each of their cells.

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
        #: The kinds of cell that may stand where a number or a date is due.
        numbers = {"number", "amount"} if "amount" in head.kinds else {"number"}
        self._fitting = {"number": numbers, "date": {"number", "date"}}

    def kinds_in(self, line: Line) -> list[Kind]:
        """Return the kind of each cell of a line."""
        return ["gap" if cell in self._gaps else kind_of(cell) for cell in line.cells]

    def _compare(self, line: Line) -> _Comparison:
        kinds = self.kinds_in(line)
        reached = [index for index in self._values if index < len(kinds)]
        in_place = [self._due[i] for i in reached if kinds[i] in self._fitting[self._due[i]]]
        misplaced = {index: line.cells[index] for index in reached if kinds[index] == "word"}
        return _Comparison(kinds, in_place, misplaced, len(kinds) == len(self._due))

    def is_numbered_header(self, line: Line) -> bool:
        """Return whether this is how pandas heads columns with no names: ``,0`` or ``date,0,1``."""
        first, *others = line.cells
        # An index is seldom empty, but a column of notes is.
        is_unnamed = not first and self._head.columns[0].count("") <= len(self._head.rows) / 4
        is_label = is_unnamed or (kind_of(first) == "word" and self._due[0] != "word")
        return is_label and bool(others) and others == [*map(str, range(len(others)))]

    def is_row(self, line: Line) -> bool:
        """Return whether a line is a good row."""
        _, in_place, misplaced, has_width = self._compare(line)
        return has_width and bool(in_place) and not (misplaced or self.is_numbered_header(line))

    def is_comment(self, line: Line) -> bool:
        """Return whether a line is a comment, and not a row with a label such as #1."""
        has_label = self._due[0] == "word" and len(line.cells[0]) > 1
        return line.is_comment and not (has_label and self.is_row(line))

    def is_announced(self, line: Line, wanted: Collection[int] = ()) -> bool:
        """Return whether a word such as Total or RESTART stands where rows have something else.

        The labels in the columns that are ``wanted`` are the user's own, whatever they say.
        """
        _, in_place, misplaced, has_width = self._compare(line)
        if _COUNT_OF_ROWS.fullmatch(line.text):
            return True
        words = list(misplaced.values()) if has_width else line.cells
        if has_width and "number" in in_place:
            words = [misplaced.get(self.first_value, "")]
        labels = (
            index for index in self._labels if index < len(line.cells) and index not in wanted
        )
        return any(map(_ANNOUNCEMENT.search, words)) or any(self._sums_up(line, i) for i in labels)

    def _sums_up(self, line: Line, index: int) -> bool:
        """Return whether a label is such as Total or Mean, and the other rows have none like it."""
        label = line.cells[index]
        if index == 0 and self._labels[0] != {label} and TOTAL.fullmatch(label):
            return True
        if not _CLOSING_LABEL.fullmatch(label):
            return False
        others = [other for other in self._head.plain if other.number != line.number]
        early = filter(self.is_row, others[: len(others) // 2])
        has_kin = any(_ANNOUNCEMENT.fullmatch(other.cells[index]) for other in early)
        return not (has_kin or any(label in other.cells for other in others))

    def is_stray(self, line: Line, is_among_rows: bool = False) -> bool:
        """Return whether a line is no row, not even a damaged one."""
        kinds, in_place, misplaced, has_width = self._compare(line)
        has_numbers = "number" in in_place
        if has_width and self._has_key and self.first_value in misplaced:
            return not (has_numbers and re.search(r"\d", misplaced[self.first_value]))
        if has_width:  # One word again and again marks gaps, but different ones are names.
            return not has_numbers and len(set(misplaced.values())) > 1

        # With another count of cells, a row's values may have moved along.
        numbers = kinds.count("number") + kinds.count("amount")
        if is_among_rows and numbers + kinds.count("date") >= len(self._values):
            return False
        if "word" not in kinds:
            return not (numbers or in_place)
        last_labels = list(self._labels.values())[-2:]
        if len(last_labels) == 2 and all(seen.intersection(line.cells) for seen in last_labels):
            return not numbers
        if misplaced:
            return not ("date" in in_place and numbers)
        return "date" not in in_place and len(in_place) < 2

    def is_damaged_row(self, line: Line, is_under_words: bool) -> bool:
        """Return whether a line above the first good row is a row too, and so no header."""
        kinds, in_place, misplaced, has_width = self._compare(line)
        cells = line.cells
        # In one column, dashes that come again mark gaps.
        is_lone = (
            len(self._due) > 1 or [other.text for other in self._head.plain].count(line.text) == 1
        )
        if is_under_words and is_lone and _UNDERLINE.fullmatch(line.text):
            return False
        if (
            self.is_numbered_header(line)
            or self.is_announced(line, self._labels)
            or self.is_stray(line)
        ):
            return False
        if in_place or not has_width:
            return True
        if len(cells) == 1:
            return kinds != ["word"] or re.fullmatch(r"[-+]?\d[^ ]*", cells[0]) is not None
        if is_under_words:
            if any(seen.intersection(filter(None, cells)) for seen in self._labels.values()):
                return True
            # Units stand under the header, and leave out the date or the index of a row.
            if "date" in self._due or ("-" in cells and not cells[0].strip("-")):
                return False
        return "word" not in kinds or ("amount" in kinds and not misplaced)
