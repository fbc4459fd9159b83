"""Summaries, markers, units, aligned headers, logs, and files with types."""

import gzip
import io
import sys

import numpy as np
import pandas as pd
import pytest

import fastfgn as ff
from fastfgn.cli import main
from support import python

X = np.round(15 + ff.fgn(40, 0.8, rng=1), 2)
DAYS = pd.date_range("2024-01-01", periods=40)


def rows(form, head="", tail="", middle=""):
    lines = [form.format(i=i + 1, d=DAYS[i].date(), v=v) + "\n" for i, v in enumerate(X)]
    return head + "".join(lines[:20]) + middle + "".join(lines[20:]) + tail


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (rows("{d},{v}", "date,v\n", tail="Total,3309"), "line 42"),
        (rows("{i},{v}", "i,v\n", tail="Total,3309\nMean,15\n"), "2 lines, 42 to 43"),
        (rows("h{i},{v}", "host,v\n", middle="Subtotal,300\n"), "line 22"),
        (rows("{v},h{i}", "v,host\n", tail="600,Total\n"), "line 42"),
        (rows("{d},{v}", "date,v\n", tail=f",{X.sum():.2f}\n"), "line 42"),
        (rows("{v}", tail=f"{X.sum():.2f}\n"), "line 41"),
        (rows("{v}", "v\n", middle="v\n", tail="mean: 15.1\n"), "2 lines, 22, 43"),
        (rows("{d},{v}", "date,v\n", middle="date,v\n"), "line 22"),
        (rows("{d} {v}", middle="2024-01-20 LOGGER RESTART\n"), "line 21"),
        (rows("{d},{v}", tail="\nSummary\nrows,sum,mean\n40,600,15\n"), "3 lines, 42 to 44"),
        (rows("{d},{v}", "latitude,north,52.5\ndate,v\n"), "line 1"),
        (rows("{d},{v}", "Interval,300\ndate,v\n"), "line 1"),
        (rows("{d},{v}", "date,v\nTotal,600\n"), "line 2"),
        (rows("{d},{v}", "date,v\n", middle="2024 Total,300\n"), "line 22"),
        (rows("{i},{v}", "i,v\n", tail="All,600\n"), "line 42"),
        (
            rows("{d};{v}", "date;v\n", tail=";\nMoyenne;15\nSource: INSEE 2024;\n"),
            "2 lines, 43 to 44",
        ),
        (rows("{d} {v}", "date v\n---- -\n", tail="\n(40 rows affected)\n"), "line 44"),
        (rows("{d},{v}", "date,v\n", middle="2024-01-20,RESTART\n"), "line 22"),
        (rows("n7;{d};lo;{v}", middle="n7;2024-01-20;LINUX-RESTART (4 CPU)\n"), "line 21"),
        (rows("{v}", middle="=== started again at 12:27 ===\n"), "line 21"),
        (rows("{d},{v}", tail=f"2024-02-09,{X.sum():.2f}\n"), "line 41"),
    ],
    ids=range(21),
)
def test_what_is_left_out_is_said(read, text, lines, piece):
    with pytest.warns(ff.DataWarning, match=f"left out {lines}, as not part"):
        assert read(text) == X.tolist()


def test_a_text_that_is_mostly_strays_is_refused(read):
    with pytest.raises(ValueError, match="most lines, such as line 2001, are no rows"):
        read("".join(f"{i},{i % 7}\n" for i in range(500)) + "no data here\n" * 5000)


def test_a_row_that_lacks_a_cell_is_no_marker(read):
    with pytest.raises(ValueError, match="line 21 has 2 cells"):
        read(rows("{d} north {v}", middle="2024-01-20 north\n"))


@pytest.mark.parametrize("form", ["{},{} {}", "{},{}{}", "{},{},{}", "{} {} {}"])
def test_units_that_differ_by_a_prefix(read, form):
    def text(*cells):
        return "".join(form.format(i, *cell) + "\n" for i, cell in enumerate(cells * 3))

    with pytest.warns(ff.DataWarning, match="brought to kB/s: 1 MB/s = 1000, 1 B/s = 0.001"):
        assert read(text((900, "kB/s"), (1.5, "MB/s"), (500, "B/s"))) == [900, 1500, 0.5] * 3
    with pytest.warns(ff.DataWarning, match="1 MiB = 1024"):
        assert read(text((900, "KiB"), (2, "MiB"), (0, "B"))) == [900, 2048, 0] * 3
    with pytest.raises(ValueError, match=r"line 1: .*kB/s' and line 2: .*Mb/s' are not in one"):
        read(text((900, "kB/s"), (1.5, "Mb/s")))


