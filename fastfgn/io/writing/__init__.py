"""Writing a process to a file, in constant memory."""

from __future__ import annotations

from .api import write_trace

__all__ = ["write_trace"]
