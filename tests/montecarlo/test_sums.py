"""With ``keep_values=False`` a result comes from sums, whose bits depend on no order."""

import pickle
import shutil
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fastfgn as ff
from experiments import MODEL, ends, run
from fastfgn.montecarlo.ledger import Ledger
from fastfgn.montecarlo.summary.controls import Controls
from fastfgn.montecarlo.summary.groups import summarise_sums
from fastfgn.montecarlo.summary.sums import HEAD, Sums, frame_of
from support import DATA

SAMPLINGS = "plain", "antithetic", "sobol"


def bits(result):
    found = result.replications, result.mean, result.stderr, result.std, *result.conf_int()
    return [np.asarray(part).tobytes() for part in found]


@given(
    st.integers(0, 99),
    st.sampled_from(SAMPLINGS),
    st.sampled_from([1, 3, 8, 137]),
    st.lists(st.integers(HEAD + 1, 299), max_size=6, unique=True),
)
def test_the_sums_have_the_same_digits_in_any_pieces_and_any_order(seed, sampling, width, cuts):
    rng = np.random.default_rng(seed)
    # Late values dwarf early ones, so the unit of the sums has to change on the way.
    values = rng.standard_cauchy((300, width)) * 2.0 ** rng.integers(0, 1 + np.arange(300)[:, None])
    ledger = Ledger(sampling, keep_values=False)
    ledger.controls = Controls([0], np.zeros(1))
    ledger.reserve(300)
    ledger.enter(0, values)
    whole = ledger.sums_of_first(300)

    ledger.sums = ledger.sums_of_first(HEAD)
    edges = [HEAD, *sorted(cuts), 300]
    for k in rng.permutation(len(edges) - 1):
        piece = Sums(whole.frame, edges[k])
        piece.add(values[edges[k] : edges[k + 1]])
        ledger.enter_sums(pickle.loads(pickle.dumps(piece)))
    np.testing.assert_equal(ledger.sums.arrays(), whole.arrays())


@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e12, 1), (0, 1e-170), (-1e163, 1e160)])
def test_the_moments_are_those_of_exact_fractions(offset, scale):
    values = offset + scale * np.random.default_rng(1).lognormal(size=500)
    sums = Sums(frame_of(values))
    sums.add(values)
    summary = summarise_sums(sums).summary
    exact = list(map(Fraction, values))
    mean = sum(exact) / 500
    variance = sum((one - mean) ** 2 for one in exact) / 499 / Fraction(scale) ** 2
    assert summary.mean == pytest.approx(float(mean), rel=1e-14, abs=0)
    assert summary.std == pytest.approx(scale * float(variance) ** 0.5, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "statistic",
    [
        np.max,
        np.square,
        lambda x: np.histogram(x, 5, (-3, 3))[0],
        lambda x: x[0] > 2,
        lambda x: 1e-170 * np.exp(x[0]),
        lambda x: 1e160 * x[:4].reshape(2, 2),
    ],
)
def test_sums_give_what_the_values_do(statistic):
    kept = run(statistic, 3000, n=20)
    summed = run(statistic, 3000, n=20, keep_values=False)
    for name in "mean", "stderr", "std", "indicator", "replications", "variance_reduction":
        np.testing.assert_allclose(getattr(summed, name), getattr(kept, name), rtol=1e-11)
        assert np.shape(getattr(summed, name)) == np.shape(getattr(kept, name))
    assert np.all((kept.stderr > 0) & np.isfinite(kept.stderr))
    if np.all(kept.indicator):
        assert summed.conf_int() == pytest.approx(kept.conf_int())
    assert bits(pickle.loads(pickle.dumps(summed))) == bits(summed)
    with pytest.raises(AttributeError, match="keep_values=False"):
        summed.values  # noqa: B018


def test_values_between_0_and_1_are_no_indicator():
    found = run(lambda x: np.clip(20 * x[0], 0, 1), 3000, n=2, keep_values=False)
    assert not found.indicator


def centred(paths):
    """Depend on the other rows, as the rounding of a product of matrices may."""
    return np.abs(paths[:, :3] + 0.5) - 1e-9 * paths.mean()


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("tolerance", [{}, {"atol": 0.002}])
def test_the_bits_are_the_same_on_any_workers_and_in_any_stages(tmp_path, sampling, tolerance):
    options = {"n": 100, "vectorized": True, "keep_values": False, "sampling": sampling}
    options |= tolerance | {"controls": {0: stats.foldnorm.mean(0.5)}}
    most = 10**15 if tolerance else 5001
    wanted = bits(run(centred, most, workers=1, **options))
    with ThreadPoolExecutor(3) as pool:
        assert bits(run(centred, most, executor=pool, **options)) == wanted

    path = tmp_path / "run"
    sizes = []
    for count in 7, 70, 333, 1001:
        with pytest.warns(ff.EstimationWarning) if tolerance else np.errstate():
            shorter = run(centred, count, checkpoint=path, **options)
        sizes.append(path.stat().st_size)
    assert bits(run(centred, most, checkpoint=path, **options)) == wanted
    assert path.stat().st_size < sizes[1] + 200
    assert bits(ff.load_checkpoint(path)) == wanted

    if not tolerance:
        before = path.read_bytes()
        assert bits(run(centred, 1001, checkpoint=path, **options)) == bits(shorter)
        assert path.read_bytes() == before


