"""Traffic from sources that are either active or silent."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.traffic.sources import orbits, orbits_parallel, switches, switches_parallel

from ..generation.source import pieces
from ..runtime import checks, dispatch, memory, seeding
from ..runtime.checks import Size
from ..runtime.seeding import Seed

_POWER = 30.0  # Nanoseconds.
_PIECE = 1 << 22


def on_off(
    n: int,
    *,
    sources: int,
    alpha_on: float,
    alpha_off: float,
    mean_on: float,
    mean_off: float,
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
) -> NDArray[np.int64]:
    """Count the active ones among independent sources with Pareto on and off periods.

    Each starts in steady state. With the lesser shape below 2, ``H = (3 - alpha) / 2``.

    Parameters
    ----------
    n : int
        The number of slots.
    sources : int
        The number of sources.
    alpha_on, alpha_off : float
        The Pareto shapes, above 1.
    mean_on, mean_off : float
        The mean periods in slots, from 0.01. Periods are not rounded.
    size, rng, workers
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray of int64
        Of shape ``(*size, n)``: how many sources are on at the start of each slot.

    References
    ----------
    Chen (1997), section 6.3.
    """
    n, sources = checks.integer("n", n), checks.integer("sources", sources)
    periods = np.array(
        [
            [
                checks.real(f"alpha_{name}", alpha, 1.0),
                checks.real(f"mean_{name}", mean, 0.01, ends="[)"),
            ]
            for name, alpha, mean in (("off", alpha_off, mean_off), ("on", alpha_on, mean_on))
        ]
    )
    threads, noise = dispatch.thread_count(workers), seeding.keyed_noise(seeding.draw_key(rng))
    out = memory.allocate((*checks.batch_shape(size), n), np.int64)
    out.fill(0)
    rows, each = out.reshape(-1, n), _POWER * (3 + 2 * n / periods[:, 1].sum())
    step = min(int(dispatch.SLAB / each) + 1, sources)
    for first in range(0, sources, step):
        args = noise, first, min(first + step, sources), periods, rows
        dispatch.run(switches, switches_parallel, len(rows), each * step, threads, *args)
    return np.cumsum(out, axis=-1, out=out)


def chaotic_map(
    n: int,
    *,
    threshold: float,
    exponent: float,
    epsilon: float = 0.0,
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
    orbit: bool = False,
) -> NDArray[Any]:
    """Draw the arrivals of an intermittency map: one in each step whose state is above d.

    Up to d the map is ``x + c x**m + epsilon``, with c such that d goes to 1; above d it is
    ``(x - d) / (1 - d)``. The start is uniform, which is the steady state for m = 1 alone.

    Parameters
    ----------
    n : int
        The number of steps.
    threshold : float
        d, in (0, 1).
    exponent : float
        m, from 1 on. With ``epsilon=0``, 1 gives the Bernoulli shift; from 1.5 to 2 the silences
        have infinite variance, and from 2 on an infinite mean.
    epsilon : float, optional
        From 0 to below ``1 - threshold``. It bounds the length of a silence.
    size, rng, workers
        As in `fastfgn.sample`.
    orbit : bool, optional
        Whether to return the states, as floats in (0, 1), in place of the arrivals.

    Returns
    -------
    ndarray
        Of shape ``(*size, n)``: 0 or 1 as int64.

    References
    ----------
    Chen (1997), eqs. 3.53 and 3.54.
    """
    n, d = checks.integer("n", n), checks.real("threshold", threshold, 0.0, 1.0)
    exponent = checks.real("exponent", exponent, 1.0, ends="[)")
    law = np.array([d, exponent, checks.real("epsilon", epsilon, 0.0, 1 - d, "[)")])
    orbit, threads = checks.flag("orbit", orbit), dispatch.thread_count(workers)
    out = memory.allocate((*checks.batch_shape(size), n))
    rows, noise = out.reshape(-1, n), seeding.keyed_noise(seeding.draw_key(rng))
    states = np.empty(len(rows))
    for part in pieces(Target(rows, 0, n, 0, 1.0), _PIECE):
        dispatch.run(
            orbits,
            orbits_parallel,
            len(rows),
            _POWER * part.length,
            threads,
            noise,
            part,
            law,
            states,
        )
    return out if orbit else (out > d).astype(np.int64)