def test_a_column_of_units(read):
    text = "unit,site,v\n" + "Megabytes,a,2\nKilobytes,a,500\nMegabytes,a,3\n"
    with pytest.warns(ff.DataWarning, match="1 Kilobytes = 0.001"):
        assert read(text) == [2, 0.5, 3]
    for first, second in ("degC", "degF"), ("m3/s", "cfs"):
        with pytest.raises(ValueError, match=f"'{first}' and line 3: '{second}' are not in one"):
            read(text.replace("Megabytes", first).replace("Kilobytes", second))
    assert read(text.replace("Megabytes", "A").replace("Kilobytes", "B")) == [2, 500, 3]
    assert read("v\n$2.5\n-$1.5\n$3\n") == [2.5, -1.5, 3]


@pytest.mark.parametrize("form", ["eth0  {v}", "{v} eth0", "{d} UDP {v}", '{d} "" {v}'])
def test_decimal_commas_beside_labels(read, form):
    assert read(rows(form).replace(".", ",")) == X.tolist()


def test_names_stand_over_their_columns(read):
    head = "#             gauge    error of\n#             level    the mean\n"
    text = rows("1990 {i:3} {v:10.2f}        0.25", head)
    assert read(text, column="level") == X.tolist()
    assert read(text, column="the mean") == [0.25] * 40
    assert read(rows("{i:6}: {v} 7", "            in        out\n\n"), column="in") == X.tolist()


def test_a_log(read, piece):
    sizes = 60 + np.arange(50) * 7 % 50
    text = "".join(
        f"10:00:{i:02}.5 host sent {'a big' if i % 3 else 'one'} packet, length {size}\n"
        for i, size in enumerate(sizes)
    )
    with pytest.raises(ValueError, match=r"if it is a log.*pattern="):
        read(text, slot=10)
    advised = r"^(?P<time>\S+) .*length (?P<size>\d+)"
    assert read(text, slot=10, pattern=advised) == sizes.reshape(5, 10).sum(axis=1).tolist()
    with pytest.warns(ff.DataWarning, match="left out line 1, where the pattern is not found"):
        found = read(
            "started\n" + text, pattern=r"(?P<what>big|one) .* (\d+)", where={"what": "one"}
        )
    assert found == sizes[::3].tolist()
    for pattern, words in (
        ("(", "not a regular"),
        ("a", "needs a group"),
        ("(z)", "no line matches"),
    ):
        with pytest.raises(ValueError, match=words):
            read(text, pattern=pattern)


def test_a_log_with_units_and_a_summary(read):
    rates = [f"{v} M" if i % 9 < 8 else f"{1000 * v:.0f} K" for i, v in enumerate(X)]
    text = "".join(f"[ 3] {i:2}-{i + 1:2} sec {rate}bits/sec\n" for i, rate in enumerate(rates))
    text += f"[ 3]  0-40 sec {X.mean():.2f} Mbits/sec\n"
    with pytest.raises(ValueError, match="pattern="):
        read(text)
    with pytest.warns(ff.DataWarning) as said:
        found = read(text, pattern=r"([\d.]+ [KM]bits/sec)")
    assert found[:-1] == pytest.approx(X, rel=1e-15)
    assert "line 41 has the mean of the rest" in str(said[0].message)


FRAME = pd.DataFrame({"date": DAYS, "site": pd.Categorical(["a"] * 40), "v": X})


def test_parquet(read):
    zoned = FRAME.assign(date=DAYS.tz_localize("UTC"))
    for frame in FRAME, zoned.set_index("date"), FRAME.astype({"date": str, "v": "Float64"}):
        assert read(frame.to_parquet()) == read(gzip.compress(frame.to_parquet())) == X.tolist()
        with pytest.warns(ff.DataWarning, match="put in order"):
            assert read(frame[::-1].to_parquet(), where={"site": "a"}) == X.tolist()
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(pd.DataFrame({"v": X}, DAYS.to_period())[::-1].to_parquet()) == X.tolist()
    odd = FRAME.assign(v=pd.to_timedelta(np.rint(X), "s"), lists=[[1]] * 40, raw=b"\xff")
    assert read(odd.set_axis(np.arange(40) ** 2 % 41).to_parquet()) == np.rint(X).tolist()
    with pytest.raises(ValueError, match="row 3: a value is missing"):
        read(FRAME.assign(v=FRAME.v.where(FRAME.index != 3)).to_parquet())


