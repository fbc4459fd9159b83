"""Cutting many records at once, against cutting them one by one."""

import re

import numpy as np
import pytest

from fastfgn.io.reading.text.records import in_pieces
from fastfgn.io.reading.text.splitting import split
from fastfgn.tables import arrow


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("likely", [[], [2]])
@pytest.mark.parametrize("quoted", ["é", '"é, 3"'])
def test_cells_are_those_of_each_record(delimiter, likely, quoted):
    rng = np.random.default_rng(1)
    for _ in range(100):
        counts = rng.choice([0, 1, 2, 3, 3, 3, 3, 4], rng.integers(1, 5))
        rows = [rng.choice(["1", "22", "", " 4", "5 ", quoted], count) for count in counts]
        text = "".join(delimiter.join(row) + "\n" for row in rows)
        lines = next(in_pieces([text.encode()], delimiter))
        records = lines.joined()
        grid = split(records, 3, likely)
        for row, line in enumerate(records):
            cells = [grid.cells(index)[row].as_py() for index in range(4)]
            assert cells == (line.cells + [""] * 4)[:4]
            assert line.is_blank or grid.counts[row] == len(line.cells)


@pytest.mark.parametrize(
    "cells", [["20", "39"], ["20", "2", "020"], ["", ""], ["é/0:", "é/9:", "a"]]
)
def test_shapes(cells):
    shapes, which = arrow.shapes(arrow.from_texts(["x", *cells])[1:])
    assert [shapes[index] for index in which] == [re.sub(r"\d", "1", cell) for cell in cells]


def far_in(cell, form="{i};{v}", usual="7"):
    """Return a table with one odd cell, many pieces after the first."""
    cells = [usual] * 900 + [cell] + [usual] * 99
    return "".join(form.format(i=1709283600 + i, v=v) + "\n" for i, v in enumerate(cells))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (far_in("1.234"), "may group thousands"),
        (far_in("1.234.5", usual="7,5"), "'1.234.5' is not a finite number"),
        (far_in("1e999", usual="7.5"), "'1e999' is not a finite number"),
        (far_in("nan", usual="7.5"), r"a value is missing \('nan'\)"),
        (far_in("", "{v}"), "is empty"),
        (far_in("3 kB"), "are not in one unit"),
        (far_in("2023-02-29", "{v},5.5", "2023-02-28"), "is not a valid date"),
    ],
    ids=range(7),
)
def test_a_fault_is_the_same_in_any_piece(read, piece, text, words):
    with pytest.raises(ValueError, match=f"line 901.*{words}"):
        read(text)


@pytest.mark.filterwarnings("ignore:.*far from the other values")
@pytest.mark.parametrize(
    ("cell", "usual", "value"),
    [("1.234", "7,5", 1234), ("2,5", "7", 2.5), ("2.25", "7", 2.25), (" '2,5' ", "7,5", 2.5)],
)
def test_a_spelling_is_the_same_in_any_piece(read, piece, cell, usual, value):
    assert read(far_in(cell, usual=usual))[900] == value
