"""Empty modules under the old paths in `moved_names.MOVED`, through which old pickles open.

A pickle names a class or a function by the module that held it when the pickle was made. Python
looks for that module in `sys.modules` first, and there finds a stand-in that consults the table.
Nothing is imported until a pickle asks for it.
"""

from __future__ import annotations

import pkgutil
import sys
from types import ModuleType
from typing import Any

from .moved_names import MOVED, OLD_PACKAGES


class _StandInModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        names = MOVED.get(self.__name__, {})
        if name not in names:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return pkgutil.resolve_name(names[name])


def install() -> None:
    """Make the old paths importable. ``import fastfgn`` calls this once."""
    for name in *OLD_PACKAGES, *MOVED:
        sys.modules[name] = _StandInModule(name)
