"""A twin of a trace.

`like` takes the trace's `summary`, and from that a `marginal` and a Gaussian `correlation`, which a
`balance` adjusts to the trace's loss in a queue. A `check` compares the result with the trace.
"""

from __future__ import annotations

from .api import like
from .check import TwinCheck
from .process import Twin, load_twin

__all__ = ["Twin", "TwinCheck", "like", "load_twin"]
