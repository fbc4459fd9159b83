"""Finding the cycles of a series, and taking them out."""

from __future__ import annotations

from .api import deseasonalize, periods

__all__ = ["deseasonalize", "periods"]
