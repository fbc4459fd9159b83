"""Sizing a link: two of capacity, buffer and loss give the third.

`solving` finds it for one process, from the `losses` of common paths in many queues. `answers` asks
that of a process or of a trace's survey, and its `safeguards` refuse or warn.
"""

from __future__ import annotations

from .api import dimension
from .result import Dimensions

__all__ = ["Dimensions", "dimension"]
