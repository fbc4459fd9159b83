"""Control variates: entries of the statistic whose means are known.

Each fold's groups are corrected by slopes that are fitted to the other folds. The slopes are then
independent of what they correct, so they leave no bias, and their own error shows in the scatter.
"""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...runtime import checks
from ...runtime.checks import Floats
from ..outputs import OutputLayout

#: Sums of squares are right to about this share of themselves. A smaller variance is none.
ROUNDING = 2.0**-44
#: Controls that follow from the others but for this share of their variance add nothing.
_COLLINEAR = 1e-10


class Controls(NamedTuple):
    """The columns of a result that are controls, in order, and their means."""

    columns: list[int]
    means: Floats


NO_CONTROLS = Controls([], np.empty(0))


class Moments(NamedTuple):
    """Sums over the groups of each fold, of their deviations from any one row."""

    counts: Floats  #: (folds, 1)
    sums: Floats  #: (folds, entries)
    squares: Floats  #: (folds, entries)
    products: Floats  #: (folds, controls, entries)


def check_controls(controls: Any) -> dict[Any, Floats]:
    """Return the user's argument with its means as arrays."""
    if controls is None:
        return {}
    if not isinstance(controls, Mapping):
        raise TypeError(
            "controls must be a dict from an entry's name or index to its known mean, such as "
            f"{{'stock': 1.0}}, got {reprlib.repr(controls)}"
        )
    return {key: checks.finite_array(f"controls[{key!r}]", mean) for key, mean in controls.items()}


def find_controls(controls: dict[Any, Floats], layout: OutputLayout) -> Controls:
    """Return where the controls are in a result."""
    means: dict[int, float] = {}
    for key, mean in controls.items():
        try:
            columns = layout.columns(key)
        except KeyError as error:
            raise ValueError(f"the control {error.args[0]}") from None
        if mean.shape not in ((), columns.shape):
            raise ValueError(
                f"the control {key!r} has the shape {columns.shape}, and its mean {mean.shape}"
            )
        if not means.keys().isdisjoint(columns.ravel().tolist()):
            raise ValueError(f"the control {key!r} is an entry that another control names too")
        each = np.broadcast_to(mean, columns.shape).ravel()
        means.update(zip(columns.ravel().tolist(), each, strict=True))
    in_order = sorted(means)
    return Controls(in_order, np.array([means[column] for column in in_order]))


def _slopes(moments: Moments, columns: list[int]) -> Floats:
    """Return the least-squares slopes without each fold, as (folds, controls, entries)."""
    counts, sums, squares, products = (part.sum(axis=0) - part for part in moments)
    covariances = products - sums[:, columns, None] * (sums / np.maximum(counts, 1))[:, None]
    among_controls = covariances[:, :, columns]

    # Pairs can cancel a control, as they do any linear one. It then has nothing to add.
    variances = np.diagonal(among_controls, axis1=1, axis2=2)
    varies = variances > ROUNDING * np.maximum(squares[:, columns], ROUNDING * counts)
    scales = np.where(varies, np.abs(variances), np.inf)[:, :, None] ** -0.5
    correlations = scales * among_controls * scales.swapaxes(1, 2)
    inverse = scales * np.linalg.pinv(correlations, _COLLINEAR, hermitian=True)
    return np.einsum("fab,fbe->fae", inverse, scales * covariances)


def corrected(moments: Moments, columns: list[int], means: Floats) -> Moments:
    """Return the moments of y - slopes (controls - means). The means are deviations too."""
    counts, sums, squares, products = moments
    slopes = _slopes(moments, columns)
    # These are the sums of u = controls - means, of u times y, and of u times u.
    of_u = sums[:, columns] - counts * means
    of_uy = products - means[:, None] * sums[:, None]
    of_uu = of_uy[:, :, columns] - of_u[:, :, None] * means

    shift = np.einsum("fae,fa->fe", slopes, of_u)
    cross_term = np.einsum("fae,fae->fe", slopes, of_uy)
    square_term = np.einsum("fae,fab,fbe->fe", slopes, of_uu, slopes)
    return Moments(counts, sums - shift, squares - 2 * cross_term + square_term, products)
