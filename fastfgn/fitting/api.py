"""The functions that fit."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from ..models import DEFAULT_FAMILIES, Family
from .fitters import fitter
from .result import Fit, Ranking
from .review import review
from .space import Space, candidates


def fit(
    x: ArrayLike,
    family: type[Family] | str,
    *,
    kind: str = "noise",
    order: tuple[int, int] | str | None = None,
    likelihood: str = "whittle",
) -> Fit:
    """Fit a family of models by maximum likelihood.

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
    likelihood : {"whittle", "exact"}, optional
        Whittle's approximation, or the exact Gaussian likelihood. The exact one estimates the mean
        by generalized least squares, and takes NaN for a gap.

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
    data = fitter(x, kind, likelihood, [spaces])
    found = data.best(spaces)
    review([found], data.series, ranked=False)
    return found


def _row(entry: Any) -> list[Space]:
    if isinstance(entry, tuple):
        return candidates(*entry)
    return candidates(entry, "auto" if Space(entry).family.takes_arma else None)


def compare(
    x: ArrayLike,
    families: Iterable[Any] | None = None,
    *,
    kind: str = "noise",
    likelihood: str = "whittle",
) -> Ranking:
    """Fit several families, and rank them by AIC.

    Parameters
    ----------
    x, kind, likelihood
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
    choices = [_row(entry) for entry in (DEFAULT_FAMILIES if families is None else families)]
    if not choices:
        raise ValueError("families must name at least one family, got none")
    data = fitter(x, kind, likelihood, choices)
    ranking = Ranking(sorted(map(data.best, choices), key=lambda found: found.aic))
    review(ranking, data.series, ranked=True)
    return ranking
