"""Whether a trace is answered from Gaussian fits or from its twin."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....estimate.diagnosis.causes import departure_from_gaussian
from ....estimate.series import Kind, Series
from ....fitting.api import Comparison, comparison
from ....fitting.fit_warnings import REJECTED
from ....fitting.posterior import Peak
from ....fitting.space import FamilyLike, Space
from ....models import FARIMA
from ....prediction.observed import Observed, warn_of_gaps
from ....runtime import checks, seeding
from ....runtime.checks import Floats
from ....runtime.notices import EstimationWarning, warn
from ....twin import like, periods
from ....twin.api import FEWEST_VALUES
from ..api import GAUSSIAN_RTOL, MAPPED_RTOL
from .bursty import BurstySurvey
from .fitted import FittedSurvey
from .survey import Survey

#: A fit with H above this suggests that the trace is not stationary.
_HIGHEST_HURST = 0.99


def _compare(x: Floats, family: FamilyLike | None, kind: Kind, workers: int | None) -> Comparison:
    """Return the fits to a trace. Any gaps make them exact."""
    has_gaps = warn_of_gaps(x)
    return comparison(x, family, kind, "exact" if has_gaps else "whittle", workers)


def _with_short_memory(compared: Comparison) -> list[Peak]:
    """Return the fits, and one with an AR term even if the trace shows no need of it.

    Short memory that is too weak to show still changes H, and so the answer.
    """
    peaks = {peak.fit.name: peak for peak in compared.peaks}
    name = compared.fitter.best([Space(FARIMA, (1, 0))]).name
    peaks.setdefault(name, compared.fitter.peaks[name])
    return list(peaks.values())


def _has_cycles(noise: Floats) -> bool:
    return bool(periods.to_keep("auto", Series(noise, "noise", 1, 2, "a twin").rows[0]))


def survey_of(x: ArrayLike, family: FamilyLike | None, kind: Kind, **options: Any) -> Survey:
    """Return the processes that could have made a trace. ``options`` are those of `overflow`."""
    data = Observed(x, kind)
    if len(data.rows) > 1:
        raise ValueError(f"x must be one series, got shape {np.shape(x)}")
    x = data.given.ravel()
    noise = data.rows[0]
    if options["horizon"] is not None:
        options["horizon"] = checks.integer("horizon", options["horizon"])
    if options["rtol"] is not None:
        options["rtol"] = checks.real("rtol", options["rtol"], 0.0, 1.0)
    rng = np.random.default_rng(seeding.subkey(seeding.draw_key(options["rng"]), 1))
    workers = options["workers"]

    def about_twin() -> Survey:
        twin = like(x, kind=kind, workers=workers)
        rtol = options["rtol"] or MAPPED_RTOL
        return BurstySurvey(twin, float(noise.std()), rng, options | {"rtol": rtol})

    may_use_twin = family is None and noise.size >= FEWEST_VALUES and np.isfinite(noise).all()
    departure = departure_from_gaussian(noise)
    if may_use_twin and (departure or _has_cycles(noise)):
        return about_twin()

    compared = _compare(x, family, kind, workers)
    best = compared.ranking[0]
    is_rejected = best.p_value < REJECTED
    if may_use_twin and is_rejected:
        return about_twin()
    # A ridge, or a rival, is in the interval. What casts doubt on all the fits is not.
    if is_rejected or departure or family is not None or best.hurst > _HIGHEST_HURST:
        compared.review(cycle_remedy="these models have none, but fastfgn twin keeps cycles")
    if departure:
        remedy = "name no family, and its twin will keep its bursts"
        if family is None:
            remedy = f"its twin would keep its bursts, but needs {FEWEST_VALUES} values and no gaps"
        warn(
            f"the trace is far from Gaussian ({departure}), so its overflows may be far more or "
            f"less common than these, and outside the interval; {remedy}",
            EstimationWarning,
        )
    peaks = compared.peaks if family is not None else _with_short_memory(compared)
    return FittedSurvey(peaks, rng, options | {"rtol": options["rtol"] or GAUSSIAN_RTOL})
