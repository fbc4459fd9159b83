"""The thesis's hybrids: dFGN for the ends, a cheaper method in between."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ...engine.plan import Plan, SourcePlan
from ...engine.source import Source
from ...models import Model
from ...runtime import checks
from ..fgn_only import FGNMethod, hurst_of
from ..moving_average import MovingAverage
from .dfgn import DFGN
from .midpoint import Midpoints, deviations
from .subdivision import coarse_count, stream_run
from .weierstrass import Bridges, bridge_shape

Fill = Literal["rmd", "sra", "wm"]

_DEFAULT_DEPTHS = {"rmd": 5, "sra": 5, "wm": 3}
#: At this depth one coarse step is already 10^12 samples.
_GREATEST_DEPTH = 40
_DEFAULT_COARSE = DFGN()


@dataclass(frozen=True, init=False)
class Hybrid(FGNMethod):
    """Every ``2**depth``-th point of the path by dFGN, and those between by another method.

    Parameters
    ----------
    fill : {"rmd", "sra", "wm"}, optional
        The method between the points, which stay fixed.
    depth : int, optional
        From 1 to 40. By default 5, and 3 for ``"wm"``. The thesis's "Hybrid-x" has
        ``x = 2**depth - 1``.
    coarse : DFGN, optional
        The settings of the coarse path.

    References
    ----------
    Chen (1997), sections 5.1, 5.3 and 5.5.
    """

    fill: Fill = "rmd"
    depth: int = 5
    coarse: DFGN = field(default_factory=DFGN)

    streams = True

    def __init__(
        self, fill: Fill = "rmd", depth: int | None = None, coarse: DFGN = _DEFAULT_COARSE
    ) -> None:
        checks.choice("fill", fill, _DEFAULT_DEPTHS)
        if not isinstance(coarse, DFGN):
            raise TypeError(f"coarse must be a fastfgn.methods.DFGN, got {coarse!r}")
        if depth is None:
            depth = _DEFAULT_DEPTHS[fill]
        depth = checks.integer("depth", depth, 1, _GREATEST_DEPTH)
        checks.set_fields(self, fill=fill, depth=depth, coarse=coarse)

    @property
    def name(self) -> str:
        """``"dfgn+"`` and the fill."""
        return f"dfgn+{self.fill}"

    def _build(self, model: Model, n: int | None) -> Midpoints | Bridges:
        """Return the source of n samples or, if n is None, of a stream."""
        hurst = hurst_of(model)
        run = stream_run(self.depth) if n is None else coarse_count(n, self.depth)

        def coarse(deviation: float) -> MovingAverage:
            return MovingAverage(deviation * self.coarse._taps(hurst), self.coarse.substeps, run)

        if self.fill == "wm":
            deviation, weights, envelope = bridge_shape(hurst, self.depth)
            return Bridges(coarse(deviation), weights, envelope)
        every_point = self.fill == "sra"
        deviation, sigmas = deviations(hurst, self.depth, every_point, fixed_ends=True)
        return Midpoints(coarse(deviation), sigmas, every_point, fixed_ends=True, n=n)

    def _plan(self, model: Model, n: int) -> Plan:
        source = self._build(model, n)
        noise_size = source.noise_size if isinstance(source, Midpoints) else None
        return SourcePlan(model, n, self, source, noise_size)

    def _source(self, model: Model) -> Source:
        return self._build(model, None)
