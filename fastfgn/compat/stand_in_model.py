"""The model that the library uses in place of one whose names clash. See `model_hooks`."""

from __future__ import annotations

import operator
from typing import Any

from ..models.base import Model
from ..runtime.checks import Floats


class StandInModel(Model):
    """A user's model, seen through the method that gives its correlation and nothing else."""

    built_in = False  # It runs a user's code, which may change and must be checked.

    def __init__(self, model: Any, first_hook: bool) -> None:
        self.model = model
        self.first_hook = first_hook

    def __repr__(self) -> str:
        return repr(self.model)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the user's own model, which finds its stand-in again when it is loaded."""
        return operator.methodcaller("_stand_in"), (self.model,)

    @property
    def any_lag(self) -> bool:
        """As for the library's class that the user's derives from."""
        return self.model._our_base.any_lag.fget(self.model)

    def correlation(self, lags: Floats) -> Floats:
        """Call the user's method; through its class, since an attribute may hide it."""
        if self.first_hook:
            return self.model._acf(lags)
        return type(self.model).correlation(self.model, lags)
