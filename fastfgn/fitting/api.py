"""The functions that fit."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..estimate.series import Series
from ..models import FAMILIES, Family
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from . import search
from .likelihood import Periodogram
from .result import Fit, Ranking
from .review import review
from .space import Space, candidates

#: A ridge: the 95% interval spans 30% of the range searched, and is so wide by correlation.
_WIDE, _INFLATED = 0.3 / 3.92, 5.0
_VALUES_A_PARAMETER = 16


def _periodogram(x: ArrayLike, kind: str, choices: list[list[Space]]) -> Periodogram:
    series = Series(
        x,
        kind,
        1,
        _VALUES_A_PARAMETER * max(len(spaces[0].names) for spaces in choices),
        "this fit",
    )
    if len(series.rows) > 1:
        raise ValueError(
            f"x must be one series, got shape {np.shape(x)}; fit each row in turn, or use "
            "fastfgn.estimate.whittle for a batch"
        )
    return Periodogram(series)


def _hurst_interval(space: Space, point: Floats, in_cube: Floats) -> tuple[float, float]:
    """Return the range of H over the ends of each parameter's 95% interval, and of H's own.

    The others move with the one that is varied. The gradient alone would give no width where H is
    level, as it is at 0.5 for every short-memory model.
    """

    def hurst(at: Floats) -> float:
        return space.model(np.clip(at, 0, 1)).asymptotic_hurst

    axes = np.eye(point.size)
    gradient = np.array([hurst(point + 1e-3 * axis) - hurst(point - 1e-3 * axis) for axis in axes])
    steps = [
        in_cube @ way / math.sqrt(way @ in_cube @ way)
        for way in (*axes, gradient)
        if np.abs(way).max() > 0
    ]
    ends = [hurst(point + side * step) for step in steps for side in (-1.96, 0, 1.96)]
    return min(ends), max(ends)


@allow_underflow
def _fit(periodogram: Periodogram, spaces: list[Space]) -> Fit:
    """Return the fit with the least BIC, among the spaces that the series is long enough for."""
    n = periodogram.series.n
    found = [
        (s, search.optimum(s, periodogram))
        for s in spaces
        if _VALUES_A_PARAMETER * len(s.names) <= n
    ]

    def bic(pair: tuple[Space, search.Optimum]) -> float:
        space, (point, likelihood, _) = pair
        cost = likelihood.log_innovation(space.density(point, likelihood))
        return 2 * likelihood.bins * cost + point.size * math.log(n)

    return _described(periodogram, *(min(found, key=bic) if len(found) > 1 else found[0]))


def _described(periodogram: Periodogram, space: Space, found: search.Optimum) -> Fit:
    series, (point, likelihood, _) = periodogram.series, found
    in_cube, covariance = search.covariance(space, likelihood, point)
    variances = np.diag(in_cube)
    inflation = variances * np.diag(np.linalg.pinv(in_cube))
    ridge = (variances > _WIDE**2) & ((inflation > _INFLATED) | (variances > 1))
    model = space.model(point)
    density = space.density(point, likelihood, scaled=True)
    unit = float(np.ravel(series.unit)[0])
    log_innovation = likelihood.log_innovation(density)
    loglik = -likelihood.bins * (log_innovation + 2 * math.log(unit) + math.log(2 * math.pi) + 1)
    low, high = _hurst_interval(space, point, in_cube)
    margin = max((high - low) / 4, 0.05)
    rival = search.rival(space, found, low - margin, high + margin)
    return Fit(
        model=model,
        n=series.n,
        mean=float(series.means[0]) * unit,
        sigma=math.sqrt(likelihood.scale(density)) * unit,
        parameters=dict(zip(space.names, space.parameters(point).tolist(), strict=True)),
        stderr=dict(zip(space.names, np.sqrt(np.diag(covariance)).tolist(), strict=True)),
        loglik=loglik,
        aic=2 * (point.size + 1) - 2 * loglik,
        innovation_variance=math.exp(log_innovation) * unit * unit,
        p_value=likelihood.p_value(density),
        at_bound=bool((np.minimum(point, 1 - point) < 1e-6).any()),
        identifiable=not (point.size > 1 and ridge.any()),
        hurst_interval=(low, high),
        rival=None if rival is None else space.model(rival),
    )


def fit(
    x: ArrayLike,
    family: type[Family] | str,
    *,
    kind: str = "noise",
    order: tuple[int, int] | str | None = None,
) -> Fit:
    """Fit a family of models by Whittle's likelihood.

    The whole range of the parameters is scanned, and the best few hills are climbed.

    Parameters
    ----------
    x : array_like
        One series of real values, with at least 16 for each parameter.
    family : type or str
        `FGN`, `GeneralizedFGN`, `GeneralizedCauchy` or `FARIMA`; or ``"fgn"``, ``"gfgn"``,
        ``"cauchy"`` or ``"farima"``; or a `Family` of your own.
    kind : {"noise", "path"}, optional
        A path is differenced first.
    order : (int, int) or "auto", optional
        For FARIMA, the numbers p and q of AR and MA terms; ``"auto"`` takes those up to (2, 2) that
        have the least BIC. By default none.

    Returns
    -------
    Fit

    Warns
    -----
    EstimationWarning
        If the optimum is on a bound or a flat ridge, another with a different H is nearly as
        likely, or the data look like the other kind.

    References
    ----------
    Sousa-Vieira and Fernández-Veiga (2023), section 6.1.

    Examples
    --------
    >>> import fastfgn as ff
    >>> x = ff.sample(ff.FARIMA(0.3), 2**15, rng=1)
    >>> round(ff.fit(x, ff.FARIMA).model.d, 1)
    0.3
    """
    spaces = candidates(family, order)
    periodogram = _periodogram(x, kind, [spaces])
    found = _fit(periodogram, spaces)
    review([found], periodogram.series, ranked=False)
    return found


def _row(entry: Any) -> list[Space]:
    if isinstance(entry, tuple):
        return candidates(*entry)
    return candidates(entry, "auto" if Space(entry).family.takes_arma else None)


def compare(x: ArrayLike, families: Iterable[Any] | None = None, *, kind: str = "noise") -> Ranking:
    """Fit several families, and rank them by AIC.

    Parameters
    ----------
    x, kind
        As in `fit`.
    families : iterable, optional
        Families as in `fit`; a pair such as ``(FARIMA, (1, 0))`` gives an order, which is otherwise
        ``"auto"``. By default the four of `fit`.

    Returns
    -------
    Ranking
        A sequence of `Fit`, best first, that prints as a table.

    Warns
    -----
    EstimationWarning
        As `fit` does, for the best model alone; the table marks the others. Also if the data
        reject the best, or if one that fits nearly as well has another H.
    """
    if isinstance(families, str | type):
        families = [families]
    choices = [_row(entry) for entry in (FAMILIES if families is None else families)]
    if not choices:
        raise ValueError("families must name at least one family, got none")
    periodogram = _periodogram(x, kind, choices)
    ranking = Ranking(sorted((_fit(periodogram, s) for s in choices), key=lambda found: found.aic))
    review(ranking, periodogram.series, ranked=True)
    return ranking
