import bz2
import csv
import gzip
import io
import re

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import fastfgn as ff
from fastfgn.io.reading.table import Column
from fastfgn.io.reading.text import records, splitting

VALUES = [1157.5, -3.25, 0.125, 88.0, 1e-05, 2040.75, 19.0, 7.5]


def lines(form, head="", comma=False, tail=""):
    cells = [str(v).replace(".", ",") if comma else str(v) for v in VALUES]
    return head + "".join(form.format(v=v, i=i + 1) + "\n" for i, v in enumerate(cells)) + tail


PLAIN, DATED = lines("{v}"), lines("2024-01-0{i},{v}", "date,débit\n")
SAME = {
    "plain": PLAIN,
    "no last newline": PLAIN.rstrip(),
    "crlf": DATED.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "double spaced": PLAIN.replace("\n", "\n\n"),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": DATED.encode("utf-16"),
    "utf-16 without a mark": DATED.encode("utf-16-be"),
    "cp1252": DATED.encode("cp1252"),
    "gzip": gzip.compress(DATED.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "comments": lines("{v} # remark", "# made in 2024\n% by a tool\n", tail="# end\n"),
    "titles": lines("{v}", "Nile minima, 622 to 1284\n\nwater level\n"),
    "title over a table": lines("{i},{v}", "Export of 3 May 2024\n\nindex,bytes\n"),
    "index": lines("  {i}   {v}"),
    "years": lines("190{i}\t{v}", "Year\tLevel\n"),
    "semicolons": lines("0{i}.01.2024;{v}", "Datum;Wert\n", comma=True, tail=";\n;\n"),
    "sep line": lines("{i};{v};", "sep=;\n", comma=True),
    "decimal commas alone": lines("{v}", "Wert\n", comma=True),
    "quoted": lines('"{i}","{v}"', '"","x"\n'),
    "quoted decimal commas": lines('{i},"{v}"', comma=True),
    "pandas": lines("{i},{v}", ",0\n"),
    "pandas with dates": lines("2024-01-0{i},{v}", "ts,0\n"),
    "r": lines('"{i}" {v}', '"x"\n'),
    "times": lines("2024-01-01 10:0{i}:00 {v}"),
    "a comma after a year": lines("{i} Jul 2024, {v}"),
    "labels": lines('{v},"a, b"', "value,note\n"),
    "blank rows": PLAIN + "\n \n\n",
    "thousands": lines('{i},"{v}"').replace("1157", "1,157"),
    "a line break in the first row": lines('2024-01-0{i},"Depot\nrear",{v}', "date,site,v\n"),
    "a line break in the header": lines("{i},{v}", 'day,"flow\n(m3/s)"\n'),
    "stray quotes": lines('{i},5" disk,"odd,{v}', "i,a,b,v\n"),
    "escaped quotes": lines('{i},"a ""b"", \\"c\\" d",{v}', "i,a,v\n"),
    "units": lines("2024-01-0{i},x,{v}", "date,site,flow\n,,-\n"),
    "units with digits": lines("2024-01-0{i},{v}", "date,flow\nyyyy-mm-dd,1/s\n"),
    "units of an index": lines("{i},{v}", "t,rate\n[s],[1]\n"),
    "rdb formats": lines("A\t2024-01-0{i}\t{v}", "# gauge\nid\tdate\tflow\n5s\t20d\t14n\n"),
    "a hash for a name": lines("{i},{v}", "#,size\n"),
    "a hash in a label": lines("{i},Depot #2,{v}", "Frame #,site,# of packets\n"),
    "a hash before a label": lines("#a{i},{v}", "tag,v\n").replace("#a", "b", 7),
    "an address": lines("{i},192.168.100.10{i},{v}", "i,host,v\n"),
    "an empty row between dates": DATED.replace("\n2024-01-05", "\n,\n \n2024-01-05"),
    "an empty row in an index": lines("{i} {v}").replace("\n6 ", "\n\n6 "),
    "a unit in each cell": lines("{i},{v} ms"),
    "a code fence": lines("{i},{v}", "```csv\ni,v\n", tail="```\n"),
    "a semicolon in every label": lines("2024-01-0{i},a;1,{v}", "date,tags,v\n"),
    "times and decimal commas": lines("2024-01-01 10:0{i}:00 {v}", comma=True),
    "many comments": "# a remark\n" * 3000 + PLAIN,
    "one line of blanks": "# x\n" + "  ".join(map(str, VALUES)) + "\n\n",
    "one line": ",".join(map(str, VALUES)),
}


@pytest.mark.parametrize("name", SAME)
def test_every_form_gives_the_same_numbers(read, name, piece):
    assert read(SAME[name]) == VALUES


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from(["{!r}", "{:.18e}"]),
)
@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")  # Some look like codes for a gap.
def test_floats_come_back_exactly(values, form):
    for tail in "", " # a remark":
        assert (
            ff.read_trace(io.StringIO("\n".join(map(form.format, values)) + tail)).tolist()
            == values
        )


