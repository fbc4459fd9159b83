"""The overflow of Gaussian traffic, and the horizon that it needs."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ...models import FGN, Model, check_model
from ...runtime import checks, machine
from ...runtime.checks import Floats
from ...runtime.messages import Argument
from ..links import Settings
from ..uncertainty import TINY
from . import bounds
from .simulation import Simulation
from .traffic import Outcome, Traffic

#: The default error.
_RTOL = 0.02
#: So many sigmas are as good as any more, whose squares would overflow.
_VAST = 1e100
#: What the horizon leaves out is at most this share of the standard error asked for.
_REMAINDER_SHARE = 0.1
#: The longest horizon that is chosen. Its paths take some minutes.
_LONGEST_HORIZON = 1 << 25
#: The memory that is allowed for each slot of the horizon: for the tables and the plan,
_BYTES_A_SLOT = 120
#: and for the path of each thread.
_BYTES_A_SLOT_A_THREAD = 8


class Horizon(NamedTuple):
    """The length of the paths to simulate."""

    #: It is 0 if overflow is too unlikely to look for.
    slots: int
    #: A bound on the probability of the overflows that come later.
    remainder: float


#: A smaller probability is not simulated, and is reported as 0.
_NOTHING_TO_FIND = Horizon(0, TINY)


class GaussianTraffic(Traffic):
    """The work ``rate + sigma * noise``. Inside, buffers and spare capacities are in sigmas."""

    least_probability = 1e-280  # Trials on either side of it are well above `TINY`.

    def __init__(self, model: Model, rate: float, sigma: float, settings: Settings) -> None:
        self.model = check_model(model)
        self.rate = checks.real("rate", rate)
        self.sigma = checks.positive("sigma", sigma)
        self.horizon = settings.horizon
        self.rtol = settings.rtol or _RTOL
        self._settings = settings

        bytes_a_slot = _BYTES_A_SLOT + _BYTES_A_SLOT_A_THREAD * settings.threads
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
                + Argument("horizon")
                + " for the probability of overflow within so many slots"
            ) from None

    def choose_horizon(self, buffer: float, spare: float, rtol: float) -> Horizon:
        """Return the horizon that was given, or else the shortest that leaves out little enough."""
        # Overflow is at least as likely as it is at its likeliest slot.
        log_at_least = log_ndtr(-self.sums.scores(buffer, spare).min())
        if self.horizon:
            log_at_most = log_at_least + math.log(self.horizon)
            if log_at_most < math.log(TINY):
                return _NOTHING_TO_FIND
            return Horizon(self.horizon, 0.0)

        log_remainders = bounds.log_remainders(self.sums, buffer, spare)
        # Overflow is at the first slot or after it, so twice the greater chance bounds it.
        if max(log_at_least, log_remainders[0]) < math.log(TINY / 2):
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
                "or more capacity, or pass "
                + Argument("horizon")
                + " for the probability within so many slots"
            )
        return Horizon(int(slots), math.exp(log_remainders[long_enough[0]]))

    def _in_sigmas(self, work: Floats | float) -> Floats:
        return np.minimum(work, _VAST * self.sigma) / self.sigma

    def _outcome(self, buffer: float, spare: float, horizon: Horizon, rtol: float) -> Outcome:
        outcome = Outcome()
        if horizon.slots:
            outcome = Simulation(self.model, buffer, spare, horizon.slots).run(rtol, self._settings)
        return outcome._replace(horizon=horizon.slots, remainder=horizon.remainder)

    def simulate(self, capacity: float, buffers: Floats, rtol: float) -> list[Outcome]:
        """Estimate the probability of overflow for each buffer, as it would be alone."""
        if capacity <= self.rate and self.horizon is None:
            raise ValueError(
                "the queue is unstable, and overflows any buffer in the end: capacity "
                f"({capacity:g}) must exceed rate ({self.rate:g})"
            )
        levels = self._in_sigmas(buffers)
        spare = float(self._in_sigmas(capacity - self.rate))
        # Every horizon is chosen first, so that one that is too long fails before any simulation.
        horizons = [self.choose_horizon(level, spare, rtol) for level in levels]
        pairs = zip(levels, horizons, strict=True)
        return [self._outcome(level, spare, horizon, rtol) for level, horizon in pairs]

    def rough_capacity(self, buffer: float, score: float, delay: float) -> float:
        """Return the capacity at which the likeliest window of time overflows at a normal score."""
        excess = score * self.sigma * np.sqrt(self.sums.variances) - buffer - delay * self.rate
        return self.rate + float((excess / (self.sums.slots + delay)).max())

    def norros(self, capacities: Floats, buffers: Floats) -> Floats | None:
        """Return the approximation of Norros (1994), which is for a stable queue fed with fGn."""
        spare = self._in_sigmas(capacities - self.rate)
        if not isinstance(self.model, FGN) or spare.min() <= 0:
            return None
        h = self.model.hurst
        least_score = (spare / h) ** h * (self._in_sigmas(buffers) / (1 - h)) ** (1 - h)
        return np.exp(-np.square(least_score) / 2)
