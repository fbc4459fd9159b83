"""Sizing a link: two of capacity, buffer and loss give the third.

The `search` finds it for one process, from the `losses` of common paths in many queues. `answers`
asks that of a process or of a trace's survey, and `limits` says what the answer rests on.
"""

from __future__ import annotations

from .api import dimension
from .result import Dimensions

__all__ = ["Dimensions", "dimension"]
