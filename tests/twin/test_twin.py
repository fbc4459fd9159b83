"""Twins of traces."""

import pickle
from functools import partial

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn import traffic
from fastfgn.twin import matching
from fastfgn.twin.octaves import Octaves
from support import DATA, assert_mean

BURSTY = traffic.marginal(ff.fgn(8000, 0.8, rng=1), stats.gamma(0.6, scale=3000)).round()


@pytest.fixture(scope="module")
def twin():
    return traffic.like(BURSTY, slot=0.01)


def variances(x, sizes):
    return np.array([ff.estimate.aggregate(x, m).var(axis=-1, ddof=1).mean() for m in sizes])


def loss(x, load, buffer):
    rows = np.atleast_2d(x) / np.atleast_2d(x).mean(axis=1, keepdims=True)
    return traffic.queue(rows, capacity=1 / load, buffer=buffer).loss_ratio.mean()


def assert_alike(x, buffers):
    paths = ff.sample(twin := traffic.like(x), x.size, size=100, rng=1)
    assert paths.dtype == np.int64
    # Under long memory, the marginal of 100 short paths still scatters by about 0.01.
    pooled = ff.sample(twin, x.size, size=max(100, 2 * 10**6 // x.size), rng=1).ravel()
    assert stats.ks_2samp(pooled, x, method="asymp").statistic < 0.02
    sizes = 2 ** np.arange((x.size // 100).bit_length())
    np.testing.assert_allclose(variances(paths, sizes), variances(x, sizes), rtol=0.15)
    for load in 0.5, 0.7, 0.9:
        for buffer in buffers:
            if (own := loss(x, load, buffer)) > 1e-3:
                factor = 1.5 if own > 1e-2 else 3
                assert own / factor < loss(paths, load, buffer) < own * factor, (load, buffer)


@pytest.mark.parametrize("slot", [0.01, 0.1])
def test_the_bellcore_trace(real_trace, slot):
    x = ff.read_trace(real_trace("BC-pAug89-small.TL"), slot=slot)
    assert_alike(x, np.array([0.1, 0.5, 2]) / slot)


@pytest.mark.parametrize("name", ["ethernetTraffic.txt", "videoVBR.txt"])
def test_the_traces_of_longmemo(real_trace, name):
    assert_alike(ff.read_trace(real_trace(name)), [1, 5, 20])


def test_traffic_that_is_no_mapped_gaussian():
    assert_alike(ff.sample(traffic.OnOff(4, 1.6, 1.6, 5, 15), 20_000, rng=1), [1, 5, 20])


@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")
@pytest.mark.parametrize("seed", range(3))
def test_a_path_keeps_its_spread_under_very_long_memory(seed):
    x = ff.fgn(2000, 0.95, rng=seed)
    found = traffic.like(x)
    spreads = ff.sample(found, 2000, size=200, rng=1).std(axis=1)
    assert spreads.mean() == pytest.approx(x.std(), rel=0.05)
    assert np.median(spreads) == pytest.approx(x.std(), rel=0.1)


@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")
def test_a_twin_says_where_its_slope_ends():
    assert "keeps its spread" in repr(traffic.like(ff.fgn(2000, 0.99, rng=0)))


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
def test_a_twin_of_fgn_keeps_its_h(hurst):
    paths = ff.sample(traffic.like(ff.fgn(2**16, hurst, rng=1)), 2**16, size=50, rng=1)
    for scales in 2 ** np.arange(1, 8), 2 ** np.arange(6, 15):
        assert ff.estimate.wavelet(paths, scales=scales).hurst.mean() == pytest.approx(
            hurst, abs=0.05
        )
    if hurst == 0.5:  # The trace's own correlations scatter by 0.004.
        assert np.abs(ff.estimate.acf(paths, 100).mean(axis=0)[1:]).max() < 0.004


def test_hurst_sets_the_slope_past_the_trace():
    x, sizes = ff.fgn(4000, 0.6, rng=1), np.array([2.0**30, 2.0**34])
    for hurst in 0.5, 0.7, 0.85:
        found = traffic.like(x, hurst=hurst)
        lags = np.append(0, np.unique(np.geomspace(1, sizes[-1], 3000).round()))
        means = matching.variance_of_mean(lags, sizes) @ found.gaussian.acf(lags)
        assert 1 + np.log2(means[1] / means[0]) / 8 == pytest.approx(hurst, abs=0.01)
    assert "H = 0.85 (as given)" in repr(found)


def test_the_variance_of_a_mean_from_few_lags():
    lags, sizes = np.array([0.0, 1, 2, 5, 11, 40]), [1, 2, 7, 40]
    r = np.interp(np.arange(41), lags, np.cos(lags))
    wanted = [r[np.abs(np.subtract.outer(range(m), range(m)))].mean() for m in sizes]
    np.testing.assert_allclose(matching.variance_of_mean(lags, sizes) @ np.cos(lags), wanted)


def test_a_twin_is_a_process_like_any_other(twin, tmp_path):
    paths = ff.sample(twin, 300, size=9, rng=1)
    twin.save(tmp_path / "twin")
    assert (tmp_path / "twin").stat().st_size < 100_000
    for same in (
        traffic.like(BURSTY),
        traffic.load_twin(tmp_path / "twin"),
        pickle.loads(pickle.dumps(twin)),
    ):
        np.testing.assert_array_equal(ff.plan(same, 300).sample(size=9, rng=1), paths)
    found = ff.monte_carlo(np.max, twin, 300, 9, rng=1, checkpoint=tmp_path / "run")
    np.testing.assert_array_equal(found.values, paths.max(axis=1))
    (stream := ff.stream(twin, rng=1)).save(tmp_path / "stream")
    np.testing.assert_array_equal(ff.load_stream(tmp_path / "stream").take(99), stream.take(99))
    assert BURSTY.min() <= paths.min() <= paths.max() <= BURSTY.max()
    with pytest.raises(ValueError, match="is a fastfgn stream"):
        traffic.load_twin(tmp_path / "stream")


def test_a_twin_of_format_1_opens():
    found = traffic.load_twin(DATA / "twin-1.npz")
    assert (found.n, found.slot, found.check(1).ok) == (1000, 0.5, True)


def test_the_check_passes_a_steady_trace(twin):
    found = twin.check(rng=1)
    assert found.ok and len(found.rows) == 6
    assert "The trace is like its 100 twins." in repr(found)


@pytest.mark.parametrize(
    ("feature", "words"),
    [
        (np.linspace(0, 3, 4000), "a trend of"),
        (1.5 * (np.arange(4000) >= 2480), "a level shift of .* near index 2,480"),
        (3.0 * (np.arange(4000) % 12 == 0) + (np.arange(4000) % 3 == 0), "a period of 12 samples"),
    ],
)
def test_what_a_twin_cannot_have_is_said(feature, words):
    with pytest.warns(ff.DataWarning, match=words):
        found = traffic.like(10 + ff.fgn(4000, 0.7, rng=1) + feature, period=None).check(rng=1)
    assert not found.ok
    assert found.problems[0].startswith(f"the trace has {words[:9]}")


@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")
@pytest.mark.parametrize(
    "x",
    [
        np.arange(64) % 2,
        np.arange(100.0),
        np.eye(500)[7],
        np.sin(np.arange(2000) / 20),
        np.random.default_rng(1).standard_cauchy(3000),
        ff.fbm(3000, 0.7, rng=1) * 1e-9 + 1,
        np.repeat(BURSTY[:100], 30),
    ],
)
def test_awkward_traces_give_a_twin_that_draws(x):
    found = traffic.like(x)
    drawn = ff.stream(found, rng=1).take(1000)
    assert x.min() <= drawn.min() <= drawn.max() <= x.max()
    assert repr(found.check(1))


def test_a_running_total_gives_the_twin_of_its_steps(twin):
    total = np.append(0, np.cumsum(BURSTY))
    found = traffic.like(total, kind="path", workers=1)
    np.testing.assert_array_equal(ff.sample(found, 300, rng=1), ff.sample(twin, 300, rng=1))
    by_family = traffic.like_family(total[:1001], ff.FGN, kind="path")
    assert by_family == traffic.like_family(BURSTY[:1000], ff.FGN)


def test_a_higher_hurst_moves_the_level_and_keeps_the_mean_and_the_spread():
    x = np.exp(0.5 * ff.fgn(4000, 0.75, rng=1))
    own, higher = (ff.sample(traffic.like(x, hurst=h), 4000, size=400, rng=1) for h in (None, 0.95))
    assert higher.mean(axis=1).var() > 3 * own.mean(axis=1).var()
    assert_mean(higher.mean(axis=1), x.mean())
    assert higher.std(axis=1).mean() == pytest.approx(x.std(), rel=0.04)
    queue = partial(traffic.queue, capacity=x.mean() / 0.7, buffer=20 * x.mean())
    assert queue(higher).loss_ratio.mean() > 1.5 * queue(own).loss_ratio.mean()


def test_hurst_acts_on_a_trace_that_has_no_power_at_its_longest_scales():
    spectrum = np.fft.rfft(ff.fgn(4000, 0.8, rng=1))
    spectrum[:3] = 0
    found = traffic.like(np.fft.irfft(spectrum), hurst=0.9)
    assert found.gaussian.acf(10**5) > 0.01


@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")
def test_a_hurst_that_cannot_hold_is_said():
    with pytest.warns(ff.EstimationWarning, match="hurst=0.99 holds only up to a scale of"):
        found = traffic.like(ff.fgn(2000, 0.97, rng=1), hurst=0.99, period=None)
    assert "up to a scale of" in repr(found)


def test_a_hurst_that_changes_little_is_said():
    x = np.random.default_rng(1).gamma(3, size=4000)
    with pytest.warns(ff.EstimationWarning, match="hurst=0.9 acts only past the trace's length"):
        found = traffic.like(x, hurst=0.9)
    assert "% of its noise's variance lies past that length" in repr(found)


def test_the_share_of_the_noise_that_lies_past_the_trace():
    noise = traffic.like(ff.fgn(2000, 0.8, rng=1), hurst=0.85).gaussian
    lags = np.abs(np.arange(-1999, 2000))
    wanted = ((2000 - lags) * noise.acf(lags)).sum() / 2000**2
    assert noise.share_in_mean(2000) == pytest.approx(wanted, rel=1e-3)


@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")
def test_no_long_memory_moves_paths_no_more_than_the_traces_own_does(real_trace):
    x = ff.read_trace(real_trace("abilene-5min.txt"))
    own, none = (traffic.like(x, hurst=h).gaussian.share_in_mean(x.size) for h in (None, 0.5))
    assert none < 1.01 * own


def test_a_twin_prints_the_value_that_it_never_exceeds():
    x = np.exp(ff.fgn(3000, 0.7, rng=1))
    assert f"largest value, {x.max():.6g}" in repr(ff.traffic.like(x))


def test_a_file_of_format_3_opens():
    found = traffic.load_twin(DATA / "twin-3.npz")
    assert (found.n, found.slot, found.hurst) == (400, 0.5, 0.8990213207736637)
    assert Octaves(np.array(found.facts.octaves), 400).median_hurst == pytest.approx(found.hurst)
    assert found.check(1).ok