def test_columns_by_name_and_index(read):
    table = lines("{i},{v},3,NA", "t,Bytes,packets,other\n")
    for column in "Bytes", "bytes", 1, "1", -3:
        assert read(table, column=column) == VALUES
    assert read(lines("5 {v}", "# a b\n"), column="b") == VALUES
    assert read(DATED.encode("cp1252"), column="débit") == VALUES
    assert read("0\n" + PLAIN * 2, header=True) == VALUES * 2
    assert read("0\n" + PLAIN * 2, header=False) == [0, *VALUES * 2]
    assert read(lines("{i},3,{v}", "id,2019,2020\n"), header=True, column="2020") == VALUES
    assert read("t,count\n0,047\n1,112\n2,093\n3,120\n") == [47, 112, 93, 120]
    assert read("\n".join(f"{v:g}" for v in ff.fbm(300, 0.5, rng=1)))[0] == 0
    assert read("1,5\n7,25\n3,5\n", decimal=",") == [1.5, 7.25, 3.5]
    assert read('"1,500"\n"987"\n', decimal=".") == [1500, 987]


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_npy(read):
    table = np.column_stack([np.arange(8), VALUES])
    for array in VALUES, table[:, 1:], table, table.T:
        assert read(saved(array)) == VALUES
    for array in np.asfortranarray(table), np.asfortranarray(table.T), table.astype(">f8"):
        assert read(saved(array)) == read(gzip.compress(saved(array))) == VALUES
    assert (
        read(gzip.compress(saved(np.rec.fromarrays([VALUES, VALUES], names="a,b"))), column="b")
        == VALUES
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1\n2\n\n3\n", "line 3 is empty"),
        ("1\n2\n \n3\n# end\n", "line 3 is empty"),
        ("1,5;2\n2,5;4\n\n3,5;6\n", "line 3 is empty"),
        ("x\n1\nNaN\n3\n", "line 3: a value is missing"),
        ("NA\n1\n3\n", "line 1: a value is missing"),
        ("1\n#N/A\n3\n", "line 2: a value is missing"),
        ("1\n2\noops\n3\n", "line 3: 'oops'"),
        ("1x\n2\n5\n", "line 1: '1x'"),
        ("1\n2\n1e999\n", "line 3"),
        ("1\n2\n3 4\n7\n", "line 3"),
        (DATED.replace("1157.5", ""), "line 2: a value is missing"),
        (lines("{i},{v}") + "9\n", "line 9 has 1 cells"),
        (lines("{i},{v}", "t,v\n").replace("1,1157", "about 1,1157"), "line 2"),
        (lines("2024-01-0{i},${v},7", "date,close,volume\n"), "several columns"),
        (lines("2024-01-0{i},{v},7", "Date,Index,Volume\n"), "several columns"),
        (lines("{i},{i}00,{v}", "time,total,errors\n"), "several columns"),
        ("a,b\n" + ",1\n,7\n" * 300 + "2,3\n", "several columns"),
        ("rtt\ntimeout\n1.5\n2.5\n", "line 2"),
        ("rtt\n<0.1\n1.5\n2.5\n", "line 2"),
        ('r\n1.5\n2.5\n""\n', "line 4: a value is missing"),
        ("v\n1.5\n#NV\n2.5\n", "line 3"),
        ("v\n1.5\n########\n2.5\n", "line 3"),
        ("[1.5, 2.5, 0.3, 4.1, 0.7, 9.1]", "line 1"),
        ("My trace\n1,40\n1,1500\n4,576\n7,40\n7,1500\n9,64\n", "several columns"),
        (DATED + ",3309\n", "line 10"),
        ("0\n" + "1157\n1088\n" * 9, "header=True"),
        ("0,1\n" + "0.5,1.5\n-0.2,0.1\n" * 9, "header=True"),
        (saved(np.ones((100, 20))), "either axis"),
        (lines("{i},", "index,bytes\n"), "only an index"),
        (lines("{i},{v},{v}", "t,in,out\n"), r"1 \('in'\), 2 \('out'\); pass column="),
        ("1,5\n7,25\n3,5\n", "decimal=','"),
        ("i;v\n1;987\n2;1.157\n3;12\n", "line 3.*group thousands"),
        (DATED.replace("2024-01-04,88.0", ""), "line 5 is empty"),
        ("host,v\na,oops\na,5\nb,9\na,2\n", "line 2: 'oops'"),
        ('i,s,v\n1,a,7\n2,",5\n3,",9\n4,b,1\n5,b,8\n', "line 3 opens a quote"),
        (lines("64 bytes rtt={v} ms"), "several columns"),
        (b"PAR1" + bytes(40), r"Parquet.*read_parquet\(.*trace"),
        (b"MATLAB 5.0 MAT-file" + bytes(200), "MATLAB.*loadmat"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "workbook.*read_excel"),
        ("", "no numbers"),
        (b"\x00\x01\x02" + bytes(range(256)), "neither text"),
        (b"PK\x03\x04", "workbook"),
        (gzip.compress(PLAIN.encode())[:-9], "damaged"),
        (saved(VALUES)[:-9], "not a whole"),
        (saved([1, np.nan]), "index 1: a value is missing"),
        (saved([1j]), "real numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_faults_are_named(read, content, words):
    with pytest.raises(ValueError, match=f"trace: .*{words}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "line", "wanted"),
    [
        (DATED + "Total,3309\n", 10, VALUES),
        (DATED.replace("2024-01-04", "Subtotal"), 5, VALUES[:3] + VALUES[4:]),
        (lines("{i},{v}", "i,v\n", tail="Total,3309\n"), 10, VALUES),
        ("host,v\na,5\nb,9\nc,2\nTotal,16\n", 5, [5, 9, 2]),
        ("host,v\na,5\nSubtotal,5\nb,9\nc,2\n", 3, [5, 9, 2]),
        ("v,host\n5,a\n9,b\n2,c\n16,Total\n", 5, [5, 9, 2]),
        (DATED + DATED, 10, VALUES),
    ],
    ids=range(7),
)
def test_a_total_or_a_second_header_is_left_out_with_its_line(read, content, line, wanted):
    with pytest.warns(ff.DataWarning) as said:
        assert read(content) == wanted
    assert f"left out line {line}," in str(said[0].message)


def test_a_fault_far_into_a_long_file(read):
    with pytest.raises(ValueError, match="line 5001 is empty"):
        read(PLAIN * 625 + "\n" + PLAIN)
    with pytest.raises(ValueError, match=r"no column 'z'.*'débit'"):
        read(DATED, column="z")


def test_a_column_of_text_is_an_error(read):
    for column in 0, 1:
        with pytest.raises(ValueError, match=r"line 2: .* is not a finite number"):
            read(lines("2024-01-0{i},abc,{v}", "day,label,v\n"), column=column)


@pytest.mark.parametrize(
    "head",
    [
        "# year month temp\n# values are provisional\n",
        "# the first gauge\n# year month temp\n",
        "year month temp\n- - degC\n",
        "when when what\nyear month temp\n",
    ],
)
def test_the_likeliest_names_come_first(read, head):
    text = lines("1950 {i} {v}", head)
    assert read(text) == VALUES
    with pytest.raises(ValueError, match=r"0 \('year'\), 1 \('month'\), 2 \('temp'\)"):
        read(text, column="z")


def test_a_hash_is_part_of_a_name(read):
    assert read(lines("{i},3,{v}", "Frame #,b,# of packets\n"), column="# of packets") == VALUES
    assert read(lines("{v},3", "# of packets,b\n"), column="# of packets") == VALUES
    assert read(lines("{i} 3 {v}", "Frame # b size\n"), column="size") == VALUES


@given(
    st.lists(st.lists(st.text('ab1 ,;"\n#', max_size=6), min_size=3, max_size=3), min_size=1),
    st.sampled_from(",;\t"),
    st.integers(1, 5),
)
def test_records_are_split_as_the_csv_module_wrote_them(rows, delimiter, step):
    # After a number and a blank, # opens a remark.
    assume(not any(re.search(r"1.* #", cell) for row in rows for cell in row))
    rows = [["x", *row, "y"] for row in rows]
    csv.writer(file := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(rows)
    text = file.getvalue().encode().splitlines(keepends=True)
    pieces = [b"".join(text[lo : lo + step]) for lo in range(0, len(text), step)]
    found = []
    for some in filter(None, records.in_pieces(pieces, delimiter)):
        grid = splitting.split(some.joined(), 5, [2])
        found += zip(*(grid.column(Column(i, "word")).to_pylist() for i in range(5)), strict=True)
    assert found == [tuple(cell.strip(records.PADDING) for cell in row) for row in rows]
