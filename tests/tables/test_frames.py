"""The times of pandas, polars, Arrow and xarray objects decide as those of a file do."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fastfgn as ff
from fastfgn.tables.axes import one_series, time_last

X = 10 + ff.fgn(300, 0.7, rng=1)
TIMES = pd.date_range("2024-03-25", periods=300, freq="h")
ZONED = TIMES.tz_localize("UTC").tz_convert("Europe/Paris")
MINUTES = pd.date_range("2024-03-25", periods=300, freq="min")
FORMS = {
    "series": lambda rows: pd.Series(X, TIMES).iloc[rows],
    "zoned": lambda rows: pd.Series(X, ZONED).iloc[rows],
    "local": lambda rows: pd.Series(X, ZONED.tz_localize(None)).iloc[rows],
    "periods": lambda rows: pd.Series(X, TIMES.to_period()).iloc[rows],
    "elapsed": lambda rows: pd.Series(X, TIMES - TIMES[0]).iloc[rows],
    "text": lambda rows: pd.Series(X, TIMES.astype(str)).iloc[rows],
    "text, day first": lambda rows: pd.Series(X, TIMES.strftime("%d/%m/%Y %H:%M")).iloc[rows],
    "text with offsets": lambda rows: pd.Series(X, ZONED.astype(str)).iloc[rows],
    "a level": lambda rows: pd.Series(X, [["eth0"] * 300, TIMES]).iloc[rows],
    "a coordinate": lambda rows: xr.DataArray(X, {"time": ("row", TIMES)}, "row")[rows],
    "years": lambda rows: pd.Series(X).rename_axis("year").iloc[rows],
    "frame": lambda rows: pd.DataFrame({"v": X}, TIMES).iloc[rows],
    "column": lambda rows: pd.DataFrame({"when": ZONED, "v": X}).iloc[rows],
    "times of day": lambda rows: pl.DataFrame({"at": MINUTES.time[rows].tolist(), "v": X[rows]}),
    "polars": lambda rows: pl.DataFrame({"when": TIMES.values[rows], "v": X[rows]}),
    "arrow": lambda rows: pa.table({"when": ZONED[rows], "v": X[rows]}),
    "xarray": lambda rows: xr.DataArray(X, {"time": TIMES})[rows],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("take", [one_series, lambda *given: time_last(*given)[0].ravel()])
def test_the_clock_decides(form, take):
    np.testing.assert_array_equal(take("x", FORMS[form](np.arange(300))), X)
    with pytest.warns(ff.DataWarning, match="put in order"):
        np.testing.assert_array_equal(take("x", FORMS[form](slice(None, None, -1))), X)
    with pytest.warns(ff.DataWarning, match="left out 20 repeated rows, the first at index 100"):
        np.testing.assert_array_equal(take("x", FORMS[form](np.r_[:100, 80:300])), X)
    with pytest.warns(ff.DataWarning, match="12 rows absent before index 50"):
        take("x", FORMS[form](np.r_[:50, 62:300]))


@pytest.mark.parametrize(
    "function",
    [
        lambda x: ff.estimate.whittle(x).hurst,
        lambda x: ff.fit(x, "fgn").forecast(1).mean,
        lambda x: ff.forecast(x, ff.FGN(0.7), 1).mean,
    ],
)
def test_one_warning_and_the_same_result(function):
    with pytest.warns(ff.DataWarning, match="put in order") as caught:
        assert function(pd.Series(X, TIMES)[::-1]) == function(X)
    assert len(caught) == 1


def test_irregular_times_are_events_whose_weights_keep_their_order():
    seconds = np.random.default_rng(1).uniform(0, 100, 300)
    sizes = pd.Series(X, TIMES[0] + pd.to_timedelta(seconds, "s"))
    with pytest.warns(ff.DataWarning, match="events.*bin_events"):
        one_series("x", sizes.sort_index())
    sums = ff.traffic.bin_events(sizes.index, slot=10, weights=sizes)
    np.testing.assert_array_equal(sums, np.bincount(seconds.astype(int) // 10, X))


BATCH = np.stack([X, X[::-1]])
SECONDS = pd.to_timedelta(np.rint(BATCH[1]), "s")


@pytest.mark.parametrize(
    "table",
    [
        pa.table({"up": BATCH[0], "down": BATCH[1]}),
        pa.Table.from_pandas(pd.DataFrame(BATCH.T, np.arange(300) ** 2, ["up", "down"])),
        pd.DataFrame(BATCH.T, columns=["10.1.10.7", "10.1.10.8"]),
        pd.DataFrame(BATCH.T, columns=["up", "down"]).astype("Float64"),
        xr.DataArray(BATCH.T, dims=("year", "site")),
    ],
)
def test_time_runs_down(table):
    np.testing.assert_array_equal(time_last("x", table)[0], BATCH)


def test_durations_are_values_in_seconds():
    for frame in pd.DataFrame, pl.DataFrame, pa.table:
        table = frame({"when": TIMES.values, "size": X, "delay": SECONDS.values})
        np.testing.assert_array_equal(time_last("x", table)[0], [X, np.rint(BATCH[1])])
        table = frame({"size": X, "response_time": SECONDS.values})
        np.testing.assert_array_equal(time_last("x", table)[0], [X, np.rint(BATCH[1])])
        table = frame({"elapsed": (TIMES - TIMES[0]).values, "size": X})
        np.testing.assert_array_equal(time_last("x", table)[0], [X])


def test_an_index_that_lacks_a_time_is_not_obeyed_in_silence():
    with pytest.warns(ff.DataWarning, match="no time at index 5"):
        np.testing.assert_array_equal(
            one_series("x", pd.Series(X, TIMES.where(np.arange(300) != 5))), X
        )


def test_the_gaps_of_a_nullable_frame():
    holed = BATCH.copy()
    holed[0, 7] = np.nan
    frame = pd.DataFrame(holed.T, columns=["up", "down"]).astype("Float64")
    np.testing.assert_array_equal(ff.loglik(frame, ff.FGN(0.7)), ff.loglik(holed, ff.FGN(0.7)))


@pytest.mark.parametrize("start", ["2024-01-02", "2024-01-20"])
@pytest.mark.parametrize(
    "spelling",
    ["%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%Y-%m-%dT%H:%MZ"],
)
def test_written_times_order_a_series_with_no_warning_from_pandas(start, spelling):
    labels = pd.date_range(start, periods=400, freq="2h").strftime(spelling)
    x = ff.fgn(400, 0.7, rng=1)
    with pytest.warns(ff.DataWarning, match="order") as said:
        estimate = ff.estimate.whittle(pd.Series(x, labels).sample(frac=1, random_state=1))
    assert len(said) == 1
    assert estimate.hurst == ff.estimate.whittle(x).hurst


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_column_of_numbers_that_is_a_clock_is_named(make):
    shuffled = np.random.default_rng(1).permutation(300)
    for times in 1709283600 + 60 * shuffled, np.cumsum(X), np.arange(300) / 10:
        with pytest.warns(ff.DataWarning, match="column 'timestamp' looks like times"):
            assert time_last("x", make({"timestamp": times, "v": X}))[0].shape == (2, 300)
    for delays in X, np.rint(5 * X):
        assert time_last("x", make({"response time": delays, "v": X}))[0].shape == (2, 300)


SPELLINGS = [
    *("%d %b %Y", "%b %d, %Y", "%d-%b-%y", "%A %d %B %Y", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d"),
    *("%Y-%m-%d", "%Y-%m-%dT%H:%M:%S+01:00", "%Y-%j"),
]


@given(
    st.sampled_from(SPELLINGS),
    st.sampled_from(["index", pd.DataFrame, pl.DataFrame, pa.table]),
    st.integers(0, 20_000),
    st.integers(0, 2**32),
)
@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")
def test_a_table_gives_the_same_series_as_a_file_and_as_a_frame(spelling, form, start, seed):
    rng = np.random.default_rng(seed)
    days = pd.date_range("1975-01-01", periods=120).shift(start).strftime(spelling)
    rows = np.r_[:80, rng.integers(60, 90) : 120]  # Some are repeated, or absent.
    rows = [rows, rows[::-1], rng.permutation(rows)][rng.integers(3)]
    columns = {"date": days[rows].tolist(), "v": X[rows]}
    frame = pd.DataFrame(columns).set_index("date").v if form == "index" else form(columns)
    as_file = ff.read_trace(io.StringIO(pd.DataFrame(columns).to_csv(index=False)))
    np.testing.assert_array_equal(as_file, X[np.unique(rows)])
    np.testing.assert_array_equal(one_series("x", frame), as_file)


@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame, pa.table, "arrow in pandas"])
def test_a_column_of_plain_dates_is_obeyed(form):
    columns = {"day": pd.date_range("2024-01-01", periods=300).date[::-1].tolist(), "v": X[::-1]}
    is_converted = isinstance(form, str)
    frame = (
        pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype) if is_converted else form(columns)
    )
    with pytest.warns(ff.DataWarning, match="put in order"):
        np.testing.assert_array_equal(one_series("x", frame), X)


def test_a_few_dated_rows_of_many_numbered_columns_leave_the_axis_open():
    days = pd.DataFrame(np.ones((4, 288)), pd.date_range("2024-01-01", periods=4))
    for frame in days, days.reset_index():
        with pytest.warns(ff.DataWarning, match="axis=0"):
            assert ff.traffic.queue(frame, capacity=2).loss_ratio.shape == (288,)


def test_labels_that_only_start_like_months_are_no_times():
    frame = pd.DataFrame(BATCH.T, columns=["set 1", "set 2"])
    np.testing.assert_array_equal(time_last("x", frame)[0], BATCH)


@pytest.mark.parametrize(("step", "levels"), [("MS", 2), ("D", 3), ("h", 4)])
def test_an_index_of_the_parts_of_a_date_orders_the_rows(step, levels):
    dates = pd.date_range("2000", periods=200, freq=step)
    parts = ["year", "month", "day", "hour"][:levels]
    index = pd.MultiIndex.from_arrays([getattr(dates, part) for part in parts], names=parts)
    series = pd.Series(ff.fgn(200, 0.8, rng=1), index)
    with pytest.warns(ff.DataWarning, match="put in order"):
        found = ff.estimate.aggregate(series.sample(frac=1, random_state=0), 1)
    np.testing.assert_array_equal(found, series)
