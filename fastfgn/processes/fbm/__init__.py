"""Fractional Brownian motion on a grid, and the short calls that draw it and its noise."""

from __future__ import annotations

from .api import FBM, fbm, fgn

__all__ = ["FBM", "fbm", "fgn"]
