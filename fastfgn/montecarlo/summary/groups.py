"""The error of a mean under any sampling, from the scatter of independent groups of replications.

A group is one plain path, an antithetic pair, or all the points of a scrambling. The work is done
in the units of the sums, in which no value is further than 1 from the origin.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...runtime.checks import Floats
from ..precision import ENOUGH_FOR_A_TAIL, Precision
from .controls import NO_CONTROLS, ROUNDING, Controls, Moments, corrected
from .findings import Findings, Statistics
from .sums import FOLDS, Sums

#: If all groups agree, 3 in as many may still differ: exp(-3) is 5%. In standard errors of a 95%
#: interval, that is so many values that are off by the whole range.
_UNSEEN_VALUES = 1.5
#: The same is allowed for if the scatter comes from fewer than this share of the folds. Normal
#: folds give that once in 2,000 runs.
_LEAST_SCATTERED_SHARE = 1 / 8
#: The interval reaches further on the side of a long tail, by this many times the skewness of the
#: mean. Hall's (1992) first term is 0.74, for a known skewness; but it is least seen in just
#: the runs that need it. ``python -m bench.coverage`` checks the factor.
_STRETCH_PER_SKEWNESS = 1.5
#: Sampling and controls are taken to multiply the skewness by at most this.
_MOST_SKEWING = 5.0


class _Values(NamedTuple):
    """The distribution of single values, for each entry."""

    mean: Floats
    variance: Floats
    skewness: Floats
    effective_count: Floats
    span: Floats


def _values_of(sums: Sums) -> _Values:
    count = len(sums)
    mean, second, third = sums.of_values.totals()[:, 0] / count
    low, high = np.ldexp([sums.low, sums.high] - sums.frame.origin, -sums.of_values.exponents)
    squares = count * np.maximum(second - mean**2, 0)
    cubes = count * (third - 3 * mean * second + 2 * mean**3)
    least_absolute_cubes = np.maximum(np.abs(cubes), (high - mean) ** 3 + (mean - low) ** 3)
    return _Values(
        mean=mean,
        variance=squares / (count - 1),
        skewness=np.nan_to_num(math.sqrt(count) * cubes / squares**1.5, posinf=0, neginf=0),
        effective_count=np.nan_to_num(squares**3 / least_absolute_cubes**2),
        span=high - low,
    )


class _Groups(NamedTuple):
    moments: Moments
    centre: Floats | float  #: the row from which their deviations are taken
    size: float  #: the replications in a group
    loose: int  #: the replications by which the run misses a whole round of groups


def _dealt(count: int) -> Floats:
    """Return, as a column, how many each fold gets when so many are dealt out in turn."""
    return ((count - 1 - np.arange(FOLDS)[:, None]) // FOLDS + 1).astype(float)


def _groups_of(sums: Sums, mean: Floats) -> _Groups:
    """Return the moments of the run's independent groups: scramblings, pairs or single paths."""
    count = len(sums)
    sampling = sums.frame.sampling
    if sampling == "sobol":
        scramblings = min(count, FOLDS)
        size = count / scramblings
        deviations = (sums.of_groups.totals()[0] - _dealt(count) * mean) / size
        products = deviations[:, sums.frame.controls, None] * deviations[:, None]
        moments = Moments(_dealt(scramblings), deviations, deviations**2, products)
        too_many = count % scramblings
        return _Groups(moments, mean, size, min(too_many, scramblings - too_many))
    if not sums.of_groups.digits.size:  # Plain paths with no controls are their own groups.
        first, second, _ = sums.of_values.totals()
        return _Groups(Moments(np.full((1, 1), count), first, second, np.empty(0)), 0.0, 1, 0)
    size = 2 if sampling == "antithetic" else 1
    totals = sums.of_groups.totals()
    moments = Moments(_dealt(count // size), totals[0], totals[1], totals[2:].swapaxes(0, 1))
    return _Groups(moments, 0.0, size, count % size)


def _scatter(moments: Moments) -> Floats:
    """Return the sum of the groups' squared deviations from their mean."""
    return moments.squares.sum(axis=0) - moments.sums.sum(axis=0) ** 2 / moments.counts.sum()


def _rests_on_few(moments: Moments) -> Any:
    """Return where nearly all the scatter is in a few folds.

    That is so if pairs or controls cancel all but a rare event, of which a short run has seen only
    a few small cases. The values themselves look ordinary then.
    """
    mean = moments.sums.sum(axis=0) / moments.counts.sum()
    of_folds = moments.squares - 2 * mean * moments.sums + mean**2 * moments.counts
    effective_folds = of_folds.sum(axis=0) ** 2 / np.square(of_folds).sum(axis=0)
    return effective_folds < _LEAST_SCATTERED_SHARE * np.count_nonzero(moments.counts)


def _skewness_of_mean(moments: Moments) -> Floats:
    """Return the skewness of the mean of all groups, as the scatter of the folds shows it."""
    deviations = moments.sums - moments.counts * moments.sums.sum(axis=0) / moments.counts.sum()
    return np.nan_to_num((deviations**3).sum(axis=0) / (deviations**2).sum(axis=0) ** 1.5)


def _is_indicator(sums: Sums, values: _Values) -> Any:
    """Values from 0 to 1 have the greatest variance for their mean only if none lies between."""
    count = len(sums)
    share = sums.frame.origin + np.ldexp(values.mean, sums.of_values.exponents)
    variance = np.ldexp(values.variance, 2 * sums.of_values.exponents) * (count - 1) / count
    has_such_ends = np.isin(sums.low, (0, 1)) & np.isin(sums.high, (0, 1))
    return has_such_ends & (np.abs(share * (1 - share) - variance) < ROUNDING)


def _summary(sums: Sums, values: _Values, groups: _Groups, moments: Moments) -> Statistics:
    """Return the summary, from the groups' own moments or from those that controls corrected."""
    count = len(sums)
    number = moments.counts.sum()
    total = moments.sums.sum(axis=0)
    mean = values.mean + (total - groups.moments.sums.sum(axis=0)) * groups.size / count

    scatter = _scatter(moments)
    # An exact sum of squares rounds as if each were 1. Scramblings are squared after their sums.
    least_square = ROUNDING if sums.frame.sampling == "sobol" else 1.0
    rounding = ROUNDING * np.maximum(groups.moments.squares.sum(axis=0), least_square * number)
    all_agree = scatter <= rounding
    of_groups = np.maximum(scatter, rounding) * number / (number - 1) * groups.size**2
    stderr = np.sqrt(of_groups + groups.loose * values.variance) / count
    stderr[values.span == 0] *= 0
    with_unseen = np.maximum(stderr, _UNSEEN_VALUES * values.span / count)
    stderr = np.where(_rests_on_few(moments) & ~all_agree, with_unseen, stderr)
    error = np.where(all_agree, with_unseen, stderr)
    if sums.frame.sampling == "sobol":  # Scramblings agree by chance, and pairs by a symmetry.
        stderr = error

    # Sampling and controls shrink the usual errors and not the far ones, so more skew is left.
    shrinking = np.fmin(np.sqrt(values.variance / count) / stderr, _MOST_SKEWING).clip(min=1)
    by_values = np.where(all_agree, 1, shrinking) * values.skewness / np.sqrt(count)
    skews = [_skewness_of_mean(moments), by_values, np.zeros(mean.size)]
    indicator = _is_indicator(sums, values)
    is_plain = moments is groups.moments and groups.size == 1
    # With no hits the scatter says nothing. Half of the paths are then as good as independent.
    trials = count if is_plain else np.where(values.span == 0, max(count // 2, 1), 0)

    unit = np.ldexp(1.0, sums.of_values.exponents)
    is_finite = np.isfinite(sums.low) & np.isfinite(sums.high)
    unit[~is_finite] = np.nan
    return Statistics(
        replications=count,
        degrees=float(number - 1),
        mean=np.where(is_finite, sums.frame.origin + unit * mean, sums.low + sums.high),
        stderr=unit * stderr,
        std=unit * np.sqrt(values.variance),
        error_below=unit * error * (1 - _STRETCH_PER_SKEWNESS * np.min(skews, axis=0)),
        error_above=unit * error * (1 + _STRETCH_PER_SKEWNESS * np.max(skews, axis=0)),
        indicator=indicator,
        trials=trials * indicator,
    )


@np.errstate(all="ignore")
def summarise_sums(sums: Sums, controls: Controls = NO_CONTROLS) -> Findings:
    """Return what some sums show, with the entries flat."""
    values = _values_of(sums)
    groups = _groups_of(sums, values.mean)
    summary = _summary(sums, values, groups, groups.moments)
    uncontrolled = None
    is_known = np.zeros(values.mean.size, bool)

    columns = controls.columns
    if columns and np.isfinite(summary.mean[columns]).all():
        uncontrolled = summary
        exponents = sums.of_values.exponents[columns]
        means = np.ldexp(controls.means - sums.frame.origin[columns], -exponents)
        means = np.where(values.span[columns] > 0, means, 0)  # A constant has no unit.
        deviations = means - np.broadcast_to(groups.centre, is_known.shape)[columns]
        summary = _summary(sums, values, groups, corrected(groups.moments, columns, deviations))
        is_known[columns] = True
        summary.mean[columns] = controls.means
        for exactly_0 in summary.stderr, summary.error_below, summary.error_above, summary.trials:
            exactly_0[columns] = 0

    # Where all groups agree, the interval's error is the one to meet a tolerance.
    error = np.minimum(summary.error_below, summary.error_above)
    error = np.where(error > 2 * summary.stderr, error, summary.stderr)
    if len(groups.moments.counts) > 1 and len(sums) < ENOUGH_FOR_A_TAIL:
        # Once the usual error is reduced, a rare event that has not come yet may outweigh it.
        unseen = _UNSEEN_VALUES * np.where(is_known, 0, sums.high - sums.low) / len(sums)
        error = np.maximum(error, unseen)
    precision = Precision(
        len(sums), summary.mean, error, values.effective_count, values.skewness, is_known
    )
    return Findings(summary, precision, uncontrolled)
