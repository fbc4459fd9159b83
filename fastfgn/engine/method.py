"""The base of the algorithms that draw from a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal

from .plan import Plan
from .source import Source

#: What the argument ``method`` may be, besides a `Method`.
MethodName = Literal[
    "auto",
    "circulant",
    "hosking",
    "statespace",
    "dfgn",
    "ffgn",
    "rmd",
    "sra",
    "wm",
    "paxson",
    "dfgn+rmd",
    "dfgn+sra",
    "dfgn+wm",
    "filter",
    "cholesky",
    "single",
]


class Method(ABC):
    """An algorithm that draws from a model, with its settings. It is frozen and hashable."""

    #: Whether it can also go on for ever, in `fastfgn.stream`.
    streams: ClassVar[bool] = False

    @property
    @abstractmethod
    def name(self) -> str:
        """The name that stands for this method with its default settings."""

    def _needs(self, model: Any) -> str | None:
        """Return the models that it supports, as text for an error, or None if this is one."""
        return None

    @abstractmethod
    def _plan(self, model: Any, n: int) -> Plan:
        """Set up for paths of length n."""

    def _source(self, model: Any) -> Source:
        """Set up for endless paths. Called only if `streams`."""
        raise TypeError(f"method {self.name!r} cannot stream")
