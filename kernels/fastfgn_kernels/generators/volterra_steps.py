"""X(t), the integral of a power (t - s)^alpha against Brownian motion, on a grid.

A step of the motion is a few normals: its increment, and its parts along other functions of the
time within the step. The last step's integral is a weighted sum of its own normals. For all earlier
steps the power is a sum of decaying exponentials, the modes, which are carried along.

What makes it fast: a vector of modes goes through some steps with its coefficients in registers,
and the lanes of a step's sum are added only at the end.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Array, kernel, parallel_kernel, prange, subroutine
from ..random.noise import SEGMENT, Noise, read_normals
from ..vector.arrays import scratch
from ..vector.lanes import total
from ..vector.simd import LANES, fma, item, load, put, store
from .target import Target

#: The terms of the polynomial that gives a weight within a cell of alpha.
TERMS = 4
_STEPS = 16


class StepTables(NamedTuple):
    """With a constant alpha, ``places`` is empty and ``weights`` has one row."""

    #: (modes, a multiple of LANES): each pole less 1, which keeps the slow ones exact
    change: Array
    intake: Array  #: (normals a step, four or more; modes)
    places: Array  #: (n,): each step's cell of alpha, plus its share of the way through it
    #: (cells * TERMS, modes + LANES): the modes and then a step's own normals to X, as polynomials
    #: in that share
    weights: Array
    driver: float  #: its first normal to the Brownian motion; 0 if that is not wanted


@subroutine
def _interpolate(tables: StepTables, time: int, steps: int, out: Array) -> None:
    count = tables.weights.shape[1]
    for t in range(steps):
        cell = int(item(tables.places, time + t))
        share, at = item(tables.places, time + t) - cell, cell * TERMS * count
        for k in range(0, count, LANES):
            value = load(tables.weights, at + (TERMS - 1) * count + k)
            for term in range(TERMS - 2, -1, -1):
                value = fma(value, share, load(tables.weights, at + term * count + k))
            store(out, t * count + k, value)


@subroutine
def _carry(
    tables: StepTables, modes: Array, z: Array, at: int, weights: Array, sums: Array, steps: int
) -> None:
    """Add the weighted modes to each step's vector of sums, and advance them by its normals."""
    intake, (normals, count) = tables.intake, tables.intake.shape
    stride = tables.weights.shape[1] if tables.places.size else 0
    for k in range(0, count, LANES):
        mode, change = load(modes, k), load(tables.change, k)
        a, b = load(intake, k), load(intake, count + k)
        c, d = load(intake, 2 * count + k), load(intake, 3 * count + k)
        for t in range(steps):
            j = at + t * normals
            entering = fma(item(z, j + 1), b, item(z, j) * a)
            entering = fma(item(z, j + 3), d, fma(item(z, j + 2), c, entering))
            if stride:  # Only a changing alpha takes more than four.
                for m in range(4, normals):
                    entering = fma(item(z, j + m), load(intake, m * count + k), entering)
            store(sums, t * LANES, fma(load(weights, t * stride + k), mode, load(sums, t * LANES)))
            mode += fma(change, mode, entering)
        store(modes, k, mode)


@kernel
def integrate(
    lo: int, hi: int, noise: Noise, target: Target, tables: StepTables, n: int, state: Array
) -> None:
    """Take paths of n steps through the target's steps. A row has n + 1 of W, if wanted, and of X.

    Parameters
    ----------
    state : (paths, modes): carried between calls; with no rows, a call makes whole paths
    """
    normals, count = tables.intake.shape
    varies, out, zero = tables.places.size > 0, target.out, np.intp(0)
    z, sums, modes = scratch(SEGMENT * normals + LANES), scratch(_STEPS * LANES), scratch(count)
    width = tables.weights.shape[1]
    weights = scratch(_STEPS * width)
    for k in range(width):
        weights[k] = item(tables.weights, k)
    end = target.position + target.length
    for row in range(lo, hi):
        w = row * out.shape[1] + target.column
        x = w + n + 1 if tables.driver else w
        if target.position == 0:
            put(out, w, 0.0)
            put(out, x, 0.0)
        for k in range(count):
            modes[k] = item(state, row * count + k) if target.position else 0.0
        for start in range(target.position, end, SEGMENT):
            length = min(SEGMENT, end - start)
            read_normals(noise, row, start * normals, length * normals, z, zero)
            for done in range(0, length, _STEPS):
                time, steps = start + done, min(_STEPS, length - done)
                if varies:
                    _interpolate(tables, time, steps, weights)
                for t in range(steps):
                    own = load(weights, t * width * varies + count)
                    store(sums, t * LANES, own * load(z, (done + t) * normals))
                _carry(tables, modes, z, done * normals, weights, sums, steps)
                level, size = item(out, w + time), tables.driver * target.scale
                for t in range(steps):
                    if tables.driver:
                        level += item(z, (done + t) * normals) * size
                        put(out, w + time + t + 1, level)
                    put(out, x + time + t + 1, total(load(sums, t * LANES)) * target.scale)
        for k in range(count if state.size else 0):
            put(state, row * count + k, modes[k])


@parallel_kernel
def integrate_parallel(
    edges: Array, noise: Noise, target: Target, tables: StepTables, n: int, state: Array
) -> None:
    """Run `integrate` on several threads."""
    for t in prange(edges.size - 1):
        integrate(edges[t], edges[t + 1], noise, target, tables, n, state)