def test_a_workbook(read, monkeypatch):
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        FRAME[:2].to_excel(writer, sheet_name="cover")
        FRAME.to_excel(writer, sheet_name="flow", index=False, startrow=2, startcol=1)
        writer.sheets["flow"]["A1"] = "Gauge"
        FRAME.to_excel(writer, sheet_name="more")
    with pytest.warns(ff.DataWarning, match="of its 3 sheets, only 'flow' is read"):
        assert read(file.getvalue()) == X.tolist()
    FRAME.assign(v=FRAME.v.where(FRAME.index != 3)).to_excel(holed := io.BytesIO(), index=False)
    with pytest.raises(ValueError, match="line 5: a value is missing"):
        read(holed.getvalue())
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match="pip install openpyxl"):
        read(file.getvalue())


@pytest.mark.parametrize("name", ["x.txt", "x.csv.gz", "x.npy"])
@pytest.mark.parametrize("sigma", [1e-300, 1, 1e300])
def test_every_bit_that_was_written_comes_back(tmp_path, name, sigma):
    for size, column in (None, None), (3, 2):
        ff.write_trace(tmp_path / name, ff.FGN(0.8), 2000, sigma=sigma, size=size, rng=1)
        drawn = ff.sample(ff.FGN(0.8), 2000, sigma=sigma, size=size, rng=1)
        found = ff.read_trace(tmp_path / name, column=column)
        assert found.tobytes() == np.atleast_2d(drawn)[-1].tobytes()


