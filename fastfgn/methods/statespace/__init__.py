"""The state-space method: a recursive filter that turns one normal into one sample.

A model becomes paths in these steps, each in a module of its own:

- `fitted` writes its correlation as a sum of exponentials, unless the model does so itself;
- `modal` finds the causal filter with that correlation;
- `accuracy` computes the filter's error, and `design` keeps the best filter of several;
- `blocks` lays the filter out as the kernel's tables;
- `running` calls the kernel.

`interpolation` spares fGn those steps for each new H.
`single` is the same method in single precision, for which `thinning` merges modes.

docs/statespace.md has the mathematics.
"""

from __future__ import annotations

from .design import AccuracyError
from .method import FilterSource, StateSpace
from .single import Single

__all__ = ["AccuracyError", "FilterSource", "Single", "StateSpace"]
