"""Dates in their many spellings, and lists of packets."""

import datetime as dt
import io

import numpy as np
import pytest

import fastfgn as ff
from fastfgn.cli import main

RNG = np.random.default_rng(1)
#: Across midnight, the end of a month and a day that could be a month.
START = dt.datetime(2024, 2, 29, 23, 58, tzinfo=dt.UTC)
MICROSECONDS = np.sort(RNG.integers(0, 300 * 10**6, 500))
MICROSECONDS[::7] = MICROSECONDS[::7] // 10**6 * 10**6  # On a boundary, and a little out of order.
SIZES = RNG.integers(64, 1519, 500)
TIMES = [START + dt.timedelta(microseconds=int(t)) for t in MICROSECONDS]
SLOTS = MICROSECONDS // 10**7
SUMS = np.bincount(SLOTS, SIZES).tolist()
FORMS = [
    "%Y-%m-%d %H:%M:%S.%f",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%d %H:%M:%S%z",
    "%Y-%m-%d %H:%M:%S +00:00",
    "%Y-%m-%d %H:%M:%S UTC",
    "%Y-%m-%d_%H-%M-%S",
    "%Y/%m/%d %H:%M:%S",
    "%Y%m%d %H:%M:%S",
    "%Y%m%dT%H%M%SZ",
    "%Y%m%d %H%M%S",
    "%Y%m%d%H%M%S",
    "%Y%m%d%H%M%S.%f",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %H:%M:%S",
    "%d.%m.%Y %H:%M:%S",
    "%d-%b-%Y %H:%M:%S",
    "%d %B %Y %H:%M:%S",
    "%d/%b/%Y:%H:%M:%S %z",
    "%b %d, %Y %H:%M:%S.%f000 CET",
    "%b %d %H:%M:%S",
    "%a %b %d %H:%M:%S %Y",
    "%a %b %d %H:%M:%S UTC %Y",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%Y-%j %H:%M:%S",
    "%H:%M:%S.%f",
    "%H%M%S.%f",
    "%I:%M:%S %p",
]


def listed(cells, form="{t},{s}", head="time,size\n", sizes=SIZES):
    rows = zip(cells, sizes, strict=True)
    return head + "".join(form.format(i=i + 1, t=t, s=s) + "\n" for i, (t, s) in enumerate(rows))


@pytest.mark.parametrize("form", FORMS)
def test_every_spelling_of_a_date_is_a_clock(read, form, piece):
    cells = [time.strftime(form) for time in TIMES]
    texts = [
        listed(cells, '"{i}","{t}","UDP","{s}"', '"No.","Time","Protocol","Length"\n'),
        listed(cells, "{t}\t{s}", ""),
        listed(cells, "{t} {s}", "time size\n"),
    ]
    if "," not in form:
        texts += [listed(cells), listed(cells, head=""), listed(cells, "{s};{t}", "size;time\n")]
    for text in texts:
        assert read(text, slot=10) == SUMS
        with pytest.warns(ff.DataWarning, match="events.*slot="):
            assert read(text) == SIZES.tolist()
    assert read("\n".join(cells), slot=10) == np.bincount(SLOTS).tolist()


def test_a_date_and_a_time_in_columns_of_their_own(read):
    for form in "%Y-%m-%d,%H:%M:%S", '"%d.%m.%Y","%H:%M:%S,%f"':
        assert read(listed([t.strftime(form) for t in TIMES], head="day,at,b\n"), slot=10) == SUMS


def test_a_change_of_zone_is_no_jump(read):
    zones = [dt.timezone(dt.timedelta(hours=h), name) for h, name in ((1, "CET"), (2, "CEST"))]
    for form in "%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M:%S %Z":
        cells = [time.astimezone(zones[i > 200]).strftime(form) for i, time in enumerate(TIMES)]
        assert read(listed(cells), slot=dt.timedelta(seconds=10)) == SUMS


