"""Paths through given points."""

from .api import Conditioned

__all__ = ["Conditioned"]
