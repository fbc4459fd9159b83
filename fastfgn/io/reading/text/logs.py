"""Text that is no table, whose columns are the groups of a regular expression."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..options import PATTERN, Options
from ..table import LeftOut, Piece, Table
from .head import Head
from .layout import columns_of
from .lines import NO_LINE_BREAK
from .records import BLANKS, Line
from .splitting import CellGrid

#: The matches from which the kinds of the columns are told.
_SAMPLE = 400
#: The bytes from which a text is judged to be a log.
_START = 1 << 14


def advice(start: bytes) -> str:
    """Return how to use ``pattern`` on a text whose lines mix words and numbers; else nothing."""
    lines = re.findall(r"(?m)^.*\d.*", start[:_START].decode(errors="replace"))
    line = lines[len(lines) // 2] if lines else ""
    has_words = len(re.findall(r"(?<![^\s\"])[A-Za-z]+[\s\"=:/]", line + " ")) > 1
    if not has_words or line.count(" ") <= len(re.findall(r"[,;\t|]", line)):
        return ""
    return "; if it is a log, pass a regular expression whose groups are the columns as " + PATTERN


def _matches(
    text: Iterator[bytes], pattern: re.Pattern[str], left_out: LeftOut
) -> Iterator[list[Line]]:
    number = 0
    for piece in text:
        lines = []
        for line in piece.replace(NO_LINE_BREAK, b"\n").decode().split("\n")[:-1]:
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
        grid = CellGrid.of(lines, BLANKS)
        return Piece(grid.column, np.array([line.number for line in lines]))

    return Table(columns, map(piece, chain([first], matches)), left_out)
