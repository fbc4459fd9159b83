"""The filter of fGn for any H, interpolated between the filters at the points of a panel.

What is interpolated is the kernel's tables themselves, so nothing is left to do for a new H. A call
with one H and a call with an array of them evaluate the same polynomials.
"""

from __future__ import annotations

import copy
from itertools import pairwise
from typing import Self

import numpy as np

from fastfgn_kernels.generators.filter_each import filter_each, filter_each_parallel
from fastfgn_kernels.generators.modes import Tables
from fastfgn_kernels.generators.panels import Group
from fastfgn_kernels.generators.statespace import Job
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ...models import FGN, Mixture
from ...runtime import dispatch
from ...runtime.checks import Floats
from .. import panels
from ..panels import Panel
from . import blocks
from .modal import ModalFilter, factorise
from .running import BlockFilter

#: The longest path whose filter is interpolated. It takes ten times as long to draw as a design.
LONGEST = 1 << 20
#: A filter is made for this many lags or a power of four times as many, so that many lengths share
#: its panels. The first three are the horizons of the short Gauss rules.
_LEAST_HORIZON = 256
_HORIZON_RATIO = 4
#: The time that a path takes for its tables.
_TABLES_NANOSECONDS = 2000


def _horizon(n: int) -> int:
    """Return the last lag at which the filter for paths of n samples is right."""
    horizon = _LEAST_HORIZON
    while horizon < n - 1:
        horizon *= _HORIZON_RATIO
    return horizon


def _factorised(mixture: Mixture) -> ModalFilter:
    modal = factorise(mixture)
    assert modal is not None  # The spectrum of fGn is positive.
    return modal


def _flattened(modal: ModalFilter, layout: blocks.ModeLayout) -> Floats:
    """Return the kernel's tables and then the modal filter, end to end."""
    tables, _ = blocks.tables(modal, layout)
    return np.concatenate([*tables, modal.head, modal.rates, modal.gains], axis=None)


class FilterPanel(panels.Filters):
    """The filters for the H on one panel. They all have tables of the same shapes."""

    _filter_type = BlockFilter
    _kernels = filter_each, filter_each_parallel

    def __init__(self, panel: Panel, horizon: int) -> None:
        filters = [_factorised(mixture) for mixture in self._mixtures(panel, horizon)]
        least_rates = np.min([modal.rates for modal in filters], axis=0)
        layout = self._filter_type.layout_for(least_rates)
        super().__init__([_flattened(modal, layout) for modal in filters])
        self._pattern = self._filter_type(filters[0], layout)

        tables = self._pattern.tables
        modes = self._pattern.modal.rates.size
        sizes = [*(table.size for table in tables), 1, modes, modes]
        edges = np.cumsum([0, *sizes]).tolist()
        self._parts = [slice(start, end) for start, end in pairwise(edges)]
        self._extents = np.array([(edges[k], *table.shape) for k, table in enumerate(tables)])

    def _mixtures(self, panel: Panel, horizon: int) -> list[Mixture]:
        return [FGN(hurst).mixture(horizon) for hurst in panel]

    @classmethod
    def of(cls, panel: Panel, n: int) -> Self:
        """Return a panel's filters for paths of n samples."""
        return panels.cached(cls, panel, _horizon(n))

    @classmethod
    def block_filter(cls, hurst: float, n: int) -> BlockFilter:
        """Return the filter of one H for paths of n samples."""
        panel, position = panels.panel_of(hurst)
        return cls.of(panel, n)._at(position)

    def _at(self, position: float) -> BlockFilter:
        """Return the filter at a position on the panel."""
        values = self.values(position)
        *flat_tables, head, rates, gains = (values[part] for part in self._parts)

        result = copy.copy(self._pattern)
        pairs = zip(flat_tables, self._pattern.tables, strict=True)
        tables = Tables(*(flat.reshape(table.shape) for flat, table in pairs))
        result.tables = result.for_kernel(tables)
        result.modal = ModalFilter(head, rates, gains, self._pattern.modal.arma)
        return result

    def fill(self, noise: Noise, target: Target, group: Group, summed: bool, threads: int) -> None:
        """Write the paths of a group, or their running sums."""
        lead = self._pattern.lead
        levels = np.zeros(len(target.out)) if summed else None
        cost = _TABLES_NANOSECONDS + self._pattern.nanoseconds(target.length)
        job = Job(address=lead, lead=lead)
        arguments = noise, target, group, job, self._extents, levels
        dispatch.run(*self._kernels, group.rows.size, cost, threads, *arguments)
