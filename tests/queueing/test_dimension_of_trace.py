"""Sizing a link from a trace. `bench.dimensioning` measures the coverage on many more."""

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.queueing import survey
from fastfgn.queueing.dimension import answers

dimension = ff.traffic.dimension
PROCESS = ff.traffic.Marginal(ff.FGN(0.8), stats.lognorm(0.5))
TRACE = ff.sample(PROCESS, 2000, rng=1)


@pytest.fixture
def few_processes(monkeypatch):
    monkeypatch.setattr(survey, "CANDIDATES", 19)
    monkeypatch.setattr(survey, "_MOST_BATCHES", 1)


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning", "ignore::fastfgn.DataWarning")
def test_the_interval_holds_the_truth_and_is_no_wider_than_it_needs(few_processes):
    link = {"buffer": 2, "loss": 1e-2, "horizon": 2000}
    truth = dimension(PROCESS, **link, rng=1).capacity
    traces = ff.sample(PROCESS, 2000, size=20, rng=2)
    results = [dimension(trace, **link, rng=seed) for seed, trace in enumerate(traces)]
    low, high = np.transpose([result.conf_int(0.9) for result in results])
    assert ((low < truth) & (truth < high)).sum() >= stats.binom.ppf(0.005, 20, 0.9)
    needed = 2 * 1.645 * np.log([result.capacity for result in results]).std(ddof=1)
    assert np.median(np.log(high / low)) < 2 * needed  # 20 answers give their spread to 16%.


@pytest.mark.filterwarnings("ignore:2,000 values cannot settle")
def test_a_trace_and_its_twin_agree_on_any_number_of_workers(few_processes):
    of_trace = dimension(TRACE, buffer=2, loss=0.1, rng=1, workers=1)
    of_twin = dimension(ff.traffic.like(TRACE), buffer=2, loss=0.1, rng=1, workers=2)
    assert of_trace.to_dict() == of_twin.to_dict() | {"observed": of_trace.observed}
    assert of_trace.horizon == TRACE.size
    assert "sampling error of the trace" in repr(of_trace)
    ends = np.transpose([of_trace.conf_int(level) for level in (0.5, 0.9, 0.999)])
    assert (np.diff(ends[0]) < 0).all() and (np.diff(ends[1]) > 0).all()


def test_an_open_buffer_is_said_to_be_open(few_processes):
    with pytest.warns(ff.EstimationWarning, match="cannot settle the buffer.*ask for the capacity"):
        result = dimension(TRACE, capacity=TRACE.mean() / 0.6, loss=1e-3, rng=1)
    assert not result.settled


def test_an_answer_that_rests_on_the_tail_says_so(few_processes):
    x = 10 + ff.fgn(500, 0.6, rng=1)
    with pytest.warns(ff.EstimationWarning, match="above the trace's largest"):
        result = dimension(x, buffer=0, loss=1e-6, rng=1)
    assert result.capacity > x.max()
    assert result.tail_share > 0.9


def test_a_saturated_link_needs_no_more_than_its_line_rate(few_processes):
    result = dimension(np.minimum(TRACE, 1.5), buffer=0, loss=1e-6, rng=1)
    assert result.conf_int() == pytest.approx((1.5, 1.5), rel=1e-3)
    assert result.tail_share == pytest.approx(0, abs=1e-6)


def test_the_horizon_holds_whole_cycles(few_processes):
    x = 10 + 3 * np.sin(2 * np.pi * np.arange(2000) / 300) + ff.fgn(2000, 0.6, rng=1)
    result = dimension(ff.traffic.like(x, period=300), buffer=5, loss=1e-3, rng=1)
    assert result.horizon == 2100
    assert 12.5 < result.capacity < 14  # The daily peak is 13.


def test_rare_losses_are_refused_or_bounded_from_above(few_processes, monkeypatch):
    monkeypatch.setattr(answers, "_MOST_SLOTS", 2e6)
    with pytest.raises(ValueError, match="a loss of 1e-09 is too rare"):
        dimension(TRACE, buffer=5, loss=1e-9, rng=1)
    with pytest.raises(ValueError, match="the loss is too rare"):
        dimension(TRACE, capacity=50, buffer=500, rng=1)
    with pytest.warns(ff.EstimationWarning, match="only the upper end") as caught:
        result = dimension(TRACE, capacity=2.5, buffer=20, rng=1)
    assert len(caught) == 1
    assert result.loss < result.conf_int()[1] / 10


def test_noise_is_no_traffic():
    with pytest.raises(ValueError, match="negative"):
        dimension(ff.fgn(500, 0.7, rng=1), buffer=1, loss=0.1)


def test_a_strictly_periodic_trace_leaves_no_doubt(few_processes):
    result = dimension(np.tile([1.0, 5, 2, 8], 200), buffer=0, loss=1 / 16, rtol=0.01, rng=1)
    assert result.conf_int() == pytest.approx((7, 7), rel=1e-3)


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_a_faint_cycle_is_kept_for_many_sources():
    def draw(n, rng):
        return (100 + 60 * (np.arange(n) % 12 == 0)) * rng.lognormal(0, 0.6, n)

    rng = np.random.default_rng(3)
    total = sum(draw(120_000, rng) for _ in range(30))
    traces = (draw(2304, rng) for _ in range(20))
    trace = next(x for x in traces if not ff.traffic.like(x).periods)
    link = ff.traffic.dimension(trace, buffer=0, loss=1e-3, sources=30, horizon=48, rng=1)
    low, high = (np.maximum(total - end, 0).sum() / total.sum() for end in link.conf_int())
    assert low > 1e-3 > high


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_a_short_day_can_be_named_as_the_warning_advises():
    day = 100 + 60 * np.cos(2 * np.pi * np.arange(4 * 288) / 288)
    trace = day + 5 * np.random.default_rng(0).standard_normal(day.size)
    link = {"buffer": 10, "horizon": 24, "rng": 1}
    with pytest.warns(ff.DataWarning, match="pass it as period="):
        ff.traffic.dimension(trace, loss=0.01, **link)

    found = ff.traffic.dimension(trace, loss=0.01, sources=10, period=288, **link)
    twin = ff.traffic.like(trace, period=288)
    assert found.conf_int() == ff.traffic.dimension(twin, loss=0.01, sources=10, **link).conf_int()
    found = ff.traffic.overflow(trace, probability=0.01, period=288, **link)
    assert found.conf_int()[0] < found.observed < found.conf_int()[1]
    with pytest.raises(TypeError, match="only for a trace"):
        ff.traffic.dimension(ff.traffic.MGInf(ff.FGN(0.7), 5), loss=0.01, period=288, **link)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_trace_whose_true_mean_may_be_negative_gets_an_answer():
    trace = ff.fgn(1024, 0.7, rng=1) + np.arange(1024) / 250
    found = ff.traffic.dimension(trace, buffer=1, loss=0.01, rng=0)
    assert trace.mean() < found.capacity < found.conf_int()[1] < np.inf
