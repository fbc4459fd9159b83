"""Text that is no table, whose columns are the groups of a regular expression."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..options import Options
from ..table import LeftOut, Piece, Table
from .head import Head
from .layout import columns_of
from .records import BLANKS, Line
from .splitting import Grid

#: The matches from which the kinds of the columns are told.
_SAMPLE = 400
#: The bytes from which a text is judged to be a log.
_START = 1 << 14
#: The last number of a line, with the word before it and the unit after it.
_LAST_NUMBER = re.compile(
    r"(?:(?P<word>[A-Za-z]+)[ =:\"]+|\s)\d[\d.]*(?: ?[kKMG]?(?P<unit>[A-Za-z/]+))?\W*$"
)
#: Patterns that find a time in a line, the fullest first.
_TIMES = [
    r"\d{4}-\d\d-\d\d.\d\d:\d\d:[\d.,]*\d",
    r"\d\d/\w{3}/\d{4}:[\d:]+",
    r"\w{3} +\d+ \d\d:\d\d:[\d.]+",
    r"\d\d:\d\d:[\d.]+",
    r"\d+\.\d{6,}",
]


def advice(start: bytes) -> str:
    """Return how to use ``pattern`` on a text whose lines mix words and numbers; else nothing."""
    lines = re.findall(r"(?m)^.*\d.*", start[:_START].decode(errors="replace"))
    line = lines[len(lines) // 2] if lines else ""
    has_words = len(re.findall(r"(?<![^\s\"])[A-Za-z]+[\s\"=:/]", line + " ")) > 1
    if not has_words or line.count(" ") <= len(re.findall(r"[,;\t|]", line)):
        return ""
    number = r"[\d.]+"
    pattern = rf"(?P<value>{number})\D*$"
    found = _LAST_NUMBER.search(line)
    if found and found["unit"]:  # With its prefix, the unit is in the cell and is obeyed.
        pattern = f"(?P<value>{number} ?[kKMG]?{found['unit']})"
    elif found and found["word"]:
        pattern = rf"{found['word']}\W+(?P<value>{number})"
    time = next((time for time in _TIMES if re.search(time, line)), None)
    if time:
        pattern = f"(?P<time>{time}).*?{pattern}"
    return (
        "; if it is a log, pass a pattern whose groups are the columns. The last number of "
        f"each line is read by pattern=r'{pattern}'"
    )


def _matches(
    text: Iterator[bytes], pattern: re.Pattern[str], left_out: LeftOut
) -> Iterator[list[Line]]:
    number = 0
    for piece in text:
        lines = []
        for line in piece.decode().split("\n")[:-1]:
            number += 1
            if found := pattern.search(line):
                lines.append(Line(number, "", [cell.strip() for cell in found.groups("")]))
            elif line.strip():
                left_out.add(number, line)
        if lines:
            yield lines


def table(text: Iterator[bytes], pattern: re.Pattern[str], options: Options) -> Table:
    """Return a row for each line in which the pattern is found."""
    left_out = LeftOut("where the pattern is not found")
    matches = _matches(text, pattern, left_out)
    first = next(matches, None)
    if first is None:
        raise ValueError(f"no line matches the pattern {pattern.pattern}")
    sample = [line._replace(text=str(line.number)) for line in first[:_SAMPLE]]
    columns = columns_of(Head(sample, BLANKS), options)
    for name, group in pattern.groupindex.items():
        columns[group - 1].names.append(name)

    def piece(lines: list[Line]) -> Piece:
        grid = Grid.of(lines, BLANKS)
        return Piece(grid.column, np.array([line.number for line in lines]))

    return Table(columns, map(piece, chain([first], matches)), left_out)
