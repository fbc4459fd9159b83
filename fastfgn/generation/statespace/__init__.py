"""The state-space method: mixture, perhaps `fitted` -> `modal` filter -> `blocks` -> kernel."""

from .method import AccuracyError, FilterSource, StateSpace

__all__ = ["AccuracyError", "FilterSource", "StateSpace"]
