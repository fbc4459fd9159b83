"""Markov chains on the normals behind a path, which keep a statistic at or above a level.

One step is `propose`, then the paths of the proposed normals and their statistic, and then
`accept`. `walk` takes many steps, and has the middle part done by a program of other kernels. So
the chains serve any plan and statistic, and know nothing of either.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .calls import NO_SHIFT, run_program
from .jit import Array, inline, kernel, parallel_kernel, prange
from .random.noise import ROUND, Noise, read_normals
from .vector.arrays import scratch
from .vector.lanes import lane
from .vector.simd import LANES, fma, item, load, put, splat, store

#: So many chains walk together. That spreads the cost of calling a program, and their rows still
#: stay in the cache from one step to the next.
_GROUP = 16


class Chains(NamedTuple):
    """A population, with a row for each chain."""

    normals: Array  #: (chains, noise size): where each chain is
    values: Array  #: (chains,): the statistic there
    proposed: Array  #: (chains, noise size): where it may go next
    proposed_values: Array  #: (chains,): the statistic there
    passes: Array  #: (chains,) int64: how many of its states have reached the next level
    chosen: Array  #: (chains, noise size): one of those states, each as likely as another
    chosen_values: Array  #: (chains,): the statistic there


class Moves(NamedTuple):
    """The kinds of step that are taken in turn. A size of 1 draws the normals anew."""

    directions: Array  #: (moves, noise size): a unit vector, unless the two sizes are equal
    along: Array  #: (moves,): the size of the step along the direction
    across: Array  #: (moves,): its size in all others
    mirrored: Array  #: (moves,) bool: whether the part along the direction also changes its sign


class Walk(NamedTuple):
    """Some steps on one level, and the record of them."""

    level: float
    next_level: float
    uniforms: Array  #: (steps, chains): they choose among the states at the next level
    proposed_values: Array  #: (steps, chains): the statistic of each proposal
    values: Array  #: (steps, chains): that of each chain after each step


@inline
def _project(values: Array, at: int, direction: Array) -> float:
    """Return the inner product of a direction with the values from a flat offset on."""
    whole = direction.size - direction.size % LANES
    sums = splat(0.0)
    for j in range(0, whole, LANES):
        sums = fma(load(values, at + j), load(direction, j), sums)
    total = 0.0
    for i in range(LANES):
        total += lane(sums, i)
    for j in range(whole, direction.size):
        total += item(values, at + j) * direction[j]
    return total


@inline
def _copy_row(source: Array, out: Array, row: int) -> None:
    """Copy a row by whole vectors, which is several times faster than a slice's assignment."""
    size = source.shape[1]
    whole = size - size % LANES
    for j in range(row * size, row * size + whole, LANES):
        store(out, j, load(source, j))
    for j in range(row * size + whole, (row + 1) * size):
        put(out, j, item(source, j))


@kernel
def propose(lo: int, hi: int, noise: Noise, chains: Chains, moves: Moves, step: int) -> None:
    """Propose ``sqrt(1 - s^2) z + s xi``, from a chain's normals z, new ones xi and a step s.

    If z is standard normal, so is that, in any dimension (Cotter and others, 2013). The parts of z
    along a direction and across it are independent, so each may have a step size of its own.
    Each step of each chain has a path of the noise to itself.
    """
    normals = chains.normals
    proposed = chains.proposed
    move = step % len(moves.directions)
    direction = moves.directions[move]
    along = moves.along[move]
    across = moves.across[move]
    size = normals.shape[1]
    whole = size - size % LANES
    kept_along = math.sqrt(1 - along * along)
    if moves.mirrored[move]:
        kept_along = -kept_along
    kept_across = math.sqrt(1 - across * across)
    drawn = (size + ROUND - 1) // ROUND * ROUND  # Whole rounds are faster than a part of one.
    fresh = scratch(drawn)
    zero = np.intp(0)

    for row in range(lo, hi):
        read_normals(noise, step * len(normals) + row, zero, drawn, fresh, zero)
        at = row * size
        # Every normal takes the step across. This shift then corrects the part along.
        shift = 0.0
        if kept_along != kept_across:
            shift += (kept_along - kept_across) * _project(normals, at, direction)
            shift += (along - across) * _project(fresh, zero, direction)
        for j in range(0, whole, LANES):
            moved = load(normals, at + j) * kept_across + load(fresh, j) * across
            store(proposed, at + j, moved + load(direction, j) * shift)
        for j in range(whole, size):
            last = item(normals, at + j) * kept_across + item(fresh, j) * across
            put(proposed, at + j, last + direction[j] * shift)


@kernel
def accept(lo: int, hi: int, chains: Chains, record: Walk, step: int) -> None:
    """Move the chains whose proposals keep to the level, and count those now at the next one.

    A chain's k-th state at the next level becomes its chosen one with a chance of 1 / k. That
    leaves each of them as likely as another, with no need to keep them all (Vitter, 1985).
    """
    for row in range(lo, hi):
        if chains.proposed_values[row] >= record.level:
            _copy_row(chains.proposed, chains.normals, row)
            chains.values[row] = chains.proposed_values[row]
        if chains.values[row] >= record.next_level:
            chains.passes[row] += 1
            if record.uniforms[step, row] * chains.passes[row] < 1:
                _copy_row(chains.normals, chains.chosen, row)
                chains.chosen_values[row] = chains.values[row]
        record.proposed_values[step, row] = chains.proposed_values[row]
        record.values[step, row] = chains.values[row]


@kernel
def walk(
    lo: int,
    hi: int,
    noise: Noise,
    chains: Chains,
    moves: Moves,
    record: Walk,
    start: int,
    stop: int,
    program: int,
) -> None:
    """Take chains ``lo`` to ``hi`` through steps ``start`` to ``stop``, or until a call raises.

    The program, as in `run_program`, writes the proposed values from the proposed normals.
    """
    for first in range(lo, hi, _GROUP):
        last = min(first + _GROUP, hi)
        for step in range(start, stop):
            propose(first, last, noise, chains, moves, step)
            if not run_program(first, last, program, NO_SHIFT):
                return
            accept(first, last, chains, record, step)


@parallel_kernel
def walk_parallel(
    edges: Array, noise: Noise, chains: Chains, moves: Moves, record: Walk, *args: Any
) -> None:
    """Run `walk` on several threads."""
    for t in prange(edges.size - 1):
        walk(edges[t], edges[t + 1], noise, chains, moves, record, *args)
