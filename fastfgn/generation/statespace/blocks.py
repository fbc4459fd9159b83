"""A modal filter as the tables of the block kernel."""

import numpy as np

from fastfgn_kernels.generators.statespace import BLOCK, PROXIES, Tables
from fastfgn_kernels.vector.simd import LANES

from ...runtime.memory import padded, round_up
from .modal import ModalFilter

#: Below this rate, interpolation between the proxies is right to 1e-14 over a block.
_SLOW = 0.44 / BLOCK
_NODES = (1 - np.cos(np.pi * np.arange(PROXIES) / (PROXIES - 1))) / 2
_OTHERS = np.array([np.delete(_NODES, j) for j in range(PROXIES)])
_SPANS = np.prod(_NODES[:, None] - _OTHERS, axis=1)


def tables(modal: ModalFilter) -> Tables:
    """Return the block form of a filter."""
    history = modal.head.size - 1
    fast = round_up(int(np.count_nonzero(modal.rates > _SLOW)), LANES)
    rates, gains = np.zeros((2, round_up(modal.rates.size, LANES)))
    rates[: modal.rates.size], gains[: modal.rates.size] = modal.rates, modal.gains

    t = np.arange(BLOCK)
    lags = history + t - np.arange(history + BLOCK)[:, None]
    direct = np.where(lags >= 0, modal.response(history + BLOCK)[lags], 0.0)
    decay = np.exp(-np.outer(t, rates[:fast]))

    # exp(-x t) is interpolated in x, about the middle of the block, at Chebyshev points.
    slow, middle = rates[fast:], (BLOCK - 1) / 2
    top = slow.max(initial=1e-300)
    proxies = np.exp(-np.outer(t - middle, top * _NODES))
    lagrange = np.prod((slow / top)[:, None, None] - _OTHERS, axis=2) / _SPANS
    shares = lagrange * np.exp(-slow * middle)[:, None]

    parts = (
        direct,
        np.concatenate([proxies, decay], axis=1)[::-1],
        shares.T,
        -np.expm1(-BLOCK * rates)[None],
        shares * gains[fast:, None],
        np.concatenate([proxies.T, (decay * gains[:fast]).T]),
    )
    return Tables._make([*(padded(part, LANES) for part in parts), modal.arma])
