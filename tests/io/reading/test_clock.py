"""The clock decides the order of the rows, and shows which are repeated or absent."""

import numpy as np
import pandas as pd
import pytest

import fastfgn as ff
from fastfgn.cli import main

X = np.round(15 + ff.fgn(400, 0.8, rng=1), 2)
TIMES = pd.date_range("2024-02-28 20:00", periods=400, freq="5min")
CLOCKS = {
    "iso": TIMES.astype(str),
    "day first": TIMES.strftime("%d/%m/%Y %H:%M"),
    "month first": TIMES.strftime("%m/%d/%y %I:%M %p"),
    "offsets": TIMES.tz_localize("Asia/Kolkata").astype(str),
    "unix": TIMES.as_unit("s").asi8,
    "jittered milliseconds": TIMES.as_unit("ms").asi8 + np.arange(400) % 7 * 900,
    "elapsed": np.arange(400) / 4,
}


def table(times, rows=slice(None), values=X):
    return pd.DataFrame({"time": times, "v": values[: len(times)]}).iloc[rows].to_csv(index=False)


@pytest.mark.parametrize("clock", CLOCKS)
def test_order_repeats_and_absences(read, clock, piece):
    times = CLOCKS[clock]
    assert read(table(times)) == X.tolist()
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(table(times, slice(None, None, -1))) == X.tolist()
    with pytest.warns(ff.DataWarning, match="left out 50 repeated rows, the first at line 252"):
        assert read(table(times, np.r_[:250, 200:400])) == X.tolist()
    kept = np.r_[:100, 130:399, 399]
    with pytest.warns(ff.DataWarning, match="30 rows absent before line 102; the series closes"):
        assert read(table(times, kept)) == X[kept].tolist()
    holed = np.where(np.isin(np.arange(400), kept), X, np.nan)
    with pytest.warns(ff.DataWarning, match="30 rows absent before line 271|put in order"):
        np.testing.assert_equal(read(table(times, kept[::-1]), missing="nan"), holed)
    with pytest.warns(ff.DataWarning, match="absent.*interpolated"):
        filled = read(table(times, kept), missing="interpolate")
    np.testing.assert_array_equal(filled, np.interp(np.arange(400), kept, X[kept]))


@pytest.mark.parametrize("clock", CLOCKS)
def test_shuffled_rows(read, clock):
    order = np.random.default_rng(1).permutation(400)
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(table(CLOCKS[clock], order)) == X.tolist()
    assert read(table(CLOCKS[clock], order), where={}) == X[order].tolist()


def local(start, step, zone):
    return pd.date_range(start, periods=400, freq=step, tz=zone).tz_localize(None)


