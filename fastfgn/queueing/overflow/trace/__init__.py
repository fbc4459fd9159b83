"""The overflow of the traffic behind a trace, with what the trace leaves unknown.

Many processes could have made a trace, and to simulate each would take too long. So each gets a
rough answer from its `envelopes`. One typical process is simulated, which shows how far off such
answers are, and all are corrected by that. The processes are `fitted` ones for a Gaussian trace,
and those about its twin if it is `bursty`.
"""

from __future__ import annotations

from .api import trace_capacity, trace_overflow
from .result import TraceCapacity, TraceOverflow

__all__ = ["TraceCapacity", "TraceOverflow", "trace_capacity", "trace_overflow"]
