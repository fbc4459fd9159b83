"""What a cell holds, and the numbers of a column however they are spelled."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Collection
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...runtime.checks import Floats
from ...runtime.messages import Argument
from ...tables import arrow, dates
from . import units
from .gaps import NA_VALUES
from .options import PATTERN

#: A date may be a time of day. An amount is a number with something on it: 3 ms, $5, <0.1, rtt=14.
Kind = Literal["number", "amount", "date", "word", "gap"]
Place = Callable[[int], str]

_GROUPING_BLANKS = " \u00a0\u202f\u2009'’"
_ADDRESS = re.compile(r"(\d{1,3}\.){3}\d{1,3}(:\d+)?")
_GAP = re.compile(
    r"|[-–—.?]+|[+-]?(nan|inf(inity)?)|<?n/?a>?|null|none|missing|timeout|#\S+", re.IGNORECASE
)
_UNIT = rf"{units.KNOWN.pattern}|[%€:]|[a-zA-Zµμ°]{{1,3}}(?:/s)?"
_AMOUNT = re.compile(rf"(\w+=)?[-+$€£¥(\[<>~ ]*\d[\d.,]*([eE][-+]?\d+)?\s?([-)\]]|{_UNIT})?")
#: A cell's kind depends on which of its digits are 0, and no more.
_NONZERO_ALIKE = str.maketrans("23456789", "1" * 8)
#: No number or date is longer.
_LONGEST_CELL = 200
#: Decimals of this many places hold a time in seconds to the nanosecond.
_PLACES = 9
_DECIMAL = pa.decimal128(19, _PLACES)
#: The cells in which a decimal mark is looked for first.
_FIRST_CELLS = 200


def _number(point: str, comma: str) -> str:
    """Return the pattern of a number with this decimal mark, and this mark for thousands."""
    thousands = rf"[1-9][0-9]{{0,2}}(?:[{comma}{_GROUPING_BLANKS}][0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?(?:[{comma}][0-9][0-9])+[{comma}][0-9]{{3}}"
    digits = rf"(?:{thousands}|{lakhs}|[0-9]+)(?:[{point}][0-9]*)?|[{point}][0-9]+"
    return rf"[-+−]?(?:{digits})(?:[eEdD][-+−]?[0-9]+)?"


#: For each decimal mark, a number with perhaps a currency before it or a unit after it.
_QUANTITIES = {
    point: re.compile(
        rf"\s*(?P<debt>-(?=[$€£¥]))?(?P<currency>[$€£¥]?)(?P<number>{_number(point, comma)})"
        rf"\s?(?P<unit>{_UNIT}|)\s*"
    )
    for point, comma in (".,", ",.")
}
#: For each decimal mark, what turns a number into one that Arrow parses.
_REPLACEMENTS = {
    point: dict.fromkeys(comma + _GROUPING_BLANKS, "") | {point: ".", "−": "-", "d": "e", "D": "e"}
    for point, comma in (".,", ",.")
}


@functools.lru_cache(maxsize=4096)
def _kind_of_shape(cell: str) -> Kind:
    if _ADDRESS.fullmatch(cell):
        return "word"
    quantities = [found for form in _QUANTITIES.values() if (found := form.fullmatch(cell))]
    if any(not (found["currency"] or found["unit"]) for found in quantities):
        return "number"
    if _GAP.fullmatch(cell.strip()):
        return "gap"
    if dates.match(cell):
        return "date"
    return "amount" if _AMOUNT.fullmatch(cell) else "word"


@functools.lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """Return what a cell holds."""
    return _kind_of_shape(cell[:_LONGEST_CELL].translate(_NONZERO_ALIKE))


def _whole(cells: pa.Array) -> pa.Array | None:
    """Return whole numbers, or None unless all are. Arrow would take 0xFFFFFFFFFFFFFFFF for -1."""
    numbers = arrow.cast(cells, pa.int64())
    if numbers is None or not pa.types.is_string(cells.type):
        return numbers
    has_wrapped = arrow.end_bytes(cells)[arrow.to_numpy(numbers) < 0] != ord("-")
    return None if has_wrapped.any() else numbers


def _parse(cells: pa.Array, origin: int) -> pa.Array | None:
    """Return plain numbers as Arrow reads them, or None if any cell is not one.

    If they are to be counted from an ``origin``, the types that keep every digit are tried first.
    """
    numbers = _whole(cells) if origin else None
    if not numbers and 0 < abs(origin) * 10**_PLACES < 2**62:
        numbers = arrow.cast(cells, _DECIMAL)
    numbers = numbers or arrow.cast(cells, pa.float64())
    return numbers if numbers and arrow.are_finite(numbers) else None


def _less_origin(numbers: pa.Array, origin: int) -> Floats:
    """Return numbers less ``origin``, which is taken off before any digit is rounded away."""
    if origin and not (numbers.null_count or pa.types.is_floating(numbers.type)):
        numbers = _parse(numbers, origin) or numbers
        if numbers.type == pa.int64():
            return (arrow.to_numpy(numbers) - origin).astype(float)
        if numbers.type == _DECIMAL:
            low_words = np.frombuffer(numbers.buffers()[1], np.int64)[: 2 * len(numbers) : 2]
            return (low_words - origin * 10**_PLACES) / 10**_PLACES
    floats = numbers.cast(pa.float64(), safe=False)
    values = (np.asarray(floats) if floats.null_count else arrow.to_numpy(floats)) - origin
    values[np.isinf(values)] = np.nan
    return values


class NumberReader:
    """Reads one column. Its decimal `mark` is settled by the first piece that has any.

    ``usual`` is the mark that goes with the delimiter, and ``gaps`` are the user's words for a
    missing value.
    """

    def __init__(
        self, decimal: str | None = None, usual: str | None = ".", gaps: Collection[str] = ()
    ) -> None:
        self.units = units.Units()
        self.mark = decimal
        self._usual = usual
        self._gaps = gaps

    def _parsed(self, cells: pa.Array, origin: int, place: Place) -> pa.Array:
        """Return text as numbers if Arrow reads all of it rightly, and other cells as they are."""
        if not pa.types.is_string(cells.type):
            return cells
        if self.mark is None:
            self.mark = self._find_mark(cells, place)
        if self.units.target:
            return cells
        if self.mark is None:  # While the mark is open, only whole numbers are safe to take.
            return _whole(cells) or cells
        plain = cells
        if self.mark == ",":  # With the marks swapped, a point that groups thousands fails.
            swapped = arrow.characters(cells).tobytes().translate(bytes.maketrans(b",.", b".,"))
            plain = arrow.from_bytes(swapped, arrow.offsets(cells))
        return _parse(plain, origin) or cells

    def read(self, cells: pa.Array, origin: int, place: Place) -> Floats:
        """Return cells less ``origin``, with NaN for a gap; raise for any other cell."""
        cells = self._parsed(cells, origin, place)
        if not pa.types.is_string(cells.type):
            return self._in_one_unit(_less_origin(cells, origin), "", cells, place(0))
        values = np.full(len(cells), np.nan)
        for rows, group in arrow.by_shape(cells):
            values[rows] = self._read_shape(group, origin, place(rows[0]))
        if np.isinf(values).any():
            row = int(np.isinf(values).argmax())
            raise self._refusal(cells[row].as_py(), place(row))
        return values

    def _read_shape(self, cells: pa.Array, origin: int, place: str) -> Floats:
        """Return the values of cells that differ in digits alone; infinity for a word."""
        example = cells[0].as_py()
        mark = self.mark or "."
        found = _QUANTITIES[mark].fullmatch(example)
        if found is None or (example in self._gaps and kind_of(example) != "number"):
            texts, which = arrow.distinct(cells)
            is_gap = np.array([text in self._gaps or kind_of(text) == "gap" for text in texts])
            if not is_gap[0]:
                raise self._refusal(example, place)
            return np.where(is_gap, np.nan, np.inf)[which]
        numbers = pc.utf8_slice_codeunits(cells, *found.span("number"))
        for old, new in _REPLACEMENTS[mark].items():
            if old != new and old in found["number"]:
                numbers = pc.replace_substring(numbers, old, new)
        parsed = _parse(numbers, origin)
        if parsed is None:
            raise self._refusal(example, place)
        values = _less_origin(parsed, origin) * (-1 if found["debt"] else 1)
        return self._in_one_unit(values, found["currency"] + found["unit"], cells, place)

    def _in_one_unit(self, values: Floats, unit: str, cells: pa.Array, place: str) -> Floats:
        if unit or values.any():  # Zero needs no unit.
            values *= self.units.factor(unit, f"{place}: {str(cells[0])!r}")
        return values

    def _refusal(self, cell: str, place: str) -> ValueError:
        problem = f"{place}: {cell[:40]!r} is not a finite number"
        if kind_of(cell) == "word":
            problem += "; if it marks a gap, pass it in " + NA_VALUES
        elif kind_of(cell) == "amount":
            problem += "; to take the number out of it, pass " + PATTERN
        elif kind_of(cell) == "number" and not _QUANTITIES[self.mark or "."].fullmatch(cell):
            problem += f" with the decimal mark {self.mark!r}"
        return ValueError(problem)

    def _find_mark(self, cells: pa.Array, place: Place) -> str | None:
        """Return the mark that a cell proves, if any. In 1,234 and 1.234 either could group."""
        text = arrow.characters(cells).tobytes()
        if b"." not in text and b"," not in text:
            return None
        # The first cells nearly always settle it, and all are searched only if they do not.
        for searched in cells[:_FIRST_CELLS], cells:
            marked = arrow.matching(searched, r"\d[.,]|[.,]\d")
            doubtful = arrow.matching(searched, r"^\D*[1-9]\d{0,2}[.,]\d{3}([^\d.,]|$)")
            for row in np.flatnonzero(marked & ~doubtful).tolist():
                cell = cells[row].as_py()
                fitting = [mark for mark, form in _QUANTITIES.items() if form.fullmatch(cell)]
                if len(fitting) == 1:
                    return fitting[0]
        if not doubtful.any():
            return None
        row = int(doubtful.argmax())
        mark = "," if "," in cells[row].as_py() else "."
        if mark == self._usual == ".":
            return mark
        # Small values without the mark, beside others with three digits after it, suggest grouping.
        if mark in (".", self._usual) and not (arrow.matching(cells, r"\d") & ~marked).any():
            return mark
        raise ValueError(
            f"{place(row)}: in {cells[row].as_py()!r} the {mark!r} may be a decimal mark or may "
            "group thousands; pass " + Argument("decimal", ".") + " or " + Argument("decimal", ",")
        )
