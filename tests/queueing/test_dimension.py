"""Sizing a link for a known process: against exact losses, and against the queue itself."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.queueing.dimension import answers
from fastfgn.queueing.dimension.losses import Load, Paths
from fastfgn.runtime import seeding
from fastfgn_kernels.queueing.curves import QUEUES

dimension = ff.traffic.dimension
#: Independent slots that bring 0 or 2, so that with a capacity of 1 the backlog is a random walk.
UP = 0.4
WALK = ff.traffic.Marginal(ff.FGN(0.5), [0, 0, 0, 2, 2])
BURSTY = ff.traffic.Marginal(ff.FGN(0.7), stats.gamma(2))


def loss_of_walk(buffer):
    """The steady loss ratio. The backlog is geometric, and a full buffer loses 1 of 2."""
    odds = (UP / (1 - UP)) ** np.arange(buffer + 1)
    return odds[-1] / odds.sum() / 2


class Constant(ff.Process):
    def __init__(self, value):
        self.value = value

    def draw(self, n, rng):
        return np.full(n, self.value)


@pytest.mark.parametrize("horizon", [1, 7, 8, 1001, 70_000])
def test_a_tally_is_that_of_the_queue_path_by_path(horizon):
    rng = np.random.default_rng(horizon)
    capacities = rng.uniform(0, 4, (2, QUEUES))
    buffers = rng.uniform(0, 3, (2, QUEUES))
    source = Paths(BURSTY, Load(horizon), seeding.draw_key(3))
    tally = source.tally(range(1, 4), capacities, buffers)

    paths = ff.sample(BURSTY, horizon, size=4 * source.at_once, rng=3)[source.at_once :]
    lost = [
        ff.traffic.queue(paths, capacity=capacity, buffer=buffer, axis=-1).lost.sum(axis=1)
        for capacity, buffer in zip(capacities.flat, buffers.flat, strict=True)
    ]
    arrived = paths.sum(axis=1)
    losses = np.sum(lost, axis=1) / arrived.sum()
    np.testing.assert_allclose(tally.losses.ravel(), losses, rtol=1e-9)
    expected = stats.sem(lost - np.outer(losses, arrived), axis=1) / arrived.mean()
    np.testing.assert_allclose(tally.errors.ravel() * losses, expected, rtol=1e-6, atol=1e-8)
    assert tally.arrived == pytest.approx(paths.sum())


@pytest.mark.parametrize("unknown", ["capacity", "buffer", "loss"])
def test_each_of_the_three_is_that_of_a_random_walk(unknown):
    link = {"capacity": 1, "buffer": 8, "loss": loss_of_walk(8)}
    truth = link.pop(unknown)
    result = dimension(WALK, **link, horizon=20_000, rng=1)
    low, high = result.conf_int(0.999)
    assert low < truth < high < 1.25 * low
    assert result.found == unknown
    assert low < getattr(result, unknown) < high


def test_the_interval_of_a_process_covers_as_it_says():
    loss = loss_of_walk(8)
    runs = [
        dimension(WALK, capacity=1, buffer=8, horizon=5000, rtol=0.06, rng=seed)
        for seed in range(100)
    ]
    held = sum(low < loss < high for low, high in (run.conf_int(0.8) for run in runs))
    assert abs(held - 80) <= 3 * (100 * 0.8 * 0.2) ** 0.5


@pytest.mark.parametrize("given", [{"capacity": 3.0}, {"buffer": 12.0}])
def test_the_link_that_is_found_loses_what_was_asked_on_its_own_paths(given):
    link = dimension(BURSTY, **given, loss=2e-3, horizon=2000, rng=5)
    paths = ff.sample(BURSTY, 2000, size=link.paths, rng=5)
    lost = ff.traffic.queue(paths, capacity=link.capacity, buffer=link.buffer).lost
    assert lost.sum() / paths.sum() == pytest.approx(
        2e-3, rel=0.01
    )  # A third of the simulation's error.


def test_several_links_share_their_paths_and_keep_their_shape():
    result = dimension(BURSTY, buffer=[0, 4, 16], loss=[[1e-2], [1e-3]], horizon=2000, rng=1)
    assert result.capacity.shape == result.buffer.shape == result.conf_int()[0].shape == (2, 3)
    assert (np.diff(result.capacity, axis=1) < 0).all()
    assert (np.diff(result.capacity, axis=0) > 0).all()
    # With no buffer, the loss is the mean excess of a gamma variable over the capacity.
    capacity = result.capacity[:, 0]
    np.testing.assert_allclose((2 + capacity) * np.exp(-capacity) / 2, [1e-2, 1e-3], rtol=0.12)


def test_a_fast_link_needs_no_buffer():
    result = dimension(WALK, capacity=2, loss=1e-9, horizon=100, rng=1)
    assert result.buffer == 0
    assert result.conf_int() == (0, 0)


def test_bounded_traffic_needs_its_peak_for_a_tiny_loss():
    result = dimension(WALK, buffer=0, loss=1e-7, horizon=100, rng=1)
    assert result.capacity == pytest.approx(2 * (1 - 1e-7), abs=1e-8)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e12])
def test_constant_traffic_in_any_unit(unit):
    result = dimension(Constant(5 * unit), buffer=0, loss=0.1, horizon=1000, rtol=0.01)
    assert result.capacity == pytest.approx(4.5 * unit, rel=1e-3)


def test_an_overloaded_link_rests_on_its_empty_start():
    with pytest.warns(ff.EstimationWarning, match="longer horizon"):
        result = dimension(Constant(5.0), capacity=4, loss=0.1, horizon=1000, rtol=0.01)
    assert result.buffer == pytest.approx(500, rel=0.005)


def test_workers_change_nothing():
    one, two = (
        dimension(BURSTY, buffer=5, loss=1e-3, horizon=999, rng=2, workers=w) for w in (1, 2)
    )
    assert one.to_dict() == two.to_dict()


@pytest.mark.parametrize("link", [{"capacity": 1, "buffer": 60}, {"capacity": 1, "loss": 1e-12}])
def test_a_rare_loss_is_refused(link, monkeypatch):
    monkeypatch.setattr(answers, "_MOST_SLOTS", 1e6)
    with pytest.raises(ValueError, match="too rare to measure"):
        dimension(WALK, **link, horizon=1000, rng=1)


def test_a_result_prints_pickles_and_is_json():
    result = dimension(WALK, capacity=1, loss=1e-2, horizon=1000, rng=1)
    assert "95% interval of the buffer" in repr(result)
    assert pickle.loads(pickle.dumps(result)).conf_int(0.9) == result.conf_int(0.9)
    record = json.loads(json.dumps(result.to_dict()))
    assert record["conf_int"] == list(result.conf_int())
    assert record["settled"] is True


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        (WALK, {"loss": 0.1}, "give two of .* got loss"),
        (WALK, {"capacity": 1, "buffer": 1, "loss": 0.1}, "all three"),
        (WALK, {"capacity": 1, "loss": 0}, "loss"),
        (WALK, {"capacity": 1, "loss": 5}, "loss"),
        (WALK, {"capacity": -1, "loss": 0.1}, "capacity"),
        (WALK, {"buffer": np.inf, "loss": 0.1}, "buffer"),
        (WALK, {"buffer": [], "loss": 0.1}, "buffer must have a value"),
        (WALK, {"buffer": [1, 2], "loss": [0.1] * 3}, "must broadcast"),
        (WALK, {"buffer": 1, "loss": 0.1, "horizon": 0}, "horizon"),
        (ff.FGN(0.7), {"buffer": 1, "loss": 0.1}, "negative"),
        (Constant(np.nan), {"buffer": 1, "loss": 0.1}, "not finite"),
        (np.ones((2, 100)), {"buffer": 1, "loss": 0.1}, "source"),
    ],
)
def test_bad_input_is_named(source, arguments, message):
    with pytest.raises(ValueError, match=message):
        dimension(source, **arguments)


def test_a_delay_stands_for_the_buffer():
    by_delay = dimension(BURSTY, delay=3, loss=1e-3, horizon=2000, rng=1)
    assert by_delay.buffer == 3 * by_delay.capacity
    by_buffer = dimension(BURSTY, buffer=by_delay.buffer, loss=1e-3, horizon=2000, rng=1)
    low, high = by_buffer.conf_int()
    assert low < by_delay.capacity < high
    with pytest.raises(ValueError, match="not both"):
        dimension(BURSTY, delay=3, buffer=3)


def test_a_path_with_negative_arrivals_loses_at_most_everything():
    queues = np.zeros((1, QUEUES))
    paths = Paths(Constant(np.array([-5.0, 3.0])), Load(2), seeding.draw_key(1))
    assert (paths.tally(range(3), queues, queues).losses == 1).all()