def test_an_interrupted_run_goes_on_to_the_same_bits(tmp_path):
    def statistic(x):
        if x[0] > 3.3 and (tmp_path / "interrupt").exists():
            raise KeyboardInterrupt
        return x[:2]

    options = {"n": 4, "keep_values": False, "atol": 0.01, "workers": 2}
    (tmp_path / "interrupt").touch()
    with pytest.raises(KeyboardInterrupt):
        run(statistic, 10**6, checkpoint=tmp_path / "run", **options)
    (tmp_path / "interrupt").unlink()
    assert HEAD <= ff.load_checkpoint(tmp_path / "run").replications < 9000
    resumed = run(statistic, 10**6, checkpoint=tmp_path / "run", **options)
    assert bits(resumed) == bits(run(statistic, 10**6, **options))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"keep_values": True}, "keep_values"),
        ({"sampling": "sobol"}, "sampling"),
        ({"controls": {0: 0.0}}, "controls"),
    ],
)
def test_sums_of_another_kind_are_refused(tmp_path, change, words):
    options = {"n": 10, "keep_values": False, "checkpoint": tmp_path / "run"}
    run(ends, 100, **options)
    with pytest.raises(ValueError, match=f"differs in {words}"):
        run(ends, 200, **options | change)


def named_ends(x):
    return {"first": x[0], "last": np.exp(x[-1:])}


SAVED = {"n": 10, "keep_values": False, "sampling": "antithetic", "controls": {"first": 0.0}}


def test_a_checkpoint_of_format_4_opens_whole(tmp_path):
    path = shutil.copy(DATA / "checkpoint-4.npz", tmp_path)
    saved = ff.load_checkpoint(path)
    assert (saved.replications, saved.names) == (101, ("first", "last"))
    last = saved["last"]
    assert [*last.mean, *last.stderr] == pytest.approx([1.4276542477513785, 0.07224339006801636])
    assert run(named_ends, 201, rng=None, checkpoint=path, **SAVED).replications == 201


def test_memory_does_not_grow():
    run(np.square, 70, vectorized=True, keep_values=False)
    tracemalloc.start()
    run(np.square, 20_000, vectorized=True, keep_values=False, workers=2)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < 20_000 * 1000 * 8 / 10


def test_too_many_values_name_the_remedy():
    for statistic, count in (np.max, 10**13), (np.square, 10**9):
        with pytest.raises(MemoryError, match="keep_values=False"):
            run(statistic, count)


@pytest.mark.parametrize(("bad", "mean"), [(np.nan, np.nan), (np.inf, np.inf)])
def test_a_value_that_is_not_finite_spoils_only_its_own_entry(bad, mean):
    with pytest.warns(RuntimeWarning, match="entry 1 of the statistic was NaN or infinite"):
        found = run(lambda x: [x[0], bad if x[0] > 3 else 0], 3000, n=2, keep_values=False)
    np.testing.assert_equal(found.mean[1], mean)
    assert found.mean[0] == pytest.approx(run(lambda x: x[0], 3000, n=2).mean)


def test_a_mean_that_rests_on_a_few_values_gets_a_warning():
    with pytest.warns(ff.EstimationWarning, match="rests on about"):
        run(
            lambda x: stats.norm.cdf(x[:, 0]) ** -1.2, 5000, n=1, vectorized=True, keep_values=False
        )


@pytest.mark.filterwarnings("ignore")
def test_the_workers_of_a_dask_cluster_send_sums(monkeypatch):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    options = {"keep_values": False, "sampling": "sobol", "controls": {0: 1.0}}
    wanted = bits(run(np.square, 5001, **options))
    rows, enter = [], Ledger.enter
    monkeypatch.setattr(Ledger, "enter", lambda *given: rows.extend(given[2]) or enter(*given))
    with cluster, distributed.Client(cluster) as client:
        assert bits(run(np.square, 5001, executor=client, **options)) == wanted
        assert len(rows) == HEAD

        endless = {"statistic": lambda path: path.take(3), "n": None, "model": MODEL}
        found = run(executor=client, **endless).values
        np.testing.assert_array_equal(found, run(**endless).values)


def test_pickles_of_version_2_hold_the_same_results():
    path = DATA / "monte-carlo-result-2.pickle"
    for result, mean, interval in pickle.loads(path.read_bytes()):
        np.testing.assert_allclose(result["squares"].mean, mean, rtol=1e-12)
        np.testing.assert_allclose(result["squares"].conf_int(), interval, rtol=1e-9)
