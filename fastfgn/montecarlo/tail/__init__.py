"""Rare events of any statistic, by subset simulation (Au and Beck, 2001).

A rare event is reached through a series of levels, each of which is common among the paths that
have passed the last. A `population` of Markov chains gives such paths. A `pilot`, with the help of
`inflated_paths`, chooses the `ladder` of levels and the `moves` on each. Independent `runs` then
climb it, and their spread is the error of the `estimate`.
"""

from __future__ import annotations

from .api import tail_probability
from .pilot import OutOfReachError
from .result import TailProbability
from .score import KernelStatistic

__all__ = ["KernelStatistic", "OutOfReachError", "TailProbability", "tail_probability"]
