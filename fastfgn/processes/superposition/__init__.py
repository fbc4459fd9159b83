"""The sum of independent sources.

`api` sorts the sources into `parts`, each of which is one process and its count of copies. The
`plan` and the `source` draw all the copies of a part as one batch, and add them up.
"""

from __future__ import annotations

from .api import Superposition

__all__ = ["Superposition"]
