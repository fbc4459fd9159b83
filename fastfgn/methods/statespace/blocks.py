"""A modal filter as the tables of the block kernel.

The kernel takes `BLOCK` samples at a time. It reads and updates the fast modes once a block. The
slow modes differ so little over a `SPAN` of samples that a few proxies stand for them all, so they
are touched only once a span. `fastfgn_kernels.generators.modes.Tables` says what each table holds.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.modes import BLOCK, PROXIES, SPAN, Tables
from fastfgn_kernels.vector.simd import LANES
from fastfgn_kernels.vector.singles import SINGLE_LANES

from ...models.mixture import FAST
from ...runtime.checks import Floats
from ...runtime.memory import aligned_zeros, round_up
from .modal import ModalFilter, stationary_root

#: Up to this many modes, proxies would save nothing.
_MOST_WITHOUT_PROXIES = 3 * LANES
#: The kernel takes the fast modes two or three vectors at a time, so it needs at least two.
_LEAST_FAST_WIDTH = 2 * LANES
#: In single precision the proxies stand for the modes up to this rate, to 3e-7 over a span.
SINGLE_FAST = 0.03
#: The slowest mode that is held in single precision. It loses thousands of its last bit in a block.
#: One that lost only a few would be rounded the same way, block after block.
SINGLE_SLOWEST = 1e-5
#: The rows of the table `output` come in multiples of this.
_OUTPUT_ROWS = 4
#: The kernel reads the normals of a first state in pairs.
_ROOT_ROWS = 2

#: The proxies' rates, as shares of the fastest slow mode's: Chebyshev points of [0, 1].
_NODES = (1 - np.cos(np.pi * np.arange(PROXIES) / (PROXIES - 1))) / 2
#: Lagrange's polynomial for node j is prod(x - _OTHER_NODES[j]) / _LAGRANGE_DENOMINATORS[j].
_OTHER_NODES = np.array([np.delete(_NODES, j) for j in range(PROXIES)])
_LAGRANGE_DENOMINATORS = np.prod(_NODES[:, None] - _OTHER_NODES, axis=1)
_MINUS_BLOCK_TIMES = -np.arange(float(BLOCK))[:, None]


class ModeLayout(NamedTuple):
    """How many modes are fast and slow, and the room that each kind has in the kernel's state."""

    fast: int
    fast_width: int
    slow: int
    slow_width: int


def double_layout(rates: Floats) -> ModeLayout:
    """Divide modes into the fast and the slow, given their rates of decay, the greatest first."""
    if rates.size <= _MOST_WITHOUT_PROXIES:
        must_be_fast = rates.size
    else:
        # Below FAST, interpolation between the proxies is right to 1e-13 over a span.
        must_be_fast = int(np.count_nonzero(rates > FAST))
    fast_width = max(round_up(must_be_fast, LANES), _LEAST_FAST_WIDTH)
    fast = min(fast_width, rates.size)  # Lanes that would be padding take modes at no cost.
    slow = rates.size - fast
    return ModeLayout(fast, fast_width, slow, round_up(slow, LANES))


def single_layout(rates: Floats) -> ModeLayout:
    """Divide them for the kernel of single precision, which keeps the slow ones in double."""
    may_be_fast = int(np.count_nonzero(rates > SINGLE_SLOWEST))
    must_be_fast = int(np.count_nonzero(rates > SINGLE_FAST))
    width = round_up(must_be_fast + PROXIES, SINGLE_LANES)
    if may_be_fast == rates.size <= width:  # Proxies would save nothing.
        return ModeLayout(
            rates.size, round_up(max(rates.size, 1), SINGLE_LANES), slow=0, slow_width=0
        )
    fast_width = width - PROXIES
    fast = min(fast_width, may_be_fast)
    slow = rates.size - fast
    return ModeLayout(fast, fast_width, slow, round_up(slow, LANES))


