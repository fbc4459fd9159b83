"""The processes that could have made a trace."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import fastfgn as ff
from fastfgn.runtime import seeding
from fastfgn.twin.matching import WHITE_SHARE, haar_details, spaced_lags
from fastfgn.twin.model import MixtureModel
from fastfgn.twin.octaves import Octaves
from fastfgn.twin.plausible import Plausible
from fastfgn.twin.plausible.noise import NoiseShapes
from fastfgn.twin.plausible.sorted_values import SortedValues, paired

KEY = seeding.draw_key(1)
N = 4096
#: Even normal scores, over which a map's mean is the marginal's.
SCORES = special.ndtri((np.arange(N) + 0.5) / N)


def details_of_fgn(hurst, octaves):
    return (4 - 4**hurst) * 2.0 ** ((2 * hurst - 2) * np.arange(octaves))


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.95])
def test_details_become_a_correlation_and_back(hurst):
    shapes = NoiseShapes(20)
    details = details_of_fgn(hurst, 20)
    mixture, variance = shapes.mixture(details)
    floor = WHITE_SHARE * details[0] * details_of_fgn(0.5, 20)
    lags = spaced_lags(2**20)
    found = haar_details(lags, 2 ** np.arange(20)) @ mixture.at(lags)
    np.testing.assert_allclose(variance * found, details + floor, rtol=0.01)
    # The variance of a mean is a quarter of the sum of the details from its length on.
    lags = np.arange(1.0, 64)
    of_mean = (64 + 2 * ((64 - lags) * mixture.at(lags)).sum()) / 64**2
    assert MixtureModel(mixture).share_in_mean(64) == pytest.approx(of_mean)
    if hurst < 0.8:  # Else much of it lies beyond the last octave.
        assert variance * of_mean == pytest.approx(64 ** (2 * hurst - 2), rel=0.01)


def hursts(details, given=None):
    octaves = Octaves(details, N, given)
    rng = np.random.default_rng(1)
    return np.array([octaves.draw(share, 20, rng)[1] for share in (0.025, 0.5, 0.975)])


def test_a_straight_line_gives_a_sharper_hurst_than_a_bent_one():
    straight = details_of_fgn(0.75, 11)
    bent = straight * np.minimum(2.0 ** (np.arange(11) - 4), 1)
    sharp = hursts(straight)
    vague = hursts(bent)
    assert sharp[0] < 0.75 < sharp[2] < sharp[0] + 0.15
    assert vague[0] < 0.75 < vague[2]
    assert np.ptp(vague) > 2 * np.ptp(sharp)
    assert (hursts(straight, given=0.9) == 0.9).all()


def test_the_details_of_a_random_walk_still_give_a_stationary_process():
    assert (hursts(2.0 ** np.arange(11)) < 1).all()


@pytest.mark.parametrize("curve", [lambda z: 10 + z, np.exp, lambda z: -np.exp(-z / 2)])
def test_the_tail_goes_on_as_the_top_values_do(curve):
    quantiles, _ = paired([SortedValues(curve(SCORES))], SCORES)
    scores = np.linspace(-3, 5.5, 30)  # The largest of the values is at 3.7.
    np.testing.assert_allclose(quantiles(scores), curve(scores), rtol=0.05)


def test_values_that_sit_at_a_limit_stay_under_it():
    quantiles, _ = paired([SortedValues(np.minimum(SCORES, 1.0))], SCORES)
    assert quantiles(np.array([8.0])) == 1


def test_the_means_scatter_as_the_mean_of_such_a_trace_does():
    x = 100 + ff.fgn(N, 0.8, rng=1)
    candidates = list(Plausible(ff.traffic.like(x), 59, KEY))
    means = [candidate.quantiles(SCORES).mean() for candidate in candidates]
    stderr = N ** (0.8 - 1)
    assert np.median(means) == pytest.approx(x.mean(), abs=0.2 * stderr)
    # An error of 0.04 in H, which is two standard errors, changes the spread by this factor.
    assert 1 / 1.5 < stats.iqr(means, scale="normal") / stderr < 1.5
    assert min(candidate.hurst for candidate in candidates) < 0.8
    assert max(candidate.hurst for candidate in candidates) > 0.8


@pytest.mark.parametrize("periods", [(8,), (300.5,), (8, 300.5)])
def test_each_process_has_the_cycles_of_the_trace(periods):
    time = np.arange(N)
    cycle = sum(np.sin(2 * np.pi * time / period) for period in periods)
    x = 10 + cycle + 0.3 * ff.fgn(N, 0.6, rng=1)
    for candidate in Plausible(ff.traffic.like(x, period=periods), 3, KEY):
        paths = ff.sample(candidate, N, size=50, rng=1)
        # The mean of 50 paths is off by 0.04, and a cycle of 14 turns by about as much.
        assert np.std(paths.mean(axis=0) - cycle) < 0.1
        assert paths.std(axis=0).mean() == pytest.approx(0.3, rel=0.15)


def test_a_process_depends_only_on_its_key_and_its_index():
    twin = ff.traffic.like(ff.traffic.mginf(ff.FGN(0.7), 500, mean=5, rng=1))
    first = list(itertools.islice(Plausible(twin, 5, KEY), 4))[3]
    again = Plausible(twin, 5, KEY)[3]
    assert (ff.sample(first, 50, rng=1) == ff.sample(again, 50, rng=1)).all()


def test_a_twin_saved_in_the_first_format_serves():
    twin = ff.traffic.load_twin(Path(__file__).parent.parent / "data" / "twin-1.npz")
    means = [candidate.quantiles(SCORES).mean() for candidate in Plausible(twin, 9, KEY)]
    assert min(means) < twin.facts.mean < max(means)
