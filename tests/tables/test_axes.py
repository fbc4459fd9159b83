"""The axis of time in tables and arrays, and masks."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import fastfgn as ff
from fastfgn import estimate, traffic

X = 10 + ff.fgn(600, 0.7, size=40, rng=1)
DATES = pd.date_range("2024-01-01", periods=600)
NAMES = [f"site {i}" for i in range(40)]
FUNCTIONS = {
    **{k: lambda x, f=f, **axis: f(x, **axis).hurst for k, f in estimate.ESTIMATORS.items()},
    "fit_jitter": lambda x, **axis: traffic.fit_jitter(x, **axis).scale,
    "loss": lambda x, **axis: traffic.queue(x, capacity=10, buffer=1, **axis).loss_ratio,
    "peak_to_mean": partial(traffic.peak_to_mean, window=5),
    "index_of_dispersion": partial(traffic.index_of_dispersion, window=5),
}
ALONG_TIME = {
    "acf": partial(estimate.acf, max_lag=5),
    "aggregate": partial(estimate.aggregate, m=7),
    "qq": lambda x, **axis: estimate.qq(x, **axis).sample,
    "impose_hurst": partial(traffic.impose_hurst, hurst=0.6),
    "backlog": lambda x, **axis: traffic.queue(x, capacity=10, **axis).backlog,
}
SETTLED = {
    "dates": pd.DataFrame(X.T, DATES),
    "periods": pd.DataFrame(X.T, DATES.to_period()),
    "dates as text": pd.DataFrame(X.T, DATES.astype(str)),
    "an index named year": pd.DataFrame(X.T).rename_axis("year"),
    "named columns": pd.DataFrame(X.T, columns=NAMES),
    "a column of dates": pd.DataFrame(X.T).assign(when=DATES),
    "dates across": pd.DataFrame(X, NAMES, DATES),
    "dates across, as text": pd.DataFrame(X, NAMES, DATES.astype(str)),
    "polars": pl.DataFrame(dict(zip(NAMES, X, strict=True))),
    "polars with dates": pl.DataFrame(X.T).with_columns(when=DATES.values),
    "xarray": xr.DataArray(X.T, dims=("time", "site")),
    "xarray across": xr.DataArray(X, dims=("site", "time")),
    "xarray with dates": xr.DataArray(X.T, {"when": DATES}, ("when", "site")),
}


@pytest.mark.parametrize("name", [*FUNCTIONS, *ALONG_TIME])
def test_every_batch_function_takes_an_axis(name):
    function = (FUNCTIONS | ALONG_TIME)[name]
    wanted = function(X).T if name in ALONG_TIME else function(X)
    np.testing.assert_array_equal(function(X.T, axis=0), wanted)
    np.testing.assert_array_equal(function(SETTLED["dates"]), wanted)
    with pytest.raises(ValueError, match="axis must be at most 1"):
        function(X, axis=2)


@pytest.mark.parametrize("name", SETTLED)
def test_labels_settle_the_axis(name):
    np.testing.assert_array_equal(estimate.whittle(SETTLED[name]).hurst, estimate.whittle(X).hurst)


@pytest.mark.parametrize(
    "table",
    [pd.DataFrame(X), pl.DataFrame(X), xr.DataArray(X), pd.DataFrame(X).add_prefix("t")],
)
def test_without_such_labels_the_last_axis_is_taken_with_a_warning(table):
    with pytest.warns(ff.DataWarning, match="axis=0"):
        found = estimate.variogram(table).hurst
    np.testing.assert_array_equal(found, estimate.variogram(table, axis=-1).hurst)
    np.testing.assert_array_equal(found, estimate.variogram(X).hurst)


SHORT = X[:, :12]
MONTHS = pd.date_range("2024-01", periods=12, freq="MS").month_name()


@pytest.mark.parametrize("name", ["backlog", "aggregate"])
@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(SHORT).add_prefix("t"),
        pd.DataFrame(SHORT).add_prefix("slot_"),
        pd.DataFrame(SHORT, columns=MONTHS),
        pd.DataFrame(SHORT, columns=MONTHS.str[:3]),
        pd.DataFrame(SHORT, NAMES, list("abcdefghijkl")),
        pl.DataFrame(SHORT, [f"step {i}" for i in range(12)]),
    ],
)
def test_a_series_in_each_row_is_not_transposed(name, table):
    with pytest.warns(ff.DataWarning, match="the last is taken"):
        np.testing.assert_array_equal(ALONG_TIME[name](table), ALONG_TIME[name](SHORT))


@pytest.mark.parametrize("name", ["backlog", "aggregate"])
@pytest.mark.parametrize(
    "table",
    [pd.DataFrame(SHORT).add_prefix("x"), pd.DataFrame(SHORT, DATES[:40]).add_prefix("hour ")],
)
def test_a_doubtful_transposition_is_not_silent(name, table):
    with pytest.warns(ff.DataWarning, match="the first is taken"):
        np.testing.assert_array_equal(ALONG_TIME[name](table), ALONG_TIME[name](SHORT, axis=0))


def test_one_column():
    loss = FUNCTIONS["loss"]
    for frame in pd.DataFrame(X[0]), pl.DataFrame(X[0]):
        assert loss(frame) == [loss(X[0])]
        assert ff.fit(frame, "fgn") == ff.fit(X[0], "fgn")
    with pytest.warns(ff.DataWarning, match="axis=0"):
        loss(X[0][:, None])


def test_an_axis_overrules_labels_and_may_be_a_name():
    cube = xr.DataArray(X.reshape(4, 10, 600).transpose(0, 2, 1), dims=("time", "depth", "site"))
    np.testing.assert_array_equal(
        estimate.whittle(cube, axis="depth").hurst, estimate.whittle(X).hurst.reshape(4, 10)
    )


def test_a_mask_is_never_dropped():
    masked = np.ma.masked_greater(X[0], 11)
    for given in masked, [X[1], masked], ([masked], [masked]), list(masked):
        with pytest.raises(ValueError, match="masked"):
            estimate.whittle(given)
    with pytest.raises(ValueError, match="masked"):
        traffic.bin_events(np.ma.masked_equal([1, 2, 3], 2), slot=1)
    assert estimate.whittle([np.ma.array(X[0])]).hurst == estimate.whittle(X[0]).hurst


@pytest.mark.parametrize(
    ("statistic", "vectorized"),
    [
        (lambda x: np.ma.masked_less(x, 0)[0], False),
        (lambda x: np.ma.masked_less(x, 0)[:1], False),
        (lambda x: [np.ma.masked_less(x, 0)[0]], False),
        (lambda x: np.ma.masked_less(x, 0)[:, 0], True),
    ],
)
def test_a_masked_statistic_becomes_nan(statistic, vectorized):
    with pytest.warns(RuntimeWarning, match="NaN"):
        found = ff.monte_carlo(statistic, ff.FGN(0.7), 4, 50, rng=1, vectorized=vectorized)
    first = ff.fgn(4, 0.7, size=50, rng=1)[:, 0]
    np.testing.assert_array_equal(found.values.ravel(), np.where(first < 0, np.nan, first))


def test_a_dimension_of_frames_does_not_settle_the_axis():
    stack = xr.DataArray(ff.fgn(256, 0.8, size=64, rng=1), dims=("frame", "x"))
    with pytest.warns(ff.DataWarning, match="which axis is time"):
        assert estimate.aggregate(stack, 2).shape == (64, 128)
