"""Paths through given points."""

from __future__ import annotations

from .api import Conditioned

__all__ = ["Conditioned"]
