import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

import experiments
import fastfgn as ff
from fastfgn.processes.volterra import multifractional
from fastfgn.processes.volterra import plan as volterra


def covariance(plan, kept=slice(None)):
    """Return that of a path's values, row after row, through the code that draws."""
    a = plan.transform(np.eye(plan.noise_size))[..., kept].reshape(plan.noise_size, -1)
    return a.T @ a


def of_motion(s, t, hs, ht):
    """Return the closed form of Cov(X(s), X(t)). With H = 1/2, X is the Brownian motion."""
    if s > t:
        s, t, hs, ht = t, s, ht, hs
    s, t, hs, ht = map(mp.mpf, (s, t, hs, ht))
    factor = 2 * mp.sqrt(hs * ht) / (hs + 0.5) * s ** (hs + 0.5) * t ** (ht - 0.5)
    return float(factor * mp.hyp2f1(0.5 - ht, 1, hs + 1.5, s / t))


def miss(plan, steps, dt, hursts):
    """Return the largest error over the standard deviations, given the H of each value kept."""
    values = list(zip(np.resize(steps, len(hursts)) * dt, hursts, strict=True))
    with mp.workdps(30):
        wanted = np.array([[of_motion(s, t, hs, ht) for t, ht in values] for s, hs in values])
    deviations = np.sqrt(np.diag(wanted))
    return np.abs((covariance(plan, steps) - wanted) / deviations / deviations[:, None]).max()


@pytest.mark.parametrize("hurst", [0.02, 0.07, 0.3, 0.499, 0.5, 0.7, 0.98])
def test_the_joint_covariance_of_the_motion_and_its_driver(hurst):
    plan = ff.plan(ff.RiemannLiouville(hurst, dt=0.002), 530)
    steps = np.array([1, 2, 3, 17, 250, 512, 513, 529, 530])
    found = miss(plan, steps, 0.002, [0.5] * steps.size + [hurst] * steps.size)
    assert found < 1e-9
    assert found / 2 - 1e-13 < plan.covariance_error < 2 * found + 1e-13
    assert not plan.sample(size=3, rng=1)[..., 0].any()


def test_the_stated_error_covers_the_driver():
    # If the increments of W enter X with the wrong sign, X alone still has the right covariance.
    plan = ff.plan(ff.RiemannLiouville(0.5), 10)
    plan._tables.intake[0] *= -1
    plan._tables.weights[0, plan._tables.change.size] *= -1
    assert plan.covariance_error == pytest.approx(2)


@pytest.mark.parametrize("hurst", [0.02, 0.98])
def test_a_long_motion(hurst):
    # One increment of W gives the response at every lag, which is the power's mean over a step.
    n = 300_000
    plan, k = ff.plan(ff.RiemannLiouville(hurst), n), np.arange(1.0, n)
    w, x = plan.transform(np.eye(1, plan.noise_size)[0])
    means = k ** (hurst + 0.5) * np.expm1((hurst + 0.5) * np.log1p(1 / k)) / (hurst + 0.5)
    np.testing.assert_allclose(x[2:], np.sqrt(2 * hurst) * means, rtol=1e-9)
    assert (w[1:] == 1).all()
    assert ff.plan(ff.RiemannLiouville(hurst), 10**8).covariance_error < 1e-9


@pytest.mark.parametrize(
    "process", [ff.RiemannLiouville(0.1), ff.Multifractional(lambda t: 0.5 + np.sin(t) / 3)]
)
def test_a_path_drawn_in_slabs_is_the_same(process, monkeypatch):
    whole = ff.sample(process, 2000, size=2, rng=1)
    monkeypatch.setattr(volterra, "_SLAB", 512)
    np.testing.assert_array_equal(ff.sample(process, 2000, size=2, rng=1), whole)
    np.testing.assert_array_equal(ff.sample(process, 2000, size=2, rng=1, sigma=2), 2 * whole)


@pytest.mark.parametrize(
    "hurst",
    [
        lambda t: 0.02 + 0.96 * t,
        lambda t: 0.5 + 0.48 * np.sin(999 * t),
        lambda t: 0.1 if t < 0.5 else 0.9,
        lambda t: 0.3,
    ],
)
def test_the_covariance_of_multifractional_motion(hurst):
    plan = ff.plan(ff.Multifractional(hurst, dt=1 / 530), 530)
    steps = np.array([1, 2, 3, 4, 17, 100, 264, 265, 266, 400, 512, 513, 529, 530])
    found = miss(plan, steps, 1 / 530, [hurst(t) for t in steps / 530])
    assert found / 3 < plan.covariance_error < 1e-7


def test_an_h_that_passes_slowly_through_a_half():
    # There the power is a constant, and what the smooth functions leave of it passes through 0.
    plan = ff.plan(ff.Multifractional(lambda t: 0.498 + 0.004 * t / 20), 20)
    steps = np.arange(1, 21)
    assert miss(plan, steps, 1.0, 0.498 + 0.004 * steps / 20) < 1e-10


@pytest.mark.parametrize("dt", [1e-60, 1e60])
def test_multifractional_motion_in_any_unit_of_time(dt):
    plan = ff.plan(ff.Multifractional(lambda t: 0.02 + 0.96 * t / (50 * dt), dt), 50)
    steps = np.arange(1, 51, 7)
    assert miss(plan, steps, dt, 0.02 + 0.96 * steps / 50) < 1e-7