@pytest.mark.parametrize(
    ("form", "days"),
    [("%Y-%m", 30), ("%b %Y", 30), ("%YM%m", 30), ("%Y%m", 30), ("%m/%d/%Y", 30), ("%G-W%V", 7)],
)
def test_coarse_dates_show_whether_a_row_is_missing(read, form, days):
    months = [dt.date(2020 + k // 12, k % 12 + 1, 1) for k in range(60)]
    dates = months if days == 30 else [months[0] + dt.timedelta(7 * k) for k in range(60)]
    rows = listed([d.strftime(form) for d in dates], sizes=SIZES[:60]).splitlines()
    for at in 13, 27, 54:
        assert read("\n".join([*rows[:at], ",", *rows[at:]])) == SIZES[:60].tolist()
        with pytest.raises(ValueError, match=f"line {at + 1} is empty"):
            read("\n".join([*rows[:at], ",", *rows[at + 1 :]]))


def test_long_numbers_lose_no_digit(read):
    nanoseconds = np.array([0, 999, 1000, 1999, 3000])
    sizes = [1, 2, 4, 8, 16]
    whole = listed(1709283600 * 10**9 + nanoseconds, sizes=sizes)
    assert read(whole, slot=1000) == [3, 12, 0, 16]
    assert read(listed([f"1709283600.{t:09}" for t in nanoseconds], sizes=sizes), slot=1e-6) == [
        3,
        12,
        0,
        16,
    ]
    np.save(
        file := io.BytesIO(), np.column_stack([1709283600 * 10**9 + nanoseconds, [9, 2, 4, 1, 7]])
    )
    assert read(file.getvalue(), slot=1000) == [11, 5, 0, 7]


def test_a_packet_number_is_never_the_clock(read, piece):
    seconds = MICROSECONDS / 1e6
    filtered = [f"{3 * i + i % 2},{t}" for i, t in enumerate(seconds)]
    for head in "", "No.,Time,Length\n", "a,b,c\n":
        assert read(listed(seconds, "{i},{t},{s}", head), slot=10) == SUMS
        assert read(listed(filtered, head=head), slot=10, column=2) == SUMS
        with pytest.raises(ValueError, match="no column holds timestamps"):
            read(listed(RNG.exponential(size=500), "{i},{t},{s}", head), slot=10)
    assert read(listed(seconds, "{i},{t}", "No.,Time\n"), slot=10) == np.bincount(SLOTS).tolist()
    by_number = np.bincount(np.arange(1, 501) // 100, SIZES).tolist()
    assert read(listed(seconds, "{i},{s}", ""), slot=100, time=0) == by_number
    assert read(listed(seconds, "{i},{s}", "t,bytes\n"), slot=100) == by_number


def test_rows_out_of_order(read, piece):
    coded = np.arange(300).reshape(-1, 3)[:, [2, 0, 1]].ravel()  # As a video's frames are.
    found = read(listed(40 * coded, "{t} B {s}", "", SIZES[:300]), slot=480)
    assert found == np.bincount(coded // 12, SIZES[:300]).tolist()
    backwards = listed(MICROSECONDS[::-1] / 1e6, sizes=SIZES[::-1])
    assert read(backwards, slot=10, time="time") == SUMS


def test_columns_rows_and_gaps_of_a_packet_list(read):
    head = "time,port,proto,length\n"
    text = head + "0.5,80,TCP,100\n\n1.5,53,UDP,70\n1.7,80,TCP,\n,80,TCP,9\n2.5,80,TCP,300\n"
    assert read(text, slot=1, where={"proto": "UDP"}, time="time") == [70]
    with pytest.raises(ValueError, match="line 6: a value is missing"):
        read(text, slot=1)
    with pytest.warns(ff.DataWarning, match="dropped 2 missing of 5 packets"):
        assert read(text, slot=1, missing="drop") == [100, 70, 300]
    with pytest.warns(ff.DataWarning, match="dropped 1 missing"):
        assert read(text, slot=1, missing="drop", count=True) == [1, 2, 1]


def test_doubtful_times_are_reported(read):
    with pytest.warns(ff.DataWarning, match="wrong timestamp"):
        read(listed([0, *(5000 + MICROSECONDS[1:] / 1e6)]), slot=1)
    with pytest.raises(ValueError, match="line 4: the time goes back"):
        read("t,size\n12:59:58,70\n12:59:59,90\n01:00:00,64\n", slot=1)
    with pytest.raises(ValueError, match="line 3: '2024-13-45 10:00' is not a valid date"):
        read("t,size\n2024-01-01 10:00,70\n2024-13-45 10:00,90\n2024-01-01 10:02,64\n", slot=60)
    with pytest.raises(ValueError, match="needs slot="):
        read("1\n2\n", count=True)


def test_the_bellcore_trace(real_trace):
    times, sizes = np.loadtxt(path := real_trace("BC-pAug89-small.TL")).T
    wanted = np.bincount(np.round(times * 1e6).astype(int) // 1000, sizes)[1:]
    np.testing.assert_array_equal(ff.read_trace(path, slot=0.001), wanted)
    np.testing.assert_array_equal(ff.read_trace(path, column=1), sizes)


@pytest.mark.parametrize("head", ["", "frame.time,frame.len\n"])
def test_a_date_with_a_comma_and_no_quotes(read, head):
    cells = [f"{time:%b} {time.day:2}, {time:%Y %H:%M:%S.%f}000 CET" for time in TIMES]
    assert read(listed(cells, head=head), slot=10) == SUMS
    assert read(listed(cells, head=head), slot=10, column=-1) == SUMS


def test_a_slot_with_a_unit_is_converted_to_that_of_the_times(read, tmp_path, capsys):
    text = "time_ms,bytes\n" + "".join(f"{2.5 * i},{100 + i % 7 * i}\n" for i in range(400))
    sums = read(text, slot=10)
    assert len(sums) == 100
    assert read(text, slot=dt.timedelta(milliseconds=10)) == sums
    main(["estimate", str(tmp_path / "trace"), "--slot", "10ms"])
    assert "in 100 slots" in capsys.readouterr().err
