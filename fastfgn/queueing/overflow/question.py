"""The checked arguments that `overflow` and `required_capacity` share, and the horizon."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ...engine.process import Process
from ...models import Model, check_model
from ...runtime import checks, dispatch, machine, seeding
from ...runtime.checks import Floats
from . import bounds
from .simulation import Outcome, Simulation

#: What the horizon leaves out is at most this share of the standard error asked for.
_REMAINDER_SHARE = 0.1
#: The longest horizon that is chosen. Its paths take some minutes.
_LONGEST_HORIZON = 1 << 25
#: The memory that is allowed for each slot of the horizon: for the tables and the plan,
_BYTES_A_SLOT = 120
#: and for the path of each thread.
_BYTES_A_SLOT_A_THREAD = 8
#: A smaller probability is not simulated, and is reported as 0.
_NEGLIGIBLE = 1e-300


class Horizon(NamedTuple):
    """The length of the paths to simulate."""

    #: It is 0 if overflow is too unlikely to look for.
    slots: int
    #: A bound on the probability of the overflows that come later.
    remainder: float


_NOTHING_TO_FIND = Horizon(0, _NEGLIGIBLE)


def check_buffers(buffer: Any) -> Floats:
    """Return a copy of one or more buffers as floats."""
    buffers = checks.finite_array("buffer", buffer).copy()
    if not buffers.size:
        raise ValueError("buffer is empty")
    checks.non_negative("buffer", buffers.min())
    return buffers


class Question:
    """A model, and how to simulate it. Buffers and spare capacities are in units of sigma."""

    def __init__(self, model: Any, horizon: Any, rng: Any, workers: Any, progress: Any) -> None:
        if not isinstance(model, Model):
            message = (
                "model must be a Gaussian model such as fastfgn.FGN(0.8), or a fit's model, got "
                f"{type(model).__name__}"
            )
            if isinstance(model, Process):
                message += (
                    "; overflow also takes a twin or a Marginal, and for other traffic you can "
                    "give traffic.queue to monte_carlo"
                )
            raise TypeError(message)
        self.model = check_model(model)
        self._key = seeding.draw_key(rng)
        self.horizon = None if horizon is None else checks.integer("horizon", horizon)
        self._threads = dispatch.thread_count(workers)
        self._progress = None if progress is None else checks.flag("progress", progress)

        bytes_a_slot = _BYTES_A_SLOT + _BYTES_A_SLOT_A_THREAD * self._threads
        self._slots_in_memory = int(machine.memory() // bytes_a_slot)
        if self.horizon and self.horizon > self._slots_in_memory:
            raise ValueError(
                f"a horizon of {self.horizon:,} slots is too long for this machine, whose memory "
                f"holds {self._slots_in_memory:,}; use longer slots"
            )

    @cached_property
    def sums(self) -> bounds.PartialSums:
        """The sums up to the horizon given, or else of every length."""
        if self.horizon:
            return bounds.first_sums(self.model, self.horizon)
        try:
            return bounds.all_sums(self.model)
        except (IndexError, ValueError) as error:
            raise ValueError(
                f"to choose a horizon, the correlation is needed at every lag ({error}); pass "
                "horizon= for the probability of overflow within so many slots"
            ) from None

    def choose_horizon(self, buffer: float, spare: float, rtol: float) -> Horizon:
        """Return the horizon that was given, or else the shortest that leaves out little enough."""
        # Overflow is at least as likely as it is at its likeliest slot.
        log_at_least = log_ndtr(-self.sums.scores(buffer, spare).min())
        if self.horizon:
            log_at_most = log_at_least + math.log(self.horizon)
            if log_at_most < math.log(_NEGLIGIBLE):
                return _NOTHING_TO_FIND
            return Horizon(self.horizon, 0.0)

        log_remainders = bounds.log_remainders(self.sums, buffer, spare)
        # Overflow is at the first slot or after it, so twice the greater chance bounds it.
        if max(log_at_least, log_remainders[0]) < math.log(_NEGLIGIBLE / 2):
            return _NOTHING_TO_FIND
        log_allowed = log_at_least + math.log(_REMAINDER_SHARE * rtol)
        long_enough = np.flatnonzero(log_remainders <= log_allowed)
        slots = self.sums.slots[long_enough[0]] if long_enough.size else math.inf
        most = min(_LONGEST_HORIZON, self._slots_in_memory)
        if slots > most:
            needed = f"{slots:.2g}" if long_enough.size else f"over {self.sums.slots[-1]:.0g}"
            raise ValueError(
                f"overflow may take so long that the horizon would be {needed} slots, which is too "
                f"long to simulate (the most is {most:.2g}); use longer slots "
                "or more capacity, or pass horizon= for the probability within so many slots"
            )
        return Horizon(int(slots), math.exp(log_remainders[long_enough[0]]))

    def simulate(self, buffer: float, spare: float, horizon: int, rtol: float) -> Outcome:
        """Estimate the probability of overflow within a horizon from `choose_horizon`."""
        if horizon == 0:
            return Outcome(probability=0.0, stderr=0.0, replications=0, plain=False)
        simulation = Simulation(self.model, buffer, spare, horizon)
        return simulation.run(rtol, self._key, self._threads, self._progress)
