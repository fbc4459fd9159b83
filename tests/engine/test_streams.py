import gzip
import os
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastfgn as ff
from support import DATA, assert_mean, python

OPEN = {
    "statespace": lambda **k: ff.stream(ff.FGN(0.8), sigma=2, **k),
    "single": lambda **k: ff.stream(ff.FGN(0.8), sigma=2, method="single", **k),
    "single farima": lambda **k: ff.stream(ff.FARIMA(0.2, [0.5], [0.3]), method="single", **k),
    "cauchy": lambda **k: ff.stream(ff.GeneralizedCauchy(1.5, 0.3), **k),
    "farima": lambda **k: ff.stream(ff.FARIMA(0.2, [0.5], [0.3]), **k),
    **{
        m: lambda m=m, **k: ff.stream(ff.FGN(0.8), method=m, **k)
        for m in ("dfgn", "dfgn+rmd", "dfgn+sra", "dfgn+wm")
    },
    "mginf": lambda **k: ff.traffic.mginf_stream(ff.FGN(0.9), mean=50, **k),
    "own mginf": lambda **k: ff.traffic.mginf_stream(
        ff.Stationary(lambda k: (1 + k) ** -0.3), mean=5, **k
    ),
}


@pytest.mark.parametrize("name", OPEN)
def test_any_cutting_gives_the_same_bits(name):
    cuts = [1, 0, 7, 1, 8191, 13, 1_000_003, 31, 0, 65537]
    cut, whole = OPEN[name](rng=1, workers=2), OPEN[name](rng=1, size=2, workers=1)
    np.testing.assert_array_equal(
        np.concatenate([cut.take(k) for k in cuts]), whole.take(sum(cuts))[0]
    )
    assert cut.position == whole.position == sum(cuts)


@given(
    st.lists(st.integers(0, 6000), min_size=1, max_size=6), st.sampled_from(["statespace", "mginf"])
)
def test_cutting_and_pickling_a_batch(cuts, name):
    stream, parts = OPEN[name](rng=2, size=(2, 2)), []
    for k in cuts:
        parts.append(stream.take(k))
        stream = pickle.loads(pickle.dumps(stream))
    np.testing.assert_array_equal(
        np.concatenate(parts, axis=-1), OPEN[name](rng=2, size=(2, 2)).take(sum(cuts))
    )


def test_another_process_goes_on_from_saved_files(tmp_path):
    streams = {name: make(rng=3, size=2) for name, make in OPEN.items()}
    for name, stream in streams.items():
        stream.take(12_345)
        stream.save(tmp_path / name)
    code = """
        import sys, numpy as np, fastfgn as ff
        for name in sys.argv[1:]:
            np.save(name, ff.load_stream(name).take(100_000))
    """
    python(code, *streams, cwd=tmp_path)
    for name, stream in streams.items():
        np.testing.assert_array_equal(np.load(tmp_path / f"{name}.npy"), stream.take(100_000))


@pytest.mark.parametrize("kind", ["statespace", "dfgn", "midpoints", "bridges", "mginf"])
def test_files_of_format_1_go_on_as_they_did(kind):
    stream = ff.load_stream(DATA / f"stream-1-{kind}.npz")
    assert stream.position == 65_500
    with np.load(DATA / "stream-1-sequels.npz") as sequels:
        np.testing.assert_allclose(stream.take(200_000)[::1000], sequels[kind], rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", ["statespace", "single", "dfgn+rmd", "mginf"])
def test_taking_float32_rounds_the_same_values(name):
    stream = OPEN[name](rng=1, size=2)
    parts = [stream.take(k, dtype=np.float32) for k in (0, 5, 7, 30_000)]
    whole = OPEN[name](rng=1, size=2).take(30_022)
    np.testing.assert_array_equal(np.hstack(parts), whole[:, :-10].astype(np.float32), strict=True)
    with pytest.raises(TypeError, match="dtype must be"):
        stream.take(3, dtype=np.int8)
    np.testing.assert_array_equal(stream.take(10), whole[:, -10:], strict=True)


def test_a_stream_is_stationary_from_its_first_sample():
    x = ff.stream(ff.FGN(0.95), size=20_000, rng=4).take(300)
    assert_mean(x[:, [0, 0, 0, 299]] * x[:, [0, 1, 299, 299]], ff.FGN(0.95).acf([0, 1, 299, 0]))


@pytest.mark.parametrize("name", ["statespace", "dfgn+rmd", "mginf"])
def test_memory_does_not_grow(name):
    stream, held = OPEN[name](rng=1), []
    tracemalloc.start()
    for _ in range(30):
        stream.take(200_001)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[10:]) < max(held[:10]) + 100_000


@pytest.mark.parametrize("name", ["statespace", "single", "dfgn+sra", "dfgn+wm", "mginf"])
def test_damaged_and_newer_files(tmp_path, name):
    path = tmp_path / "saved.npz"
    OPEN[name](rng=1).save(path)
    good = path.read_bytes()
    with np.load(path) as file:
        arrays = dict(file)
    middle = len(good) // 2
    for damaged in (
        b"",
        good[:middle],
        good[:middle] + bytes(b ^ 1 for b in good[middle:][:300]) + good[middle + 300 :],
    ):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            ff.load_stream(path)
    for missing in arrays:
        np.savez(path, **{k: v for k, v in arrays.items() if k != missing})
        with pytest.raises(ValueError, match="damaged"):
            ff.load_stream(path)
    np.savez(path, **arrays | {"version": 2})
    with pytest.raises(ValueError, match="newer"):
        ff.load_stream(path)


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    stream = OPEN["statespace"](rng=1)
    stream.save(tmp_path / "s")
    stream.take(5)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        stream.save(tmp_path / "s")
    assert ff.load_stream(tmp_path / "s").position == 0
    assert os.listdir(tmp_path) == ["s"]


def test_bad_requests():
    with pytest.raises(ValueError, match="k must"):
        OPEN["statespace"]().take(-1)
    with pytest.raises(ValueError, match=r"cannot stream.*'statespace'"):
        ff.stream(ff.FGN(0.8), method="rmd")


def test_pickles_of_the_first_release_go_on_as_they_did():
    streams = pickle.loads(gzip.decompress((DATA / "streams-1.pickle.gz").read_bytes()))
    with np.load(DATA / "stream-1-sequels.npz") as sequels:
        assert set(streams) == set(sequels)
        for kind, stream in streams.items():
            np.testing.assert_allclose(stream.take(200_000)[::1000], sequels[kind], atol=1e-11)
    others = pickle.loads(gzip.decompress((DATA / "objects-1.pickle.gz").read_bytes()))
    assert others["models"][3] == ff.FARIMA(0.2, [0.5])
    for model in others["models"]:
        assert ff.plan(model, 100).covariance_error < 1e-12
    assert ff.fgn(100, 0.8, method=others["method"]).shape == (100,)
    assert all(map(repr, others["results"]))


def test_a_new_sigma_holds_from_the_next_value():
    stream = ff.stream(ff.FGN(0.7), rng=1)
    expected = ff.stream(ff.FGN(0.7), sigma=4, rng=1).take(20_005)
    stream.take(5)
    stream.sigma = 4
    copy = pickle.loads(pickle.dumps(stream))
    for one in stream, copy:
        np.testing.assert_array_equal(one.take(20_000), expected[5:])
