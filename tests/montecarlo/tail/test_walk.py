"""Chains that walk in one kernel do just what chains that step from Python do."""

from concurrent.futures import CancelledError

import numba
import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from experiments import MODEL, compiled_peak, geometric, peak
from fastfgn.fitting.forecasts import forecast_by_scores
from fastfgn.montecarlo.job import Job
from fastfgn.montecarlo.tail import api, population
from fastfgn.montecarlo.tail.moves import Tuning, unit
from fastfgn.queueing.overflow.any_phase import AnyPhase
from fastfgn.runtime import dispatch
from fastfgn.runtime.seeding import draw_key

pytestmark = pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")

SERIES = ff.fgn(600, 0.7, size=2, rng=1)
COUNTS = np.round(np.exp(SERIES[0] / 2 + 3) + 10 * (np.arange(600) % 4))
WITH_GAP = np.where(np.arange(600) == 598, np.nan, SERIES[0])
POISSON = ff.traffic.Marginal(MODEL, stats.poisson(30))
#: It is no whole number of the kernel's groups.
CHAINS = 37


def peak_of_each(x):
    return x.reshape(len(x), -1).max(axis=1)


def chains_of(statistic, process, n, threads=1, on_steps=lambda count: None):
    vectorized = statistic is peak_of_each
    job = Job(statistic, (process,), n, 1.0, api._method(process, n), vectorized, draw_key(1))
    return population.Population(job, CHAINS, job.key, threads, on_steps)


def climb(people):
    """Draw plain paths, and then make every kind of move on a level. Return all that came of it."""
    direction = unit(np.ones(people.noise_size))
    plain = people.walk(-np.inf, -np.inf, Tuning(direction, 1.0, 1.0).moves([direction]), 1)
    levels = np.quantile(plain.values, [0.5, 0.8])
    higher = people.walk(*levels, Tuning(direction, 0.3, 0.8).moves([direction]), 6)
    return tuple(plain), tuple(higher), tuple(people.chains)


IN_KERNELS = {
    "Cholesky": (lambda: MODEL, 11),
    "state space": (lambda: MODEL, 130),
    "a filter in place of an FFT": (lambda: ff.GeneralizedCauchy(1.0, 0.4), 130),
    "fBm": (lambda: ff.FBM(0.3, dt=0.1), 130),
    "Riemann-Liouville": (lambda: ff.RiemannLiouville(0.2), 11),
    "Marginal, of several runs a row": (lambda: POISSON, 4100),
    "twin with a cycle": (lambda: ff.traffic.like(COUNTS, period=4), 11),
    "twin at any phase": (lambda: AnyPhase(ff.traffic.like(COUNTS, period=4)), 11),
    "forecast": (lambda: ff.forecast(WITH_GAP, MODEL, 12, mean=1.0, sigma=2.0), 11),
    "forecast of paths": (lambda: ff.forecast(SERIES.cumsum(axis=1), MODEL, 11, kind="path"), 11),
    "forecast by scores": (lambda: forecast_by_scores(np.exp(SERIES[0]), MODEL, 11), 11),
}
FROM_PYTHON = {
    "FFT": (lambda: ff.Stationary(geometric), 130),
    "sum of counts": (lambda: ff.RunningSum(POISSON), 11),
    "Conditioned": (lambda: ff.Conditioned(MODEL, [6], [0.0]), 11),
}


@pytest.mark.parametrize("name", IN_KERNELS | FROM_PYTHON)
def test_every_kind_of_plan_statistic_and_threads(name, monkeypatch):
    make, n = (IN_KERNELS | FROM_PYTHON)[name]
    process = make()
    expected = climb(chains_of(peak, process, n))
    np.testing.assert_equal(climb(chains_of(peak_of_each, process, n)), expected)
    monkeypatch.setattr(dispatch, "_WORTH_SHARING", 0)
    for threads in 1, 2:
        people = chains_of(compiled_peak, process, n, threads)
        assert (people._score.program is not None) == (name in IN_KERNELS)
        np.testing.assert_equal(climb(people), expected)
    monkeypatch.undo()

    # The chains' paths are those of the plan's own code. A forecast's are rounded in another way.
    plan = ff.plan(process, n, method=api._method(process, n))
    rounding = 1e-12 if "forecast" in name else 0
    paths = plan.transform(people.chains.normals)
    np.testing.assert_allclose(people.paths(), paths, rtol=0, atol=rounding)
    np.testing.assert_array_equal(peak_of_each(people.paths()), people.chains.values)


def test_a_slow_walk_is_cut_into_strides_and_can_end_after_any(monkeypatch):
    monkeypatch.setattr(population, "_STRIDE", 1e18)
    counts = []
    expected = climb(chains_of(compiled_peak, MODEL, 11, on_steps=counts.append))
    assert counts == [CHAINS, 6 * CHAINS]

    monkeypatch.setattr(population, "_STRIDE", 1)
    counts = []
    found = climb(chains_of(compiled_peak, MODEL, 11, on_steps=counts.append))
    np.testing.assert_equal(found, expected)
    assert counts == [CHAINS] * 7

    def end_after_three(count):
        if people.evaluations == 3 * CHAINS:
            raise CancelledError

    people = chains_of(compiled_peak, MODEL, 11, on_steps=end_after_three)
    with pytest.raises(CancelledError):
        climb(people)
    assert people.evaluations == 3 * CHAINS


@numba.njit
def fussy(x):
    """Raise on a high path of one value, and return NaN for a longer one."""
    if x[0] > 3 and x.size == 1:
        raise ArithmeticError("too high")
    return np.nan if x[0] > 3 else x[0]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_compiled_statistic_that_raises_or_returns_nan(workers, monkeypatch):
    monkeypatch.setattr(dispatch, "_WORTH_SHARING", 0)
    with pytest.raises(ArithmeticError, match="too high"):
        ff.tail_probability(fussy, MODEL, 1, 4, rng=1, workers=workers)
    with pytest.raises(ValueError, match="returned NaN"):
        ff.tail_probability(fussy, MODEL, 2, 4, rng=1, workers=workers)
