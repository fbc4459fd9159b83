"""An array of H gives a path for each."""

import tracemalloc

import numpy as np
import pytest
from scipy.linalg import toeplitz

import fastfgn as ff
from fastfgn.methods import catalogue
from fastfgn.methods.statespace import interpolation
from fastfgn.processes.fbm import hurst_batch
from fastfgn.processes.fbm.hurst_batch import HurstBatchPlan
from fastfgn.runtime import dispatch

#: Both sides of each place where the panels end, and the last floats before 0, 1/2 and 1.
DISTANCES = np.array([2.0**-53, 1e-12, 1e-8, 2.2e-5, 2.3e-5, 1e-3])
EDGES = [5e-324, *DISTANCES, *(0.5 - DISTANCES), 0.5, *(0.5 + DISTANCES), *(1 - DISTANCES)]
HURSTS = np.array([*EDGES, 0.07, 0.25, 0.41, 0.63, 0.75, 0.86, 0.97])
#: In single precision, the panels of the last few have modes that are too slow for it at one end.
SINGLE_HURSTS = np.array([*HURSTS[::2], 0.4284, 0.482, 0.4932, 0.9284, 0.982, 0.9932])
#: A mixture of H for the tests of everything but accuracy. It has one on no panel.
MIXED = np.array([0.8, 0.3, 0.5, 0.81, 0.8, 1 - 1e-12, *np.linspace(0.78, 0.79, 20)])
#: A length and a method for each way in which a batch is drawn.
KERNELS = [(20, "auto"), (200, "auto"), (20, "single"), (200, "single"), (20, "circulant")]


def responses(hurst, n, normals, method="auto"):
    """Return what each of a path's first normals gives, through the kernels of a batch."""
    plan = HurstBatchPlan(n, np.full(normals, hurst), 1.0, method, None, summed=False)
    plan._noise_size = normals
    return plan.transform(np.eye(normals))


def alone(draw, n, hursts, **options):
    """Return each row from the call with its H alone."""
    return np.array([draw(n, h, size=i + 1, **options)[i] for i, h in enumerate(hursts)])


@pytest.mark.parametrize("n", [1, 2, 127, 128, 257])
def test_the_whole_covariance_through_the_kernel(n):
    for hurst in HURSTS:
        a = responses(hurst, n, ff.plan(ff.FGN(hurst), n).noise_size)
        wanted = toeplitz(ff.FGN(hurst).acf(np.arange(n)))
        assert np.abs(a.T @ a - wanted).max() < 1e-12, hurst


@pytest.mark.parametrize(("n", "bound"), [(1025, 1e-12), (4096, 1e-12), (16_385, 1e-9)])
def test_the_covariance_of_longer_paths_with_their_first_and_last_values(n, bound):
    for hurst in HURSTS:
        lead = ff.plan(ff.FGN(hurst), n).noise_size - n
        *of_state, impulse = responses(hurst, n, lead + 1)
        of_state = np.reshape(of_state, (lead, n))
        wanted = ff.FGN(hurst).acf(np.arange(n))
        with_first = of_state[:, 0] @ of_state + impulse[0] * impulse
        # Each later normal has the same response, delayed.
        with_last = of_state[:, -1] @ of_state + np.convolve(impulse[::-1], impulse)[:n]
        assert np.abs(with_first - wanted).max() < bound, hurst
        assert np.abs(with_last - wanted[::-1]).max() < bound, hurst


@pytest.mark.parametrize("draw", [ff.fgn, ff.fbm])
@pytest.mark.parametrize("n", [1, 7, 128, 129, 1100])
def test_a_row_is_that_of_its_hurst_alone(draw, n):
    options = {"dt": 0.01, "sigma": 3, "rng": 1}
    wanted = alone(draw, n, HURSTS, **options)
    np.testing.assert_allclose(draw(n, HURSTS, **options), wanted, 0, 1e-8)


@pytest.mark.parametrize("n", [1, 192, 193, 400])
def test_the_whole_covariance_in_single_precision(n):
    for hurst in SINGLE_HURSTS:
        a = responses(hurst, n, ff.plan(ff.FGN(hurst), n, method="single").noise_size, "single")
        wanted = toeplitz(ff.FGN(hurst).acf(np.arange(n)))
        assert np.abs(a.T @ a - wanted).max() < 3e-6, hurst


@pytest.mark.parametrize("n", [7, 192, 193, 1100, 5000])
def test_a_row_is_that_of_its_hurst_alone_in_single_precision(n):
    options = {"dt": 0.5, "method": "single", "rng": 1}
    noise = ff.fgn(n, SINGLE_HURSTS, **options)
    np.testing.assert_allclose(noise, alone(ff.fgn, n, SINGLE_HURSTS, **options), 0, 3e-6)


def test_a_path_too_long_for_panels_gets_a_plan(monkeypatch):
    monkeypatch.setattr(interpolation, "LONGEST", 300)
    monkeypatch.setattr(interpolation.FilterPanel, "of", None)
    hursts = [0.31234, 0.81234]
    np.testing.assert_array_equal(ff.fbm(301, hursts, rng=1), alone(ff.fbm, 301, hursts, rng=1))


