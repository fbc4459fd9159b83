"""The functions that fit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..estimate.cycles.api import Period
from ..estimate.series import Kind
from ..estimate.warning import warn_of
from ..models import DEFAULT_FAMILIES
from ..runtime import dispatch
from .fit_warnings import problem_of_fit, problem_of_ranking
from .fitters import Fitter, make_fitter
from .posterior import Peak
from .result import Fit, LikelihoodName, Ranking
from .space import FamilyLike, Order, Space, candidates

#: One of the things that `compare` ranks: a family, or a family with its order.
Entry = FamilyLike | tuple[FamilyLike, Order | None]

#: A smaller lead in BIC, which is odds of under e to 1, is no evidence for a model.
_CLEAR_BIC_LEAD = 2.0


def fit(
    x: ArrayLike,
    family: FamilyLike,
    *,
    kind: Kind = "noise",
    order: Order | None = None,
    likelihood: LikelihoodName = "whittle",
    period: Period = None,
    workers: int | None = None,
) -> Fit:
    """Fit a family of models by maximum likelihood.

    The whole range of the parameters is scanned, and the likelihood is maximised from the best few
    places.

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
    period : "auto", float or sequence of float, optional
        Cycles to take out first, as in `estimate.deseasonalize`. A forecast carries them on.
    workers : int, optional
        The most threads to use, by default every core. They share the evaluations of the exact
        likelihood, and do not change the result. Whittle's needs only one.

    Returns
    -------
    Fit

    Warns
    -----
    EstimationWarning
        If the optimum is on a bound or a flat ridge, another with a different H is nearly as
        likely, or the series has something that no model has: a period, a trend, a shift, a few
        values that carry most of its variance, or the look of the other kind.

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
    threads = dispatch.thread_count(workers)
    fitter = make_fitter(x, kind, likelihood, spaces[0].size, threads, period)
    best = fitter.best(spaces)
    warn_of(problem_of_fit(best, fitter.series_to_diagnose()))
    return best


def fit_peak(
    x: ArrayLike,
    family: FamilyLike,
    kind: Kind = "noise",
    order: Order | None = None,
    likelihood: LikelihoodName = "whittle",
    workers: int | None = None,
) -> Peak:
    """Like `fit`, but keep the likelihood about the fit, and warn of nothing."""
    spaces = candidates(family, order)
    fitter = make_fitter(x, kind, likelihood, spaces[0].size, dispatch.thread_count(workers))
    return fitter.peaks[fitter.best(spaces).name]


class _Choice(NamedTuple):
    """The spaces that one entry of `compare` stands for."""

    asked: list[Space]  #: those that the caller asked for, the simplest first
    searched: list[Space]  #: the orders to try as well, if the family takes one and none was given


def _choice(entry: Entry) -> _Choice:
    if isinstance(entry, tuple):
        return _Choice(asked=candidates(*entry), searched=[])
    space = Space(entry)
    searched = candidates(entry, "auto") if space.family.takes_arma else []
    return _Choice(asked=[space], searched=searched)


def _fit_each(
    fitter: Fitter, choices: list[_Choice], keep_simplest: bool
) -> tuple[list[Fit], list[Fit]]:
    """Return the fits to be ranked, and those whose searched ARMA terms have not earned a place.

    The best of nine orders can follow almost any spectrum, so AIC's small penalty would often put
    it above the true family. It must clearly beat the other fits by BIC, the measure that chose it.
    It then takes the place of the fit with no ARMA terms, or with ``keep_simplest`` joins it.
    """
    asked_fits = [fitter.best(choice.asked) for choice in choices]
    bic_to_beat = min(one.bic for one in asked_fits) - _CLEAR_BIC_LEAD

    ranked = []
    left_out = []
    for choice, asked in zip(choices, asked_fits, strict=True):
        searched = fitter.best(choice.searched) if choice.searched else asked
        if searched.bic < bic_to_beat:
            ranked.append(searched)
            if keep_simplest:
                ranked.append(asked)
        else:
            ranked.append(asked)
            if searched.name != asked.name:
                left_out.append(searched)
    return ranked, left_out


def compare(
    x: ArrayLike,
    families: Iterable[Entry] | FamilyLike | None = None,
    *,
    kind: Kind = "noise",
    likelihood: LikelihoodName = "whittle",
    period: Period = None,
    workers: int | None = None,
) -> Ranking:
    """Fit several families, and rank them by AIC.

    Parameters
    ----------
    x, kind, likelihood, period, workers
        As in `fit`.
    families : iterable, optional
        Families as in `fit`; a pair such as ``(FARIMA, (1, 0))`` gives an order. Without one,
        the family gets the ARMA terms of ``order="auto"`` if they give it clearly the least BIC,
        and else none. By default the four of `fit`; FARIMA(0, d, 0) is then always listed, and a
        FARIMA with such terms is a fifth row.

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
    compared = comparison(x, families, kind, likelihood, workers, period)
    compared.review()
    return compared.ranking


class Comparison(NamedTuple):
    """Several fits to one series."""

    ranking: Ranking
    #: Those whose ARMA terms did not earn a place in it. They may show that H is not settled.
    left_out: list[Fit]
    fitter: Fitter

    @property
    def peaks(self) -> list[Peak]:
        """The likelihood about each fit, in the order of the ranking and then of the others."""
        return [self.fitter.peaks[one.name] for one in (*self.ranking, *self.left_out)]

    def review(self, cycle_remedy: str | None = None) -> None:
        """Warn of whatever is wrong with the best fit. ``cycle_remedy`` is as in `examine`."""
        best, *others = *self.ranking, *self.left_out
        warn_of(problem_of_ranking(best, others, self.fitter.series_to_diagnose(), cycle_remedy))


def comparison(
    x: ArrayLike,
    families: Iterable[Entry] | FamilyLike | None,
    kind: Kind,
    likelihood: LikelihoodName,
    workers: int | None,
    period: Period = None,
) -> Comparison:
    """Like `compare`, but keep all that was found, and warn of nothing."""
    entries: Iterable[Entry]
    if families is None:
        entries = DEFAULT_FAMILIES
    elif isinstance(families, str | type):
        entries = [families]
    else:
        entries = families
    choices = [_choice(entry) for entry in entries]
    if not choices:
        raise ValueError("families must name at least one family, got none")

    threads = dispatch.thread_count(workers)
    parameters = max(choice.asked[0].size for choice in choices)
    fitter = make_fitter(x, kind, likelihood, parameters, threads, period)
    fits, left_out = _fit_each(fitter, choices, keep_simplest=families is None)
    ranking = Ranking(sorted(fits, key=lambda one: one.aic))
    return Comparison(ranking, left_out, fitter)
