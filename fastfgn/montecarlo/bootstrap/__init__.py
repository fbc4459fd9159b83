"""The parametric bootstrap, which runs an experiment on a process fitted to a series."""

from __future__ import annotations

from .api import Bootstrap, bootstrap

__all__ = ["Bootstrap", "bootstrap"]
