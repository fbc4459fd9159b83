"""The true values of a statistic that could lie behind the one measured on a series.

Under long memory a whole series lies high or low, and so varies less about its own mean than its
process does. Its variance is too small, its quantiles too close together, and its correlations too
weak. Replicates scatter about their own bias, so their scatter alone does not show that.

The series is therefore split into its values and their order.

- The values. Any path of Gaussian scores with the series' memory could have been its own. Pairing
  the path's sorted scores with the sorted values gives a marginal that could be the true one. The
  statistic is taken of that marginal's quantiles, in the series' order. For a quantile, and a known
  memory, this is Fisher's (1930) fiducial argument, and is exact.
- The order. The statistic is also taken of the series' values in the order of that path. How far
  that strays is the error that comes from the order. It is 0 for a statistic of the values alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...engine.api import sample
from ...estimate.normal_scores import ranks
from ...marginals.pairing import OwnValues
from ...models import Model
from ...runtime import dispatch
from ...runtime.checks import Floats

#: A patchwork is cut from about so many independent paths, whose levels then nearly cancel.
_PATCHES = 16
#: One patchwork is made for so many plausible values.
_VALUES_A_PATCHWORK = 4
#: A statistic looks only at short lags if moving whole patches about changes it by less than this
#: share of its scatter.
_MOST_CHANGE_IF_LOCAL = 0.7
#: A statistic ignores the order if that changes it by less than this share of its scatter.
_ROUNDING = 1e-6
#: About the least time of a path's value, in nanoseconds, by which threads are judged worth using.
_NANOSECONDS_A_VALUE = 100


class _Series:
    """A series, and its statistic when its values or their order are changed."""

    def __init__(self, statistic: Callable[[Floats], Any], noise: Floats) -> None:
        self._statistic = lambda other: np.array(statistic(other), float)
        self._values = OwnValues(noise)
        self._ranks = ranks(noise)

    def with_marginal_of(self, path: Floats) -> Any:
        """Return the statistic with the marginal that it would have, had these been its scores."""
        quantiles = self._values(self._values.even_scores, np.sort(path))
        return self._statistic(quantiles[self._ranks])

    def in_order_of(self, path: Floats) -> Any:
        """Return the statistic of its own values, put in a path's order."""
        reordered = np.empty_like(path)
        reordered[np.argsort(path)] = self._values.ordered
        return self._statistic(reordered)


def _patchwork(paths: Sequence[Floats], order: np.ndarray) -> Floats:
    """Return a series made of one patch of each path, with the patches in some order."""
    return np.concatenate([np.array_split(paths[k], len(paths))[k] for k in order])


def _bias_of_order(
    series: _Series, models: Sequence[Model], n: int, scatter: Floats, rng: np.random.Generator
) -> Floats:
    """Return what a statistic of short lags loses because its series has only one level.

    That is its value on patches of one path, less that on patches of many. The seams count in both.
    A statistic of long lags, such as an estimate of H, is spoilt by the seams, and is given 0.
    """
    changes = []
    biases = []
    for model in models:
        paths = sample(model, n, size=_PATCHES, rng=rng, workers=1)
        order = rng.permutation(_PATCHES)
        of_one = series.in_order_of(_patchwork([paths[0]] * _PATCHES, order))
        of_many = series.in_order_of(_patchwork(list(paths), order))
        changes.append(of_one - series.in_order_of(paths[0]))
        biases.append(of_one - of_many)
    is_local = np.std(changes, axis=0) < _MOST_CHANGE_IF_LOCAL * scatter
    return np.where(is_local, np.mean(biases, axis=0), 0)


@np.errstate(invalid="ignore")  # The caller looks for NaN.
def plausible_values(
    statistic: Callable[[Floats], Any],
    noise: Floats,
    models: Sequence[Model],
    count: int,
    rng: np.random.Generator,
    threads: int,
) -> Floats:
    """Return so many values that the statistic could have in the process behind some noise.

    The ``models`` are correlations that its normal scores could have, and are used in turn.
    """
    n = noise.size
    series = _Series(statistic, noise)
    seeds = rng.integers(1 << 62, size=count).tolist()
    model_of = [models[index * len(models) // count] for index in range(count)]
    by_marginal: list[Any] = [None] * count
    by_order: list[Any] = [None] * count

    def task(lo: int, hi: int) -> None:
        for index in range(lo, hi):
            path = sample(model_of[index], n, rng=seeds[index], workers=1)
            by_marginal[index] = series.with_marginal_of(path)
            by_order[index] = series.in_order_of(path)

    dispatch.share(task, count, _NANOSECONDS_A_VALUE * n, threads)
    errors = by_order - np.mean(by_order, axis=0)
    if not np.allclose(errors, 0, atol=_ROUNDING * np.std(by_marginal, axis=0)):
        few_models = model_of[::_VALUES_A_PATCHWORK]
        errors += _bias_of_order(series, few_models, n, errors.std(axis=0), rng)
    return by_marginal - errors
