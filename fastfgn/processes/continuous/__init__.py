"""fBm in continuous time: its `modes`, its values `at_times`, and the `extremes` of a path."""

from __future__ import annotations

from .api import ContinuousFBM

__all__ = ["ContinuousFBM"]