def _empty_tables(modal: ModalFilter, layout: ModeLayout, normals: int) -> Tables:
    """Return tables of zeros, for a filter whose first state takes so many normals.

    They share one aligned allocation. Every row is whole vectors, so every row is aligned too.
    """
    history = modal.head.size - 1
    proxies = PROXIES if layout.slow else 0
    arma_memory = modal.arma.shape[1] + 1 if modal.arma.size else 0  # With one spare place.
    state = layout.fast_width + layout.slow_width + history + arma_memory
    output_rows = layout.fast_width + proxies if proxies else round_up(layout.fast, _OUTPUT_ROWS)
    shapes = (
        (history + BLOCK, BLOCK),  # direct
        (BLOCK + 1, layout.fast_width + proxies),  # intake
        (output_rows, BLOCK),  # output
        (PROXIES + 1, layout.slow_width),  # spread
        (layout.slow + 1, PROXIES),  # gather
        (round_up(normals, _ROOT_ROWS), round_up(state, LANES)),  # root
    )
    room = aligned_zeros(1, sum(rows * columns for rows, columns in shapes))[0]
    parts = []
    start = 0
    for rows, columns in shapes:
        end = start + rows * columns
        parts.append(room[start:end].reshape(rows, columns))
        start = end
    return Tables(*parts)


@functools.cache
def _block_lags(history: int) -> NDArray[np.intp]:
    """Return the lag from each input to each output of a block, with -1 for an input to come."""
    output_times = history + np.arange(BLOCK)
    input_times = np.arange(history + BLOCK)[:, None]
    return np.maximum(output_times - input_times, -1)


def _write_direct(tables: Tables, modal: ModalFilter) -> None:
    """Write the response of a block's outputs to its own inputs, and to the history before it."""
    history = modal.head.size - 1
    response = np.zeros(history + BLOCK + 1)  # Lag -1 finds the zero at its end.
    response[:-1] = modal.response(history + BLOCK)
    tables.direct[:] = response[_block_lags(history)]


def _write_slow_modes(tables: Tables, rates: Floats, gains: Floats) -> Floats:
    """Write the maps between the slow modes and their proxies, and return the proxies' rates.

    A mode's exp(-rate t) is interpolated in the rate, with t counted from the middle of the span.
    """
    proxy_rates = rates[0] * _NODES
    relative = (rates / rates[0])[:, None, None]
    shares = np.prod(relative - _OTHER_NODES, axis=2) / _LAGRANGE_DENOMINATORS
    shares *= np.exp((proxy_rates - rates[:, None]) * ((SPAN - 1) / 2))

    tables.spread[:-1, : rates.size] = shares.T
    tables.spread[-1, : rates.size] = np.expm1(-SPAN * rates)
    tables.gather[:-1] = shares * gains[:, None]
    tables.gather[-1] = tables.gather[:-1].sum(axis=0)
    return proxy_rates


def _write_block_modes(tables: Tables, first: int, rates: Floats, gains: Floats) -> None:
    """Write how a block's inputs enter some modes, and how those modes reach its outputs."""
    places = slice(first, first + rates.size)
    decay = np.exp(_MINUS_BLOCK_TIMES * rates)
    tables.intake[:-1, places] = decay[::-1]
    tables.intake[-1, places] = np.expm1(-BLOCK * rates)
    tables.output[places] = (decay * gains).T


def tables(modal: ModalFilter, layout: ModeLayout) -> tuple[Tables, NDArray[np.intp]]:
    """Return the block form of a filter, and where each entry of its state lies in the kernel's."""
    root = stationary_root(modal)
    result = _empty_tables(modal, layout, normals=len(root))

    # In the kernel's state, padding follows the fast modes and the slow ones.
    places = np.arange(root.shape[1])
    places[layout.fast :] += layout.fast_width - layout.fast
    places[modal.rates.size :] += layout.slow_width - layout.slow
    result.root[: len(root), places] = root

    _write_direct(result, modal)
    _write_block_modes(result, 0, modal.rates[: layout.fast], modal.gains[: layout.fast])
    if layout.slow:
        slow = slice(layout.fast, None)
        proxy_rates = _write_slow_modes(result, modal.rates[slow], modal.gains[slow])
        proxy_gains = np.ones(PROXIES)  # The slow modes' own are in `gather`.
        _write_block_modes(result, layout.fast_width, proxy_rates, proxy_gains)
    return result, places
