"""Antithetic pairs, Sobol' points and control variates."""

import warnings

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import fastfgn as ff
from experiments import MODEL, Walk, peak, peaks, run
from fastfgn.montecarlo.sampling import sobol_points
from fastfgn.montecarlo.sampling.components import principal_components
from fastfgn.montecarlo.sampling.paths import Sobol
from fastfgn.runtime.seeding import draw_key

MOTION = ff.FBM(0.7, dt=1 / 64)
SAMPLINGS = "plain", "antithetic", "sobol"


def sobol_normals(plan, first, count):
    out = np.empty((count, plan.noise_size))
    Sobol([plan], draw_key(1))._normals(0, first, out)
    return out


def test_the_kernel_against_scipys_points_and_numpys_products():
    plan = ff.plan(MOTION, 70)
    directions = principal_components(plan, 32).directions
    np.testing.assert_allclose(directions.T @ directions, np.eye(32), atol=1e-13)
    found = sobol_normals(plan, 0, 32 * 64)

    # Off the directions, a path keeps its plain normals.
    plain = np.linalg.solve(plan.transform(np.eye(70))[:, 1:].T, plan.sample(size=99, rng=1).T[1:])
    moves = found[:99] - plain.T
    np.testing.assert_allclose(moves @ directions @ directions.T, moves, atol=1e-9)

    # Along them, each scrambling has one point in each of 64 equal cells, as SciPy's points do.
    uniforms = stats.norm.cdf(found @ directions).reshape(64, 32, 32)
    cells = (64 * uniforms).astype(int)
    assert (np.sort(cells, axis=0) == np.arange(64)[:, None, None]).all()
    scipys = qmc.Sobol(32, scramble=False).random(64)
    for a, b in (0, 1), (2, 5), (30, 31):
        ours, theirs = (
            {*map(tuple, (8 * u[:, [a, b]]).astype(int))} for u in (uniforms[:, 7], scipys)
        )
        assert len(ours) == len(theirs)

    # The quantiles are those of the first points' own bits.
    shifts = sobol_points.scrambled_points(draw_key(1), 12).shifts
    wanted = stats.norm.ppf(((shifts >> np.uint64(12)) + 0.5) / 2**52)
    np.testing.assert_allclose(found[:32] @ directions, wanted, atol=1e-11)
    np.testing.assert_array_equal(sobol_normals(plan, 1001, 37), found[1001:1038])


def test_the_components_of_brownian_motion_are_sines():
    n = 100
    found = principal_components(ff.plan(ff.FBM(0.5), n), 4)
    frequencies = (2 * np.arange(4) + 1) * np.pi / (2 * n + 1)
    wanted = np.cos(np.outer(np.arange(n) + 0.5, frequencies))
    wanted /= np.linalg.norm(wanted, axis=0)
    np.testing.assert_allclose(np.abs(found.directions), np.abs(wanted), atol=1e-9)


def test_a_pair_is_a_plain_path_and_its_mirror():
    plain = ff.sample(MOTION, 64, size=51, rng=1)
    found = run(np.copy, 101, model=MOTION, n=64, sampling="antithetic").values
    np.testing.assert_allclose(found[::2], plain, atol=1e-13)
    np.testing.assert_array_equal(found[1::2], -found[:-1:2])


@pytest.mark.parametrize(("sampling", "groups"), [("antithetic", (-1, 2)), ("sobol", (32, 32))])
def test_the_error_is_that_of_the_groups_means(sampling, groups):
    found = run(peak, 1024, model=MOTION, n=64, sampling=sampling)
    means = found.values.reshape(groups).mean(axis=1 if sampling == "antithetic" else 0)
    assert (found.mean, found.stderr) == pytest.approx((means.mean(), stats.sem(means)), rel=1e-10)
    assert found.variance_reduction == pytest.approx((stats.sem(found.values) / found.stderr) ** 2)


def test_controls_are_least_squares_on_the_other_folds():
    statistic = lambda x: [x[1], np.abs(x[1] + x[2] + 1), x[2] ** 2]  # noqa: E731
    found = run(statistic, 1000, n=3, controls={2: 1.0, 0: 0.0})
    y, controls = found.values[:, 1], found.values[:, [0, 2]] - [0, 1]
    residuals = np.empty(1000)
    for fold in range(32):
        own = np.arange(1000) % 32 == fold
        design = np.column_stack([controls[~own], np.ones((~own).sum())])
        residuals[own] = y[own] - controls[own] @ np.linalg.lstsq(design, y[~own])[0][:2]
    np.testing.assert_allclose(found.mean, [0, residuals.mean(), 1], rtol=1e-10)
    np.testing.assert_allclose(found.stderr, [0, stats.sem(residuals), 0], rtol=1e-10)


