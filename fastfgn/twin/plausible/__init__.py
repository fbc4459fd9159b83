"""The processes that could have made a trace.

A twin is one process, and takes the trace's mean, marginal and H for the truth. `Plausible` draws
many, which differ as far as so short a trace allows. Asking each of them a question shows how well
the trace answers it. The twin's `octaves` draws the strength of the noise at each time scale,
`noise` makes a correlation of that, and `sorted_values` draws the marginal, mean and tail included.
"""

from __future__ import annotations

from .process import Candidate, Plausible

__all__ = ["Candidate", "Plausible"]
