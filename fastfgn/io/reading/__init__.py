"""Traces as people save them.

`content` says what a file is. A `capture` is read by itself. Everything else becomes a `table` of
Arrow's arrays, in `formats`. `series` turns one column of that into a series, in the order of its
`timeline`, and `packets` sums one over slots.
"""

from __future__ import annotations

from .api import read_trace

__all__ = ["read_trace"]
