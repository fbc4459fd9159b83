"""A batch of fGn or fBm in which each path has its own H.

The paths are sorted by the panel that their H lies on (`methods.panels`), and those of one panel
are drawn by one call of a kernel. Under a method that has no panels, each H gets a plan of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.panels import Group
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ...engine import planning
from ...engine.plan import Plan, Request
from ...engine.process import Process
from ...methods import Cholesky, Single, StateSpace, catalogue, panels
from ...methods.cholesky import SHORT, SINGLE_SHORT
from ...methods.lattice import lattice_panel
from ...methods.panels import Filters, Panel
from ...methods.statespace import interpolation
from ...methods.statespace.single import SingleFilterPanel
from ...models import FGN
from ...runtime import checks, seeding
from ...runtime.checks import Floats
from ..running_sum import RunningSum

#: The paths that are sorted at a time. Their indices, positions and scales take a few megabytes.
_PATHS_AT_ONCE = 1 << 16
#: It stands for every H in checking the other arguments. Every method draws it.
_ANY_FGN = FGN(0.75)


def _chunks(hursts: NDArray[Any]) -> Iterator[tuple[int, Floats]]:
    """Yield an array's entries as float64, some at a time, each time with the first one's index."""
    for start in range(0, hursts.size, _PATHS_AT_ONCE):
        yield start, np.asarray(hursts.flat[start : start + _PATHS_AT_ONCE], np.float64)


def _runs(hursts: Floats, wanted: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """Yield where each run of equal H starts and ends, if its first entry is wanted."""
    changes = np.flatnonzero(hursts[1:] != hursts[:-1]) + 1
    starts = np.append(0, changes)
    ends = np.append(changes, hursts.size)
    for run in np.flatnonzero(wanted[starts]):
        yield int(starts[run]), int(ends[run])


def _index_text(flat_index: int, shape: tuple[int, ...]) -> str:
    return ", ".join(map(str, np.unravel_index(flat_index, shape)))


def _check_hursts(given: Any, size: Any) -> NDArray[Any]:
    """Return an H for each path, in the shape of the batch. An array of floats is not copied."""
    is_floats = type(given) is np.ndarray and given.dtype.kind == "f"
    hursts = given if is_floats else checks.real_array("hurst", given, order="K")
    for start, chunk in _chunks(hursts):
        valid = (chunk > 0) & (chunk < 1)
        if not valid.all():
            first = int(np.argmin(valid))
            index = _index_text(start + first, hursts.shape)
            raise ValueError(f"hurst must be in (0, 1), got {chunk[first]} at index {index}")
    if size is None:
        return hursts
    shape = checks.batch_shape(size)
    try:
        return np.broadcast_to(hursts, shape)
    except ValueError:
        raise ValueError(
            f"hurst has shape {hursts.shape}, which cannot be broadcast to size {shape}; for "
            "several paths of each H, pass size=(paths, *hurst.shape)"
        ) from None


def _filters_of_panels(method: Any, n: int) -> Callable[[Panel], Filters | None] | None:
    """Return what finds a panel's filters, or None if the method has none for this length."""
    if isinstance(method, str) and method == "auto":
        method = "cholesky" if n <= SHORT else "statespace"
    kind = type(catalogue.resolve(method, _ANY_FGN))
    if kind is Cholesky and n <= SHORT:
        return partial(lattice_panel, single=False)
    if kind is Single and n <= SINGLE_SHORT:
        return partial(lattice_panel, single=True)
    if kind is StateSpace and n <= interpolation.LONGEST:
        return partial(interpolation.FilterPanel.of, n=n)
    if kind is Single and n <= interpolation.LONGEST:
        return partial(SingleFilterPanel.of, n=n)
    return None


class HurstBatchPlan(Plan):
    """Draws path i with entry i of an array of H, times dt**H; as noise, or ``summed``.

    It serves one call, whose batch must have the shape `size`.
    """

    nbytes = 0
    _writes_float32 = True

    def __init__(self, n: Any, hurst: Any, dt: Any, method: Any, size: Any, summed: bool) -> None:
        n = checks.integer("n", n)
        self._hursts = _check_hursts(hurst, size)
        self.size = self._hursts.shape
        self._dt = checks.positive("dt", dt)
        self._method = method
        self._summed = summed
        self._find_filters = _filters_of_panels(method, n)
        super().__init__(self._process(_ANY_FGN), n, method)

    def _process(self, model: FGN) -> Process:
        return RunningSum(model) if self._summed else model

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        for start, hursts in _chunks(self._hursts):
            left_over = self._fill_by_panels(noise, target, start, hursts, threads)
            for lo, hi in _runs(hursts, left_over):
                self._fill_by_plan(noise, target, start + lo, hi - lo, hursts[lo], threads)

    def _fill_by_panels(
        self, noise: Noise, target: Target, start: int, hursts: Floats, threads: int
    ) -> NDArray[np.bool_]:
        """Draw those paths from ``start`` on whose panels have filters, and flag the others."""
        left_over = np.ones(hursts.size, bool)
        if self._find_filters is None:
            return left_over
        end = start + hursts.size
        noise = seeding.rows_of(noise, start, end)
        steps = self._steps(target.out[start:end], target.scale)
        scales = self._dt**hursts
        for panel, rows, positions in panels.by_panel(hursts):
            filters = self._find_filters(panel)
            if filters is not None:
                group = Group(filters.coefficients, rows, positions, scales[rows])
                filters.fill(noise, steps, group, self._summed, threads)
                left_over[rows] = False
        return left_over

    def _steps(self, out: NDArray[Any], scale: float) -> Target:
        """Return where the kernels write. A summed path has a 0 before that, which is set here."""
        if not self._summed:
            return Target(out, 0, self.n, 0, scale)
        out[:, 0] = 0
        return Target(out, 1, self.n, 0, scale)

    def _fill_by_plan(
        self, noise: Noise, target: Target, first: int, count: int, hurst: float, threads: int
    ) -> None:
        """Draw some neighbouring paths of one H, as the call with that H alone would."""
        model = FGN(hurst)
        process = self._process(model)
        try:
            plan = planning.cached_plan(process, self.n, self._method)
        except ValueError as error:
            index = _index_text(first, self._hursts.shape)
            raise ValueError(f"the path at index {index} cannot be drawn: {error}") from error
        out = target.out[first : first + count]
        scale = target.scale * self._dt**model.hurst
        request = Request(process, self.n, scale, count, threads, out.dtype, out)
        request.draw(plan, seeding.rows_of(noise, first, first + count))
