"""A superposition is the sum of independent sources, whose cycles start together or at random."""

import pickle
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.engine.plan import Request
from fastfgn.processes.superposition import parts
from fastfgn.runtime import seeding

Superposition = ff.traffic.Superposition
DATA = Path(__file__).parent.parent / "data"
CALLS = ff.traffic.MGInf(ff.FGN(0.7), 5.0)
SWITCHES = ff.traffic.OnOff(3, 1.4, 1.6, 5.0, 8.0)


@pytest.fixture(scope="module")
def cyclic():
    """A twin with a marginal for each phase, and a smooth cycle."""
    return ff.traffic.load_twin(DATA / "twin-2.npz")


def pulses(period, height):
    """Return a source that sends ``height`` in the first slot of each period, and else nothing."""
    return ff.traffic.like(np.tile(height * np.eye(period)[0], 40), period=period)


@pytest.fixture(scope="module")
def pulse():
    return pulses(4, 1)


@pytest.fixture(scope="module")
def mixed(cyclic):
    return Superposition([cyclic, CALLS, cyclic, SWITCHES, ff.FGN(0.8), cyclic], phases="random")


def paths_of_part(process, subkey, n, count):
    noise = parts.Copies(subkey, 1).noise(seeding.keyed_noise(seeding.draw_key(1)))
    return Request(process, n, 1.0, count, 1, None, None).draw(ff.plan(process, n), noise)


@pytest.mark.parametrize("n", [1, 50, 30_000])
def test_it_is_the_sum_of_separate_paths_of_its_sources(cyclic, n):
    total = ff.sample(Superposition([cyclic, CALLS, cyclic, cyclic, CALLS]), n, size=4, rng=1)
    of_twin = paths_of_part(cyclic, 0, n, 12).reshape(4, 3, n).sum(axis=1)
    of_calls = paths_of_part(CALLS, 2, n, 8).reshape(4, 2, n).sum(axis=1)
    np.testing.assert_allclose(total, of_twin + of_calls, rtol=1e-14)


def test_its_covariance_is_the_sum_of_theirs():
    plan = ff.plan(Superposition([ff.FGN(0.8), ff.FARIMA(0.1), ff.FGN(0.8)]), 30)
    matrix = plan.transform(np.eye(plan.noise_size))
    lags = np.arange(30)
    expected = 2 * ff.FGN(0.8).acf(lags) + ff.FARIMA(0.1).acf(lags)
    np.testing.assert_allclose((matrix.T @ matrix)[0], expected, atol=1e-9)
    assert plan.covariance_error < 1e-9


@pytest.mark.parametrize("n", [40, 25_000])
def test_a_path_is_the_same_whatever_size_first_and_workers(mixed, n):
    plan = ff.plan(mixed, n)
    whole = plan.sample(size=7, rng=1, workers=1)
    assert np.array_equal(plan.sample(size=7, rng=1, workers=2), whole)
    assert np.array_equal(plan.sample(size=3, first=4, rng=1), whole[4:])
    assert np.array_equal(ff.sample(pickle.loads(pickle.dumps(mixed)), n, rng=1), whole[0])
    assert np.array_equal(plan.sample(size=7, rng=1, dtype=np.float32), whole.astype(np.float32))


def test_shared_phases_line_up_and_random_ones_are_independent_and_even(pulse):
    assert (ff.sample(Superposition([pulse] * 6), 8, size=5, rng=1) == [6, 0, 0, 0] * 2).all()
    paths = ff.sample(Superposition([pulse] * 6, phases="random"), 8, size=4000, rng=1)
    assert paths.dtype == np.int64
    assert (paths[:, :4] == paths[:, 4:]).all()
    assert (paths.sum(axis=1) == 12).all()
    expected = 4000 * stats.binom(6, 0.25).pmf([0, 1, 2, 3])
    for slot in paths.T[:4]:
        seen = np.bincount(np.minimum(slot, 4))
        assert stats.chisquare(seen, [*expected, 4000 - expected.sum()]).pvalue > 1e-3


def test_a_superposition_moves_as_one_within_another(pulse):
    group = Superposition([pulse, pulses(4, 10), pulse])
    paths = ff.sample(Superposition([group] * 2, phases="random"), 4, size=200, rng=1)
    assert set(paths.ravel()) == {0, 12, 24}
    assert len(np.unique(paths, axis=0)) == 10  # The ways to put two groups in four slots.
    apart = Superposition([Superposition([pulse] * 2, phases="random")] * 2)
    assert set(ff.sample(apart, 4, size=500, rng=1).ravel()) == {0, 1, 2, 3, 4}


