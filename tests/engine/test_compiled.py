"""A process of one class and one kernel gets all that the engine has."""

import pickle
from dataclasses import dataclass

import numba
import numpy as np
import pytest

import fastfgn as ff
from fastfgn.runtime import dispatch, seeding
from support import DATA


@dataclass
class Seasonal(ff.CompiledProcess):
    """An autoregression with a cycle. It draws floats of 32 bits, which leave bits unused."""

    memory: float
    cycle: tuple = (0.0, 1.0, 3.0)

    def state(self):
        return {"last": 0.0}

    @staticmethod
    @numba.njit
    def kernel(out, time, rng, memory, cycle, last):
        for t in range(out.size):
            last[0] = memory * last[0] + rng.random(dtype=np.float32)
            out[t] += last[0] + cycle[(time + t) % cycle.size]


def split_mix(seed, index):
    z = (seed + (index + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def slow_path(process, n, seed, index):
    bits = np.random.SFC64()
    words = [split_mix(word, index) for word in seeding.draw_key(seed).tolist()]
    bits.state = bits.state | {"state": {"state": np.array(words, np.uint64)}}
    out = np.zeros(n)
    arguments = process.memory, np.array(process.cycle), np.zeros(1)
    Seasonal.kernel.py_func(out, 0, np.random.Generator(bits), *arguments)
    return out


def test_each_path_has_a_generator_of_its_own():
    process = Seasonal(0.5)
    paths = ff.plan(process, 101).sample(size=3, first=5, rng=1, out=np.ones((3, 101)))
    np.testing.assert_array_equal(paths, [slow_path(process, 101, 1, i) for i in (5, 6, 7)])


def test_paths_are_the_same_on_any_threads_and_in_any_pieces(monkeypatch):
    wanted = ff.sample(Seasonal(0.5), 3001, size=50, rng=1, workers=1)
    monkeypatch.setattr(dispatch, "available", lambda: 3)
    np.testing.assert_array_equal(ff.sample(Seasonal(0.5), 3001, size=50, rng=1), wanted)
    monkeypatch.setattr(dispatch, "SLAB", 2e4)
    np.testing.assert_array_equal(ff.sample(Seasonal(0.5), 3001, size=50, rng=1), wanted)


@pytest.mark.parametrize("process", [Seasonal(0.5), ff.RunningSum(Seasonal(0.5))], ids=repr)
def test_a_stream_goes_on_from_a_file_and_from_a_pickle(process, tmp_path):
    wanted = ff.sample(process, 12_000, size=2, rng=1)
    stream = ff.stream(process, size=2, rng=1)
    np.testing.assert_array_equal(stream.take(7), wanted[:, :7])
    stream.save(tmp_path / "s")
    loaded = ff.load_stream(tmp_path / "s", model=process)
    for one in loaded, pickle.loads(pickle.dumps(stream)), stream:
        assert one.model == process
        np.testing.assert_array_equal(one.take(11_993), wanted[:, 7:12_000])


def test_a_saved_stream_needs_its_own_process(tmp_path):
    path = tmp_path / "s"
    ff.stream(Seasonal(0.5)).save(path)
    for model, message in [
        (None, "^the stream is of the class Seasonal.*as model"),
        (Seasonal(0.25), "its memory was 0.5, not 0.25"),
        (Seasonal(0.5, (1.0,)), "its cycle was"),
        (type("Other", (Seasonal,), {})(0.5), "its class was Seasonal, not Other"),
        (ff.RunningSum(Seasonal(0.5)), "was not drawn from"),
        (ff.traffic.ChaoticMap(0.5, 1.5), "only for a CompiledProcess of your own"),
    ]:
        with pytest.raises(ValueError, match=message):
            ff.load_stream(path, model=model)


def test_a_state_of_another_shape_is_refused(tmp_path):
    path = tmp_path / "s.npz"
    ff.stream(ff.traffic.OnOff(3, 1.4, 1.6, 5.0, 8.0)).save(path)
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **arrays | {"state.due": np.zeros((1, 2))})
    with pytest.raises(ValueError, match=r"damaged.*does not fit OnOff"):
        ff.load_stream(path)


def test_the_saved_streams_of_compiled_processes_open():
    users = ff.load_stream(DATA / "compiled-1-users.npz", model=Seasonal(0.5))
    np.testing.assert_array_equal(users.take(50), slow_path(Seasonal(0.5), 8240, 1, 0)[8190:])
    ours = ff.load_stream(DATA / "compiled-1-on_off.npz")
    assert ours.model == ff.traffic.OnOff(3, 1.4, 1.6, 5.0, 8.0)
    np.testing.assert_array_equal(ours.take(50), ff.sample(ours.model, 8240, rng=1)[8190:])


def test_a_subclass_that_keeps_our_kernel_opens_without_its_class(tmp_path):
    process = type("Mine", (ff.traffic.ChaoticMap,), {})(0.5, 1.5)
    stream = ff.stream(process, rng=1)
    stream.save(tmp_path / "s")
    np.testing.assert_array_equal(ff.load_stream(tmp_path / "s").take(99), stream.take(99))


def test_monte_carlo_with_a_checkpoint(tmp_path):
    path = tmp_path / "checkpoint"
    ff.monte_carlo(np.max, Seasonal(0.5), 20, 10, rng=1, checkpoint=path)
    result = ff.monte_carlo(np.max, Seasonal(0.5), 20, 30, rng=1, checkpoint=path)
    plan = pickle.loads(pickle.dumps(ff.plan(Seasonal(0.5), 20)))
    np.testing.assert_array_equal(result.values, plan.sample(size=30, rng=1).max(axis=1))
    with pytest.raises(ValueError, match="correlation or distribution"):
        ff.monte_carlo(np.max, Seasonal(0.6), 20, 40, rng=1, checkpoint=path)


def test_an_edit_to_a_parameter_or_to_the_kernel_is_seen():
    level = 1.0

    class Flat(ff.CompiledProcess):
        factor = 1.0

        def shape(self, n):
            return 2, n

        @numba.njit
        def kernel(out, time, rng, factor):
            out[out.size - 1] = factor * level

    assert ff.sample(Flat(), 2).tolist() == [[0, 0], [0, 1]]
    Flat.factor = 2.0
    assert ff.sample(Flat(), 2).sum() == 2
    level = 3.0
    Flat.kernel.recompile()
    assert ff.sample(Flat(), 2).sum() == 6
    with pytest.raises(ValueError, match="cannot stream: it has no state"):
        ff.stream(Flat())


def test_a_kernel_that_depends_on_its_pieces_is_refused():
    class Forgetful(ff.CompiledProcess):
        def state(self):
            return {}

        @numba.njit
        def kernel(out, time, rng):
            for t in range(out.size):
                out[t] = t

    with pytest.raises(ValueError, match="another path when it is written in pieces"):
        ff.stream(Forgetful())


@pytest.mark.parametrize(
    ("members", "error", "message"),
    [
        ({"kernel": None}, TypeError, "needs a kernel"),
        ({"kernel": Seasonal.kernel.py_func}, TypeError, "compiled by numba.njit"),
        ({"state": lambda self: None}, TypeError, "takes last, which is neither"),
        ({"state": lambda self: {"memory": 0.0}}, TypeError, r"must take \(.*, memory\)"),
        ({"state": lambda self: {"last": "none"}}, TypeError, "last must be a real number"),
        ({"shape": lambda self, n: (n + 1,)}, ValueError, "a path must have n values"),
    ],
)
def test_a_faulty_class_gets_a_clear_error(members, error, message):
    with pytest.raises(error, match=message):
        ff.sample(type("Faulty", (Seasonal,), members)(0.5), 10)


def test_a_state_of_integers_may_count_and_index_but_loses_no_fraction():
    class Queue(ff.CompiledProcess):
        def state(self):
            return {"backlog": self.start}

        @staticmethod
        @numba.njit
        def kernel(out, time, rng, backlog):
            for t in range(out.size):
                backlog[0] = max(backlog[0] + rng.random() - 0.7, 0)
                out[t] = backlog[0]

    class Counter(Queue):
        @staticmethod
        @numba.njit
        def kernel(out, time, rng, backlog):
            for t in range(out.size):
                backlog[0] += int(2.5 * rng.random())
                out[t] = backlog[0]

    class Pointer(Queue):
        @staticmethod
        @numba.njit
        def kernel(out, time, rng, backlog):
            for t in range(out.size):
                backlog[0] ^= 1
                out[t] = (0.5, 1.5)[backlog[0]]

    Queue.start = 0
    with pytest.raises(ValueError, match="fractions to 'backlog'"):
        ff.sample(Queue(), 100)
    assert ff.sample(Counter(), 100, rng=1)[-1] > 0
    assert ff.sample(Pointer(), 3).tolist() == [1.5, 0.5, 1.5]
    Queue.start = 0.0
    assert (ff.sample(Queue(), 100, rng=1) % 1).any()
