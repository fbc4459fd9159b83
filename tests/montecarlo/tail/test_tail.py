"""`tail_probability`: its answers, for every kind of process and statistic."""

import json

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
from fastfgn.montecarlo.tail import estimate, runs

MODEL = ff.FGN(0.75)
WHITE = ff.FGN(0.5)
SERIES = ff.fgn(600, 0.7, rng=1)
COUNTS = np.round(np.exp(SERIES / 2 + 3) + 10 * (np.arange(600) % 4))


def total(x):
    return x.reshape(len(x), -1).sum(axis=1)


def tail(statistic, process, n, threshold, **options):
    options = {"vectorized": True, "rng": 1, "workers": 1} | options
    return ff.tail_probability(statistic, process, n, threshold, **options)


def holds(found, truth):
    low, high = found.conf_int(0.999)
    return np.all((low <= truth) & (truth <= high))


def test_several_thresholds_of_a_normal_sum():
    scores = np.array([[-1.0, 2.0], [7.0, 4.0]])
    found = tail(total, MODEL, 16, 8 * scores)
    assert holds(found, stats.norm.sf(scores))
    assert (found.stderr <= 0.1 * found.probability).all()
    assert found.evaluations < 2_000_000
    # The runs' error is at most a tenth, and the levels are all below the highest threshold.
    np.testing.assert_allclose(found.level_probability, stats.norm.sf(found.levels / 8), rtol=0.35)

    # Given the event, the sum's excess is nearly exponential, with a mean of 8 / 7.
    assert found.paths.shape == (32, 16)
    assert stats.kstest(total(found.paths) - 56, stats.expon(scale=8 / 7).cdf).pvalue > 0.001

    assert len(repr(found).splitlines()) == 6
    assert json.loads(json.dumps(found.to_dict()))["probability"] == found.probability.tolist()


def test_a_smaller_rtol_adds_runs():
    found = tail(total, MODEL, 1, 2.0, rtol=0.007)
    assert found.runs > 32
    assert 0.005 < found.stderr / found.probability <= 0.007
    assert holds(found, stats.norm.sf(2))


def test_a_certain_event_has_the_binomial_interval():
    found = tail(total, MODEL, 1, -50)
    assert found.probability == 1
    assert found.conf_int() == pytest.approx((0.025 ** (1 / (32 * 32 * 72)), 1))


@pytest.mark.parametrize(
    "process",
    [
        ff.GeneralizedCauchy(1.0, 0.4),
        ff.FBM(0.3),
        ff.RiemannLiouville(0.2),
        ff.MultivariateFGN([0.6, 0.8], 0.5),
        ff.Conditioned(ff.FBM(0.3), [6], [2.0]),
        ff.forecast(SERIES, MODEL, 6, mean=1.0, sigma=2.0),
    ],
    ids=lambda process: type(process).__name__,
)
def test_gaussian_processes(process):
    plan = ff.plan(process, 6)
    mean = plan.transform(np.zeros(plan.noise_size)).sum()
    spread = np.linalg.norm(total(plan.transform(np.eye(plan.noise_size))) - mean)
    found = tail(total, process, 6, mean + 2.5 * spread)
    assert holds(found, stats.norm.sf(2.5))
    assert found.paths.shape == (32, *process.shape(6))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ff.traffic.Marginal(MODEL, stats.poisson(3)),
        lambda: ff.traffic.like(COUNTS, period=None),
        lambda: ff.traffic.like(COUNTS, period=4),
        lambda: ff.traffic.CauchyJitter(0.7),
    ],
    ids=["Marginal", "twin", "twin with a cycle", "jitter"],
)
@pytest.mark.filterwarnings("ignore::fastfgn.DataWarning")
def test_mapped_processes_against_plain_paths(make):
    process = make()
    n = 1 if isinstance(process, ff.traffic.CauchyJitter) else 6
    plain = total(ff.sample(process, n, size=100_000, rng=2))
    threshold = np.quantile(plain, 0.98, method="lower")
    passed = plain > threshold
    found = tail(total, process, n, threshold)
    assert abs(found.probability - passed.mean()) < 3.5 * np.hypot(found.stderr, stats.sem(passed))
    assert found.paths.dtype == process.dtype
    assert (total(found.paths) > threshold).all()


