"""Normal scores, which keep the order of a series' values and nothing else of its marginal."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..runtime.checks import Floats


def normal_scores(x: Floats) -> Floats:
    """Return the normal quantiles at a series' ranks. Equal values share their mean rank."""
    from scipy import special

    _, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    mean_ranks = np.cumsum(counts) - counts / 2
    return special.ndtri(mean_ranks / x.size)[which]


def ranks(x: Floats) -> NDArray[np.intp]:
    """Return each value's place among the sorted ones. Equal values are put in a random order.

    That order is the same at every call.
    """
    shuffle = np.random.default_rng(0).permutation(x.size)
    places = np.empty(x.size, np.intp)
    places[shuffle[np.argsort(x[shuffle], kind="stable")]] = np.arange(x.size)
    return places
