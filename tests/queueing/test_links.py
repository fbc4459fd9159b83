"""Questions about a link that once got too low an answer, and those for many sources or a delay."""

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.queueing import survey
from fastfgn.queueing.dimension import answers, solving

T = ff.traffic
pytestmark = pytest.mark.filterwarnings(
    "ignore::fastfgn.EstimationWarning", "ignore::fastfgn.DataWarning"
)
TRACE = ff.sample(T.Marginal(ff.FGN(0.75), stats.lognorm(0.5)), 2000, rng=1)


@pytest.fixture
def few_processes(monkeypatch):
    monkeypatch.setattr(survey, "CANDIDATES", 39)
    monkeypatch.setattr(survey, "_MOST_BATCHES", 1)


def test_a_short_horizon_counts_every_phase_of_a_cycle(few_processes):
    noise = np.exp(0.05 * ff.fgn(8 * 288, 0.7, rng=1))
    day = 80 * np.cos(2 * np.pi * np.arange(noise.size) / 288)
    for x in (100 - day) * noise, (100 + day) * noise:
        link = T.dimension(x, buffer=10, loss=1e-2, horizon=24, rng=1)
        low, high = link.conf_int()
        assert low < link.observed < high
        assert T.queue(x, capacity=link.capacity, buffer=10).loss_ratio == pytest.approx(1e-2, 0.3)


@pytest.mark.parametrize("hurst", [0.6, 0.95])
def test_the_loss_without_a_buffer_does_not_depend_on_the_memory(hurst):
    s, capacity = 0.8, 8.0
    above = stats.norm.sf(np.log(capacity) / s)
    exact = stats.norm.sf(np.log(capacity) / s - s) - capacity * above / np.exp(s**2 / 2)
    process = T.Marginal(ff.FGN(hurst), stats.lognorm(s))
    low, high = T.dimension(process, capacity=capacity, buffer=0, horizon=6000, rng=2).conf_int(
        0.999
    )
    assert 0.85 * exact < low < exact < high < 1.15 * exact


def test_observed_is_what_the_trace_itself_needs_or_loses(few_processes):
    capacity = T.dimension(TRACE, buffer=2, loss=1e-2, rng=1).observed
    assert T.queue(TRACE, capacity=capacity, buffer=2).loss_ratio == pytest.approx(1e-2, 1e-3)
    buffer = T.dimension(TRACE, capacity=1.6, loss=1e-2, rng=1).observed
    assert T.queue(TRACE, capacity=1.6, buffer=buffer).loss_ratio == pytest.approx(1e-2, 1e-3)
    loss = T.dimension(TRACE, capacity=1.6, buffer=2, rng=1).observed
    assert loss == pytest.approx(T.queue(TRACE, capacity=1.6, buffer=2).loss_ratio)


def test_a_burst_that_no_process_repeats_still_holds_the_upper_end_up(few_processes):
    x = np.random.default_rng(1).uniform(0, 2, 4000)
    x[1000:1040] = np.sort(x)[-40:]
    with pytest.warns(ff.EstimationWarning, match="may be too low"):
        link = T.dimension(x, buffer=5, loss=1e-3, rng=1)
    assert link.capacity < link.observed <= link.conf_int()[1]
    assert "above the answer" in repr(link)


@pytest.mark.parametrize("name", ["elb-5min.txt", "azure-llm-conv-1s.txt"])
def test_the_upper_end_keeps_the_loss_of_a_real_trace(name, real_trace):
    x = ff.read_trace(real_trace(name))
    x = x[: x.size // 2]
    link = T.dimension(x, buffer=5 * x.mean(), loss=1e-3, rng=1)
    assert T.queue(x, capacity=link.conf_int()[1], buffer=link.buffer).loss_ratio <= 1.001e-3


def test_a_capacity_far_above_the_traffic_is_refused_after_a_few_paths(monkeypatch):
    paths = []

    def counted(*arguments):
        found = solving.solve(*arguments)
        paths.append(found.tally.paths)
        return found

    monkeypatch.setattr(answers, "solve", counted)
    with pytest.raises(ValueError, match="too rare"):
        T.dimension(TRACE, buffer=300, capacity=1e6, rng=1)
    assert sum(paths) * TRACE.size < 1e-2 * answers._MOST_SLOTS


def test_many_sources_share_a_link_but_not_the_error_of_the_trace(few_processes):
    one, many = (T.dimension(TRACE, delay=1, loss=1e-3, sources=n, rng=1) for n in (1, 30))
    assert many.observed is None
    assert many.mean == pytest.approx(30 * TRACE.mean())
    assert many.mean < many.capacity < 0.7 * 30 * one.capacity
    # The trace's mean is off by about its spread times n^(H - 1), for all the sources alike.
    error_of_mean = TRACE.std() * TRACE.size**-0.25
    assert np.ptp(many.conf_int()) / 30 > 2 * error_of_mean


def test_random_phases_spread_the_key_frames(few_processes):
    frames = TRACE * np.where(np.arange(TRACE.size) % 10, 1, 12)
    shared, spread = (
        T.dimension(frames, delay=1, loss=1e-3, sources=20, phases=phases, rng=1).capacity
        for phases in ("shared", "random")
    )
    assert spread < 0.6 * shared


def test_a_delay_is_the_buffer_that_the_capacity_drains_in_that_time():
    traffic = {"rate": 10, "sigma": 2, "rng": 1}
    link = T.overflow(ff.FGN(0.8), delay=3, probability=1e-6, **traffic)
    assert link.buffer == pytest.approx(3 * link.capacity)
    low, high = link.conf_int(0.999)
    above, below = (T.overflow(ff.FGN(0.8), 3 * c, capacity=c, **traffic) for c in (low, high))
    assert below.conf_int(0.999)[0] < 1e-6 < above.conf_int(0.999)[1]


def test_the_capacity_for_a_delay_of_a_trace_holds_the_truth(few_processes):
    question = {"delay": 2, "probability": 1e-3, "horizon": 500, "rng": 1}
    truth = T.overflow(T.Marginal(ff.FGN(0.75), stats.lognorm(0.5)), **question).capacity
    link = T.overflow(TRACE, **question)
    low, high = link.conf_int()
    assert low < truth < high
    backlog = T.queue(TRACE, capacity=1.001 * link.observed).backlog
    assert np.mean(backlog > 2 * 1.001 * link.observed) <= 1e-3
