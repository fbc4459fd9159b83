"""Sums over the Fourier frequencies as sums over a few nodes.

Frequencies are cut into octaves down from pi. On an octave, a power of the frequency is a
polynomial of degree 7 to about 1e-7, and so is any long-memory spectrum, its inverse and its log.
"""

from __future__ import annotations

import math

import numpy as np

from fastfgn_kernels.estimators.periodogram import MOMENTS, moments
from fastfgn_kernels.vector.simd import LANES

from ...runtime.chebyshev import NODES, TO_POWERS
from ...runtime.checks import Floats

#: Keeps rounding from cutting an octave into one part more than it needs.
_ROUNDING_SLACK = 1e-9


def _edges(n: int, widest: float) -> Floats:
    """Return the edges of the panels in bins, from n / 2 down to 1 or below."""
    edges = [n / 2]
    while edges[-1] > 1:
        top = edges[-1]
        octave_width = top * math.pi / n
        parts = math.ceil(octave_width / widest - _ROUNDING_SLACK)
        edges += np.linspace(top, top / 2, parts + 1)[1:].tolist()
    return np.array(edges)


class Panels:
    """Panels that cover bins 1 to ``bins`` of a series of n, from the highest frequency down.

    A panel is an octave, or an equal part of one that is wider than ``widest`` radians.

    Attributes
    ----------
    table : ndarray
        A row for each panel, as the kernels read it: its first bin, the bin after its last, and,
        with the panel mapped to [-1, 1], the place of the first bin and the step between bins.
    omega : ndarray
        The frequencies of the nodes, a row for each panel.
    """

    def __init__(self, n: int, bins: int, widest: float = math.pi) -> None:
        self.bins = bins
        edges = _edges(n, widest)
        high = edges[:-1]
        low = edges[1:]
        middle = (high + low) / 2
        half_width = (high - low) / 2
        first = np.clip(np.ceil(low), 1, bins + 1)
        stop = np.clip(np.ceil(high), 1, bins + 1)
        self.table = np.stack([first, stop, (first - middle) / half_width, 1 / half_width], axis=1)
        self.omega = 2 * np.pi / n * (middle[:, None] + half_width[:, None] * NODES)

    def weights(self, values: Floats | float) -> Floats:
        """Return a weight for each node, which stands for the ``values`` at the bins around it.

        For any smooth g, ``sum(weights * g(nodes))`` is ``sum(values * g(bins))``.
        """
        # The kernel counts bins from 0, and reads a whole vector past the last.
        padded = np.zeros((1, 1 + self.bins + LANES))
        padded[0, 1 : 1 + self.bins] = values
        out = np.empty((1, len(self.table) * (MOMENTS + 2)))
        moments(0, 1, padded, self.table, out)
        panel_moments = out[0, : self.omega.size].reshape(-1, MOMENTS)
        return (panel_moments @ TO_POWERS).ravel()
