"""The twin as a process, and its file."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..engine.plan import Plan, Request
from ..engine.planning import cached_plan
from ..marginals.score_map import ScoreMap
from ..marginals.seasonality import Clock
from ..models import Mixture
from ..processes.mapped import MappedProcess
from ..runtime import dispatch, files, seeding
from ..runtime.files import PathLike
from ..runtime.notices import allow_underflow
from ..runtime.seeding import Seed
from . import summary
from .check import TwinCheck, compare
from .model import MixtureModel
from .shapes import ENDLESS
from .summary import Rhythm, Summary

FORMAT = "twin"
#: Version 2 added the clock, the periods, and the trace's details and mean cycles; version 3
#: the details of its noise.
VERSION = 3
#: A check draws about so many values, within these counts of paths.
_CHECKED_VALUES = 10**7
_FEWEST_PATHS = 20
_MOST_PATHS = 100
#: The nanoseconds that it takes to draw and summarise a value.
_COST_OF_VALUE = 200.0


@dataclass(frozen=True)
class Facts:
    """What a twin says of itself. The names of its fields are in the saved file."""

    n: int
    mean: float
    hurst: float
    hurst_given: bool
    reach: float  #: the time scale at which the long memory is cut off
    miss: float  #: the largest relative error among the variances that are well known
    features: list[str]  #: what the trace has and the twin has not
    slot: float | None
    periods: list[float] = field(default_factory=list)
    #: The Haar details of the trace's noise at each octave, from which its H comes.
    octaves: Sequence[float] = ()


@dataclass(frozen=True, repr=False, eq=False)
class Twin(MappedProcess):
    """A process with a trace's marginal, cycles, and variance at every scale. `like` makes one.

    It prints what it matched and what it assumed. It holds curves and quantiles of the trace, but
    not the order of its values.

    Attributes
    ----------
    n : int
        The length of the trace.
    periods : tuple of float
        The periods of its cycles, in samples. Every path starts at the trace's first phase.
    hurst : float
        The H with which it goes on past that length.
    slot : float or None
        The seconds that a value stands for, if that was given.
    """

    gaussian: MixtureModel
    quantiles: ScoreMap
    trace: Summary
    facts: Facts
    rhythm: Rhythm
    clock: Clock | None = None

    arguments = ("method",)
    _is_fitted = True

    @property
    def n(self) -> int:
        """The length of the trace."""
        return self.facts.n

    @property
    def periods(self) -> tuple[float, ...]:
        """The periods of its cycles, in samples."""
        return tuple(self.facts.periods)

    @property
    def hurst(self) -> float:
        """The H with which it goes on past that length."""
        return self.facts.hurst

    @property
    def slot(self) -> float | None:
        """The seconds that a value stands for, if that was given."""
        return self.facts.slot

    def _matched(self) -> str:
        facts = self.facts
        last_scale = max(facts.n // summary.ENOUGH_BLOCKS, 4)
        cycles = ""
        if facts.periods:
            noun = "cycles" if len(facts.periods) > 1 else "cycle"
            lengths = " and ".join(f"{period:,.6g}" for period in facts.periods)
            cycles = f"their {noun} of {lengths} samples, "
        return (
            f"twin of {facts.n:,} values of mean {facts.mean:.5g}: their marginal, {cycles}and "
            f"their variance within {math.ceil(100 * facts.miss)}% at scales 1 to {last_scale:,}"
        )

    def _assumed(self) -> str:
        facts = self.facts
        if facts.hurst <= 0.5:
            return "no long memory"
        source = "as given" if facts.hurst_given else "from its longest time scales"
        assumed = f"H = {facts.hurst:.2f} ({source})"
        if facts.reach < ENDLESS:
            assumed += f" up to a scale of {facts.reach:,.0f}, so that a path keeps its spread"
        if facts.hurst_given:
            share = self.gaussian.share_in_mean(facts.n)
            assumed += f"; {100 * share:.2g}% of its noise's variance lies past that length"
        return assumed

    def __repr__(self) -> str:
        parts = [
            self._matched(),
            f"past the trace's length it assumes {self._assumed()}",
            f"it never exceeds the trace's largest value, {self.quantiles.table[:, 0].max():,.6g}",
        ]
        parts += [f"unlike it, the trace has {feature}" for feature in self.facts.features]
        return "; ".join(parts)

    def cache_key(self, n: int) -> Any:
        """Return its numbers."""
        clock = self.clock.digest if self.clock else None
        return Twin, self.gaussian.cache_key(n), self.quantiles.digest, clock

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n slots. The filter is known, so it serves at any length."""
        return super().make_plan(n, "statespace" if method == "auto" else method)

    @allow_underflow
    def check(self, rng: Seed = None, *, workers: int | None = None) -> TwinCheck:
        """Compare the trace with paths of its length: marginal, variances, losses, cycles and more.

        Parameters
        ----------
        rng, workers
            As in `fastfgn.sample`.

        Returns
        -------
        TwinCheck
            It prints as a table, and has ``ok``.
        """
        n = self.n
        key = seeding.draw_key(rng)
        plan = cached_plan(self, n, "auto")
        count = min(max(_CHECKED_VALUES // n, _FEWEST_PATHS), _MOST_PATHS)
        summaries: dict[int, tuple[Summary, Rhythm]] = {}

        def summarise_paths(lo: int, hi: int) -> None:
            for index in range(lo, hi):
                request = Request(self, n, 1.0, None, 1, np.float64, None)
                path = request.draw(plan, seeding.keyed_noise(key, index))
                summaries[index] = summary.summarise(path, self.trace.is_traffic, self.periods)

        dispatch.share(summarise_paths, count, _COST_OF_VALUE * n, dispatch.thread_count(workers))
        twins = summary.stacked([summaries[index] for index in range(count)])
        return compare(n, (self.trace, self.rhythm), twins, self.periods, self.facts.features)

    def _arrays(self) -> files.Arrays:
        head, rates, weights, _ = self.gaussian.terms
        cycles = {str(index): cycle for index, cycle in enumerate(self.rhythm.cycles)}
        return {
            **files.with_prefix("gaussian.", {"head": head, "rates": rates, "weights": weights}),
            **files.with_prefix("quantiles.", self.quantiles.arrays()),
            **files.with_prefix("trace.", self.trace._asdict()),
            **files.with_prefix("clock.", self.clock.arrays() if self.clock else {}),
            **files.with_prefix("mean_cycle.", cycles),
            "details": self.rhythm.details,
            "facts": np.array(json.dumps(asdict(self.facts))),
        }

    def save(self, path: PathLike) -> None:
        """Write the twin to a small ``.npz`` archive, which `load_twin` opens.

        Parameters
        ----------
        path : str or path
            Used as given; no suffix is added.
        """
        files.write_archive(path, FORMAT, VERSION, self._arrays())

    def __getstate__(self) -> dict[str, Any]:
        return {"arrays": self._arrays(), "version": VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(restore(**state)))


def restore(arrays: files.Arrays, version: int) -> Twin:
    """Return the twin that gave these arrays."""
    if version > VERSION:
        raise ValueError(f"the twin was pickled by a newer fastfgn (format version {version})")
    gaussian = files.under("gaussian.", arrays)
    mixture = Mixture(gaussian["head"], gaussian["rates"], gaussian["weights"]).checked()
    quantiles = ScoreMap(**files.under("quantiles.", arrays))
    trace = Summary(**files.under("trace.", arrays))
    facts = Facts(**json.loads(str(arrays["facts"])))
    cycles = tuple(arrays[f"mean_cycle.{index}"] for index in range(len(facts.periods)))
    details = arrays.get("details", np.empty(0))  # Version 1 has none.
    of_clock = files.under("clock.", arrays)
    clock = Clock.restore(of_clock) if of_clock or facts.periods else None
    return Twin(MixtureModel(mixture), quantiles, trace, facts, Rhythm(details, cycles), clock)


def load_twin(path: PathLike) -> Twin:
    """Open a file that `Twin.save` wrote.

    Parameters
    ----------
    path : str or path
        The file. Nothing in it is unpickled.

    Returns
    -------
    Twin
    """
    arrays = files.read_archive(path, FORMAT, VERSION)
    try:
        return restore(arrays, VERSION)
    except (LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged ({error!r})") from None
