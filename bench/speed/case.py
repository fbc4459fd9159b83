"""A comparison of two timings, and its target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest

W = "W"
CASES = []


class Case(NamedTuple):
    name: str
    against: str
    prepare: Callable  #: returns our function and the other side's
    at_most: float | None  #: our time over theirs
    faster: float | None  #: their time over ours
    share: float  #: the part of our work that the other side's function does


def case(name, against, *, at_most=None, faster=None, share=1.0):
    return lambda prepare: CASES.append(Case(name, against, prepare, at_most, faster, share))


def against_white(name, count, prepare, at_most=None):
    """Compare with NumPy's white noise, into a fresh array as ours is."""
    rng = np.random.default_rng(1)
    case(name, W, at_most=at_most)(lambda: (prepare(), lambda: rng.standard_normal(count)))


def peer(module):
    return pytest.importorskip(module, exc_type=ImportError)


def rust_fgn(n):
    return peer("stochastic_rs").PyFgn(0.8, n, t=float(n), seed=1)
