"""Rare overflows of a queue.

Gaussian input goes `bounds` -> `simulation` -> `api`. A twin or a `Marginal` goes to `mapped`.
A `trace` is answered through both.
"""

from __future__ import annotations

from .api import overflow
from .capacity import required_capacity
from .result import Overflow

__all__ = ["Overflow", "overflow", "required_capacity"]