def test_a_multifractional_plan_keeps_one_number_a_step_and_no_array_of_the_users():
    hursts = np.linspace(0.4, 0.6, 100_000)
    plan = ff.plan(ff.Multifractional(lambda t: hursts), hursts.size)
    assert plan.nbytes < 10 * hursts.size
    before = plan.sample(rng=1)
    hursts[:] = 0.5
    np.testing.assert_array_equal(plan.sample(rng=1), before)


def test_functions_with_one_range_share_tables_but_each_gives_its_own_motion(monkeypatch):
    made, real = [], multifractional._make_tables
    monkeypatch.setattr(multifractional, "_make_tables", lambda *a: made.append(a) or real(*a))
    steps = np.arange(1, 10)
    hursts = np.linspace(0.21, 0.79, steps.size)
    for dt, order in (1.0, hursts), (1.0, hursts[::-1]), (0.5, hursts):
        plan = ff.plan(ff.Multifractional(lambda t, order=order: order, dt), steps.size)
        assert miss(plan, steps, dt, order) < 1e-7
    assert len(made) == 2


def test_a_function_that_changes_gets_a_new_plan():
    levels = [0.2]
    process = ff.Multifractional(lambda t: levels[0])
    for n in 50, 5000:
        for levels[0] in 0.2, 0.7:
            found = ff.sample(process, n, rng=1)
            np.testing.assert_array_equal(found, ff.plan(process, n).sample(rng=1))


def test_a_function_defined_again_under_its_name_gets_a_new_plan(monkeypatch):
    # As in a notebook. Pickle would know both by name, and they differ only between the probes.
    for level in 0.3, 0.9:
        monkeypatch.setattr(experiments, "wavy", experiments.wavy)
        exec(f"def wavy(t): return np.where(t == 3, {level}, 0.3)", vars(experiments))
        process = ff.Multifractional(experiments.wavy)
        found = ff.sample(process, 50_000, rng=1)
        np.testing.assert_array_equal(found, ff.plan(process, 50_000).sample(rng=1))


def bound(a, b):
    """Return the greatest correlation of two series (Amblard and others, 2013)."""
    level = [mp.gamma(2 * h + 1) * mp.sinpi(h) for h in (a, b, (a + b) / 2)]
    return float(mp.sqrt(level[0] * level[1]) / level[2])


def multivariate_miss(process, n):
    plan, h, k = ff.plan(process, n), np.array(process.hursts), np.arange(n)
    wanted = np.block(
        [
            [
                toeplitz(rho / 2 * ((k + 1) ** p - 2 * k**p + np.abs(k - 1) ** p))
                for rho, p in zip(row, one + h, strict=True)
            ]
            for row, one in zip(process.correlation, h, strict=True)
        ]
    )
    assert plan.covariance_error < 1e-12
    return np.abs(covariance(plan) - wanted).max()


@given(
    st.floats(0.02, 0.98),
    st.floats(0.02, 0.98),
    st.floats(-1, 1) | st.sampled_from([1, -0.999]),
    st.integers(1, 90),
)
def test_two_series_with_any_correlation_that_they_can_have(a, b, share, n):
    assert multivariate_miss(ff.MultivariateFGN([a, b], share * bound(a, b)), n) < 1e-11


def test_several_series():
    matrix = [[1, 0.5, -0.2, 0], [0.5, 1, 0.1, 0.3], [-0.2, 0.1, 1, 0.4], [0, 0.3, 0.4, 1]]
    assert multivariate_miss(ff.MultivariateFGN([0.2, 0.5, 0.7, 0.9], matrix), 150) < 1e-11
    assert multivariate_miss(ff.MultivariateFGN([0.8] * 3, 1), 100) < 1e-11
    assert multivariate_miss(ff.MultivariateFGN([0.8], 0), 100) < 1e-11


def test_at_the_bound_there_is_no_embedding_and_another_method_serves():
    process = ff.MultivariateFGN([0.6, 0.9], bound(0.6, 0.9))
    plans = [ff.plan(process, n) for n in (50, 5000)]
    assert [plan.method for plan in plans] == ["cholesky", "multirate"]
    assert all(plan.covariance_error < 1e-12 for plan in plans)
    inside = ff.MultivariateFGN([0.6, 0.9], 0.95 * bound(0.6, 0.9))
    assert ff.plan(inside, 5000).method == "circulant"


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: ff.MultivariateFGN([0.1, 0.9], -0.4), ValueError, "at most 0.383393"),
        (lambda: ff.MultivariateFGN([0.7] * 3, -0.8), ValueError, "0.625 times"),
        (lambda: ff.MultivariateFGN([0.7, 0.7], [[1, 0.1], [0.2, 1]]), ValueError, "symmetric"),
        (lambda: ff.MultivariateFGN([0.7, 0.7], np.eye(3)), ValueError, "2 by 2"),
        (lambda: ff.MultivariateFGN([0.7, 1], 0), ValueError, "hursts"),
        (lambda: ff.RiemannLiouville(0), ValueError, "hurst"),
        (lambda: ff.Multifractional(0.7), TypeError, "function of time"),
        (lambda: ff.sample(ff.Multifractional(lambda t: t / 4), 9), ValueError, "1 at time 4"),
        (lambda: ff.sample(ff.Multifractional(lambda t: None), 9), ValueError, "hurst"),
        (lambda: ff.sample(ff.RiemannLiouville(0.1), 9, method="rmd"), ValueError, "method"),
        (lambda: ff.stream(ff.RiemannLiouville(0.1)), ValueError, "cannot stream"),
    ],
)
def test_bad_arguments(make, error, words):
    with pytest.raises(error, match=words):
        make()
