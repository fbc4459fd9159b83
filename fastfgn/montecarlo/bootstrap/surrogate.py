"""The process that a bootstrap draws from: one with a series' memory and marginal."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...engine.process import Process
from ...estimate.diagnosis.causes import AGGREGATE, NONSTATIONARY_HURST
from ...estimate.diagnosis.explanation import explain
from ...estimate.fourier.fgn_fit import fit_fgn
from ...estimate.normal_scores import normal_scores
from ...estimate.series import Series
from ...fitting import Fit
from ...fitting.api import fit_peak
from ...fitting.fit_warnings import REJECTED
from ...fitting.posterior import plausible_noises
from ...models import FARIMA, FGN, Model
from ...processes.mapped import MappedProcess, Marginal
from ...runtime.checks import Floats
from ...runtime.messages import Argument, Message, Remedy

#: If the test of fGn's fit has a smaller p-value than this, the replicates get short memory too.
_LEAST_P_VALUE_OF_FGN = 0.01
#: The correlations that stand for all that a series could have. Each costs a set-up.
_PLAUSIBLE_MODELS = 25


class Replicates(NamedTuple):
    """A replicate is ``mean + sigma * path``, for a path of the process."""

    process: Process
    mean: float = 0.0
    sigma: float = 1.0
    #: Their H, if they have the correlation of fGn.
    hurst: float | None = None
    #: The text of a warning, if they are not like the series.
    problem: str | None = None
    #: If they have short memory too, the fit whose H holds past that.
    fit: Fit | None = None


def replicates_like(series: Series) -> Replicates:
    """Fit fGn, or else FARIMA; and map it to the noise's own values if they are not Gaussian."""
    noise = series.in_units(series.rows, 1)[0]
    fgn = fit_fgn(series)
    hurst = float(fgn.hurst[0])
    is_fgn = _is_fgn(hurst, float(fgn.p_value[0]))
    fault = explain(
        "bootstrap", series, symptom="the replicates share the problem, and cannot show it"
    )

    if series.gaussian[0]:
        fitted = _fit(noise, is_fgn)
        true_hurst = fitted.hurst if is_fgn else None
        problem = _unlike(series, fitted, is_fgn)
        return Replicates(
            fitted.model, fitted.mean, fitted.sigma, true_hurst, problem, None if is_fgn else fitted
        )

    if is_fgn:
        with suppress(ValueError):  # The marginal may not allow that correlation.
            return Replicates(Marginal(FGN(hurst), noise), hurst=hurst, problem=fault)

    # The model is that of the normal scores, so the map to the values is left to change it.
    fitted = _fit(normal_scores(noise), is_fgn)
    problem = fault or _unlike(series, fitted, is_fgn=False)
    return Replicates(
        Marginal(fitted.model, noise, precompensate=False), problem=problem, fit=fitted
    )


def mapped_fgn_like(series: Series) -> Replicates | None:
    """Return fGn that is then mapped to the noise's values, if its normal scores are such noise.

    Skewed data may have the correlation of fGn, but more often it is their scores that have it, as
    for the exponential of fGn. The map then adds short memory, which biases an estimate of H.
    """
    if series.gaussian[0]:
        return None
    noise = series.in_units(series.rows, 1)[0]
    fitted = fit_peak(normal_scores(noise), FGN).fit
    if not _is_fgn(fitted.hurst, fitted.p_value):
        return None
    return Replicates(Marginal(fitted.model, noise, precompensate=False), hurst=fitted.hurst)


def models_of_scores(noise: Floats, given: Process | None, rng: np.random.Generator) -> list[Model]:
    """Return correlations that the noise's normal scores could have.

    Of a process that is given, that is its own. There is none unless it is Gaussian noise, or such
    noise put through one map.
    """
    if isinstance(given, MappedProcess) and getattr(given, "clock", None) is None:
        return [given.gaussian]
    if given is not None:
        return [given] if isinstance(given, Model) else []
    scores = normal_scores(noise)
    peak = fit_peak(scores, FGN)
    if not _is_fgn(peak.fit.hurst, peak.fit.p_value):
        peak = fit_peak(scores, FARIMA, order="auto")
    return [plausible.model for plausible in plausible_noises([peak], _PLAUSIBLE_MODELS, rng)]


def _is_fgn(hurst: float, p_value: float) -> bool:
    return bool(p_value > _LEAST_P_VALUE_OF_FGN and hurst < NONSTATIONARY_HURST)


def _fit(noise: Floats, is_fgn: bool) -> Fit:
    return (fit_peak(noise, FGN) if is_fgn else fit_peak(noise, FARIMA, order="auto")).fit


def _unlike(series: Series, fitted: Fit, is_fgn: bool) -> str | None:
    """Return a warning's text if H is 1, or if a model other than fGn is rejected."""
    is_rejected = not is_fgn and fitted.p_value < REJECTED
    if not is_rejected and fitted.hurst < NONSTATIONARY_HURST:
        return None
    symptom = "no stationary model fits x, so its replicates are not like it"
    remedy = Message("; ", AGGREGATE, Remedy(", or pass a ", Argument("model")))
    return explain("bootstrap", series, 0, symptom) or f"bootstrap: {symptom}" + remedy
