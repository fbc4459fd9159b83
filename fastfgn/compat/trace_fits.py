"""The overflow of a trace that is taken for Gaussian noise of the families that fit it.

`trace_overflow`, `trace_capacity` and ``fastfgn overflow`` do that if they are given a family, or
a question that the trace's twin cannot answer.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..estimate.diagnosis.causes import departure_from_gaussian
from ..estimate.series import Kind
from ..fitting.api import comparison, fit_peak
from ..fitting.posterior import GaussianNoise, Peak, plausible_noises
from ..fitting.result import REJECTED
from ..fitting.space import FamilyLike, Space
from ..models import FARIMA, FGN
from ..prediction.observed import Observed, warn_of_gaps
from ..queueing.links import Links, Settings
from ..queueing.observed_queues import ObservedQueues
from ..queueing.overflow import TraceOverflow, bounds
from ..queueing.overflow.envelope import Envelope, window_lengths
from ..queueing.overflow.gaussian import GaussianTraffic
from ..queueing.overflow.non_gaussian import MappedTraffic
from ..queueing.overflow.of_process import of_process
from ..queueing.overflow.of_trace import ScoreCorrection, of_trace
from ..queueing.uncertainty import warn_of_doubt
from ..runtime import seeding
from ..runtime.checks import Floats
from ..runtime.messages import Argument
from ..runtime.notices import EstimationWarning, allow_underflow, warn
from ..twin.api import FEWEST_VALUES

#: So many processes stand for the trace. Ten then lie beyond each end of a 95% interval.
_DRAWS = 399
#: Each window is longer than the last by this factor.
_RATIO = 1.1
#: The variances of long sums are found at lengths whose logarithms are this far apart.
_LOG_STEP = 0.25


class GaussianEnvelope(Envelope):
    """The work in a window is normal."""

    def __init__(self, noise: GaussianNoise, horizon: int | None) -> None:
        sums = bounds.all_sums(noise.model, _LOG_STEP)
        self.lengths = window_lengths(horizon or sums.slots[-1], _RATIO)
        self._means = noise.mean * self.lengths
        logs = np.interp(np.log(self.lengths), np.log(sums.slots), np.log(sums.variances))
        self._spreads = noise.sigma * np.exp(logs / 2)

    def scores(self, buffer: float, capacity: float) -> Floats:
        """Return, for each length, the score of more work than the link serves and holds."""
        return (buffer + capacity * self.lengths - self._means) / self._spreads

    def capacity(self, buffer: float, score: float, delay: float = 0.0) -> float:
        """Return the capacity that gives a score, if ``delay`` times itself adds to the buffer."""
        excess = self._means + score * self._spreads - buffer
        return float((excess / (self.lengths + delay)).max())


def _fits(data: Observed, family: FamilyLike | None, kind: Kind, threads: int) -> list[Peak]:
    """Return the fits to a trace, best first, and warn of what casts doubt on them."""
    x = data.given.ravel()
    compared = comparison(x, family, kind, "exact" if warn_of_gaps(x) else "whittle", threads)
    compared.review(cycle_remedy="these models have none, but fastfgn twin keeps cycles")
    if departure := departure_from_gaussian(data.rows[0]):
        remedy = f"its twin would keep its bursts, but needs {FEWEST_VALUES} values and no gaps"
        if family is not None:
            remedy = (
                "leave out " + Argument("model", text="family=") + ", and its twin will keep them"
            )
        warn(
            f"the trace is far from Gaussian ({departure}), so its overflows may be far more or "
            "less common than these, and outside the interval; " + remedy,
            EstimationWarning,
        )
    peaks = {peak.fit.name: peak for peak in compared.peaks}
    if family is None:  # Short memory that is too weak to show still changes H, and so the answer.
        name = compared.fitter.best([Space(FARIMA, (1, 0))]).name
        peaks.setdefault(name, compared.fitter.peaks[name])
    return list(peaks.values())


def _typical(peaks: list[Peak], rough: Floats, links: Links, horizon: int | None) -> GaussianNoise:
    """Return the best fit whose rough answers are in the middle half, or else the nearest.

    The best of all may owe its place to chance, and lie far out on a ridge.
    """
    fits = [GaussianNoise(peak.fit.model, peak.fit.mean, peak.fit.sigma) for peak in peaks]
    places = [np.mean(rough < GaussianEnvelope(fit, horizon).answers(links)) for fit in fits]
    return fits[np.maximum(np.abs(np.subtract(places, 1 / 2)), 1 / 4).argmin()]


def _of_fits(peaks: list[Peak], links: Links, settings: Settings) -> dict[str, Any]:
    """Return the fields of a typical fit's answer, with the corrected envelopes of the others."""
    rng = np.random.default_rng(seeding.subkey(settings.key, 1))
    horizon = settings.horizon
    envelopes = [GaussianEnvelope(one, horizon) for one in plausible_noises(peaks, _DRAWS, rng)]
    fit = _typical(peaks, np.array([one.answers(links) for one in envelopes]), links, horizon)
    traffic = GaussianTraffic(*fit, settings)
    found = vars(of_process(traffic, links))

    sizes = links.sizes(np.ravel(found[links.unknown]))
    rough = map(GaussianEnvelope(fit, horizon).score, sizes["buffer"], sizes["capacity"])
    probability = sizes["probability"]
    corrections = map(ScoreCorrection.of, rough, probability, traffic.rtol * probability)
    shifts, errors = np.transpose(list(corrections))
    plausible = [one.answers(links, shifts + errors * rng.standard_normal()) for one in envelopes]
    about_fit = {"process": fit.model, "rate": fit.mean, "sigma": fit.sigma}
    return found | about_fit | {"plausible": links.shaped(plausible)}


