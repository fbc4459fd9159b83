"""What the private classes in pickles of releases 0.1 and 0.2 stand for. See `moved_names`."""

from __future__ import annotations

from typing import Any

from ..engine.plan import SourcePlan
from ..engine.stream import Stream, from_arrays
from ..runtime.files import Arrays


class Discarded:
    """Takes the place of a private table or cache. Its owner makes a new one."""

    def __new__(cls, *contents: Any) -> Discarded:
        """Accept the fields of any named tuple."""
        return super().__new__(cls)

    def __setstate__(self, state: Any) -> None:
        """Accept the attributes of any object."""


class OldPlan(SourcePlan):
    """A plan that was pickled with its tables. As it loads, it turns into a plan made anew."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        make, arguments = self.__reduce__()
        remade = make(*arguments)
        self.__class__ = type(remade)
        self.__dict__ = vars(remade)


def restore_stream(kind: Any, arrays: Arrays, workers: int | None, version: int) -> Stream:
    """Open a pickled stream. The class of source that it names is not needed."""
    return from_arrays(arrays, workers, version)
