"""The first lines of a text, and the delimiter that they show."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, cached_property, partial
from itertools import chain

from ..cells import Kind, kind_of
from ..limits import LONGEST_LINE, MOST_COLUMNS, PIECE
from .records import BLANKS, UNDIVIDED, Line, in_pieces

#: So many lines that are neither blank nor comments are looked at.
_LINES = 400
#: If they are long, so many bytes of them, but no fewer than so many lines.
_BYTES = PIECE // 4
_FEWEST_LINES = 12
#: The search for them ends after so many bytes of comments.
_LONGEST_PREAMBLE = 4 * PIECE
_USEFUL = re.compile(rb"^[ \t]*+\"?+[^\s#%].*\n", re.MULTILINE)
_DIGIT = re.compile(r"\d")
_VALUES = {"number", "date"}


def take(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return the first lines of a text, and all its pieces again."""
    text = b""
    count = 0
    for piece in pieces:
        start = len(text)
        text += piece
        for found in _USEFUL.finditer(text, start):
            count += 1
            if count >= _LINES or (count >= _FEWEST_LINES and found.end() > _BYTES + start):
                return text[: found.end()], chain([text], pieces)
        if len(text) > _LONGEST_PREAMBLE and count != 1:  # One line may be the whole series.
            break
        if len(text) > 2 * LONGEST_LINE:
            raise ValueError(f"its first {len(text) >> 20} MiB hold only one row")
    return text, chain([text], pieces)