def test_a_count_has_ties_and_must_be_above_the_threshold():
    thresholds = np.array([3, 8, 8.5, 11])
    found = tail(lambda x: total(x > 0), WHITE, 12, thresholds)
    assert holds(found, stats.binom.sf(thresholds, 12, 0.5))
    assert found.probability[1] == found.probability[2]


def test_a_statistic_that_is_flat_for_most_paths_or_infinite():
    def clipped(x):
        return np.select([x[:, 0] < 2.3, x[:, 0] > 3.5], [-np.inf, np.inf], x[:, 0])

    assert holds(tail(clipped, MODEL, 1, [0, 3, 1e300]), stats.norm.sf([2.3, 3, 3.5]))


def test_intervals_cover_where_the_likelier_way_is_hidden():
    # The second way is 13 times the likelier in the end, but has under 1% of the paths up to 2.
    def two_ways(x):
        return np.maximum(x[:, 0], 4.5 + 50 * (x[:, 1] - 3.92))

    truth = stats.norm.sf([4.5, 3.92]).sum()
    results = [tail(two_ways, WHITE, 2, 4.5, rtol=0.2, rng=seed) for seed in range(12)]
    covered = [low < truth < high for low, high in (found.conf_int() for found in results)]
    assert sum(covered) >= 9  # At a coverage of 93%, fewer has a chance of under 1%.
    ratios = [found.probability / truth for found in results]
    assert abs(np.mean(ratios) - 1) < 4 * stats.sem(ratios) < 0.1
    assert all(found.runs == 32 for found in results)


def test_chains_that_are_too_short_are_stretched_or_warned_of(monkeypatch):
    monkeypatch.setattr(runs, "_STEPS", 4)
    monkeypatch.setattr(runs, "_LEAST_PASSES", 1)
    assert holds(tail(total, MODEL, 1, 5.5, rtol=0.2), stats.norm.sf(5.5))
    monkeypatch.setattr(estimate, "_STRETCHES", (1,))
    with pytest.warns(ff.EstimationWarning, match="threshold 5.5 rests on a few of its 32 runs"):
        tail(total, MODEL, 1, [1, 5.5], rtol=0.2)


def test_a_statistic_may_fail_on_paths_that_are_too_large():
    def guarded(x):
        if np.abs(x).max() > 8:
            raise ArithmeticError("impossible")
        return x[:, 0]

    assert holds(tail(guarded, MODEL, 1, 4.5), stats.norm.sf(4.5))


@pytest.mark.parametrize(
    ("statistic", "threshold", "error", "words"),
    [
        (lambda x: total(x) > 15, 0.5, ValueError, "no direction at 0"),
        (lambda x: np.minimum(total(x), 3), 3, ValueError, "no direction at 3"),
        (lambda x: -(total(x) ** 2), 0, ValueError, "stop moving"),
        (lambda x: total(x) * 1e9 % 1, 0.999999, ValueError, "erratic"),
        (total, 1e6, ValueError, "under about 1e-30"),
        (lambda x: np.where(total(x) > 12, np.nan, total(x)), 14, ValueError, "NaN"),
        (lambda x: x, 1, ValueError, "one number for each path"),
        (np.sum, 1, ValueError, "axis=-1"),
        (lambda x: None, 1, TypeError, "real number"),
        (lambda x: 1 / 0, 1, ZeroDivisionError, "by zero"),
        (3, 1, TypeError, "function of a path"),
        (total, [], ValueError, "empty"),
        (total, np.nan, ValueError, "threshold"),
    ],
)
def test_questions_with_no_answer(statistic, threshold, error, words):
    with pytest.raises(error, match=words):
        tail(statistic, MODEL, 4, threshold)


@pytest.mark.parametrize(
    "process", [ff.traffic.MGInf(MODEL, 5), ff.traffic.ChaoticMap(0.5, 1.7)], ids=repr
)
def test_a_process_that_is_not_made_of_normals_is_refused(process):
    with pytest.raises(ValueError, match=f"{type(process).__name__} is not a .* use monte_carlo"):
        tail(total, process, 4, 1)
