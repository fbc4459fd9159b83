"""The functions that fit."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..estimate.series import LOOKS_LIKE_PATH, Series
from ..models import FAMILIES, Family
from ..runtime.notices import EstimationWarning, allow_underflow, warn
from . import search
from .likelihood import Periodogram
from .result import Fit, Ranking
from .space import Space

#: A ridge: the 95% interval spans 30% of the range searched, and is so wide by correlation.
_WIDE, _INFLATED = 0.3 / 3.92, 5.0


def _periodogram(x: ArrayLike, kind: str, spaces: list[Space]) -> Periodogram:
    series = Series(x, kind, 1, 16 * max(len(space.names) for space in spaces), "this fit")
    if len(series.rows) > 1:
        raise ValueError(
            f"x must be one series, got shape {np.shape(x)}; fit each row in turn, or use "
            "fastfgn.estimate.whittle for a batch"
        )
    return Periodogram(series)


@allow_underflow
def _fit(periodogram: Periodogram, space: Space) -> Fit:
    series = periodogram.series
    point, likelihood = search.optimum(space, periodogram)
    in_cube, covariance = search.covariance(space, likelihood, point)
    variances = np.diag(in_cube)
    inflation = variances * np.diag(np.linalg.pinv(in_cube))
    ridge = (variances > _WIDE**2) & ((inflation > _INFLATED) | (variances > 1))
    model = space.model(point)
    density = space.density(point, likelihood, scaled=True)
    unit = float(np.ravel(series.unit)[0])
    log_innovation = likelihood.log_innovation(density)
    loglik = -likelihood.bins * (log_innovation + 2 * math.log(unit) + math.log(2 * math.pi) + 1)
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
    )


def _review(found: Fit, series: Series) -> None:
    # These families can be smooth, so only steps as small as a random walk's raise a doubt.
    problems = [hint] if (hint := series.wrong_kind_hint(min(0.1, 40 / series.n))) else []
    values = ", ".join(f"{name}={value:.3g}" for name, value in found.parameters.items())
    if found.at_bound:
        problems.append(f"{values} is on a bound, where intervals do not hold; try another family")
        if not hint and series.kind == "noise" and found.model.asymptotic_hurst > 0.99:
            problems.append(LOOKS_LIKE_PATH)
    if not found.identifiable:
        problems.append(
            "the parameters cannot be told apart, because the likelihood has a flat ridge; trust "
            "the fitted spectrum and not each value, or use more data or fewer parameters"
        )
    if problems:
        warn(f"{found.name}: {'; '.join(problems)}", EstimationWarning)


def fit(
    x: ArrayLike,
    family: type[Family] | str,
    *,
    kind: str = "noise",
    order: tuple[int, int] | None = None,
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
    order : (int, int), optional
        For FARIMA, the numbers p and q of AR and MA terms. By default none.

    Returns
    -------
    Fit

    Warns
    -----
    EstimationWarning
        If the optimum is on a bound or a flat ridge, or the data look like the other kind.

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
    space = Space(family, order)
    periodogram = _periodogram(x, kind, [space])
    found = _fit(periodogram, space)
    _review(found, periodogram.series)
    return found


def compare(x: ArrayLike, families: Iterable[Any] | None = None, *, kind: str = "noise") -> Ranking:
    """Fit several families, and rank them by AIC.

    Parameters
    ----------
    x, kind
        As in `fit`.
    families : iterable, optional
        Families as in `fit`; a pair such as ``(FARIMA, (1, 0))`` gives an order. By default all
        four, with FARIMA(0, d, 0).

    Returns
    -------
    Ranking
        A sequence of `Fit`, best first, that prints as a table.

    Warns
    -----
    EstimationWarning
        As `fit` does, for the best model alone. The table marks the others.
    """
    if isinstance(families, str | type):
        families = [families]
    chosen = FAMILIES if families is None else families
    spaces = [Space(*one) if isinstance(one, tuple) else Space(one) for one in chosen]
    if not spaces:
        raise ValueError("families must name at least one family, got none")
    periodogram = _periodogram(x, kind, spaces)
    ranking = Ranking(sorted((_fit(periodogram, s) for s in spaces), key=lambda found: found.aic))
    _review(ranking[0], periodogram.series)
    return ranking
