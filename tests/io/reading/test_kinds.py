"""Counts of frames, typed cells, labels, a table's end, and what Arrow does."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fastfgn as ff

X = np.round(15 + ff.fgn(60, 0.8, rng=1), 3)


def table(head, *columns):
    return (
        head + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    )


@pytest.mark.parametrize("name", ["frame", "Step", "sample", "frame_no", "Frame #", "sample index"])
def test_a_count_of_frames_is_time(read, name):
    kept = np.delete(np.arange(60), [1, 2, 20, 41])
    for text in table(f"{name},x", kept, X[kept]), table(f"x,{name}", X[kept], kept):
        with pytest.warns(ff.DataWarning, match="4 rows absent"):
            found = np.array(read(text, missing="nan"))
        np.testing.assert_array_equal(found, np.where(np.isin(np.arange(60), kept), X, np.nan))


@pytest.mark.parametrize("by_frame", [True, False])
def test_several_particles_are_named(read, by_frame):
    frames, particles = (
        np.divmod(np.arange(60), 6) if by_frame else np.divmod(np.arange(60), 10)[::-1]
    )
    text = table("particle,frame,x", particles, frames, X)
    with pytest.warns(ff.DataWarning, match="several series.*where={'particle': '0'}"):
        read(text, column="x")
    assert read(text, where={"particle": 2}) == X[particles == 2].tolist()


def test_a_count_of_steps_taken_is_no_time(read):
    steps = np.random.default_rng(1).integers(2000, 9000, 60).tolist()
    assert read(table("date,step", pd.date_range("2024-01-01", periods=60), steps)) == steps


def workbook(*rows, hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if hidden:
        sheet = book.create_sheet("lookup", 0)
        for row in hidden:
            sheet.append(row)
        sheet.sheet_state = "hidden"
        book.active = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_a_typed_number_has_no_decimal_mark(read, decimal):
    assert read(workbook(["v"], [1.125], [2.375], [3], [1e-7]), decimal=decimal) == [
        1.125,
        2.375,
        3,
        1e-7,
    ]


def test_typed_numbers_beside_text_with_a_decimal_comma(read):
    assert read(workbook(["v"], [1.125], ["2,5"], [3.375])) == [1.125, 2.5, 3.375]


def test_hidden_sheets_and_leading_zeros(read):
    assert read(workbook(*zip(X), hidden=[[7]] * 300)) == X.tolist()
    assert read(workbook(*[[0]] * 450, *zip(X)))[450:] == X.tolist()


def test_durations_and_truths_in_a_workbook(read):
    hours = [datetime.timedelta(hours=hour) for hour in range(60)]
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert (
            read(workbook(["elapsed", "v"], *zip(hours[::-1], X[::-1], strict=True))) == X.tolist()
        )
    delays = [datetime.timedelta(seconds=round(value)) for value in X]
    assert read(workbook(["i", "delay"], *enumerate(delays))) == np.rint(X).tolist()
    is_high = (X > 15).tolist()
    assert read(workbook(["high"], *zip(is_high))) == is_high
    both = workbook(["v", "high"], *zip(X, is_high, strict=True))
    assert read(both) == X.tolist()
    assert read(both, column="high") == is_high
    assert (
        read(both, column="v", where={"high": True})
        == read(both, where={"high": True})
        == X[X > 15].tolist()
    )


def test_formulas_that_were_never_computed_are_named(read):
    book = workbook(["a", "b"], *([value, f"=A{row}*2"] for row, value in enumerate(X, 2)))
    for column in None, "b":
        with pytest.raises(ValueError, match="formulas, such as that in B2"):
            read(book, column=column)
    with pytest.warns(ff.DataWarning, match="formulas"):
        assert read(book, column="a") == X.tolist()


def test_damaged_xml_gets_our_error(read):
    with (
        zipfile.ZipFile(io.BytesIO(workbook(*zip(np.tile(X, 20))))) as whole,
        zipfile.ZipFile(file := io.BytesIO(), "w") as cut,
    ):
        for name in whole.namelist():
            cut.writestr(name, whole.read(name)[: -2000 if "sheet1" in name else None])
    with pytest.raises(ValueError, match="it is a workbook, and cannot be read"):
        read(file.getvalue())


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Paris"])
def test_where_on_a_truth_or_a_timestamp_of_parquet(read, zone):
    days = pd.date_range("2024-01-01", periods=2, tz=zone).repeat(30)
    data = pd.DataFrame({"day": days, "high": X > 15, "v": X}).to_parquet()
    for wanted in True, "true", 1:
        assert read(data, column="v", time=False, where={"high": wanted}) == X[X > 15].tolist()
    for wanted in days[-1], days[-1].isoformat(), days[-1].to_pydatetime():
        assert read(data, column="v", where={"day": wanted}) == X[30:].tolist()


def test_a_label_is_text(read, piece):
    text = table("vlan,v", ["1.1"] * 50 + ["1.10"] * 5 + ["007"] * 5, X)
    assert read(text, where={"vlan": "1.10"}) == X[50:55].tolist()
    assert read(text, where={"vlan": "1.1"}) == read(text, where={"vlan": 1.1}) == X[:50].tolist()
    assert read(text, where={"vlan": 7}) == X[55:].tolist()


MONTHS = pd.date_range("2001-01-01", periods=48, freq="MS")
YEARS = pd.date_range("2001-01-01", periods=12, freq="YS")


@pytest.mark.parametrize(
    ("head", "first", "second"),
    [
        (",v", MONTHS.strftime("%Y%m"), YEARS.year),
        ("date,v", MONTHS.date, YEARS.date),
        ("date,v", MONTHS.date, MONTHS.date[:12]),
        ("id,v", range(48), range(12)),
    ],
)
@pytest.mark.parametrize("title", ["", "\nAnother table\n"])
@pytest.mark.filterwarnings("ignore:.*left out")
def test_a_second_table_is_refused(read, head, first, second, title):
    text = table(head, first, X[:48]) + title + table(head, second, X[48:])
    with pytest.raises(ValueError, match=f"a second table starts at line {52 if title else 50}"):
        read(text, column="v")
    with pytest.warns(ff.DataWarning, match="left out"):
        assert read(text, column="v", time=False) == X.tolist()


@pytest.mark.filterwarnings("ignore:.*left out")
def test_without_times_only_a_new_title_starts_a_second_table(read):
    pages = [
        f"Flow on page {page}\n" + table("v,site", part, "a" * 30)
        for page, part in enumerate(X.reshape(2, 30))
    ]
    with pytest.warns(ff.DataWarning, match="left out"):
        assert read("".join(pages)) == X.tolist()
    with pytest.raises(ValueError, match="second table"):
        read(pages[0] + pages[1].replace("Flow", "Rain"))


@pytest.mark.parametrize(
    "text",
    [
        "i,v,note\n0,512,ok\n1,498,ok\n2,505,ok\n3,4",
        "v\n1.512\n2.498\n1.505\n3.4",
        "v\n512\n498\n505\n4",
    ],
)
def test_a_last_row_that_is_cut_short(read, text):
    with pytest.warns(ff.DataWarning, match="line 5 is shorter"):
        read(text)
    assert len(read(text + "\n")) == 4


def test_dates_before_1677_keep_their_order(read):
    days = [f"{year}-01-01 00:00:00" for year in range(1659, 1719)]
    assert read(table("date,v", days, X)) == X.tolist()


def test_a_hexadecimal_number_does_not_wrap(read):
    with pytest.raises(ValueError, match="line 3: '0xFFFFFFFFFFFFFFFF'"):
        read("1\n2\n0xFFFFFFFFFFFFFFFF\n4\n5\n")


def test_a_first_value_with_a_word_is_not_left_out_in_silence(read):
    with pytest.warns(ff.DataWarning, match="left out line 2"):
        assert read("v\nabout 1.5\n2.5\n3.5\n") == [2.5, 3.5]
