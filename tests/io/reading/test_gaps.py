"""Missing values, codes that stand for them, mixed series, and ping's output."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastfgn as ff
from fastfgn.io.reading.gaps import interpolate

X = np.round(15 + ff.fgn(300, 0.8, rng=1), 2)
DAYS = pd.date_range("2024-01-01", periods=300)
HOLED = "t,v\n1,NA\n2,10\n3,\n\n5,-999\n6,?!\n7,60\n8,75\n9,71\n10,nan\n"
CODES = {"na_values": [-999, "?!"]}


def column(values):
    return "".join(f"{value}\n" for value in values)


def test_each_policy(read, piece):
    with pytest.raises(ValueError, match=r"line 2: a value is missing \('NA'\).*missing='drop'"):
        read(HOLED, **CODES)
    with pytest.raises(ValueError, match=r"line 7: '\?!'.*na_values"):
        read(HOLED, missing="drop")
    with pytest.warns(ff.DataWarning, match="dropped 6 missing of 10 values, the first at line 2"):
        assert read(HOLED, missing="drop", **CODES) == [10, 60, 75, 71]
    with pytest.warns(ff.DataWarning, match="interpolated 6 missing"):
        filled = read(HOLED, missing="interpolate", **CODES)
    assert filled == [10, 10, 20, 30, 40, 50, 60, 75, 71, 71]
    found = read(HOLED, missing="nan", **CODES)
    assert np.flatnonzero(~np.isnan(found)).tolist() == [1, 6, 7, 8]
    with pytest.raises(ValueError, match="every value is missing"):
        read("t,v\n1,NA\n2,NA\n", missing="interpolate")
    assert np.isnan(read("none\nlost\n1\n2\n", na_values="lost", missing="nan")[:2]).all()


@given(st.lists(st.tuples(st.integers(0, 150_000), st.integers(1, 80_000)), max_size=4))
def test_interpolation_across_blocks(holes):
    values = np.sqrt(np.arange(200_000.0))
    for start, length in holes:
        values[start : start + length] = np.nan
    values[77_777] = 1
    known = np.flatnonzero(~np.isnan(values))
    wanted = np.interp(np.arange(values.size), known, values[known])
    interpolate(values)
    np.testing.assert_array_equal(values, wanted)


def test_an_empty_row_among_business_days(read, piece):
    rows = pd.Series(X, pd.bdate_range("2024-01-01", periods=300)).to_csv().splitlines()
    for at in range(100, 105):
        assert read("\n".join([*rows[:at], "", *rows[at:]])) == X.tolist()
        with pytest.raises(ValueError, match=f"line {at + 1} is empty"):
            read("\n".join([*rows[:at], "", *rows[at + 1 :]]))


@pytest.mark.parametrize("code", [-99.99, -999, 9999, 99.9, -888, -1, 1e20, -32768])
def test_a_code_for_a_gap_is_reported(read, code, piece):
    values = X.copy()
    values[[50, 51, 250]] = code
    with pytest.warns(ff.DataWarning, match=f"{code:g} comes 3 times".replace("+", ".")):
        read(column(values))
    with pytest.warns(ff.DataWarning, match="dropped 3"):
        assert read(column(values), na_values=code, missing="drop") == X[values != code].tolist()


def test_a_code_below_a_wide_range_is_reported(read):
    with pytest.warns(ff.DataWarning, match="-999 comes 1 time,"):
        read(column([*np.exp(X / 2).round(), -999]))


def test_zeros_and_full_packets_are_no_codes(read, real_trace):
    rng = np.random.default_rng(1)
    rare = rng.random(300) < 0.05
    for values in (
        np.where(rare, 0, 1000 + X),
        np.where(rare, 1518, rng.integers(60, 90, 300)),
        np.where(rare, 9000, rng.integers(60, 1500, 300)),
        np.where(rare, 64, rng.integers(1400, 1519, 300)),
        np.where(rare, 1, 0),
        rng.poisson(0.1, 300) * 1518,
        rng.standard_cauchy(300),
    ):
        assert read(column(values)) == values.tolist()
    for name in "ethernetTraffic", "videoVBR", "NileMin", "NBSdiff1kg", "NhemiTemp":
        path = real_trace(f"{name}.txt")
        np.testing.assert_array_equal(ff.read_trace(path), np.loadtxt(path))


@pytest.mark.parametrize("order", ["date", "symbol"])
@pytest.mark.parametrize("labels", [("AAA", "BBB"), (7, 12)])
def test_several_series_in_one_column(read, order, labels, piece):
    parts = [pd.DataFrame({"date": DAYS, "symbol": k, "v": X + i}) for i, k in enumerate(labels)]
    text = pd.concat(parts).sort_values(order, kind="stable").to_csv(index=False)
    advice = f"several series.*where={{'symbol': '{labels[0]}'}}"
    with pytest.warns(ff.DataWarning, match=advice):
        assert read(text, column="v") == read(text, column="v", where={})
    if isinstance(labels[0], str):  # Labels that are numbers could be the trace themselves.
        with pytest.raises(ValueError, match=advice):
            read(text)
    assert read(text, where={"symbol": labels[0]}) == read(text, where={1: [str(labels[0])]})
    assert read(text, where={"symbol": labels[1]}) == (X + 1).tolist()
    assert len(read(text, where={}, column="v")) == 600
    with pytest.raises(ValueError, match=f"no row matches.*'{labels[0]}'"):
        read(text, where={"symbol": "CCC"})


def test_repeated_times_that_are_one_series(read):
    rng = np.random.default_rng(1)
    labels = rng.choice(["TCP", "UDP", "ARP"], 300)
    hours = pd.date_range("2024-10-20", periods=300, freq="h", tz="Europe/Paris").tz_localize(None)
    for frame in (
        {"date": DAYS[np.sort(rng.integers(0, 40, 300))], "protocol": labels},
        {"date": hours, "sky": labels},
        {"time": np.arange(300).reshape(-1, 2)[:, ::-1].ravel(), "type": ["P", "B"] * 150},
        {"year": np.arange(300) // 12 + 1990, "m": DAYS[0].month_name()[:3]},
        {"date": DAYS.repeat(2)[:300], "site": labels, "hour": np.arange(300) % 2 * 12},
    ):
        assert read(pd.DataFrame(frame | {"v": X}).to_csv(index=False), column="v") == X.tolist()
    with pytest.warns(ff.DataWarning, match="not in order"):
        read(pd.Series(X, DAYS).sample(frac=1, random_state=1).to_csv())


LINUX = "PING 192.0.2.1 (192.0.2.1) 56(84) bytes of data.\n{}\n--- 192.0.2.1 ping statistics ---\n"
LINUX += "4 packets transmitted, 4 received, time 3004ms\nrtt min/avg/max/mdev = 1/2/3/1 ms\n"
REPLY = "64 bytes from 192.0.2.1: icmp_seq={} ttl=64 time={} ms\n"
WINDOWS = "Antwort von 192.0.2.1: Bytes=32 Zeit={}ms TTL=57\r\n"


def replies(*pairs, form=REPLY):
    return LINUX.format("".join(form.format(*pair) for pair in pairs))


def test_ping(read):
    assert read(replies((1, 14.5), (2, 9), (3, 0.25))) == [14.5, 9, 0.25]
    assert read(replies((0, 14.5), (2, 9), (1, 1200)) * 2) == [14.5, 1200, 9] * 2
    assert read(replies((1, 5), (2, 9), form="[1709283600.123456] " + REPLY)) == [5, 9]
    assert read("".join(REPLY.format(k % 65536, k) for k in range(60_000, 140_000)))[-1] == 139_999
    assert read(WINDOWS.format(14) + WINDOWS.format(9)) == [14, 9]
    with pytest.warns(ff.DataWarning, match="1 duplicate"):
        assert read(replies((1, 5), (1, 6), (2, 9))) == [5, 9]
    with pytest.raises(ValueError, match="line 1 gives only a bound"):
        read("Reply from 192.0.2.1: bytes=32 time<1ms TTL=57\n")


@pytest.mark.parametrize(
    "text",
    [
        replies((1, 5), (3, 9)),
        REPLY.format(0, 5) + "Request timeout for icmp_seq 1\n" + REPLY.format(2, 9),
        WINDOWS.format(5) + "Request timed out.\r\n" + WINDOWS.format(9),
        WINDOWS.format(5) + "Zeitüberschreitung der Anforderung.\r\n" + WINDOWS.format(9),
    ],
)
def test_a_lost_ping_is_a_missing_value(read, text):
    np.testing.assert_equal(read(text, missing="nan"), [5, np.nan, 9])
    with pytest.raises(ValueError, match="a value is missing"):
        read(text)


def test_an_empty_row_among_rows_that_are_not_chosen_is_a_gap(read, piece):
    rows = [f"{'abb'[i % 3]},{i % 7}.5\n" for i in range(600)]
    for at in range(450, 520):
        text = "site,v\n" + "".join(rows[:at]) + "\n" + "".join(rows[at:])
        found = read(text, where={"site": "a"}, missing="nan")
        assert np.flatnonzero(np.isnan(found)).tolist() == [-(-at // 3)]
