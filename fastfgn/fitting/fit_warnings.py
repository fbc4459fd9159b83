"""The warnings that a fit, or a ranking of fits, deserves."""

from __future__ import annotations

from collections.abc import Sequence

from ..estimate.diagnosis.causes import (
    AGGREGATE,
    IF_NOISE,
    LOCAL_WHITTLE,
    NONSTATIONARY_HURST,
    Confidence,
)
from ..estimate.diagnosis.explanation import explain
from ..estimate.fourier.fgn_fit import LEVEL
from ..estimate.series import Series
from ..runtime.messages import Argument, Message
from .result import REJECTED, Fit

#: A fit within so much of the best AIC cannot be told from it.
_CLOSE_AIC = 2.0
#: One with fewer parameters gets more, since AIC prefers a needless parameter one time in six.
_CLOSE_AIC_IF_SIMPLER = 8.0
#: Two fits disagree if their values of H differ by more than this.
_HURST_DISAGREEMENT = 0.1


def _cause(
    fit: Fit, series: Series, suspect: int | None, symptom: str | None, cycle_remedy: str | None
) -> str | None:
    """Return a warning's text if the series has something that no model has, such as a period.

    Whatever else is wrong with the fit then follows from it, and is not worth saying.
    """
    least = Confidence.CERTAIN
    if fit.at_bound and fit.hurst > NONSTATIONARY_HURST:
        suspect, symptom, least = 0, "H is on a bound", Confidence.LIKELY
    return explain(fit.name, series, suspect, symptom, least=least, cycle_remedy=cycle_remedy)


def _past_bound(fit: Fit) -> str:
    """Return the remedy for a bound. Past either end of H lie the series of the other kind."""
    if fit.kind == "noise" and fit.hurst > NONSTATIONARY_HURST:
        return "x seems not to be stationary, so fit its steps: pass " + Argument("kind", "path")
    if fit.kind == "path" and fit.hurst < 1 - NONSTATIONARY_HURST:
        return IF_NOISE
    return "try another family"


def _problems_of_fit(fit: Fit) -> list[str]:
    if fit._has_slow_root:
        return [
            f"its short memory lasts about {fit._short_memory:,.0f} samples, and H is for the "
            "scales past that, which the series hardly shows; so trust neither H nor its interval, "
            "for which only a longer series will do"
        ]
    problems = []
    if fit.at_bound:
        values = ", ".join(f"{name}={value:.3g}" for name, value in fit.parameters.items())
        problems.append(f"{values} is on a bound, where intervals do not hold; " + _past_bound(fit))
    if not fit.identifiable:
        problems.append(
            "the parameters cannot be told apart, because the likelihood has a flat ridge; trust "
            "the fitted spectrum and not each value, or use more data or fewer parameters"
        )
    if fit.rival is not None:
        problems.append(
            f"a second optimum, with H = {fit.rival.asymptotic_hurst:.2f} against "
            f"{fit.hurst:.2f}, is nearly as likely, so the standard errors are too small; see "
            "rival, or use more data"
        )
    return problems


def _fits_nearly_as_well(other: Fit, best: Fit) -> bool:
    is_simpler = len(other.parameters) < len(best.parameters)
    allowance = _CLOSE_AIC_IF_SIMPLER if is_simpler else _CLOSE_AIC
    return other.aic - best.aic < allowance


def _disagrees_on_hurst(other: Fit, best: Fit) -> bool:
    low, high = other.hurst_interval
    return abs(other.hurst - best.hurst) > _HURST_DISAGREEMENT and not low <= best.hurst <= high


def _rejection(best: Fit) -> str:
    return f"this is the best fit, and the data reject it (p = {best.p_value:.2g})"


def _problems_of_ranking(best: Fit, others: Sequence[Fit]) -> list[str]:
    problems: list[str] = []
    if best.p_value < REJECTED:
        problems.append(Message(_rejection(best), "; ", AGGREGATE, ", or imitate it with a twin"))
    for other in others:
        if _fits_nearly_as_well(other, best) and _disagrees_on_hurst(other, best):
            problems.append(
                f"it gives H = {best.hurst:.2f}, but {other.name} fits nearly as well with H = "
                f"{other.hurst:.2f}, so the data do not settle H; use more data, or "
                + LOCAL_WHITTLE
            )
            break
    return problems


def _joined(fit: Fit, problems: list[str]) -> str | None:
    if not problems:
        return None
    first, *others = problems
    return Message(f"{fit.name}: ", first, *("; " + other for other in others))


def problem_of_fit(fit: Fit, series: Series) -> str | None:
    """Return the text of the warning that a fit deserves, if any."""
    is_doubtful = fit.at_bound or fit.p_value < LEVEL
    suspect = 0 if is_doubtful else series.row_of_other_kind()
    return _cause(fit, series, suspect, None, None) or _joined(fit, _problems_of_fit(fit))


def problem_of_ranking(
    best: Fit, others: Sequence[Fit], series: Series, cycle_remedy: str | None = None
) -> str | None:
    """Return the same for the best of several fits, alone or beside the others."""
    rejection = _rejection(best) if best.p_value < REJECTED else None
    # Among several families one may well mimic a cycle or a shift, so the series is always suspect.
    cause = _cause(best, series, 0, rejection, cycle_remedy)
    return cause or _joined(best, _problems_of_fit(best) + _problems_of_ranking(best, others))
