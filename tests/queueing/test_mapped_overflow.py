"""`overflow` of a twin or a `Marginal`."""

import json

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.traffic import Marginal, overflow
from fastfgn_kernels.queueing.lindley import greatest_excess

#: Counts with a skewness of 1.4.
BURSTY = stats.nbinom(2, 0.25)


def exact_overflow(dist, buffers, capacity, horizon):
    """Follow the distribution of the backlog of independent counts, from an empty queue."""
    arrivals = dist.pmf(np.arange(400))
    backlog = np.ones(1)
    for _ in range(horizon):
        work = np.convolve(backlog, arrivals)[:2000]
        backlog = np.append(work[: capacity + 1].sum(), work[capacity + 1 :])
    return np.array([backlog[buffer + 1 :].sum() for buffer in buffers])


def holds(found, truth):
    low, high = found.conf_int(0.999)
    return np.all((low <= truth) & (truth <= high))


@pytest.mark.parametrize("dtype", [np.float64, np.int64])
def test_the_statistic_is_the_last_backlog(dtype):
    arrivals = np.random.default_rng(1).poisson(3, (200, 17)).astype(dtype)
    excess = np.empty(200)
    greatest_excess(0, 200, arrivals, 3.5, excess)
    backlog = ff.traffic.queue(arrivals, capacity=3.5).backlog[:, -1]
    np.testing.assert_array_equal(np.maximum(excess, 0), backlog)
    assert excess.min() < 0 < excess.max()


def test_skewed_counts_against_the_exact_recursion():
    buffers = [0, 20, 60, 120]
    traffic = Marginal(ff.FGN(0.5), BURSTY)
    found = overflow(traffic, buffers, capacity=12, horizon=20, rng=1)
    truth = exact_overflow(BURSTY, buffers, 12, 20)
    assert truth[-1] < 1e-8
    assert holds(found, truth)
    assert (found.stderr <= 0.1 * found.probability).all()
    assert found.norros is None
    assert json.loads(json.dumps(found.to_dict()))["runs"] == found.runs


def test_a_normal_marginal_agrees_with_the_gaussian_method():
    model = ff.FGN(0.8)
    link = {"capacity": 12, "horizon": 30, "rng": 1}
    exact = overflow(model, 90, rate=10, sigma=2, rtol=0.005, **link)
    found = overflow(Marginal(model, stats.norm(10, 2)), 90, **link)
    assert type(found.probability) is float
    assert holds(found, exact.probability)


@pytest.mark.parametrize("period", [6, 60.5])
def test_cycles_are_seen_at_all_their_phases(period):
    # The load climbs slowly and drops at once, so a wrong phase or direction of time would show.
    n, horizon, capacity = 121 * 36, 12, 30
    sawtooth = 10 + 20 * (np.arange(n) % period) / period
    trace = sawtooth + 3 * ff.fgn(n, 0.6, rng=1)
    twin = ff.traffic.like(trace, period=period)

    paths = ff.sample(twin, 121 * 6 + horizon - 1, size=400, rng=2)
    windows = np.lib.stride_tricks.sliding_window_view(paths, horizon, axis=-1)
    backlog = ff.traffic.queue(windows, capacity=capacity).backlog[..., -1]
    shares = (backlog > 1).mean(axis=1)

    found = overflow(twin, 1, capacity=capacity, horizon=horizon, rng=1)
    error = np.hypot(found.stderr, stats.sem(shares))
    assert error < 0.06 * found.probability
    assert abs(found.probability - shares.mean()) < 3.5 * error


def test_a_buffer_that_cannot_fill_has_a_probability_of_0():
    traffic = Marginal(ff.FGN(0.5), stats.binom(4, 0.5))
    found = overflow(traffic, [4.5, 5, 99], capacity=3, horizon=5, rng=1)
    assert holds(found, [0.5**20, 0, 0])
    assert found.conf_int()[1][1:].tolist() == [0, 0]
    assert overflow(traffic, 0, capacity=4, horizon=5).probability == 0


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"horizon": None}, TypeError, "needs horizon="),
        ({"horizon": 0}, ValueError, "horizon"),
        ({"rate": 3}, TypeError, "no rate or sigma"),
        ({"model": ff.FGN(0.7)}, TypeError, "needs rate= and sigma="),
        ({"buffer": -1}, ValueError, "buffer"),
        ({"buffer": [1, 600]}, ValueError, "buffer 600 within 8 slots is too rare"),
        (
            {"model": Marginal(ff.FGN(0.5), stats.bernoulli(1e-5)), "capacity": 0.1},
            ValueError,
            "past a backlog of 0, as when nearly every slot",
        ),
    ],
)
def test_bad_questions(changes, error, words):
    question = {"model": Marginal(ff.FGN(0.5), BURSTY), "buffer": 5, "capacity": 12, "horizon": 8}
    with pytest.raises(error, match=words):
        overflow(**question | changes, rng=1)