OPEN = pd.bdate_range("2024-03-04 09:30", periods=20, normalize=False).repeat(20)
CALENDARS = {
    "business days": pd.bdate_range("2024-01-01", periods=400),
    "months": pd.date_range("1990-01-01", periods=400, freq="MS"),
    "last business days": pd.date_range("1990-01-01", periods=400, freq="BME"),
    "short years": pd.date_range("1950-01-01", periods=400, freq="MS").strftime("%d-%b-%y"),
    "no year": pd.date_range("2023-12-31", periods=400, freq="10min").strftime("%b %d %H:%M:%S"),
    "no day": TIMES.strftime("%H:%M:%S"),
    "spring": local("2024-03-30", "15min", "Europe/Berlin"),
    "autumn": local("2024-11-02", "15min", "America/New_York"),
    "autumn, hourly": local("2024-10-20", "h", "Europe/London"),
    "midnights in a zone": pd.bdate_range("2024-01-01", periods=400, tz="Europe/Paris"),
    "trading hours": OPEN + pd.to_timedelta(np.arange(400) % 20 * 15, "min"),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_the_calendar_makes_no_absence(read, name):
    times = CALENDARS[name]
    assert read(table(times), missing="nan") == X.tolist()
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(table(times, slice(None, None, -1)), missing="nan") == X.tolist()
    with pytest.warns(ff.DataWarning, match="3 rows absent before line 306"):
        found = read(table(times, np.r_[:304, 307:400]), missing="nan")
    assert np.flatnonzero(np.isnan(found)).tolist() == [304, 305, 306]


def test_a_date_in_columns_of_numbers(read):
    days = pd.date_range("2023-01-01", periods=400)
    frame = pd.DataFrame({"Year": days.year, "Month": days.month, "Day": days.day, "v": X})
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(frame.sort_values(["Day", "Month"]).to_csv(index=False)) == X.tolist()
    with pytest.raises(ValueError, match="line 60: '2023 2 29' is not a valid date"):
        read(frame.to_csv(index=False).replace("2023,2,28", "2023,2,29"))


def test_clocks_that_must_not_be_sorted(read):
    for times in np.arange(400) % 200, (86000 + np.arange(400) * 2) % 86400:
        with pytest.warns(ff.DataWarning, match="start again"):
            assert read(table(times), column="v") == X.tolist()
    delays = np.random.default_rng(1).exponential(size=400)
    assert read(table(delays), column="v") == X.tolist()
    assert read(table(np.arange(400)[::-1]).replace("time", "id")) == X.tolist()


def test_a_time_with_two_values_is_kept(read):
    with pytest.warns(ff.DataWarning, match="kept 1 row with the time of another.*line 12"):
        assert read(table(TIMES[np.r_[:10, 9:399]])) == X.tolist()


@pytest.mark.parametrize(
    "cell",
    ["2024-02-30 01:00:00", "2023-02-29 01:00:00", "2024-02-29 25:00:00", "2024-02-29 01:61"],
)
@pytest.mark.parametrize("options", [{}, {"slot": 600}])
def test_an_impossible_date(read, cell, options):
    with pytest.raises(ValueError, match=f"line 62: '{cell}' is not a valid date"):
        read(table(TIMES).replace("2024-02-29 01:00:00", cell), **options)


def test_zones_by_name(read):
    times = pd.date_range("2024-10-26 12:00", periods=400, freq="5min", tz="Europe/Berlin")
    names = times.strftime("%b %d, %Y %H:%M:%S %Z")
    long = names.str.replace("CEST", "W. Europe Daylight Time")
    for cells in names, long.str.replace("CET", "W. Europe Standard Time"):
        assert read(table(cells)) == read(table(cells), slot=300) == X.tolist()
    with pytest.raises(ValueError, match=r"line 2: .*IST.* and line 182: .*GMT.* different zones"):
        read(table(names.str.replace("CEST", "IST").str.replace("CET", "GMT")), slot=300)


RNG = np.random.default_rng(2)
EVENTS = pd.DataFrame({"time": np.cumsum(RNG.exponential(size=300)).round(4)})
EVENTS["length"] = RNG.choice([66, 576, 1514], 300)
SUMS = np.bincount(EVENTS.time.astype(int) // 10, EVENTS.length).tolist()


def test_events_on_two_interfaces(read):
    for delay in 1e-4, 2.5:
        copy = EVENTS.assign(time=EVENTS.time + delay, link="b")
        text = pd.concat([EVENTS.assign(link="a"), copy]).sort_values("time").to_csv(index=False)
        with pytest.warns(ff.DataWarning, match=r"more than once.*where=\{'link': 'a'\}"):
            read(text, slot=10)
        assert read(text, slot=10, where={"link": "a"}) == SUMS
    assert (
        read(EVENTS.assign(link=RNG.choice(["a", "b"], 300)).to_csv(index=False), slot=10) == SUMS
    )


def test_events_of_one_size_at_each_hop(read):
    events = EVENTS.assign(length=1000, uid=range(300))
    hops = [events.assign(time=events.time + 3 * hop, node=hop) for hop in range(3)]
    with pytest.warns(ff.DataWarning, match=r"where=\{'node': '0'\}"):
        read(pd.concat(hops).sort_values("time").to_csv(index=False), slot=10)


def test_lists_of_events_that_overlap(read, piece):
    with pytest.warns(ff.DataWarning, match="left out 60 lines, 202 to 261, as repeated"):
        found = read(EVENTS.iloc[np.r_[:200, 140:300]].to_csv(index=False), slot=10)
    assert found == SUMS


def test_a_grid_of_which_most_rows_are_absent(read):
    is_there = np.random.default_rng(1).random(400) < 0.45
    is_there[[0, -1]] = True
    with pytest.warns(ff.DataWarning, match=f"{(~is_there).sum()} rows absent"):
        found = read(table(TIMES, is_there), missing="nan")
    np.testing.assert_equal(found, np.where(is_there, X, np.nan))


def test_a_poll_that_fails_at_equal_intervals_is_absent(read):
    with pytest.warns(ff.DataWarning, match="16 rows absent in 16 places"):
        read(table(TIMES, np.arange(400) % 25 != 7))


def test_a_row_without_a_time(read):
    frame = pd.DataFrame({"v": X, "time": TIMES.where(np.arange(400) != 9)})
    with pytest.warns(ff.DataWarning, match="line 11 has no time, so its rows are taken as they"):
        assert read(frame.to_csv(index=False)) == X.tolist()
    with pytest.raises(ValueError, match="line 11: it has no date"):
        read(frame[["time", "v"]].to_csv(index=False))


def test_a_step_that_shortens(read):
    times = TIMES[:380].append(pd.date_range(TIMES[380], periods=20, freq="min"))
    with pytest.warns(ff.DataWarning, match="its time step is shorter from line 383"):
        assert read(table(times)) == X.tolist()


MONTHS = pd.date_range("1985-01-01", periods=400, freq="MS")
ZONED = pd.date_range("2024-10-26", periods=400, freq="15min", tz="Europe/Berlin")
SPELLINGS = {
    "months as a spreadsheet shows them": MONTHS.strftime("%b-%y"),
    "bare days": pd.date_range("2023-01-01", periods=400).strftime("%Y%m%d"),
    "intervals": TIMES.strftime("%d.%m.%Y %H:%M - ") + TIMES.shift().strftime("%H:%M"),
    "short offsets": [f"{t:%Y-%m-%d %H:%M} GMT+{t.utcoffset().seconds // 3600}" for t in ZONED],
    "Unix times": TIMES.as_unit("s").asi8,
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_clock_needs_no_name(read, name):
    order = np.random.default_rng(1).permutation(400)
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(table(SPELLINGS[name], order).replace("time", "x")) == X.tolist()


def test_the_clock_is_the_column_that_tells_the_rows_apart(read):
    lengths = [f"00:{m}:{s}" for m, s in np.random.default_rng(1).integers(10, 60, (400, 2))]
    frame = pd.DataFrame({"saved": "2025-01-01 08:00", "v": X, "took": lengths, "on": "eth0"})
    assert read(frame.drop(columns="saved").to_csv(index=False)) == X.tolist()
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(frame.assign(at=MONTHS)[::-1].to_csv(index=False)) == X.tolist()


def test_parts_of_a_date_repeat_by_their_nature(read):
    counts = np.rint(100 * X)
    for name, cells in {"hour": np.arange(400) % 24, "year": 1950 + np.arange(400) // 12}.items():
        assert read(table(cells, values=counts).replace("time", name)) == counts.tolist()


def test_two_series_with_a_number_for_a_label_or_with_none(read):
    frame = pd.DataFrame({"time": TIMES[:200].repeat(2), "ifIndex": [1, 2] * 200, "v": X})
    with pytest.warns(ff.DataWarning, match=r"where=\{'ifIndex': '1'\}"):
        read(frame.to_csv(index=False), column="v")
    with pytest.warns(ff.DataWarning, match="several rows share each of its times"):
        read(frame.drop(columns="ifIndex").to_csv(index=False))


def test_what_would_spoil_the_sums_is_said(read):
    with pytest.warns(ff.DataWarning, match="30 rows absent before line 102; they add nothing"):
        read(table(TIMES, np.r_[:100, 130:400]), slot=3600)
    with pytest.warns(ff.DataWarning, match="go back at line 110 as summer time ends"):
        read(table(ZONED.tz_localize(None)), slot=3600)
    with pytest.warns(ff.DataWarning, match="each of its rows is repeated"):
        read(EVENTS.loc[EVENTS.index.repeat(2)].to_csv(index=False), slot=10)
    both = EVENTS.loc[EVENTS.index.repeat(2)].assign(link=["a", "b"] * 300)
    both["time"] += np.tile([0, 1e-5], 300)
    with pytest.warns(ff.DataWarning, match=r"where=\{'link': 'a'\}"):
        read(both.to_csv(index=False), slot=10, count=True)


def test_a_market_that_is_open_all_week(read):
    hours = pd.date_range("2024-01-08", periods=560, freq="h")
    is_open = (hours + pd.Timedelta(hours=2)).weekday < 5
    assert read(table(hours[is_open][:400]), missing="nan") == X.tolist()


@pytest.mark.parametrize("lag", ["5min", "6h"])
def test_a_day_that_ends_after_midnight_is_not_sorted(read, lag):
    times = pd.date_range("2024-03-04 07:00", periods=400, freq="15min")
    cells = (times - pd.Timedelta(lag)).strftime("%Y-%m-%d ") + times.strftime("%H:%M")
    with pytest.warns(ff.DataWarning, match="taken as they stand"):
        assert read(table(cells)) == X.tolist()
    with pytest.warns(ff.DataWarning, match="left out 192 repeated rows"):
        assert read(table(times, np.r_[:150, 54:300, 204:400])) == X.tolist()


def test_the_clock_can_be_ignored_for_some_rows(read, tmp_path, capsys):
    frame = pd.DataFrame({"time": TIMES[::-1], "site": ["a", "b"] * 200, "v": X})
    text = frame.to_csv(index=False).replace("2024-02-29 01:00", "2024-02-30 01:00")
    with pytest.raises(
        ValueError, match="not a valid date or time; time=False ignores the timestamps"
    ):
        read(text, where={"site": "b"})
    assert read(text, where={"site": "b"}, time=False) == X[1::2].tolist()
    with pytest.raises(ValueError, match="slot= needs timestamps"):
        read(text, slot=600, time=False)
    assert main(["estimate", str(tmp_path / "trace")])
    assert "--no-time ignores the timestamps" in capsys.readouterr().err
    assert main(["estimate", str(tmp_path / "trace"), "--no-time"]) == 0
    assert "in the order of the file" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        ("%b %d, %Y @ %H:%M:%S.000", "utf-8"),
        ("%d/%m/%Y %I:%M:%S %p", "cp1252"),
        ("%Y年%m月%d日 %H:%M", "shift_jis"),
    ],
)
def test_more_spellings(read, form, encoding):
    cells = TIMES.strftime(form).str.replace("AM", "a. m.").str.replace("PM", "p. m.")
    with pytest.warns(ff.DataWarning, match="put in order; time=False keeps"):
        assert read(table(cells, slice(None, None, -1)).encode(encoding)) == X.tolist()


@pytest.mark.parametrize("form", ["%d.%m.%Y %H.%M", "%m/%d %H:%M", "%Y-%m-%d klo %H:%M"])
def test_dates_that_cannot_be_read_are_named(read, form):
    text = table(TIMES.strftime(form))
    with pytest.warns(ff.DataWarning, match=r"column 0 \('time'\) looks like dates, but"):
        assert read(text) == X.tolist()
    with pytest.raises(ValueError, match=r"line 2: .* is not a valid date"):
        read(text, time="time")
    assert read(text, time=False) == X.tolist()


def test_parts_of_a_date_with_short_names(read):
    cells = TIMES.strftime("%Y,%m,%d,%H,%M")
    text = table(cells, slice(None, None, -1)).replace("time", "YY,MM,DD,hh,mm").replace('"', "")
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(text, column="v") == read(text, column="v", time="YY") == X.tolist()
    rain = pd.DataFrame({"year": range(1600, 2000), "v": X, "mm": np.arange(400) % 13})
    assert read(rain.to_csv(index=False), column="v") == X.tolist()


def test_copies_that_carry_a_tag(read):
    tagged = EVENTS.assign(time=EVENTS.time + 1e-4, length=EVENTS.length + 4, link="b")
    text = pd.concat([EVENTS.assign(link="a"), tagged]).sort_values("time").to_csv(index=False)
    with pytest.warns(ff.DataWarning, match=r"more than once.*where=\{'link': 'a'\}"):
        read(text, slot=10)


@pytest.mark.parametrize("clock", ["iso", "unix", "elapsed"])
def test_a_short_second_run_is_not_shuffled_in(read, clock):
    with pytest.warns(ff.DataWarning, match="start again.*as they stand"):
        assert read(table(CLOCKS[clock][np.r_[:392, 20:28]])) == X.tolist()


def test_a_clock_that_was_reset_to_1970(read):
    times = TIMES.where(np.arange(400) // 5 != 40, TIMES - (TIMES[200] - pd.Timestamp(0)))
    with pytest.warns(ff.DataWarning, match="start again.*as they stand"):
        assert read(table(times)) == X.tolist()


def test_months_across_the_turn_of_two_digit_years(read):
    months = pd.date_range("1950-01-01", periods=400, freq="MS")
    for form in "%m/%d/%y", "%d/%m/%y":
        assert read(table(months.strftime(form)), missing="nan") == X.tolist()


PACKED = {
    "months": MONTHS.strftime("%Y.%m"),
    "weeks": pd.date_range("2015-01-05", periods=400, freq="7D").strftime("%G%V"),
    "days": pd.date_range("2019-12-01", periods=400).strftime("%Y%j"),
    "minutes": pd.date_range("2020-01-01", periods=400, freq="2min").strftime("%H%M"),
    "frames": [f"00:00:{frame // 25:02}:{frame % 25:02}" for frame in range(400)],
}


@pytest.mark.parametrize("name", PACKED)
def test_a_carry_in_packed_digits_is_no_absence(read, name):
    assert read(table(PACKED[name]), column="v", missing="nan") == X.tolist()
    with pytest.warns(ff.DataWarning, match="3 rows absent before line 306"):
        found = read(table(PACKED[name], np.r_[:304, 307:400]), column="v", missing="nan")
    assert np.flatnonzero(np.isnan(found)).tolist() == [304, 305, 306]


def test_an_absence_that_ends_on_a_round_number_is_no_carry(read):
    with pytest.warns(ff.DataWarning, match="40 rows absent before line 162"):
        read(table(np.arange(400), np.r_[:160, 200:400]))


def test_unix_times_after_an_identifier(read):
    frame = pd.DataFrame({"item": 2301, "polled": CLOCKS["unix"], "v": X})
    with pytest.warns(ff.DataWarning, match="put in order"):
        assert read(frame[::-1].to_csv(index=False), column="v") == X.tolist()


def test_an_index_beside_durations_is_no_trace(read):
    lengths = [f"0:{m}:{s}" for m, s in np.random.default_rng(1).integers(10, 60, (400, 2))]
    with pytest.raises(ValueError, match="only an index holds plain numbers"):
        read(pd.DataFrame({"run": range(400), "elapsed": lengths}).to_csv(index=False))
