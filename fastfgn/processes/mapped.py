"""Processes that are Gaussian noise with each value put through a map."""

from __future__ import annotations

import pickle
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..engine import planning
from ..engine.plan import Plan, WrappedPlan
from ..engine.planning import PlannedProcess
from ..engine.process import Process
from ..engine.source import Source, WrappedSource
from ..marginals import precompensation
from ..marginals.distribution import DistributionLike, check_distribution
from ..marginals.score_map import ScoreMap
from ..marginals.seasonality import Clock
from ..marginals.tabulation import tabulate
from ..models import Model, check_model
from ..runtime import checks
from ..runtime.calls import Call, Calls
from ..runtime.checks import Floats
from ..runtime.files import Arrays
from ..runtime.notices import allow_underflow


def _as_scores(target: Target) -> Target:
    """Return the target's memory as floats, which the map then overwrites in place."""
    return target._replace(out=target.out.view(np.float64), scale=1.0)


class MappedPlan(WrappedPlan):
    """Puts another plan's paths through a `ScoreMap`, and before that through any `Clock`."""

    def __init__(
        self, process: Process, inner: Plan, quantiles: ScoreMap, clock: Clock | None
    ) -> None:
        super().__init__(process, inner)
        self._quantiles = quantiles
        self._clock = clock
        self._noise_size = inner._noise_size

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return (
            self.inner.nbytes + self._quantiles.nbytes + (self._clock.nbytes if self._clock else 0)
        )

    def _mapping(self, noise: Noise, target: Target) -> list[Call]:
        """Return the calls that turn the scores in the target into its values."""
        scores = _as_scores(target)
        clocking = [self._clock.call(scores)] if self._clock else []
        return [*clocking, self._quantiles.call(scores.out, target)]

    def _calls(self, noise: Noise, target: Target) -> Calls:
        return [*self.inner._calls(noise, _as_scores(target)), *self._mapping(noise, target)]


class Clocked(WrappedSource):
    """Changes another source's scores by a `Clock`, which is saved with it."""

    kind = "clocked"

    def __init__(self, inner: Source, **clock: Any) -> None:
        super().__init__(inner)
        if inner.dtype is not np.float64:
            raise ValueError("its scores are not Gaussian noise")
        self._clock = Clock.restore(clock)

    def calls(self, noise: Noise, target: Target, state: Arrays) -> Calls:
        """Return calls that draw scores into the target, and change them there."""
        return [*self.inner.calls(noise, target, state), self._clock.call(target)]

    def own_coefficients(self) -> Arrays:
        """Return the clock."""
        return self._clock.arrays()


class Mapped(WrappedSource):
    """Puts another source's values through a `ScoreMap`, which is saved with it."""

    kind = "mapped"

    def __init__(self, inner: Source, **quantiles: Any) -> None:
        super().__init__(inner)
        if inner.dtype is not np.float64:
            raise ValueError("its scores are not Gaussian noise")
        self._quantiles = ScoreMap(**quantiles)
        self.dtype = self._quantiles.dtype

    def calls(self, noise: Noise, target: Target, state: Arrays) -> Calls:
        """Return calls that draw scores into the target, and map them there."""
        scores = _as_scores(target)
        return [*self.inner.calls(noise, scores, state), self._quantiles.call(scores.out, target)]

    def own_coefficients(self) -> Arrays:
        """Return the map."""
        return self._quantiles.arrays()


class MappedProcess(PlannedProcess):
    """Draws `gaussian`, and puts it through any `clock` and then through `quantiles`."""

    gaussian: Model
    quantiles: ScoreMap
    clock: Clock | None = None

    @property
    def dtype(self) -> Any:
        """int64 if every value is whole, and else float64."""
        return self.quantiles.dtype

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n steps."""
        inner = planning.cached_plan(self.gaussian, n, method)
        return MappedPlan(self, inner, self.quantiles, self.clock)

    def make_source(self, method: Any) -> tuple[Source, str]:
        """Set up for endless paths."""
        source, name = planning.cached_source(self.gaussian, method)
        if self.clock:
            source = Clocked(source, **self.clock.arrays())
        return Mapped(source, **self.quantiles.arrays()), name

    def signature(self, n: int) -> Floats:
        """Return some of its correlations and quantiles."""
        scores = np.linspace(-5, 5, 101)
        if self.clock:
            scores = self.clock(scores)
        return np.append(self.gaussian.signature(n), self.quantiles(scores))


@dataclass(frozen=True)
class Marginal(MappedProcess):
    """A process with a model's correlation and another marginal distribution.

    It draws Gaussian noise and maps it as `marginal` does, with three differences:

    - It precompensates by default, so the output, and not the noise, has the model's correlation.
    - Whole numbers come out as int64, where `marginal` always gives float64.
    - Its quantiles are a table, so that a stream is saved without the distribution. That is level
      beyond 8.5 standard deviations, which one value in 5e16 passes.

    Parameters
    ----------
    model : Model
        The correlation.
    dist
        A SciPy distribution with its parameters, or observed values.
    precompensate : bool, optional
        Whether the output has the model's correlation, as by `precompensate`. Otherwise the
        Gaussian noise has it, and the output a weaker one.

    Examples
    --------
    >>> import fastfgn as ff
    >>> from scipy import stats
    >>> ff.stream(Marginal(ff.FGN(0.8), stats.poisson(20)), rng=1).take(5).dtype
    dtype('int64')
    """

    model: Model
    dist: DistributionLike = field(compare=False, repr=False)
    precompensate: bool = True
    _digest: str = field(init=False, repr=False)

    arguments = ("method",)

    @allow_underflow
    def __post_init__(self) -> None:
        gaussian = check_model(self.model)
        quantiles = tabulate(check_distribution(self.dist))
        if checks.flag("precompensate", self.precompensate):
            try:
                gaussian = precompensation.precompensate(gaussian, self.dist)
            except ValueError as error:
                raise ValueError(f"{error}; or pass precompensate=False") from None
        checks.set_fields(self, gaussian=gaussian, quantiles=quantiles, _digest=quantiles.digest)

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"quantiles": self.quantiles.arrays()}
        try:
            pickle.dumps(self.dist)
        except (pickle.PicklingError, AttributeError, TypeError):  # The tables are enough to draw.
            state["dist"] = None
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if not isinstance(self.quantiles, ScoreMap):  # Release 0.2 pickled the map itself.
            checks.set_fields(self, quantiles=ScoreMap(**state["quantiles"]))