def test_given_normals_pick_the_phase(pulse):
    plan = ff.plan(Superposition([pulse], phases="random"), 4)
    normals = np.zeros((4, plan.noise_size))
    normals[:, -1] = stats.norm.ppf([0.1, 0.3, 0.6, 0.9])
    assert plan.transform(normals).argmax(axis=1).tolist() == [0, 3, 2, 1]


def test_a_stream_is_the_same_however_it_is_cut_saved_or_pickled(mixed, tmp_path):
    whole = ff.stream(mixed, size=2, rng=1, workers=1).take(30_000)
    source = ff.stream(mixed, size=2, rng=1)
    start = source.take(5), source.take(12_000)
    source.save(tmp_path / "sum")
    for again in ff.load_stream(tmp_path / "sum"), pickle.loads(pickle.dumps(source)):
        assert np.array_equal(np.hstack([*start, again.take(17_995)]), whole)
    assert ff.stream(mixed, size=0).take(3).shape == (0, 3)


def test_a_stream_keeps_each_source_at_its_phase():
    pulse = pulses(3, 1)
    paths = ff.stream(Superposition([pulse] * 5, phases="random"), size=9, rng=1).take(9000)
    assert (paths.reshape(9, -1, 3) == paths[:, None, :3]).all()
    assert np.array_equal(
        paths[:, :3], ff.sample(Superposition([pulse] * 5, phases="random"), 3, size=9, rng=1)
    )


def test_a_saved_stream_of_format_1_goes_on():
    sequel = ff.load_stream(DATA / "stream-1-superposition.npz").take(9000)[::100]
    np.testing.assert_allclose(sequel, np.load(DATA / "stream-1-superposition-sequel.npy"), 1e-9)


def test_a_saved_stream_with_a_users_kernel_needs_its_process(tmp_path):
    class Uniform(ff.CompiledProcess):
        def state(self):
            return {}

        @staticmethod
        @numba.njit
        def kernel(out, time, rng):
            for t in range(out.size):
                out[t] = rng.random()

    process = Superposition([Uniform()] * 2 + [CALLS])
    source = ff.stream(process, rng=1)
    source.save(tmp_path / "sum")
    with pytest.raises(ValueError, match="pass the same process"):
        ff.load_stream(tmp_path / "sum")
    assert np.array_equal(ff.load_stream(tmp_path / "sum", model=process).take(9), source.take(9))


def test_an_experiment_runs_on_it_and_knows_it_from_another(mixed, tmp_path):
    result = ff.monte_carlo(np.max, mixed, 50, 40, rng=1)
    assert np.array_equal(result.values, ff.sample(mixed, 50, size=40, rng=1).max(axis=1))
    ff.monte_carlo(np.max, Superposition([CALLS] * 2), 50, 9, rng=1, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match="run"):
        ff.monte_carlo(
            np.max, Superposition([CALLS] * 3), 50, 9, rng=1, checkpoint=tmp_path / "run"
        )


def test_paths_and_users_processes_add_up_with_shared_phases():
    class Ramp(ff.Process):
        def draw(self, n, rng):
            return np.arange(n)

    assert ff.sample(Superposition([Ramp()] * 3), 3).tolist() == [0, 3, 6]
    assert ff.sample(Superposition([ff.FBM(0.3)] * 2), 5, size=2).shape == (2, 6)
    steps = Superposition([CALLS] * 2)
    assert np.array_equal(
        ff.sample(ff.RunningSum(steps), 9, rng=1)[1:], ff.sample(steps, 9, rng=1).cumsum()
    )
    for source in Ramp(), ff.RunningSum(CALLS):
        with pytest.raises(ValueError, match="cannot move any cycles"):
            Superposition([source], phases="random")


@pytest.mark.parametrize(
    ("sources", "phases", "error", "words"),
    [
        (CALLS, "shared", TypeError, "list of processes"),
        ([np.ones(9)], "shared", TypeError, "list of processes"),
        ([], "shared", ValueError, "at least one"),
        ([CALLS, ff.FBM(0.3)], "shared", ValueError, "one shape"),
        ([CALLS], "own", ValueError, "phases"),
    ],
)
def test_bad_input(sources, phases, error, words):
    with pytest.raises(error, match=words):
        Superposition(sources, phases=phases)
