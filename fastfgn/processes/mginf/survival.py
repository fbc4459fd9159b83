"""The survival functions of an M/G/infinity queue, checked and held as polynomials.

P(S > k) is proportional to r(k) - r(k + 1), and the rest of a service under way outlasts k with
probability r(k) (Sousa-Vieira and Fernández-Veiga, 2023, eqs. 18 to 20). A kernel cannot call a
model, and a saved stream must not need one, so both go into panels of Chebyshev polynomials up to
lag 2^62.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ...models import Model
from ...models.base import DROP_WINDOW
from ...runtime.checks import Floats

#: The correlation is checked at each of so many first lags, and beyond them where it is used.
_CHECKED_LAGS = 4096.0
#: The degree of a panel's polynomial.
_DEGREE = 11
_ORDER = np.arange(_DEGREE + 1.0)
#: The Chebyshev points on [0, 1], with its ends.
_NODES = (1 - np.cos(np.pi * _ORDER / _DEGREE)) / 2
#: The first two panels have this width. From their end on there are two panels to an octave.
_FIRST_WIDTH = 16
#: A panel is not halved below this share of its first lag, where a float soon loses whole lags.
_LEAST_RELATIVE_WIDTH = 2.0**-40
#: The most that a panel may be wrong, relative to its first value. Smooth ones reach 1e-12.
_TOLERANCE = 1e-9
#: A correlation that needs more panels than this is refused as not smooth.
_MOST_PANELS = 4096
#: The relative rounding that is allowed for in a model's correlation.
_RELATIVE_ROUNDING = 1e-13
#: A correlation that comes from an FFT, as an ARMA model's does, has this absolute error.
_NOISE = 4e-15
#: No such FFT reaches beyond this lag.
_LONGEST_CONVOLUTION = 2**23
#: There, only a value under this counts as nothing.
_NEGLIGIBLE = 1e-40
_ADVICE = (
    "M/G/infinity traffic needs a decreasing, convex correlation. For this model draw Gaussian "
    "noise with fastfgn.sample or fastfgn.stream, and shape it with traffic.marginal"
)


def _rounding(model: Model, lags: Floats) -> Floats:
    """Return the error that rounding in r may leave in `Model.correlation_drop`."""
    floor = np.where(lags < _LONGEST_CONVOLUTION, _NOISE, _NEGLIGIBLE)
    return _RELATIVE_ROUNDING * np.abs(model.acf(lags)) / (1 + lags * DROP_WINDOW) + floor


def checked_drops(model: Model, lags: Floats) -> Floats:
    """Return r(k) - r(k + 1) at rising lags, once it is known to be positive and to fall."""
    drops = model.correlation_drop(lags)
    slack = _rounding(model, lags) + _TOLERANCE * np.abs(drops)
    faults = {
        "is negative at": model.acf(lags) < -_NOISE,
        "rises after": drops < -slack,
        "is not convex at": np.diff(drops, prepend=np.inf) > slack,
    }
    first_faults = [(np.argmax(bad), what) for what, bad in faults.items() if bad.any()]
    if first_faults:
        index, what = min(first_faults)
        raise ValueError(f"the correlation of {model!r} {what} lag {lags[index]:.0f}. {_ADVICE}")
    return np.minimum.accumulate(np.maximum(drops, 0))


def of_service(model: Model, lags: Floats) -> Floats:
    """Return P(S > k) at whole lags, if any queue has this correlation."""
    checked = with_first_lags(lags)
    drops = checked_drops(model, checked)
    if drops[0] == 0:
        raise ValueError(f"the correlation of {model!r} is 1 at lag 1, so no service ever ends")
    return drops[np.searchsorted(checked, lags)] / drops[0]


def with_first_lags(lags: Floats) -> Floats:
    """Return, in order, some lags and those at which every correlation is checked."""
    return np.union1d(np.arange(_CHECKED_LAGS), lags)


def _whole_nodes(first: Floats, width: Floats) -> Floats:
    """Return distinct whole lags near the Chebyshev points of each panel."""
    spare = (width - _DEGREE)[:, None]
    return first[:, None] + _ORDER + np.round(spare * _NODES)


def _fit_panels(
    model: Model, function: Callable[[Floats], Floats], first: Floats, width: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return a row of the table for each panel, and whether it is close enough to keep.

    A polynomial goes through the function at the nodes, and is tested midway between them.
    """
    nodes = _whole_nodes(first, width)
    midway = np.floor((nodes[:, 1:] + nodes[:, :-1]) / 2)
    lags = np.concatenate([nodes, midway], axis=1)
    values = function(lags.ravel()).reshape(lags.shape)
    basis = chebyshev.chebvander(2 * (lags - first[:, None]) / width[:, None] - 1, _DEGREE)
    terms = np.linalg.solve(basis[:, : _DEGREE + 1], values[:, : _DEGREE + 1, None])

    error = np.abs((basis @ terms)[..., 0] - values).max(axis=1)
    is_close = error <= _TOLERANCE * np.abs(values).max(axis=1) + _rounding(model, first)
    is_narrowest = width <= np.maximum(_DEGREE, first * _LEAST_RELATIVE_WIDTH)
    rows = np.column_stack([first, width, values[:, _DEGREE], terms[..., 0]])
    return rows, is_close | is_narrowest


def _halved(first: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Return the halves of some panels. They overlap if they would be too narrow for the nodes."""
    half = np.maximum(np.ceil(width / 2), _DEGREE)
    return np.concatenate([first, first + width - half]), np.tile(half, 2)


def panels(model: Model, function: Callable[[Floats], Floats], horizon: float) -> Floats:
    """Return a function of the lag in the form that the kernel inverts. Kinks get finer panels.

    A row holds a panel's first lag, its width, its last value and its Chebyshev coefficients.
    """
    start = 2 * _FIRST_WIDTH
    octaves = math.ceil(math.log2(horizon / start))
    half_octaves = np.ceil(start * 2 ** (np.arange(2 * octaves + 1) / 2))
    edges = np.concatenate([[0, _FIRST_WIDTH], half_octaves])
    first = edges[:-1]
    width = np.diff(edges)
    table = np.empty((0, _DEGREE + 4))
    while first.size:
        if len(table) + first.size > _MOST_PANELS:
            raise ValueError(
                f"the correlation of {model!r} is not smooth near lag {first.min():.0f}; if that "
                f"is rounding, use a formula that does not cancel. {_ADVICE}"
            )
        rows, keep = _fit_panels(model, function, first, width)
        table = np.concatenate([table, rows[keep]])
        first, width = _halved(first[~keep], width[~keep])
    return table[np.argsort(table[:, 0])]


def lags_of(table: Floats) -> Floats:
    """Return, in order, the lags that a table's panels were fitted at."""
    return np.unique(_whole_nodes(table[:, 0], table[:, 1]))
