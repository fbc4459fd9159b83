"""Keeps old pickles opening, by answering for the paths in `moved_names.MOVED`.

A pickle names a class or a function by the module that held it when the pickle was made. If that
module is gone, an empty one is made up. Either way it gets a ``__getattr__`` that consults the
table. Nothing is imported until a pickle asks for it.
"""

from __future__ import annotations

import pkgutil
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from .moved_names import MOVED


class Discarded:
    """Takes the place of a private table or cache in an old pickle. Its owner makes a new one."""

    def __new__(cls, *contents: Any) -> Discarded:
        """Accept the fields of any named tuple."""
        return super().__new__(cls)

    def __setstate__(self, state: Any) -> None:
        """Accept the attributes of any object."""


def _packages_above(module: str) -> list[str]:
    """Return "a.b" and "a.b.c" for "a.b.c.d". The top package never moves."""
    parts = module.split(".")
    return [".".join(parts[:count]) for count in range(2, len(parts))]


_OLD_PACKAGES = {package for module in MOVED for package in _packages_above(module)}
_OLD_MODULES = _OLD_PACKAGES | MOVED.keys()


def _add_old_names(module: ModuleType) -> None:
    names = MOVED.get(module.__name__, {})

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return pkgutil.resolve_name(names[name])

    if names:
        vars(module)["__getattr__"] = find
    if module.__name__ in _OLD_PACKAGES:
        # Python looks for submodules only in a module that has a path, even an empty one.
        vars(module).setdefault("__path__", [])


class _OldPaths(MetaPathFinder, Loader):
    """Imports the modules that the table mentions, whether or not they still exist."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _OLD_MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        # A folder with no source is what an upgrade leaves of a package that is gone.
        if spec is None or spec.loader is None:
            return ModuleSpec(name, self)
        loader: Any = spec.loader
        run_source = loader.exec_module

        def run_and_add_old_names(module: ModuleType) -> None:
            run_source(module)
            _add_old_names(module)

        loader.exec_module = run_and_add_old_names
        return spec

    def exec_module(self, module: ModuleType) -> None:
        _add_old_names(module)


def install() -> None:
    """Make the old paths importable. ``import fastfgn`` calls this once."""
    sys.meta_path.insert(0, _OldPaths())
    for name in _OLD_MODULES & sys.modules.keys():
        _add_old_names(sys.modules[name])
