"""Drawing whole processes that could have made a twin's trace."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.plan import Plan, Request
from ...engine.planning import cached_plan
from ...marginals.score_map import ScoreMap
from ...marginals.seasonality import LIMIT_SHARE, Clock, Cycle
from ...processes.mapped import MappedProcess
from ...runtime import seeding
from ...runtime.checks import Floats
from ...runtime.seeding import Key
from ..cycles import score_distribution
from ..model import MixtureModel
from ..octaves import Octaves, measured_details
from ..process import Twin
from .noise import NoiseShapes
from .sorted_values import SortedValues, paired

#: Swings that are much slower than the trace is long move it and its near future alike, and near
#: H = 1 they would swamp all else. So the long memory goes on for at least the first count of
#: lengths, and up to the second only while a path's level has this share of the trace's variance.
_FEWEST_LENGTHS = 2
_MOST_LENGTHS = 1000
_MOST_IN_LEVEL = 0.2
#: A cycle has the harmonics whose amplitude is over this share of its largest.
_LEAST_HARMONIC = 1e-9


@dataclass(frozen=True, repr=False, eq=False)
class Candidate(MappedProcess):
    """One process that could have made a trace. Its values are floats, and may pass the trace's."""

    gaussian: MixtureModel
    quantiles: ScoreMap
    hurst: float  #: beyond the trace's length
    clock: Clock | None = None

    def __repr__(self) -> str:
        return f"a process that could have made the trace, with H = {self.hurst:.2f}"

    def cache_key(self, n: int) -> None:
        """Return None, since each is used once."""

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n slots."""
        return super().make_plan(n, "statespace")


def _sorted_values(twin: Twin, cycles: list[Cycle], phases: int, stride: float) -> list[Floats]:
    """Return the trace's sorted values at each phase, as far as its twin has kept them."""
    from scipy import special

    under_cycles = score_distribution(cycles, twin.n) if cycles else None
    ordered = []
    for phase in range(phases):
        count = len(range(phase, twin.n, phases))
        scores = special.ndtri((np.arange(count) + 0.5) / count)
        if under_cycles:
            grid, normal = under_cycles
            scores = np.interp(scores, normal, grid)
        if phases > 1:  # As the clock does, so that no score strays into the next phase's map.
            scores = np.clip(scores, -LIMIT_SHARE * stride, LIMIT_SHARE * stride)
        ordered.append(twin.quantiles(scores + stride * phase).astype(float))
    return ordered


def _with_sampling_error(cycle: Cycle, noise: Floats) -> Cycle:
    """Return a cycle that could be the true one, if this one was measured under such noise.

    Noise at the cycle's own harmonics is measured as part of it, so that part is subtracted.
    """
    cells = cycle.means.size
    nearest = (np.arange(noise.size) * (cells / cycle.period) + 0.5).astype(np.intp) % cells
    error = np.fft.rfft(np.bincount(nearest, noise - noise.mean(), cells)) * cells / noise.size
    amplitudes = np.abs(np.fft.rfft(cycle.means))
    error[amplitudes <= _LEAST_HARMONIC * amplitudes.max()] = 0
    return cycle._replace(means=cycle.means - cycle.spreads * np.fft.irfft(error, cells))


def _cut_off(details: Floats, n: int) -> Floats:
    """Return details whose long memory ends before it moves a path of n values too far."""
    sizes = 2.0 ** np.arange(details.size)
    # The variance of a mean is a quarter of the sum of the details from its length on.
    in_level = np.cumsum(details * (sizes >= n)) / 4
    is_kept = (in_level <= _MOST_IN_LEVEL) | (sizes < _FEWEST_LENGTHS * n)
    last = np.flatnonzero(is_kept)[-1]
    as_short_memory = details[last] * sizes[last] / sizes[last:]
    return np.append(details[:last], as_short_memory)


def _even_shares(count: int, rng: np.random.Generator) -> Floats:
    """Return the shares 1, 2, ..., count over count + 1, in a random order."""
    return (rng.permutation(count) + 1) / (count + 1)


class Plausible:
    """So many processes that could have made a twin's trace. Each is made when it is asked for.

    They differ in the mean, the marginal and its tail, the variance at each scale, H and the
    cycles. Process i is a function of the twin, the count, the key and i, and threads may share
    this. H and the mean matter most, so those two are spread evenly (McKay and others, 1979).

    Attributes
    ----------
    largest : float
        The largest value of the trace.
    """

    def __init__(self, twin: Twin, count: int, key: Key) -> None:
        self._n = twin.n
        self._key = key
        rng = np.random.default_rng(key.tolist())
        self._hurst_shares = _even_shares(count, rng)
        self._level_shares = _even_shares(count, rng)

        clock = twin.clock or Clock([])
        # A cycle of one phase is the widening that goes with a given H. The pairing does its job.
        self._cycles = [cycle for cycle in clock.cycles if cycle.means.size > 1]
        ordered = _sorted_values(twin, self._cycles, clock.phases, clock.stride)
        self._values = [SortedValues(of_phase) for of_phase in ordered]
        self.largest = max(float(of_phase[-1]) for of_phase in ordered)

        self._octave_count = math.ceil(math.log2(_MOST_LENGTHS * twin.n))
        self._shapes = NoiseShapes(self._octave_count)
        # A twin from before format 3 has only its own noise to show the trace's.
        measured = np.array(twin.facts.octaves or measured_details(twin.gaussian, twin.n))
        self._octaves = Octaves(measured, twin.n, twin.hurst if twin.facts.hurst_given else None)

    def __len__(self) -> int:
        return self._hurst_shares.size

    def _noise_of_trace(self, gaussian: MixtureModel, index: int, key: Key) -> Floats:
        """Return a path that could have been the trace's noise, at process ``index``'s level."""
        from scipy import special

        plan = cached_plan(gaussian, self._n, "statespace")
        request = Request(gaussian, self._n, 1.0, None, 1, None, None)
        path = request.draw(plan, seeding.keyed_noise(key))
        spread_of_level = gaussian.share_in_mean(self._n) ** 0.5
        return path - path.mean() + spread_of_level * special.ndtri(self._level_shares[index])

    def __getitem__(self, index: int) -> Candidate:
        share = self._hurst_shares[index]
        rng = np.random.default_rng(seeding.subkey(self._key, index + 1).tolist())
        details, hurst = self._octaves.draw(share, self._octave_count, rng)
        mixture, variance = self._shapes.mixture(_cut_off(details, self._n))
        gaussian = MixtureModel(mixture)
        noise = self._noise_of_trace(gaussian, index, seeding.draw_key(rng))

        phases = len(self._values)
        if not self._cycles:
            quantiles, stride = paired(self._values, noise)
            clock = Clock([], phases, stride) if phases > 1 else None
            return Candidate(gaussian, quantiles, hurst, clock)

        # The last cycle acts first. It takes the noise to the units of the trace's own.
        spread = variance**0.5
        cycles = [_with_sampling_error(cycle, spread * noise) for cycle in self._cycles]
        last = cycles[-1]
        cycles[-1] = last._replace(spreads=spread * last.spreads)
        quantiles, stride = paired(self._values, Clock(cycles)(noise))
        return Candidate(gaussian, quantiles, hurst, Clock(cycles, phases, stride))
