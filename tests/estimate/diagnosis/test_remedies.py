"""Each remedy that a warning names, followed on data with that trouble and a known H."""

import json
import re
import warnings

import numpy as np
import pytest
from scipy import signal, stats

import fastfgn as ff
from fastfgn.cli import main
from fastfgn.estimate import deseasonalize, local_whittle, multifractal_dfa, whittle

HURST = 0.75
N = 4096
TIME = np.arange(N)
SERIES = 20


def noise(seed):
    return ff.fgn(N, HURST, rng=seed)


def short_memory(seed):
    return ff.sample(ff.FARIMA(HURST - 0.5, [-0.6]), N, rng=seed)


def number_after(words, message):
    return int(re.search(rf"{words}([\d,]+)", message)[1].replace(",", ""))


def assert_covers(intervals, level=0.93):
    """Fail if so few intervals hold H that a coverage of this level gives it once in a thousand."""
    low, high = np.transpose(intervals)
    assert ((low < HURST) & (high > HURST)).sum() >= stats.binom.ppf(0.001, len(low), level)


#: The trouble; the words of its remedy in Python, and that remedy; and the same at a shell.
REMEDIES = {
    "a cycle": (
        lambda seed: noise(seed) + 3 * np.sin(2 * np.pi * TIME / 288),
        "estimate.deseasonalize",
        lambda x, said: whittle(deseasonalize(x)),
        "--period auto",
    ),
    "a trend": (
        lambda seed: noise(seed) + 6 * TIME / N,
        r"scipy.signal.detrend\(x\)",
        lambda x, said: whittle(signal.detrend(x)),
        r"--detrend(?=,)",
    ),
    "a level shift": (
        lambda seed: noise(seed) + 4 * (TIME >= 1500),
        r"scipy.signal.detrend\(x, bp=",
        lambda x, said: whittle(signal.detrend(x, bp=number_after("bp=", said))),
        r"--detrend \d+",
    ),
    "a path": (
        lambda seed: noise(seed).cumsum(),
        "kind='path'",
        lambda x, said: whittle(x, kind="path"),
        "--kind path",
    ),
    "an outlier": (
        lambda seed: noise(seed) + 1e6 * (TIME == 99),
        "leave it out",
        lambda x, said: whittle(np.delete(x, number_after("index ", said))),
        None,
    ),
    "short memory": (
        short_memory,
        "local_whittle",
        lambda x, said: local_whittle(x),
        "--method local_whittle",
    ),
    "short memory, by a fit": (
        short_memory,
        "fastfgn.compare",
        lambda x, said: ff.compare(x)[0].hurst_interval,
        None,
    ),
    "strong short memory": (
        lambda seed: ff.sample(ff.FARIMA(HURST - 0.5, [0.7]), N, rng=seed),
        "aggregate first, by a factor",
        lambda x, said: whittle(x, aggregate=number_after("factor of ", said)),
        None,
    ),
}


@pytest.mark.parametrize("trouble", REMEDIES)
def test_a_remedy_gives_an_interval_that_covers(trouble):
    draw, words, follow, _ = REMEDIES[trouble]
    intervals = []
    for x in map(draw, range(SERIES)):
        with pytest.warns(ff.EstimationWarning) as said:
            whittle(x)
        if re.search(words, message := str(said[0].message)):
            with warnings.catch_warnings(action="ignore"):
                found = follow(x, message)
            intervals.append(found if isinstance(found, tuple) else found.conf_int())
    assert len(intervals) >= 0.8 * SERIES
    assert_covers(intervals)


@pytest.mark.parametrize("trouble", [name for name, remedy in REMEDIES.items() if remedy[3]])
def test_a_commands_remedy_is_one_of_its_flags(trouble, tmp_path, capsys):
    draw, *_, flags = REMEDIES[trouble]
    np.save(tmp_path / "x.npy", draw(0))
    command = ["estimate", str(tmp_path / "x.npy"), "--json"]
    assert main(command) == 0
    advised = re.search(flags, capsys.readouterr().err)[0]
    assert main(command + advised.split()) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert "warning" not in err
    assert abs(found["hurst"] - HURST) < 3 * found["stderr"]


SKEWED = {
    "the exponential of fGn": lambda seed: np.exp(noise(seed)),
    "the cube of fGn": lambda seed: noise(seed) ** 3,
    "the correlation of fGn": lambda seed: ff.sample(
        ff.traffic.Marginal(ff.FGN(HURST), stats.lognorm(1)), N, rng=seed
    ),
}


@pytest.mark.parametrize("name", SKEWED)
@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_the_bootstrap_covers_for_skewed_data(name):
    assert "use the bootstrap" in repr(whittle(SKEWED[name](0)))
    resampled = (ff.bootstrap(whittle, SKEWED[name](seed), 50, rng=seed) for seed in range(SERIES))
    assert_covers([found.conf_int() for found in resampled])


def test_the_bootstrap_is_not_advised_once_fgn_is_rejected():
    x = np.exp(short_memory(1) / 2)
    with pytest.warns(ff.EstimationWarning, match="short memory"):
        found = whittle(x)
    assert not found.gaussian and "bootstrap" not in repr(found)
    with pytest.warns(ff.EstimationWarning, match="short memory"):
        low, high = ff.bootstrap(whittle, x, 50, rng=1).conf_int()
    assert found.conf_int()[1] < HURST and low < HURST < high


def test_a_memory_just_past_the_stationary_range_is_fitted_as_a_path():
    x = ff.sample(ff.FARIMA(-0.4), 1000, rng=1).cumsum()
    with pytest.warns(ff.EstimationWarning, match="kind='path'"):
        ff.fit(x, ff.FARIMA)
    low, high = ff.fit(x, ff.FARIMA, kind="path").conf_int(0.999)["d"]
    assert low + 1 < 0.6 < high + 1


@pytest.mark.parametrize(
    "saved",
    [
        lambda x: x.round(4),
        lambda x: x.round(2),
        lambda x: x.astype(np.float32),
        lambda x: np.log(x.round(4)),
    ],
)
def test_a_gap_that_a_line_fills_is_flat_at_any_precision(saved):
    walk = 1000 + np.random.default_rng(0).normal(size=16384).cumsum()
    multifractal_dfa(saved(walk), [-5, 2], kind="path")  # It does not warn.
    walk[4999:5041] = np.linspace(walk[4999], walk[5040], 42)
    found = []
    for x in walk, saved(walk):
        with pytest.warns(ff.EstimationWarning, match="does not vary"):
            found.append(multifractal_dfa(x, [-5, 2], kind="path").hurst)
    np.testing.assert_allclose(*found, atol=0.01)


def test_a_quiet_stretch_that_is_well_resolved_is_not_flat():
    x = ff.fgn(N, 0.5, rng=1) * np.where(np.abs(TIME - 1024) < 64, 1e-3, 1)
    assert multifractal_dfa(x, [-5]).hurst > 1


def test_a_dimension_above_1_is_called_scatter():
    results = [multifractal_dfa(x, np.arange(-5, 6)) for x in ff.fgn(N, 0.5, size=20, rng=1)]
    rising = max(results, key=lambda found: found.hurst[-1] - found.hurst[0])
    with pytest.warns(ff.EstimationWarning, match="scatter"):
        assert rising.spectrum()[1].max() > 1
