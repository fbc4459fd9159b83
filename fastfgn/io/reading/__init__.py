"""Traces as people save them.

`content` says what a file is. A `capture` is read by itself. Everything else becomes a `table` of
cells, in `formats`. `columns` tells which hold the values and the times. From those two,
`time_series` makes a series in the order of its times, or `event_lists` sums over slots.
"""

from __future__ import annotations

from .api import read_trace

__all__ = ["read_trace"]
