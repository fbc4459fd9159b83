"""Finding the third of capacity, buffer and loss, for one process.

Every path goes through a whole grid of trial queues at once. On common paths the loss falls
smoothly along that grid, so the answer is read off between two neighbours. The grid closes in on
the answer while more paths are added.
"""

from __future__ import annotations

import math

import numpy as np

from fastfgn_kernels.queueing.curves import QUEUES

from ...runtime.checks import Floats
from .losses import Paths, Tally
from .question import Question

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


class Measurement:
    """The loss of given links, from as many paths as it takes."""

    def __init__(self, paths: Paths, question: Question) -> None:
        self.paths = paths
        self.question = question
        self.tally = self._tally(range(paths.at_once))

    def _trials(self) -> Floats:
        return np.zeros((self.question.links, QUEUES))

    def _tally(self, indices: range) -> Tally:
        return self.paths.tally(indices, *self.question.queues(self._trials()))

    def _close_in(self, rtol: float) -> bool:
        """Change the trials if an error of ``rtol`` needs that, and return whether it did."""
        return False

    @property
    def errors(self) -> Floats:
        """For each link, the relative standard error of the loss."""
        return self.tally.errors[:, 0]

    def answers(self, score: float = 0.0) -> Floats:
        """Return the answer for each link, were the true loss so many standard errors higher."""
        return np.minimum(self.tally.losses[:, 0] * np.exp(score * self.errors), 1)

    def share_from_above(self, ceiling: float) -> Floats:
        """Return the share of each link's loss that would go if no slot brought over a ceiling."""
        queues = self.question.queues(self.answers()[:, None] + np.zeros(QUEUES))
        indices = range(self.tally.paths)
        whole = self.paths.tally(indices, *queues).sums[:, 0]
        capped = self.paths.tally(indices, *queues, ceiling).sums[:, 0]
        return np.divide(whole - capped, whole, out=np.zeros_like(whole), where=whole > 0)

    def refine(self, rtol: float, fewest: int, most: int) -> None:
        """Add paths until the loss has a relative error of ``rtol``, within these counts."""
        while True:
            count = self.tally.paths
            shortfall = (self.errors.max() / rtol) ** 2
            needed = count
            if shortfall > 1 or count < fewest:
                growth = min(max(_SAFETY * shortfall, _LEAST_GROWTH), _MOST_GROWTH)
                needed = max(min(math.ceil(growth * count), most), count)
            if self._close_in(rtol):
                self.tally = self._tally(range(needed))
            elif needed > count:
                self.tally = self.tally.plus(self._tally(range(count, needed)))
            else:
                return


class Search(Measurement):
    """The least capacity or buffer at which the loss is the wanted one.

    The trials are even in ``asinh((value - centre) / unit)``, so that a first grid spans every
    size that matters. `_ends` are the first and last of each link's, in that coordinate.
    """

    def __init__(self, paths: Paths, question: Question) -> None:
        first = paths.draw(0, paths.at_once)
        mean = abs(float(first.mean()))
        spread = float(first.std()) or mean or 1.0
        self._unit = _EVEN_SHARE * spread
        self._centre = mean if question.unknown == "capacity" else 0.0
        highest = mean + _FIRST_REACH * spread
        if question.unknown == "buffer":
            highest *= paths.horizon**0.5
        self._zero = math.asinh(-self._centre / self._unit)
        ends = self._zero, math.asinh((highest - self._centre) / self._unit)
        self._ends = np.tile(ends, (question.links, 1))
        self._wanted = question.given["loss"]
        super().__init__(paths, question)

    def _grids(self) -> Floats:
        return np.linspace(self._ends[:, 0], self._ends[:, 1], QUEUES, axis=1)

    def _value(self, place: Floats) -> Floats:
        return np.where(place > self._zero, self._centre + self._unit * np.sinh(place), 0.0)

    def _trials(self) -> Floats:
        return self._value(self._grids())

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
        for link in range(self.question.links):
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


def begin(paths: Paths, question: Question) -> Measurement:
    """Return a rough answer to a question, which `Measurement.refine` improves."""
    kind = Measurement if question.unknown == "loss" else Search
    return kind(paths, question)