def test_a_command_says_what_it_read(tmp_path, capsys):
    times = pd.date_range("2024-01-01", periods=300, freq="5min")
    pd.DataFrame({"time": times, "v": ff.fgn(300, 0.7, rng=1)}).to_csv(tmp_path / "x", index=False)
    said = "fastfgn: read 300 values of column 1 ('v'), from line 2 to 301, at steps of 5 min\n"
    assert main(["estimate", str(tmp_path / "x")]) == 0
    assert capsys.readouterr().err == said
    assert main(["estimate", str(tmp_path / "x"), "--pattern", r"(?P<time>.*),(?P<v>\S+\d)"]) == 0
    assert capsys.readouterr().err.endswith(said)


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_arrow_is_imported_late_and_works_after_a_fork():
    code = """
        import io, os, signal, sys, fastfgn as ff, fastfgn.cli
        def read():
            return ff.read_trace(io.StringIO("1.1.2024,5\\n2.1.2024,7.5\\n3.1.2024,2\\n")).sum()
        print("pyarrow" in sys.modules, read(), "pandas" in sys.modules, flush=True)
        if not os.fork():
            signal.alarm(60)
            os._exit(int(read()))
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert python(code).split() == ["False", "14.5", "False", "14"]


@pytest.mark.parametrize("second", ["date,out,in", "date,in (Mbps),out"])
def test_a_second_header_with_other_names_is_refused(read, second):
    with pytest.raises(ValueError, match=r"line 22 is another header, .* column 1 \('in'\)"):
        read(rows("{d},{v},7", "date,in,out\n", middle=f"{second}\n"), column="in")


def test_the_rules_and_counts_of_a_database_are_no_rows(read, piece):
    head = "DAY        FLOW\n---------- -----\n"
    with pytest.warns(ff.DataWarning, match="left out 3 lines, 24 to 25, 47,"):
        text = rows("{d} {v}", head, middle="\n" + head, tail="\n40 rows selected.\n")
        assert read(text, missing="nan") == X.tolist()
    with pytest.warns(ff.DataWarning, match="left out line 43,"):
        assert read(rows("{v}", " flow\n------\n", tail="(40 rows)\n"), missing="nan") == X.tolist()
    assert np.isnan(read(rows("{v}", "flow\n----\n", middle="----\n" * 2), missing="nan")[0])


def test_empty_lines_around_a_stray_are_no_gaps(read, piece):
    for at in range(15, 35):
        lines = rows("{v:.12f}").splitlines(keepends=True)
        text = "".join(lines[:at]) + "\n\nRESTART\n\n" + "".join(lines[at:])
        with pytest.warns(ff.DataWarning, match=f"left out line {at + 3},"):
            assert read(text) == X.tolist()
        with pytest.raises(ValueError, match=f"line {at + 3} is empty"):
            read(text.replace("RESTART\n", ""))


def test_b_is_bytes_or_billions(read):
    with pytest.warns(ff.DataWarning, match="1 B = 1000"):
        assert read("v\n900M\n1.25B\n950M\n") == [900, 1250, 950]
    with pytest.warns(ff.DataWarning, match="1 k = 1000"):
        assert read("v\n900B\n12k\n950B\n") == [900, 12000, 950]


def test_names_after_the_word_fields(read):
    assert read(rows("{i}\t{v}\t7", "#fields\tts\tsize\tport\n"), column="size") == X.tolist()


def test_last_rows_without_a_year_are_summaries(read, piece):
    with pytest.warns(ff.DataWarning, match="left out 2 lines, 42 to 43, as not part"):
        assert read(rows("19{i:02},{v}", "year,v\n", tail=",600\n,15\n")) == X.tolist()
    with pytest.warns(ff.DataWarning, match="left out line 42,"):
        assert read(rows("{v}", tail=f"\n{X.sum():.2f}\n")) == X.tolist()
    with pytest.warns(ff.DataWarning, match="line 22 has no time"):
        assert len(read(rows("19{i:02},{v}", "year,v\n", middle=",15\n"))) == 41


def test_small_prefixes(read):
    with pytest.warns(ff.DataWarning, match="1 cm = 10"):
        assert read("v\n5 mm\n2 cm\n7 mm\n") == [5, 20, 7]


@pytest.mark.parametrize("note", ["seen", '"seen, twice"'])
def test_rows_may_lack_a_last_note_or_have_a_spare_delimiter(read, piece, note):
    ends = [f",{note}", f",{note}", "", f",{note},", f",{note},,"] * 8
    text = "".join(f"{i},{v}{end}\n" for i, (v, end) in enumerate(zip(X, ends, strict=True)))
    assert read("i,v,note\n" + text) == X.tolist()
    with pytest.raises(ValueError, match="line 42 has 4 cells and the others 3"):
        read(f"i,v,note\n{text}40,15.5,{note},7\n")


def test_an_empty_row_stays_by_its_row_when_events_are_put_in_order(read):
    times = 1709283600 + np.cumsum(np.random.default_rng(1).integers(1, 1000, 40))
    lines = [f"{time},{v}\n" for time, v in zip(times, X, strict=True)][::-1]
    with pytest.warns(ff.DataWarning, match="put in order|events"):
        found = read("time,v\n" + "".join(lines[:10]) + "\n" + "".join(lines[10:]), missing="nan")
    assert np.flatnonzero(np.isnan(found)).tolist() == [30]
    assert np.delete(found, 30).tolist() == X.tolist()


def test_a_last_value_that_is_cut_short_among_uneven_widths(read):
    values = np.random.default_rng(1).integers(90_000, 110_000, 200)
    text = "step,bytes\n" + "\n".join(f"{i},{value}" for i, value in enumerate(values))
    assert read(text) == values.tolist()
    with pytest.warns(ff.DataWarning, match="line 201 is shorter"):
        read(text[:-3])


@pytest.mark.parametrize("name", ["global_step", "iteration"])
def test_other_counts_of_steps_are_time(read, name):
    text = f"{name},loss\n" + "".join(f"{i},{i * i % 7}\n" for i in range(40) if i != 20)
    with pytest.warns(ff.DataWarning, match="1 row absent"):
        assert np.isnan(read(text, missing="nan")[20])


def test_whole_numbers_in_parquet_may_be_dates(read):
    days = pd.date_range("2021", periods=200).strftime("%Y%m%d").astype(int)
    frame = pd.DataFrame({"date": days, "v": ff.fgn(200, 0.7, rng=1)})
    assert read(frame.to_parquet(), missing="interpolate") == frame.v.tolist()