PROCESSES = [
    MODEL,
    ff.traffic.Marginal(MODEL, stats.poisson(3)),
    ff.RunningSum(ff.traffic.Marginal(MODEL, stats.lognorm(0.5))),
    ff.RiemannLiouville(0.1),
    ff.MultivariateFGN([0.6, 0.8], 0.3),
    ff.Conditioned(ff.FBM(0.7), [40], [1.0]),
    ff.traffic.Superposition([MODEL, ff.FGN(0.6)]),
    ff.forecast(ff.fgn(200, 0.8, rng=1), MODEL, 50),
    (MODEL, ff.FBM(0.3)),
]


@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: type(process).__name__)
@pytest.mark.parametrize("sampling", SAMPLINGS[1:])
def test_any_process_of_normals_keeps_its_law_and_gains(process, sampling):
    def moments(*paths):
        total = sum(path.reshape(len(path), -1).mean(axis=1) for path in paths)
        return np.column_stack([total, total**2, paths[-1].reshape(len(total), -1)[:, 7] ** 2])

    options = {"model": process, "n": 50, "vectorized": True}
    plain = run(moments, 20_000, rng=2, **options)
    found = run(moments, 4096, sampling=sampling, **options)
    # Student's t with 31 degrees of freedom passes 5 once in 50,000.
    assert np.all(np.abs(found.mean - plain.mean) < 5 * np.hypot(found.stderr, plain.stderr))
    assert found.variance_reduction[0] > 10


@pytest.mark.parametrize("sampling", SAMPLINGS[1:])
def test_the_values_are_the_same_however_they_are_run(tmp_path, sampling):
    options = {"model": MOTION, "n": 64, "sampling": sampling}
    wanted = run(peak, 5003, workers=1, **options)
    run(peak, 77, checkpoint=tmp_path / "run", **options)
    for other in (
        run(peaks, 5003, vectorized=True, workers=2, **options),
        run(numba.njit(peak), 5003, workers=2, **options),
        run(peak, 5003, checkpoint=tmp_path / "run", **options),
    ):
        np.testing.assert_array_equal(other.values, wanted.values)
        assert other.conf_int() == wanted.conf_int()
    summed = run(peak, 5003, keep_values=False, **options)
    assert summed.conf_int() == wanted.conf_int()


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("controls", [None, {0: 0.0}])
def test_any_number_of_replications_works(sampling, controls):
    for count in 2, 3, 5, 31, 33, 65:
        found = run(lambda x: (x[0], x.max()), count, n=4, sampling=sampling, controls=controls)
        assert found.replications == count
        assert repr(found)
        low, high = found[1].conf_int()
        assert low < found[1].mean < high or (count < 4 and np.isnan(low))


def test_sobol_stops_at_a_power_of_2_and_long_before_plain_paths():
    options = {"model": MOTION, "n": 64, "vectorized": True, "rtol": 0.002}
    found = run(peaks, 10**9, sampling="sobol", **options)
    assert found.replications.bit_count() == 1
    assert found.stderr <= 0.002 * found.mean
    assert found.replications < run(peaks, 10**9, **options).replications / 20


def known(x):
    """Return a control, and a smooth, a kinked, an indicator and a skewed function of B(1)."""
    end = x[:, -1]
    return np.column_stack([end, np.cos(end), np.maximum(end - 0.5, 0), end > 0.1, np.exp(end)])


KNOWN_MEANS = [
    np.exp(-0.5),
    stats.norm.pdf(0.5) - 0.5 * stats.norm.sf(0.5),
    stats.norm.sf(0.1),
    np.exp(0.5),
]


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("controls", [None, {0: 0.0}])
def test_the_interval_covers(sampling, controls):
    options = {"model": ff.FBM(0.7, dt=1 / 8), "n": 8, "vectorized": True, "workers": 1}
    covered = np.zeros(4)
    for seed in range(60):
        with warnings.catch_warnings(action="ignore"):
            found = run(known, 512, sampling=sampling, controls=controls, rng=seed, **options)
        low, high = np.array(found.conf_int())[:, 1:]
        covered += (low < KNOWN_MEANS) & (high > KNOWN_MEANS)
    assert covered.min() >= stats.binom.ppf(0.001, 60, 0.95)


