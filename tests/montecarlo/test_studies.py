"""What a study needs: named results, ``atol``, saved results and gathered warnings."""

import collections
import json
import pickle
import shutil
import warnings

import numba
import numpy as np
import pytest

import fastfgn as ff
from experiments import MODEL, peak, run
from fastfgn.montecarlo.checkpoint.file import Checkpoint
from fastfgn.montecarlo.job import Job
from fastfgn.montecarlo.ledger import Ledger
from fastfgn.runtime.seeding import draw_key
from support import DATA

PATHS = ff.sample(MODEL, 20, size=900, rng=1)
Ends = collections.namedtuple("Ends", "first last")


def mixed(x):
    return {"top": x.max(axis=-1), 0.5: x[..., :3], "up": x[..., 0] > 0}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("keep_values", [True, False])
def test_a_dict_is_indexed_by_its_names(vectorized, keep_values):
    found = run(mixed, n=20, vectorized=vectorized, keep_values=keep_values)
    found = pickle.loads(pickle.dumps(found))
    assert found.names == ("top", 0.5, "up")
    for name, values in mixed(PATHS).items():
        alone = ff.MonteCarloResult(values.astype(float))
        np.testing.assert_allclose([found[name].mean, found[name].std], [alone.mean, alone.std])
        if keep_values:
            np.testing.assert_array_equal(found[name].values, values)
    assert found[0.5][2].mean == pytest.approx(PATHS[:, 2].mean())
    assert found["up"].conf_int() == pytest.approx(alone.conf_int())
    assert [line.split()[0] for line in repr(found).splitlines()[:4]] == [
        "mean",
        "top",
        "0.5[0]",
        "0.5[1]",
    ]
    assert json.loads(json.dumps(found.to_dict()))["names"] == ["top", 0.5, "up"]
    with pytest.raises(KeyError, match=r"'down' is no entry.*'top'"):
        found["down"]


@pytest.mark.parametrize("compile", [lambda function: function, numba.njit])
def test_a_named_tuple_is_still_an_array(compile):
    found = run(compile(lambda x: Ends(x[0], x[-1])), n=20)
    np.testing.assert_array_equal(found.values, PATHS[:, [0, -1]])
    assert found["last"].mean == found[1].mean == pytest.approx(found.mean[1])


def test_names_may_change_their_order_and_nothing_else():
    found = run(lambda x: {"a": x[0], "b": x[1:3]} if x[0] > 0 else {"b": x[1:3], "a": x[0]}, n=20)
    np.testing.assert_array_equal(found["b"].values, PATHS[:, 1:3])
    for other in {"b": 1.0}, 1.0, {"a": 1.0, "b": 1.0}:
        with pytest.raises(ValueError, match="same names"):
            run(lambda x, other=other: other if x[0] > 2 else {"a": x[0]}, n=20)
    with pytest.raises(ValueError, match="same shape"):
        run(lambda x: {"a": x[: 1 + (x[0] > 2)]}, n=20)
    with pytest.raises(TypeError, match="strings or numbers"):
        run(lambda x: {(1, 2): 0.0})


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
@pytest.mark.parametrize("vectorized", [False, True])
def test_an_estimate_counts_as_its_hurst_exponent(vectorized):
    wanted = ff.estimate.whittle(ff.sample(MODEL, 256, size=20, rng=1)).hurst
    options = {"replications": 20, "n": 256, "vectorized": vectorized}
    np.testing.assert_allclose(run(ff.estimate.whittle, **options).values, wanted)
    named = run(lambda x: {"whittle": ff.estimate.whittle(x)}, **options)
    np.testing.assert_allclose(named["whittle"].values, wanted)


def test_atol_serves_a_mean_of_0_and_rtol_says_so():
    options = {"statistic": lambda x: x[:, 0], "n": 2, "vectorized": True}
    found = run(replications=10**9, atol=0.01, **options)
    assert 0.009 < found.stderr <= 0.01
    assert run(replications=10**9, atol=0.01, rtol=1e-9, **options).stderr == found.stderr
    with pytest.warns(ff.EstimationWarning, match=r"rtol=0\.01.*pass atol$"):
        run(replications=1000, rtol=0.01, **options)
    with pytest.warns(ff.EstimationWarning, match=r"atol=0\.001; about 1e\+06 would be$"):
        run(replications=10_000, atol=0.001, **options)
    with pytest.raises(ValueError, match="atol"):
        run(atol=0)


def test_the_fixed_start_of_a_small_curve_does_not_hold_up_atol():
    found = run(lambda x: 1e-6 * x, 10**6, model=ff.FBM(0.5), n=1, atol=1e-8, vectorized=True)
    assert found.replications < 11_000


def test_no_hits_meet_atol_only_by_the_rule_of_three():
    assert run(lambda x: x[0] > 9, 10**6, n=1, atol=0.001).replications >= 3000


@pytest.mark.parametrize("workers", [1, 2])
def test_each_kind_of_warning_is_given_once_with_its_count(workers):
    def statistic(x):
        if x[0] > 1:
            warnings.warn(f"{x[0]:.3f} is high", ff.DataWarning, stacklevel=1)
        return np.log(abs(x[1]) * (x[1] < 2) + 0.0) > 0

    with pytest.warns(Warning) as caught:
        run(statistic, n=20, workers=workers)
    texts = {one.category: str(one.message) for one in caught}
    assert len(caught) == 2
    assert f"{(PATHS[:, 0] > 1).sum()} times" in texts[ff.DataWarning]
    assert f"{(PATHS[:, 1] > 2).sum()} times" in texts[RuntimeWarning]


def test_a_checkpoint_opens_with_nothing_run(tmp_path, monkeypatch):
    path = tmp_path / "run"
    wanted = run(mixed, n=20, checkpoint=path, sampling="sobol", controls={0.5: 0})
    monkeypatch.setattr(Job, "run", None)
    before = path.read_bytes()
    found = ff.load_checkpoint(path)
    assert repr(found) == repr(wanted)
    np.testing.assert_array_equal(found.values, wanted.values)
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["checkpoint-1.npz", "checkpoint-2.bin"])
def test_the_checkpoints_of_earlier_releases_open(tmp_path, name):
    assert ff.load_checkpoint(shutil.copy(DATA / name, tmp_path)).values.shape == (20, 2)


def test_only_the_replications_before_a_gap_are_a_result(tmp_path):
    path = tmp_path / "run"
    ledger = Ledger()
    file = Checkpoint(path, Job(peak, (MODEL,), 20, 1.0, "auto", False, draw_key(1)), ledger, True)
    ledger.reserve(30)
    for lo, count in (20, None), (0, 10):
        ledger.enter(lo, np.arange(10.0))
        file.note(lo, lo + 10)
        file.save()
        if count is None:
            with pytest.raises(ValueError, match="no result yet"):
                ff.load_checkpoint(path)
    assert ff.load_checkpoint(path).replications == 10
    with pytest.raises(FileNotFoundError):
        ff.load_checkpoint(tmp_path / "missing")
