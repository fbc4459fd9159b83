"""The probability that a queue overflows, however small, or the capacity that gives one.

The answer `of_process` is simulated, for `gaussian` or `non_gaussian` traffic, and `capacity`
searches among such simulations. That `of_trace` comes from the `envelope` of each process in its
survey.
"""

from __future__ import annotations

from .api import overflow
from .result import Overflow, TraceOverflow

__all__ = ["Overflow", "TraceOverflow", "overflow"]
