"""The rules that every method keeps."""

import os

import numpy as np
import pytest

import fastfgn as ff
from fastfgn.methods.catalogue import METHODS
from support import python, single_white, white

PHASED = "wm", "dfgn+wm", "filter"


@pytest.mark.parametrize("n", [1, 2, 17, 100, 1031, 9000])
@pytest.mark.parametrize("method", METHODS)
def test_a_row_depends_on_the_seed_and_its_index_alone(method, n):
    n, rows = (min(n, 1200), 40) if method in ("hosking", "cholesky") else (n, 70)
    plan = ff.plan(ff.FGN(0.8), n, method=method)
    whole = plan.sample(size=rows, rng=5, workers=2)
    assert whole.shape == (rows, n)
    assert np.isfinite(whole).all()
    np.testing.assert_array_equal(plan.sample(size=rows, rng=5, workers=1), whole)
    np.testing.assert_array_equal(ff.fgn(n, 0.8, method=method, rng=5), whole[0])
    np.testing.assert_array_equal(
        plan.sample(size=(2, 3), first=31, rng=5).reshape(6, n), whole[31:37]
    )
    np.testing.assert_array_equal(
        plan.sample(size=3, rng=5, dtype=np.float32), whole[:3].astype(np.float32)
    )
    path = ff.fbm(n, 0.8, method=method, size=3, rng=5)
    np.testing.assert_array_equal(path, np.cumsum(np.pad(whole[:3], ((0, 0), (1, 0))), axis=1))


@pytest.mark.parametrize("method", [name for name in METHODS if name not in PHASED])
def test_transform_runs_the_code_of_sample(method):
    plan = ff.plan(ff.FGN(0.7), 333, method=method)
    z = (single_white if method == "single" else white)(3, 4, plan.noise_size)
    np.testing.assert_allclose(plan.transform(z), plan.sample(size=4, rng=3), atol=1e-13)


@pytest.mark.parametrize("method", PHASED)
def test_phase_methods_say_that_they_are_not_linear(method):
    with pytest.raises(ValueError, match="not linear"):
        ff.plan(ff.FGN(0.7), 10, method=method).transform(np.zeros(10))


def test_scale_out_and_empty_batches():
    out = np.empty((2, 500))
    assert ff.fgn(500, 0.7, sigma=3, dt=0.25, size=2, rng=1, out=out) is out
    np.testing.assert_allclose(out, 3 * 0.25**0.7 * ff.fgn(500, 0.7, size=2, rng=1), rtol=1e-14)
    assert ff.fbm(5, 0.7, size=(0, 2)).shape == (0, 2, 6)


def test_rng_is_whatever_numpy_takes():
    generator, expected = np.random.default_rng(9), ff.fgn(8, 0.6, rng=9)
    for rng in generator, np.random.SeedSequence(9), np.random.PCG64(9), np.int64(9):
        np.testing.assert_array_equal(ff.fgn(8, 0.6, rng=rng), expected)
    assert (ff.fgn(8, 0.6, rng=generator) != expected).all()
    assert (ff.fgn(8, 0.6) != ff.fgn(8, 0.6)).all()


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"n": 0}, ValueError, "n must"),
        ({"n": 2.5}, TypeError, "n must"),
        ({"n": 10**13}, MemoryError, "stream"),
        ({"size": 10**12}, MemoryError, "monte_carlo"),
        ({"size": -1}, ValueError, "size"),
        ({"hurst": 0.0}, ValueError, "hurst"),
        ({"hurst": "0.5"}, TypeError, "hurst"),
        ({"sigma": -1}, ValueError, "sigma"),
        ({"dt": 0}, ValueError, "dt"),
        ({"workers": 0}, ValueError, "workers"),
        ({"rng": "seed"}, TypeError, "rng"),
        ({"dtype": int}, TypeError, "dtype"),
        ({"method": "fft"}, ValueError, "circulant"),
        ({"method": []}, TypeError, "method"),
        ({"out": np.empty(9)}, ValueError, "shape"),
        ({"out": np.empty(20)[::2]}, ValueError, "contiguous"),
        ({"out": np.empty(10, int)}, TypeError, "dtype"),
        ({"out": np.broadcast_to(0.0, 10)}, ValueError, "writeable"),
        ({"method": "ffgn", "hurst": 0.3}, ValueError, "'circulant', 'hosking'"),
    ],
)
def test_bad_arguments(options, error, words):
    with pytest.raises(error, match=words):
        ff.fgn(**{"n": 10, "hurst": 0.7} | options)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("layer", ["workqueue", "omp"])
def test_threads_and_a_forked_child(layer):
    if layer == "omp":
        pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    code = """
        import os, numba, numpy as np, fastfgn as ff
        from concurrent.futures import ThreadPoolExecutor

        def work(_):
            methods = "circulant", "statespace"
            draws = [ff.fgn(2000, 0.8, size=200, rng=1, method=m) for m in methods]
            return np.append(draws, ff.estimate.whittle(draws).hurst)

        expected = work(0)
        with ThreadPoolExecutor(8) as pool:
            print(all((found == expected).all() for found in pool.map(work, range(24))))
        if (child := os.fork()) == 0:
            os._exit(0 if (work(0) == expected).all() else 1)
        print(os.waitpid(child, 0)[1], numba.threading_layer())
    """
    environment = os.environ | {"NUMBA_THREADING_LAYER": layer, "NUMBA_NUM_THREADS": "2"}
    assert python(code, env=environment).split() == ["True", "0", layer]


def test_import_stays_light():
    code = """
        import sys, fastfgn
        fastfgn.plot, fastfgn.monte_carlo, fastfgn.traffic
        heavy = "matplotlib", "distributed", "scipy.stats", "pyfftw", "tqdm"
        print([name for name in heavy if name in sys.modules])
    """
    assert python(code).strip() == "[]"


@pytest.mark.parametrize(
    "draw",
    [
        lambda **options: ff.fgn(1000, 0.7, sigma=2e38, **options),
        lambda **options: ff.fbm(1000, 0.9, sigma=1e37, size=300, **options),
        lambda **options: ff.fgn(1000, 0.7, sigma=2e38, method="hosking", **options),
        lambda rng, dtype: ff.stream(ff.FGN(0.7), sigma=2e38, rng=rng).take(999, dtype=dtype),
    ],
)
def test_a_float32_that_overflows_gets_a_warning(draw):
    with pytest.warns(RuntimeWarning, match="infinite|overflow"):
        assert np.isinf(draw(rng=1, dtype=np.float32)).any()
    assert np.isfinite(ff.fgn(1000, 0.7, sigma=1e37, rng=1, dtype=np.float32)).all()


@pytest.mark.parametrize(
    ("process", "n"),
    [
        (ff.FGN(0.8), 16),
        (ff.FBM(0.5), 256),
        (ff.RiemannLiouville(0.1), 50),
        (ff.traffic.Marginal(ff.FGN(0.8), [0, 1, 5]), 256),
        (ff.traffic.MGInf(ff.FGN(0.8), 5), 20),
    ],
    ids=repr,
)
def test_a_loop_of_single_paths_gives_what_batches_do(process, n, monkeypatch):
    monkeypatch.setattr("fastfgn.engine.plan._WORTH_A_PROGRAM", 2)
    plan = ff.plan(process, n)
    found = [plan.sample(rng=seed) for seed in range(6)]
    np.testing.assert_array_equal(found, [plan.sample(size=1, rng=seed)[0] for seed in range(6)])
