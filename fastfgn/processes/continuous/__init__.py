"""fBm in continuous time: its `modes` -> its `values` at any times, and the `search` of a path."""

from __future__ import annotations

from .api import ContinuousFBM

__all__ = ["ContinuousFBM"]
