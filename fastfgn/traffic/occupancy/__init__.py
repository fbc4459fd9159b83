"""M/G/infinity traffic: correlation -> `survival` functions -> `distributions` -> `source`."""

from .api import mginf, mginf_stream
from .source import Servers

__all__ = ["Servers", "mginf", "mginf_stream"]
