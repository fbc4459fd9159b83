"""The map from a normal score to a distribution's quantile, as a table that a kernel evaluates."""

from __future__ import annotations

import hashlib
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.target import Target, windows
from fastfgn_kernels.marginals import pointwise

from ..runtime import checks
from ..runtime.calls import Call
from ..runtime.chebyshev import NODES
from ..runtime.checks import Floats

#: The kernel takes constants, lines, or polynomials through the Chebyshev points.
_TERMS = 1, 2, NODES.size
#: The kernel finds a score's panel from a guide of equal cells. With so many cells for each panel,
#: few cells hold an edge, and the search seldom takes a second step.
_CELLS_A_PANEL = 32
_FEWEST_CELLS = 4096
_MOST_CELLS = 1 << 21
#: A cell starts early by this share of its width, so that rounding never skips a panel.
_CELL_MARGIN = 1e-6
#: The kernel's nanoseconds for each run of values, and for each value.
_COST_OF_RUN = 50
_COST_OF_VALUE = 4.0


class ScoreMap:
    """Polynomials on panels of the score. Beyond the outer edges it is level.

    Attributes
    ----------
    edges : ndarray
        Panel i has the scores in ``(edges[i], edges[i + 1]]``.
    table : ndarray
        Each panel's coefficients, in powers of the distance from its centre.
    whole : bool
        Whether the values are rounded to int64.
    """

    def __init__(self, edges: Any, table: Any, whole: Any = False) -> None:
        self.edges = checks.finite_array("edges", edges)
        self.table = checks.real_array("table", table)
        self.whole = bool(whole)
        if not self._is_consistent():
            raise ValueError("its table does not fit its edges")

        cells = min(max(_CELLS_A_PANEL * len(self.table), _FEWEST_CELLS), _MOST_CELLS)
        density = cells / np.ptp(self.edges)
        starts = self.edges[0] + (np.arange(cells + 1) - _CELL_MARGIN) / density
        guide = np.searchsorted(self.edges[1:-1], starts).astype(np.uint32)
        self._panels = pointwise.Panels(self.edges, self.table, guide, density)

    def _is_consistent(self) -> bool:
        """Return whether the kernel, which checks no bounds, can use arrays read from a file."""
        if self.table.ndim != 2 or not self.table.size or self.table.shape[1] not in _TERMS:
            return False
        if self.edges.shape != (len(self.table) + 1,):
            return False
        return bool((np.diff(self.edges) >= 0).all() and np.ptp(self.edges))

    def __reduce__(self) -> tuple[Any, ...]:
        return ScoreMap, (self.edges, self.table, self.whole)

    @property
    def dtype(self) -> Any:
        """The type of its values."""
        return np.int64 if self.whole else np.float64

    @property
    def nbytes(self) -> int:
        """The memory that its tables take."""
        return self.edges.nbytes + self.table.nbytes + self._panels.guide.nbytes

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the constructor's arguments by name."""
        return {"edges": self.edges, "table": self.table, "whole": np.array(self.whole)}

    @cached_property
    def digest(self) -> str:
        """A hash that equal maps share."""
        contents = b"".join(part.tobytes() for part in self.arrays().values())
        return hashlib.sha256(contents).hexdigest()

    def call(self, scores: Floats, target: Target) -> Call:
        """Return the call that maps the target's part of ``scores``, which may share its memory."""
        runs = len(scores) * windows(target, pointwise.RUN)
        cost = _COST_OF_RUN + _COST_OF_VALUE * min(target.length, pointwise.RUN)
        kernels = pointwise.piecewise, pointwise.piecewise_parallel
        return Call(*kernels, runs, cost, (target, self._panels, scores, self.whole))

    def __call__(self, scores: Floats, threads: int = 1) -> NDArray[Any]:
        """Return the values of a vector of scores."""
        out = np.empty((1, scores.size), self.dtype)
        self.call(checks.as_rows(scores), Target(out, 0, scores.size, 0, 1.0)).run(threads)
        return out[0]
