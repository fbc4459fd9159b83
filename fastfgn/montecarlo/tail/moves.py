"""The moves that chains make on a level. Each keeps the normals standard, and is reversible.

A plain move changes every normal a little. It serves any event, but slowly.

High up, most events hold the normals tightly only in the direction of their mean. So a directed
move takes a short step along that, and a long one across it.

Neither takes a path from one way to the event to another. The few paths on a way that pays off
later would then multiply at each level, or die out, and the runs would be very uneven. A mirrored
move reflects the normals in a plane between two ways, so that a path changes ways at once.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastfgn_kernels.chains import Moves

from ...runtime.checks import Floats

#: A step along the direction, as a share of a plain one. It leaves room for the step across.
_ALONG = 0.7
#: The rounds of the power method. An axis that parts two ways stands out far, so few are needed.
_POWER_ROUNDS = 6

#: The places of two moves in a cycle, and the length of that.
PLAIN = 0
LONGEST = 1
CYCLE = 4


class Move(NamedTuple):
    """One kind of step: a row of the kernels' `Moves`."""

    direction: Floats
    along: float
    across: float
    mirrored: bool = False


def in_turn(moves: Sequence[Move]) -> Moves:
    """Return some moves as the kernels take them."""
    return Moves(*(np.array(column) for column in zip(*moves, strict=True)))


def unit(vector: Floats) -> Floats:
    """Return a vector scaled to a length of 1, unless it is 0."""
    return vector / (math.sqrt(np.square(vector).sum()) or 1.0)


class Fork(NamedTuple):
    """The axis along which some paths' normals spread most. It parts two ways that they take."""

    axis: Floats
    variance: float


def find_fork(normals: Floats, start: Floats) -> Fork:
    """Return the first principal component of some rows, by the power method from a start."""
    deviations = normals - normals.mean(axis=0)
    axis = unit(start)
    # `einsum` uses no BLAS, whose sums depend on its threads.
    for _ in range(_POWER_ROUNDS):
        places = np.einsum("ij,j->i", deviations, axis)
        axis = unit(np.einsum("ij,i->j", deviations, places))
    return Fork(axis, float(np.square(places).mean()))


class Tuning(NamedTuple):
    """What the moves on a level are made from."""

    direction: Floats
    plain_step: float
    step_across: float

    def mirror_to(self, other: Floats) -> Floats:
        """Return the axis whose reversal swaps the direction with another."""
        return unit(self.direction - other)

    def moves(self, mirrors: Sequence[Floats]) -> Moves:
        """Return a cycle of moves for each axis to reverse. An axis of 0 reverses nothing."""
        step = self.plain_step
        plain = Move(self.direction, step, step)
        longest = Move(self.direction, _ALONG * step, self.step_across)
        shorter = Move(self.direction, _ALONG * step, math.sqrt(step * self.step_across))
        moves: list[Move] = []
        for axis in mirrors:
            moves += [plain, longest, Move(axis, step, step, mirrored=True), shorter]
        return in_turn(moves)


class Ways(NamedTuple):
    """What is known of the ways to the event, beside each level's own direction."""

    #: The direction in which inflated paths saw the event, if it did.
    direction: Floats | None
    fork: Fork

    def mirrors(self, tuning: Tuning) -> list[Floats]:
        """Return the axes whose reversal may take a path on a level to another way."""
        if self.direction is None:
            return [self.fork.axis]
        return [self.fork.axis, tuning.mirror_to(self.direction)]