class Head:
    """The first lines as one delimiter splits them.

    Attributes
    ----------
    lines, plain : list of Line
        With the comments, and without.
    body : list of Line
        The later half of the plain lines with a digit: these are surely data.
    width : int
        The commonest number of cells in the body.
    rows : list of Line
        The lines of the body that have that width.
    """

    def __init__(self, lines: list[Line], delimiter: str) -> None:
        self.delimiter = delimiter
        self.lines = lines
        self.plain = [line for line in lines if not line.is_comment]
        with_digits = [line for line in self.plain if _DIGIT.search(line.text)]
        self.body = with_digits[len(with_digits) // 2 :]
        widths = Counter(len(line.cells) for line in reversed(self.body))
        # In a short file, a footer must not outvote the table above it.
        widths.update(len(line.cells) for line in with_digits if len(line.cells) in widths)
        self.width = max(widths, key=widths.__getitem__, default=0)
        self.rows = [line for line in self.body if len(line.cells) == self.width]
        self.columns = list(zip(*(line.cells for line in self.rows), strict=True))

    @classmethod
    def of(cls, text: bytes, delimiter: str) -> Head:
        """Split the first lines of a text."""
        records = chain.from_iterable(piece.joined() for piece in in_pieces([text], delimiter))
        lines = [line for line in records if not line.is_blank]
        if any(len(line.cells) > MOST_COLUMNS for line in lines):
            raise ValueError(
                f"it has over {MOST_COLUMNS:,} columns, the most that are read; write time down "
                "the rows, or save a .npy file"
            )
        return cls(lines, delimiter)

    @cached_property
    def kinds(self) -> list[Kind]:
        """The commonest kind of cell in each column."""
        return [Counter(map(kind_of, cells)).most_common(1)[0][0] for cells in self.columns]

    @property
    def has_values(self) -> bool:
        """Whether any column holds numbers or dates."""
        return not _VALUES.isdisjoint(self.kinds)

    @cached_property
    def digits_in_values(self) -> int:
        """How many of the body's digits are in numbers and dates. A wrong cut leaves fewer."""
        cells = chain.from_iterable(line.cells for line in self.rows)
        # An amount with a comma in it, such as 37,Jan, is more likely two cells.
        values = (
            c for c in cells if kind_of(c) in _VALUES or (kind_of(c) == "amount" and "," not in c)
        )
        return sum(map("".join(values).count, "0123456789"))

    @cached_property
    def header_widths(self) -> list[int]:
        """The numbers of cells in the lines of words that are above the body, and unlike it."""
        of_body = {tuple(map(kind_of, line.cells)) for line in self.body}
        above = (line for line in self.plain if line.number < self.body[0].number)
        of_above = (tuple(map(kind_of, line.cells)) for line in above)
        return [
            len(kinds) for kinds in of_above if _VALUES.isdisjoint(kinds) and kinds not in of_body
        ]


def _has_decimal_commas(commas: Head, decimal: str | None) -> bool:
    """Return whether lines such as 3,25 are one number each."""
    body = [line.text.strip() for line in commas.body]
    if sum(kind_of(line) == "number" for line in body) < 0.8 * len(body):
        return False
    if decimal:
        return decimal == "," or any("," not in line for line in body)
    headers = [line for line in commas.plain if kind_of(line.text.strip()) == "word"]
    if headers and len(headers[-1].cells) == 2:
        return False
    wholes, marks, fractions = zip(*(line.partition(",") for line in body), strict=True)
    if "-0" in wholes or any(re.fullmatch(r"0\d+", digits) for digits in fractions):
        return True
    if marks.count("") > max(1, len(body) / 20):
        return True
    # Under one name they are, unless the first part counts rows or the second has idle zeros.
    counts_rows = all(map(str.isdigit, wholes)) and list(wholes) == sorted(set(wholes), key=int)
    ends_in_zero = any(re.fullmatch(r"\d+0", digits) for digits in fractions)
    has_idle_zeros = ends_in_zero and len(set(map(len, fractions))) > 1
    return bool(headers) and not counts_rows and not has_idle_zeros


def _holds_two_values(cells: tuple[str, ...]) -> bool:
    """Return whether cells such as ``5 200`` are two. ``2024-01-31 10`` is one if days repeat."""
    spaced = [cell for cell in cells if " " in cell]
    if any(kind_of(cell) == "number" for cell in spaced):
        return True
    days = [cell.split()[0] for cell in spaced if re.fullmatch(r'\S+[ "]+[1-9]\d{0,3}', cell)]
    return len(set(days)) == len(cells)


def _hides_a_number(cells: tuple[str, ...]) -> bool:
    """Return whether each cell is a word with a number after a comma, as ``CET,60`` is."""
    return all(re.search(r",[-+]?[\d.]+(,|$)", cell) and kind_of(cell) == "word" for cell in cells)


def _fits_its_header(head: Head) -> bool:
    return head.has_values and head.width in head.header_widths[-1:]


def _commas_divide(commas: Head, blanks: Head) -> bool:
    """Return whether commas part the cells of rows that have blanks as well."""
    if blanks.width < 2 or any(map(_hides_a_number, blanks.columns)):
        return True
    if commas.digits_in_values != blanks.digits_in_values:
        return commas.digits_in_values > blanks.digits_in_values
    # The commas may be decimal marks. If so, cutting at them leaves two values in one cell.
    return not any(map(_holds_two_values, commas.columns))


def _fitness(head: Head) -> tuple[bool, bool, int]:
    return head.has_values, head.width in head.header_widths, head.digits_in_values


def _tabs_only_align(head: Head) -> bool:
    """Return whether tabs come in runs of any length."""
    lines = [line.text for line in head.body]
    return any("\t\t" in line for line in lines) and len({line.count("\t") for line in lines}) > 1


def split_by_its_delimiter(text: bytes, decimal: str | None) -> Head:
    """Return the first lines as their own delimiter splits them."""
    split = cache(partial(Head.of, text))  # Each way is slow, and most texts need only one.
    heads = [split(mark) for mark in "\t;|," if mark.encode() in text]
    # A bar or a semicolon may be in every row's text. Then another mark fits the header better.
    heads = [head for head in heads if head.width > 1]
    best = max(heads, key=_fitness) if len(heads) > 1 else next(iter(heads), None)
    if best is not None and best.delimiter == "\t" and _tabs_only_align(best):
        return split(BLANKS)
    if best is not None and best.delimiter != ",":
        return best
    if best is not None and _has_decimal_commas(best, decimal):
        return split(UNDIVIDED)
    by_blanks = BLANKS if re.search(rb"[ \t]", text) else UNDIVIDED
    if best is not None and (
        by_blanks == UNDIVIDED or _fits_its_header(best) or _commas_divide(best, split(BLANKS))
    ):
        # Under one name, 10:00:00,123 is a time with its milliseconds.
        is_one_time = best.header_widths[-1:] == [1] and split(UNDIVIDED).kinds == ["date"]
        return split(UNDIVIDED) if is_one_time else best
    whole = split(UNDIVIDED)
    if not whole.body:
        raise ValueError("it holds no numbers")
    blanks = split(by_blanks)
    lines = whole.columns[0]
    grouped = all(kind_of(line) == "number" for line in lines)  # As 1 234 is, among such as 987.
    if blanks.width < 2 or (grouped and any(" " not in line for line in lines)):
        return whole
    return blanks
