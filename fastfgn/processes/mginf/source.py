"""The M/G/infinity queue as the source of a stream."""

from __future__ import annotations

import math
from typing import Self

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.sources import mginf as kernels

from ...engine.source import Source, pieces
from ...models import Model
from ...runtime import checks, dispatch, memory
from ...runtime.checks import Floats
from ...runtime.files import Arrays
from . import distributions, survival

#: The measured nanoseconds to draw a count of customers with one length of service.
_COUNT_COST = 2.0
#: To draw a customer singly.
_SINGLE_COST = 9.0
#: To draw a customer who outstays the ring.
_FAR_COST = 1000.0
#: The nanoseconds that a slot takes besides.
_SLOT_COST = 5
#: At the start, the nanoseconds for each count of customers, and for each unit of its deviation.
_START_COUNT_COST = 50
_START_DEVIATION_COST = 10
#: The sizes of ring that are tried, in slots.
_RINGS = 1 << np.arange(8, 17)
#: A ring is long enough once those who outstay it cost under this share of the rest.
_FAR_SHARE = 0.2
#: The customers who are there at the start are drawn as counts while this many leave in a slot.
_CROWD = 0.1
#: The heap has room for the mean of a Poisson number of customers, so many standard deviations,
#: and so many more. That is exceeded under once in 1e25.
_HEAP_DEVIATIONS = 12
_HEAP_SPARE = 48
#: The whole numbers that the kernel keeps for each row.
_COUNTERS = 4
#: A panel has three columns that place it, and at least one coefficient.
_LEAST_PANEL_COLUMNS = 4


class Servers(Source):
    """Counts the busy servers.

    A ring counts the departures that are due in each of the next slots, and a heap holds the later
    ones. ``rates[k]`` is the mean arrivals a slot whose service exceeds k, as far as the ring goes.
    Services up to ``short`` are drawn as counts, and longer ones customer by customer. ``service``
    and ``residual`` are the survival functions of a whole service and of one under way.
    """

    kind = "mginf"
    dtype = np.int64
    granule = kernels.BLOCK

    def __init__(
        self, mean: float, rates: Floats, short: int, service: Floats, residual: Floats
    ) -> None:
        self.mean = mean
        self.rates = rates
        self.short = short
        self.distributions = distributions.tabulate(self._arrival_distributions())
        self.tails = kernels.Tails(service, residual, rates[-1] / mean)

        # Of those who are there at the start, the mean that leave in each early slot, and later.
        early = rates[rates > _CROWD]
        self._leaving = np.append(early, max(mean - math.fsum(early), 0))

        in_heap = max(mean - math.fsum(rates[:-1]), 0) + rates.size * rates[-1]
        self._heap = int(in_heap + _HEAP_DEVIATIONS * math.sqrt(in_heap)) + _HEAP_SPARE
        self._sizes = {"counters": _COUNTERS, "ring": rates.size - 1 + kernels.BLOCK}
        self.row_bytes = 8 * (sum(self._sizes.values()) + self._heap + 1)
        self._cost = (
            _SLOT_COST + _COUNT_COST * short + _SINGLE_COST * rates[short] + _FAR_COST * rates[-1]
        )

    def _arrival_distributions(self) -> list[distributions.Distribution]:
        """Return what a slot draws from.

        That is the count of arrivals with each short service, then the count of all the others, and
        last the length of one of their services.
        """
        by_length = np.append(-np.diff(self.rates), self.rates[-1])
        long_rate = self.rates[self.short]
        means = [*by_length[: self.short], long_rate]
        counts = [distributions.poisson_weights(mean) for mean in means]
        length_weights = by_length[self.short :] if long_rate > 0 else np.ones(1)
        return [*counts, (self.short + 1, length_weights)]

    @classmethod
    def design(cls, model: Model, mean: float, horizon: float) -> Self:
        """Return the queue with the cheapest split of the arrivals, for lags up to a horizon."""
        for ring in _RINGS:
            rates = mean * survival.checked_drops(model, np.arange(float(ring)))
            longest = ring - kernels.BLOCK  # The longest service that the ring can hold.
            # The cost of a slot for each choice of `short`.
            costs = _COUNT_COST * np.arange(longest) + _SINGLE_COST * rates[:longest]
            far_cost = _FAR_COST * rates[longest]
            if far_cost < _FAR_SHARE * (_SLOT_COST + costs.min()) or ring >= horizon:
                break
        service = survival.panels(model, model.correlation_drop, horizon)
        survival.checked_drops(model, survival.with_first_lags(survival.lags_of(service)))
        residual = survival.panels(model, model.acf, horizon)
        return cls(mean, rates[: longest + 1], int(costs.argmin()), service, residual)

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Draw each row's customers from the steady state."""
        memory.require(rows * self.row_bytes, f"the state of {rows:,} queues of mean {self.mean:g}")
        sizes = self._sizes | {"heap": self._heap}
        state: Arrays = {name: np.zeros((rows, size), np.int64) for name, size in sizes.items()}
        state["levels"] = np.full(rows, self._leaving[-1] / self.mean)
        deviations = np.sqrt(self._leaving).sum()
        cost = (
            _FAR_COST + _START_COUNT_COST * self._leaving.size + _START_DEVIATION_COST * deviations
        )
        args = noise, self.tails, kernels.State(**state), self._leaving
        dispatch.run(kernels.start, kernels.start_parallel, rows, cost, threads, *args)
        return state

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's slots, and bring ``state`` to its end."""
        longest_piece = memory.round_up(int(dispatch.SLAB / self._cost) + 1, self.granule)
        for part in pieces(target, longest_piece):
            args = noise, part, self.distributions, self.tails, kernels.State(**state)
            cost = self._cost * (part.length + self.granule)
            dispatch.run(
                kernels.advance, kernels.advance_parallel, len(part.out), cost, threads, *args
            )
        if (state["counters"][:, kernels.WAITING] < 0).any():
            raise RuntimeError("more customers are in service than the queue has room to record")

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit the queue."""
        sizes = self._sizes | {"heap": state["heap"].shape[-1]}
        wanted = {name: ((rows, size), "int64") for name, size in sizes.items()}
        found = {name: (array.shape, array.dtype.name) for name, array in state.items()}
        if found != wanted | {"levels": ((rows,), "float64")}:
            raise ValueError("its state does not fit its queue")
        if (state["counters"][:, kernels.WAITING] > sizes["heap"]).any():
            raise ValueError("its heap is shorter than it claims")

    def coefficients(self) -> Arrays:
        """Return the arrival rates and the survival functions, so that no model is needed."""
        return {
            "rates": self.rates,
            "mean": np.array(self.mean),
            "short": np.array(self.short),
            "service": self.tails.service,
            "residual": self.tails.residual,
        }

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        rates = checks.finite_array("rates", coefficients["rates"])
        service = checks.finite_array("service", coefficients["service"])
        residual = checks.finite_array("residual", coefficients["residual"])
        ring = rates.size - 1 + kernels.BLOCK
        is_power_of_two = ring.bit_count() == 1
        if rates.ndim != 1 or not is_power_of_two or (np.diff(rates, append=0) > 0).any():
            raise ValueError("its arrival rates are not those of a queue")
        if any(
            table.ndim != 2 or table.shape[1] < _LEAST_PANEL_COLUMNS
            for table in (service, residual)
        ):
            raise ValueError("its survival functions have the wrong shape")
        short = checks.integer("short", int(coefficients["short"]), 0, rates.size - 2)
        return cls(checks.positive("mean", coefficients["mean"]), rates, short, service, residual)
