"""What the columns are called, from the lines above the data."""

from __future__ import annotations

import re

from ....tables import names
from ..table import Column
from .head import Head
from .records import BLANKS, Line, cells_of

#: The lines above the data in which names are looked for.
_LINES = 50
_PROSE = re.compile(r"is|are|was|were|the|of|by|in|on|from|for|not|and")
_UNIT = re.compile(r"|[(\[].*|[-%°\d].*|\w{1,3}/\w+|[kmgµ]?(s|b|m|g|bit)|utc|yy.*", re.IGNORECASE)
#: What opens a comment, with the word by which some logs announce their names.
_OPENING = re.compile(r"^[#%/ ]*(?:(?<=#)[Ff]ields:?\s)?")
#: Words with single blanks between them.
_PHRASE = re.compile(r"\S+(?: \S+)*")


def _by_position(text: str, head: Head) -> list[str] | None:
    """Return the phrase over each column, if each phrase of a line stands over one of its own."""
    spans = [[cell.span() for cell in re.finditer(r"\S+", row.text)] for row in head.rows]
    spans = [row for row in spans if len(row) == head.width]
    extents = [(min(cells)[0], max(end for _, end in cells)) for cells in zip(*spans, strict=True)]
    names = [""] * head.width
    for phrase in _PHRASE.finditer(text):
        below = [
            index
            for index, (start, end) in enumerate(extents)
            if start < phrase.end() and phrase.start() < end
        ]
        if len(below) != 1 or names[below[0]]:
            return None
        names[below[0]] = phrase[0]
    return names if names[-1] and any(names[:-1]) else None


def _spellings(line: Line, head: Head) -> list[list[str]]:
    """Return the ways in which a line could be a row of names."""
    text = line.text
    spellings = [line.cells]
    if line.is_comment:  # The mark may open a comment, or be part of the first name.
        text = _OPENING.sub("", text).rjust(len(text))
        spellings.insert(0, cells_of(text, head.delimiter))
    if head.delimiter == BLANKS:
        if '"' not in text and (names := _by_position(text, head)):
            return [names]
        counts_rows = len(set(head.columns[0])) == len(head.rows)
        if line.is_comment and not counts_rows:
            spellings.pop()
        spellings.append(_PHRASE.findall(text))
        spellings.append(re.findall(r"\S+(?: [#(\[]\S*)?", text))  # As in Frame # and rate (Hz).
        spellings.append(re.findall(r"# (?:of )?\S+|\S+", text))  # As in # of packets.
    # R, and some programs that align their columns, leave the index without a name.
    leaves_room = not text[: len(head.columns[0][0])].strip() and not line.is_comment
    if text.startswith('"') or (leaves_room and _PHRASE.findall(text) == line.cells):
        spellings.append(["", *line.cells])
    return spellings


def _likelihood(line: Line, cells: list[str]) -> tuple[int, ...]:
    """Rank a row of names: above units, prose, the names of groups, and comments."""
    folded = {cell.casefold() for cell in cells}
    return (
        not line.is_comment,
        any(names.CALENDAR.fullmatch(n) or names.INDEX.fullmatch(n) for n in folded if n[1:]),
        not any(map(_PROSE.fullmatch, folded)),
        sum(not _UNIT.fullmatch(name) for name in folded),
        line.number,
    )


def assign(columns: list[Column], above: list[Line], head: Head) -> None:
    """Give each column its names, the likeliest first."""
    joined = [column for column in columns if column.span]  # A date of several cells has one name.
    headers = [
        (line, cells, named)
        for line in above[-_LINES:]
        for cells in _spellings(line, head)
        for named in (columns, joined)
        if len(cells) == len(named)
    ]
    headers.sort(key=lambda header: _likelihood(*header[:2]), reverse=True)
    for _, cells, named in headers:
        for column, cell in zip(named, cells, strict=True):
            if cell and cell not in column.names:
                column.names.append(cell)
