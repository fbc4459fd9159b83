"""The overflow of any other trace, from the processes about its twin."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....runtime import dispatch, seeding
from ....runtime.checks import Floats
from ....runtime.notices import EstimationWarning, warn
from ....twin import Twin
from ....twin.plausible import Plausible
from ...uncertainty import CANDIDATES, LONGEST_HORIZON
from ..api import overflow
from .envelopes import MappedEnvelope, density_at, score_of
from .result import TraceCapacity, TraceOverflow
from .survey import Correction, Survey

#: An envelope does not reach to a much smaller probability.
_LEAST_PROBABILITY = 1e-20

#: A correction is simulated at a rough score between these, which keeps it quick.
_SIMULATED_SCORES = 1.5, 5.0
#: Its horizon is so many times the likeliest window, and between these counts of slots.
_WINDOWS_SIMULATED = 5
_SIMULATED_HORIZONS = 64, 2048
#: The horizon cuts the answer short if the likeliest window is over this share of it.
_MOST_SHARE_OF_HORIZON = 0.5


class BurstySurvey(Survey):
    """The processes that could have made a twin's trace. ``options`` are those of `overflow`."""

    def __init__(
        self, twin: Twin, sigma: float, rng: np.random.Generator, options: dict[str, Any]
    ) -> None:
        self._about_trace: dict[str, Any] = {
            "process": twin,
            "rate": twin.facts.mean,
            "sigma": sigma,
        }
        self._options = options
        self._horizon = options["horizon"] or min(twin.n, LONGEST_HORIZON)
        self._candidates = Plausible(twin, CANDIDATES, seeding.draw_key(rng))
        seeds = rng.integers(1 << 62, size=CANDIDATES).tolist()
        envelopes: list[Any] = [None] * CANDIDATES

        def measure(lo: int, hi: int) -> None:
            for index in range(lo, hi):
                candidate = self._candidates[index]
                envelopes[index] = MappedEnvelope(candidate, self._horizon, seeds[index])

        threads = dispatch.thread_count(options["workers"])
        dispatch.share(measure, CANDIDATES, dispatch.SLAB, threads)
        super().__init__(envelopes, rng)
        self._rng = rng
        self._paths = 0
        self.n = twin.n
        self.hurst = twin.hurst

    def _simulate(self, index: int, buffer: float, score: float) -> Correction:
        """Return the correction of one process's rough score, near a given one."""
        candidate = self._candidates[index]
        score = float(np.clip(score, *_SIMULATED_SCORES))
        whole = self._envelopes[index]
        window = whole.likeliest_length(buffer, whole.capacity(buffer, score))
        horizon = min(
            int(np.clip(_WINDOWS_SIMULATED * window, *_SIMULATED_HORIZONS)), self._horizon
        )

        envelope = MappedEnvelope(candidate, horizon, int(self._rng.integers(1 << 62)))
        capacity = envelope.capacity(buffer, score)
        options: dict[str, Any] = self._options | {"horizon": horizon, "rng": self._rng}
        found = overflow(candidate, buffer, capacity=capacity, **options)
        self._paths += int(found.replications)
        return Correction.of(np.array(score), found.probability, found.stderr)

    def _correction(self, buffers: Floats, middle: Any, scores: Floats) -> Correction:
        """Simulate the least and the greatest buffer, each on the process that is in the middle."""
        ends = np.unique(buffers, return_index=True)[1]
        ends = ends[[0, -1]] if ends.size > 1 else ends
        found = [self._simulate(middle[end], buffers[end], scores[end]) for end in ends]
        shifts, errors = (np.interp(buffers, buffers[ends], part) for part in np.transpose(found))
        return Correction(shifts, errors)

    def _review(self, buffers: Floats, capacities: Floats, middle: Any) -> None:
        """Warn if a horizon that the user did not ask for bears on the answer."""
        windows = [
            self._envelopes[index].likeliest_length(buffer, capacity)
            for index, buffer, capacity in zip(middle, buffers, capacities, strict=True)
        ]
        if (
            self._options["horizon"] is None
            and max(windows) > _MOST_SHARE_OF_HORIZON * self._horizon
        ):
            warn(
                f"the answer counts only backlogs that build up within {self._horizon:,} slots, "
                "and this queue's take about as long, so it overflows more in the long run; use "
                "more capacity, or pass a longer horizon=",
                EstimationWarning,
            )

    def overflow(self, buffers: Floats, capacity: float) -> TraceOverflow:
        """Return the probability of overflow for a row of buffers."""
        rough = self._rough_scores(buffers, capacity)
        middle = _middle(rough)
        correction = self._correction(buffers, middle, np.median(rough, axis=0))
        plausible = self._probabilities(rough, correction)
        self._review(buffers, np.full(buffers.size, capacity), middle)

        probability = np.median(plausible, axis=0)
        return TraceOverflow(
            buffer=buffers,
            probability=probability,
            stderr=density_at(score_of(probability)) * correction.errors,
            replications=np.full(buffers.size, self._paths),
            horizon=np.full(buffers.size, self._horizon),
            remainder=np.zeros(buffers.size),
            plain=np.zeros(buffers.size, bool),
            norros=None,
            plausible=plausible,
            **self._about_trace,
        )

    def capacity(self, buffers: Floats, probability: float) -> TraceCapacity:
        """Return the capacity that each of a row of buffers needs."""
        if probability < _LEAST_PROBABILITY:
            raise ValueError(
                f"probability must be at least {_LEAST_PROBABILITY:g} for a trace that is not "
                f"Gaussian, got {probability:g}"
            )
        middle = _middle(self._capacities(buffers, probability))
        correction = self._correction(buffers, middle, np.full(buffers.size, score_of(probability)))
        plausible = self._capacities(buffers, probability, correction)
        capacities = np.median(plausible, axis=0)
        self._review(buffers, capacities, middle)
        return TraceCapacity(
            buffer=buffers,
            probability=probability,
            capacity=capacities,
            horizon=self._horizon,
            plausible=plausible,
            **self._about_trace,
        )


def _middle(answers: Floats) -> Any:
    """Return, for each column, the row of its median."""
    return np.argsort(answers, axis=0, kind="stable")[len(answers) // 2]