@pytest.mark.parametrize("sampling", SAMPLINGS[1:])
def test_groups_that_agree_by_accident_give_no_interval_of_no_width(sampling):
    found = run(lambda x: x[0] > 1e-4, 256, n=1, sampling=sampling)
    assert found.mean == 0.5
    low, high = found.conf_int()
    assert low < 0.5 - 2 / 256 < 0.5 + 2 / 256 < high
    assert run(lambda x: x[0] > 9, 256, n=1, sampling=sampling).conf_int()[1] > 3 / 256


@pytest.mark.parametrize("stop", [{"replications": 256}, {"replications": 2**18, "atol": 2e-4}])
@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_rare_event_that_is_all_that_remains_is_covered(sampling, stop):
    def with_rare_bonus(x):
        return np.hstack([x, x + np.maximum(x - 2.6, 0)])

    controls = None if sampling == "antithetic" else {0: 0.0}
    options = {"sampling": sampling, "controls": controls, "vectorized": True, "workers": 1}
    truth = stats.norm.pdf(2.6) - 2.6 * stats.norm.sf(2.6)
    intervals = [
        ff.monte_carlo(with_rare_bonus, MODEL, 1, rng=seed, **options, **stop)[1].conf_int(0.9999)
        for seed in range(40)
    ]
    assert all(low < truth < high for low, high in intervals)


def test_a_control_that_the_run_contradicts_gets_a_warning():
    with pytest.warns(ff.EstimationWarning, match=r"'first'.* stated mean 0\.3"):
        run(lambda x: {"first": x[0], "top": x.max()}, n=4, controls={"first": 0.3})


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"sampling": "halton"}, ValueError, "sampling"),
        ({"sampling": "sobol", "model": Walk(1)}, ValueError, "number of normals"),
        ({"sampling": "antithetic", "model": ff.traffic.MGInf(MODEL, 5)}, ValueError, "normals"),
        ({"sampling": "sobol", "n": 10**6}, ValueError, "up to 65,536"),
        ({"controls": {"stock": 1}}, ValueError, "control 'stock' is no entry"),
        ({"controls": {0: 1}}, ValueError, "control 0 is no entry"),
        ({"controls": [1.0]}, TypeError, "dict"),
        ({"controls": {0: np.nan}}, ValueError, "controls"),
        ({"statistic": lambda x: (x[0], 2), "controls": {1: 2}}, ValueError, "must vary"),
        ({"statistic": lambda x: x[:2], "controls": {1: [0, 0]}}, ValueError, "shape"),
    ],
)
def test_bad_arguments(options, error, words):
    with pytest.raises(error, match=words):
        run(**options)


@pytest.mark.parametrize("sampling", SAMPLINGS[1:])
def test_a_short_run_does_not_stop_before_a_knock_out_could_have_come(sampling):
    def knocked_out(x):
        return np.exp(0.2 * x[0]) * (x[0] < 3)

    assert run(knocked_out, 2**16, n=1, sampling=sampling, atol=1e-3).replications > 1000


def test_a_short_run_that_saved_much_says_what_it_may_have_missed():
    for replications in 512, 4096:
        printed = repr(run(lambda x: np.exp(0.2 * x[0]), replications, n=1, sampling="sobol"))
        assert ("rare event" in printed) == (replications == 512)


def test_an_entry_cannot_have_two_means():
    with pytest.raises(ValueError, match="another control names too"):
        run(lambda x: x, n=3, controls={-1: 1, 2: 0})


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_run_that_met_its_tolerance_is_loaded_as_it_ended(sampling, tmp_path):
    options = {"n": 4, "sampling": sampling, "vectorized": True, "checkpoint": tmp_path / "run"}
    found = run(lambda x: x.max(axis=1), 2**17, atol=0.03, **options)
    loaded = ff.load_checkpoint(tmp_path / "run")
    assert (loaded.replications, loaded.mean) == (found.replications, found.mean)


def test_sums_under_edited_code_are_resumed_with_a_warning(tmp_path):
    options = {"n": 4, "keep_values": False, "checkpoint": tmp_path / "run"}
    run(lambda x: x[0], 500, **options)
    with pytest.warns(ff.DataWarning, match=r"only \d+ of its 500 values.*trust_checkpoint"):
        run(lambda x: x[0] * (x[1] < 9), 500, **options)
    run(lambda x: x[0] * (x[1] < 9), 500, trust_checkpoint=True, **options)
