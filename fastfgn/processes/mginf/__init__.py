"""M/G/infinity traffic: correlation -> `survival` functions -> `distributions` -> `source`."""

from __future__ import annotations

from .api import MGInf, mginf, mginf_stream

__all__ = ["MGInf", "mginf", "mginf_stream"]