@pytest.mark.parametrize("method", [*catalogue.METHODS, ff.methods.DFGN(memory=50)], ids=str)
def test_named_methods(method):
    hursts = [0.8, 0.8, 0.6]
    options = {"method": method, "dt": 0.5, "rng": 1}
    wanted = alone(ff.fgn, 64, hursts, **options)
    tolerance = 1e-6 if method == "single" else 1e-12
    np.testing.assert_allclose(ff.fgn(64, hursts, **options), wanted, 0, tolerance)


@pytest.mark.parametrize(("n", "method"), KERNELS)
def test_sums_float32_and_out_to_the_bit(n, method):
    options = {"dt": 0.1, "method": method, "rng": 1}
    noise = ff.fgn(n, MIXED, **options)
    motion = np.pad(noise, [(0, 0), (1, 0)]).cumsum(axis=1)
    np.testing.assert_array_equal(ff.fbm(n, MIXED, **options), motion)
    out = np.full(motion.shape, np.nan, np.float32)
    assert ff.fbm(n, MIXED, dtype=np.float32, out=out, **options) is out
    np.testing.assert_array_equal(out, motion.astype(np.float32))


@pytest.mark.parametrize(("n", "method"), KERNELS)
def test_the_same_bits_however_the_work_is_cut(n, method, monkeypatch):
    whole = ff.fgn(n, MIXED, method=method, rng=1, workers=1)
    np.testing.assert_array_equal(ff.fgn(n, MIXED[:9], method=method, rng=1), whole[:9])
    monkeypatch.setattr(dispatch, "_WORTH_SHARING", 0)
    np.testing.assert_array_equal(ff.fgn(n, MIXED, method=method, rng=1, workers=2), whole)
    monkeypatch.setattr(dispatch, "SLAB", 1)  # Then a kernel returns to Python after each path.
    monkeypatch.setattr(hurst_batch, "_PATHS_AT_ONCE", 4)
    np.testing.assert_array_equal(ff.fgn(n, MIXED, method=method, rng=1, workers=1), whole)


def test_shapes_and_broadcasting():
    hursts = np.array([[0.3], [0.8]])
    spread = ff.fgn(10, hursts, size=(4, 2, 3), rng=1)
    flat = ff.fgn(10, np.broadcast_to(hursts, (4, 2, 3)).ravel(), rng=1)
    np.testing.assert_array_equal(spread, flat.reshape(4, 2, 3, 10))
    assert ff.fbm(10, hursts).shape == (2, 1, 11)
    assert ff.fgn(10, [0.8]).shape == (1, 10)
    assert ff.fgn(10, np.array(0.8)).shape == (10,)
    assert ff.fgn(10, []).shape == ff.fgn(10, [0.8], size=0).shape == (0, 10)
    for size in 3, (2,), ():
        with pytest.raises(ValueError, match=r"shape \(2, 1\), which cannot be broadcast"):
            ff.fgn(10, hursts, size=size)


def test_any_array_of_numbers_serves():
    import pandas as pd

    hursts = np.array([[0.25, 0.75, 0.5], [0.875, 0.25, 0.75]])
    wanted = ff.fgn(10, hursts, rng=1)
    for given in hursts.tolist(), np.asfortranarray(hursts, np.float32), pd.DataFrame(hursts):
        np.testing.assert_array_equal(ff.fgn(10, given, rng=1), wanted)


@pytest.mark.parametrize("bad", [0.0, 1.0, -0.2, np.nan, np.inf])
def test_a_bad_entry_is_named_by_its_index(bad, monkeypatch):
    monkeypatch.setattr(hurst_batch, "_PATHS_AT_ONCE", 4)
    hursts = np.full((2, 3), 0.8)
    hursts[1, 2] = bad
    with pytest.raises(ValueError, match=rf"in \(0, 1\), got {bad} at index 1, 2"):
        ff.fbm(10, hursts, size=(5, 2, 3))


def test_other_bad_arguments():
    with pytest.raises(ValueError, match=r"index 1 cannot be drawn.*ffgn"):
        ff.fgn(10, [0.8, 0.3], method="ffgn")
    with pytest.raises(ValueError, match="masked"):
        ff.fgn(10, np.ma.masked_equal([0.8, 0.3], 0.3))
    with pytest.raises(TypeError, match="hurst must hold real numbers"):
        ff.fgn(10, ["0.8"])
    for name, value in ("method", "none"), ("dt", 0), ("sigma", -1), ("workers", 0):
        with pytest.raises(ValueError, match=f"{name} must be"):
            ff.fgn(10, [], **{name: value})


def test_memory_does_not_grow_with_the_paths(monkeypatch):
    monkeypatch.setattr(hurst_batch, "_PATHS_AT_ONCE", 1000)
    hursts = np.linspace(0.7, 0.8, 200_000, dtype=np.float32)
    out = ff.fbm(2, hursts, workers=1)
    tracemalloc.start()
    ff.fbm(2, hursts, workers=1, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < hursts.size  # Under a byte a path.


def test_memory_does_not_grow_with_the_length():
    out = ff.fbm(200_000, [0.79, 0.8, 0.81], workers=1)
    tracemalloc.start()
    ff.fbm(200_000, [0.791, 0.801, 0.811], workers=1, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.shape[1]  # Under a byte for each value of one path.
