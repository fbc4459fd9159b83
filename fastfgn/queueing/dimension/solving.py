"""Finding the third of capacity, buffer and loss, for one process.

Every path goes through a whole grid of trial queues at once. On common paths the loss falls
smoothly along that grid, so the answer is read off between two neighbours. The grid closes in on
the answer while more paths are added.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from fastfgn_kernels.queueing.curves import QUEUES

from ...runtime.checks import Floats
from ..links import Links
from .losses import Paths, Tally

#: A grid is even within this share of the traffic's spread from its centre, and geometric beyond.
_EVEN_SHARE = 0.1
#: The first grid reaches so many spreads above the mean, in one slot or over the whole horizon.
_FIRST_REACH = 30
#: A grid keeps the trials whose loss is within so many standard errors of the wanted one, and the
#: second figure more in its logarithm.
_KEPT_ERRORS = 4.0
_KEPT_MARGIN = 0.3
#: Between two trials, the logarithm of the loss is taken for a line. Its error is well under a
#: relative error e if it falls by no more than this times the root of e.
_FALL_FOR_ROOT = 1.5
#: A grid is changed only for one that is at most this share as wide. It is fine enough, whatever
#: the loss does, once its width is the second figure in the search's coordinate.
_WORTHWHILE_SHARE = 0.6
_NARROWEST = 1e-9
#: The count of paths grows by a factor within these, and aims this far beyond what seems needed.
_LEAST_GROWTH = 1.5
_MOST_GROWTH = 6.0
_SAFETY = 1.2
#: The worst burst among m paths is taken to grow no faster than m to this power. Over the counts
#: that are simulated, that of lognormal traffic with sigma = 1 grows as m^0.2.
_BURST_GROWTH = 0.25


def _crossing(losses: Floats, wanted: float) -> float:
    """Return the index, with a fraction, at which falling losses come down to the wanted one."""
    after = int((losses > wanted).sum())
    if after in (0, losses.size):
        return min(after, losses.size - 1)
    high = losses[after - 1]
    low = losses[after]
    if low == 0:
        return after - wanted / high
    return after - math.log(wanted / low) / math.log(high / low)


def _at(values: Floats, index: float) -> float:
    return float(np.interp(index, np.arange(values.size), values))


class Measurement(ABC):
    """An answer for each link, from as many paths as it takes, up to ``most_slots`` in all."""

    def __init__(self, paths: Paths, links: Links, most_slots: float) -> None:
        self.paths = paths
        self.links = links
        self.blocks = 1
        self._most_blocks = math.ceil(most_slots / (paths.at_once * paths.load.slots))
        self.tally = self._tally(range(1))

    @abstractmethod
    def _queues(self) -> tuple[Floats, Floats]:
        """Return the capacities and the buffers to try, with a row for each link."""

    @property
    @abstractmethod
    def errors(self) -> Floats:
        """For each link, the relative standard error of the loss."""

    @abstractmethod
    def answers(self, score: float = 0.0) -> Floats:
        """Return the answer for each link, were the true loss so many standard errors higher."""

    def _tally(self, blocks: range) -> Tally:
        return self.paths.tally(blocks, *self._queues())

    def _close_in(self, rtol: float) -> bool:
        """Change the queues if an error of ``rtol`` needs that, and return whether it did."""
        return False

    def _worst_error(self) -> float:
        """Return the largest of the errors that more paths could lessen."""
        return self.errors.max()

    def refine(self, rtol: float, fewest_paths: int) -> None:
        """Add paths until the loss has a relative error of ``rtol``."""
        fewest = math.ceil(fewest_paths / self.paths.at_once)
        while True:
            shortfall = (self._worst_error() / rtol) ** 2
            needed = self.blocks
            if shortfall > 1:
                growth = min(max(_SAFETY * shortfall, _LEAST_GROWTH), _MOST_GROWTH)
                needed = min(math.ceil(growth * self.blocks), self._most_blocks)
            needed = max(needed, self.blocks, fewest)
            if self._close_in(rtol):
                self.tally = self._tally(range(needed))
            elif needed > self.blocks:
                self.tally = self.tally.plus(self._tally(range(self.blocks, needed)))
            else:
                return
            self.blocks = needed


class Loss(Measurement):
    """The loss of given links.

    The kernel's other queues are ever smaller copies of the link. They show how near the paths
    came to a loss, so that one which is far out of reach is given up early.
    """

    def _queues(self) -> tuple[Floats, Floats]:
        sizes = self.links.sizes(np.zeros(self.links.size))
        capacities = sizes["capacity"][:, None]
        # If queue j loses nothing, the link itself would lose nothing on 2^j times the paths.
        shares = 2.0 ** (-_BURST_GROWTH * np.arange(QUEUES))
        spare = np.maximum(capacities - self.paths.first_mean, 0)
        return capacities - (1 - shares) * spare, shares * sizes["buffer"][:, None]

    def _worst_error(self) -> float:
        doublings_left = math.ceil(math.log2(max(self._most_blocks / self.blocks, 1)))
        is_in_reach = self.tally.lost[:, min(doublings_left, QUEUES - 1)] > 0
        return self.errors.max(where=is_in_reach, initial=0)

    @property
    def errors(self) -> Floats:
        """For each link, the relative standard error of the loss."""
        return self.tally.errors[:, 0]

    def answers(self, score: float = 0.0) -> Floats:
        """Return the loss of each link, were it so many standard errors higher."""
        return np.minimum(self.tally.losses[:, 0] * np.exp(score * self.errors), 1)


class Search(Measurement):
    """The least capacity or buffer at which the loss is the wanted one.

    The trials are even in ``asinh((value - centre) / unit)``, so that a first grid spans every
    size that matters. `_ends` are the first and last of each link's, in that coordinate.
    """

    def __init__(self, paths: Paths, links: Links, most_slots: float) -> None:
        mean = abs(paths.first_mean)
        spread = float(paths.block(0).std()) or mean or 1.0
        self._unit = _EVEN_SHARE * spread
        self._centre = mean if links.unknown == "capacity" else 0.0
        highest = mean + _FIRST_REACH * spread
        if links.unknown == "buffer":
            highest *= paths.load.horizon**0.5
        self._zero = math.asinh(-self._centre / self._unit)
        ends = self._zero, math.asinh((highest - self._centre) / self._unit)
        self._ends = np.tile(ends, (links.size, 1))
        self._wanted = links.each("loss")
        super().__init__(paths, links, most_slots)

    def _grids(self) -> Floats:
        return np.linspace(self._ends[:, 0], self._ends[:, 1], QUEUES, axis=1)

    def _value(self, place: Floats) -> Floats:
        return np.where(place > self._zero, self._centre + self._unit * np.sinh(place), 0.0)

    def _queues(self) -> tuple[Floats, Floats]:
        sizes = self.links.sizes(self._value(self._grids()).T)
        return sizes["capacity"].T, sizes["buffer"].T

    def _better_ends(self, link: int, rtol: float) -> tuple[float, float] | None:
        """Return the ends of a grid that holds a link's answer or shows it better, if need be."""
        grid = self._grids()[link]
        losses = self.tally.losses[link]
        wanted = self._wanted[link]
        width = grid[-1] - grid[0]
        if losses[-1] > wanted:
            return grid[-2], grid[-1] + 2 * width
        if losses[0] <= wanted:
            return (max(grid[0] - 2 * width, self._zero), grid[1]) if grid[0] > self._zero else None

        after = int((losses > wanted).sum())
        is_fine = losses[after - 1] <= losses[after] * math.exp(_FALL_FOR_ROOT * rtol**0.5)
        if is_fine or width < _NARROWEST:
            return None
        factor = math.exp(_KEPT_ERRORS * self.errors[link] + _KEPT_MARGIN)
        low = grid[math.floor(_crossing(losses, wanted * factor))]
        # More paths bring larger bursts, so the grid keeps one more trial above.
        high = grid[min(math.ceil(_crossing(losses, wanted / factor)) + 1, QUEUES - 1)]
        return (low, high) if high - low < _WORTHWHILE_SHARE * width else None

    def _close_in(self, rtol: float) -> bool:
        changed = False
        for link in range(self.links.size):
            if ends := self._better_ends(link, rtol):
                self._ends[link] = ends
                changed = True
        return changed

    @property
    def errors(self) -> Floats:
        """For each link, the relative standard error of the loss at the answer.

        Where no buffer at all is needed, it is relative to the wanted loss.
        """
        errors = []
        for losses, of_trials, wanted in zip(
            self.tally.losses, self.tally.errors, self._wanted, strict=True
        ):
            # A trial that lost nothing says nothing of the error: the traffic may be bounded.
            last_with_loss = max(int(np.count_nonzero(losses)) - 1, 0)
            error = _at(of_trials, min(_crossing(losses, wanted), last_with_loss))
            errors.append(error * min(losses[0] / wanted, 1))
        return np.array(errors)

    def answers(self, score: float = 0.0) -> Floats:
        """Return the answer for each link, were the true loss so many standard errors higher."""
        wanted = self._wanted * np.exp(-score * self.errors)
        crossings = map(_crossing, self.tally.losses, wanted)
        return self._value(np.array(list(map(_at, self._grids(), crossings))))


def solve(paths: Paths, links: Links, rtol: float, fewest: int, most_slots: float) -> Measurement:
    """Return each link's unknown, with the loss to a relative error, from so many paths or more."""
    kind = Loss if links.unknown == "loss" else Search
    found = kind(paths, links, most_slots)
    found.refine(rtol, fewest)
    return found