def _of_gaussian_twin(trace: Floats, links: Links, settings: Settings) -> TraceOverflow | None:
    """Return a Gaussian trace's `overflow` with Norros's figure; None if too rare for a twin."""
    fit = fit_peak(trace, FGN, workers=settings.threads).fit
    noise = GaussianNoise(fit.model, fit.mean, fit.sigma)
    probability = links.given.get("probability")
    if probability is None:
        probability = GaussianEnvelope(noise, settings.horizon).answers(links)
    if np.min(probability) < MappedTraffic.least_probability:
        return None
    found = of_trace(trace, links, settings)
    if fit.p_value < REJECTED:
        return found
    sizes = links.sizes(np.ravel(getattr(found, links.unknown)))
    norros = GaussianTraffic(*noise, settings).norros(sizes["capacity"], sizes["buffer"])
    return replace(found, norros=links.shaped(norros))


@allow_underflow
def overflow_of_any_trace(
    x: ArrayLike, family: FamilyLike | None, kind: Kind, links: Links, settings: Settings
) -> TraceOverflow:
    """Return `overflow` of a trace for checked arguments, or else the answer of its fits."""
    data = Observed(x, kind)
    if len(data.rows) > 1:
        raise ValueError(f"x must be one series, got shape {np.shape(x)}")
    trace = data.rows[0]
    is_whole = np.isfinite(trace).all()
    if family is None and is_whole and trace.size >= FEWEST_VALUES:
        if settings.period != "auto" or departure_from_gaussian(trace):
            return of_trace(trace, links, settings)
        if found := _of_gaussian_twin(trace, links, settings):
            return found

    peaks = _fits(data, family, kind, settings.threads)
    replay = ObservedQueues(trace, links, settings.horizon) if is_whole else None
    observed = replay and links.shaped(replay.answers())
    fields: dict[str, Any] = _of_fits(peaks, links, settings) | {"observed": observed}
    result = TraceOverflow(**fields)
    warn_of_doubt(result, links, replay, peaks[0].fit.n, peaks[0].fit.hurst)
    return result
