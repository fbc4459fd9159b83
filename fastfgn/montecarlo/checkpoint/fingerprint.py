"""A hash of a user's code and of the data that it refers to.

It can miss an edit, as in another module, so nothing is reused on its word alone. It is there for
the edit that recomputing misses: a new threshold changes an indicator in very few replications.

No module's path and no pickle's bytes go into it. Saved checkpoints hold the hashes of plain
functions, so the text that describes those must not change.
"""

from __future__ import annotations

import dis
import functools
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

_SCALARS = bool, int, float, complex, str, bytes, range, slice, np.generic, type(None)
#: Packages whose functions and classes are known by their names.
_LIBRARIES = "builtins", "abc", "numpy", "scipy", "fastfgn"
#: Their state moves on whenever they are used, and is no part of an experiment.
_GENERATORS = np.random.Generator, np.random.RandomState
#: References are followed so far, which stays well inside Python's limit on recursion.
_MAX_DEPTH = 40
#: Every release has followed them at least this far.
_PORTABLE_DEPTH = 8


class Fingerprint(NamedTuple):
    """Two hashes, and how far they can be trusted. If either is unchanged, no edit was seen."""

    #: That of the bytecode survives a new comment, and that of the source a new Python.
    hashes: list[str]
    #: Whether every release gives these hashes. It does for functions of numbers and arrays, while
    #: what an object holds may differ between releases.
    is_portable: bool
    #: Whether every release has also read all the user's code: none is in a class, an object, a
    #: cache or another module.
    is_complete: bool
    #: Whether there is any code in it that is not an installed package's.
    has_user_code: bool


def _package(value: Any) -> str:
    return str(value.__module__).partition(".")[0]


def _is_installed(module_name: str) -> bool:
    """Return whether a module is Python's or an installed package's, which nobody edits."""
    package = module_name.partition(".")[0]
    if package in _LIBRARIES or package in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(package), "__file__", None)
    if file is None or package == "__main__":
        return False
    path = Path(file)
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return True
    return path.is_relative_to(sysconfig.get_path("stdlib"))


def _module_of_routine(routine: Any) -> str:
    """Return the module of a compiled routine, or "" if it is tied to a user's code or data."""
    if isinstance(routine, np.ufunc):
        is_from_python = routine.__name__.endswith("(vectorized)")  # As by `numpy.frompyfunc`.
        return "" if is_from_python else "numpy"
    owner = getattr(routine, "__objclass__", routine)  # The class, for a method like `ndarray.max`.
    return getattr(owner, "__module__", None) or ""


def _imports(code: CodeType) -> list[str]:
    """Return the modules that are imported inside a function."""
    return [step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"]


def _names(code: CodeType) -> set[str]:
    """Return the globals and attributes that code names, with those of the functions inside it."""
    inner = (_names(const) for const in code.co_consts if isinstance(const, CodeType))
    return set(code.co_names).union(*inner)


def _of_function(function: FunctionType, by_source: bool) -> list[Any]:
    """Return a function's code, and the values that it refers to."""
    code: Any = function.__code__
    names = sorted(_names(code))
    if by_source and function.__name__ != "<lambda>":  # A lambda's source is its whole line.
        with suppress(OSError):
            code = inspect.getsource(function)
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable has no value yet.
            used.append(cell.cell_contents)

    # Of a module or a class, the constants that the function names count, as in `config.LEVEL`.
    settings = []
    for value in used:
        if isinstance(value, ModuleType | type):
            named = [vars(value)[name] for name in names if name in vars(value)]
            settings += [constant for constant in named if isinstance(constant, _SCALARS)]
    return [code, function.__defaults__, function.__kwdefaults__, *used, *settings]


def _of_class(kind: type) -> list[Any]:
    """Return the bases, methods, properties and constants of a user's class."""
    members: list[Any] = list(kind.__bases__)
    for name, member in vars(kind).items():
        is_bookkeeping = name.startswith(("__", "_abc_")) and not isinstance(member, FunctionType)
        if not is_bookkeeping:
            members += [name, member]
    return members


def _of_object(value: Any) -> list[Any]:
    """Return the functions that an object wraps, or else its class and its state."""
    kind = type(value)
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, staticmethod | classmethod) or hasattr(kind, "cache_info"):
        return [value.__wrapped__]
    if isinstance(value, _GENERATORS):
        return []
    if hasattr(value, "__dict__") and any(_package(base) == "fastfgn" for base in kind.__mro__):
        return [kind, _attributes(value)]
    try:
        state = value.__reduce_ex__(4)[1:]
        return [kind, *(list(part) if isinstance(part, Iterator) else part for part in state)]
    except Exception:  # It cannot be copied, like a lock or an open file.
        return [kind, getattr(value, "__dict__", None)]


def _attributes(value: Any) -> dict[str, Any]:
    """Return an object's attributes, without the library's tables or what is filled in on use."""
    kind = type(value)
    return {
        name: attribute
        for name, attribute in sorted(vars(value).items())
        if not (name.startswith("_") and _package(kind) == "fastfgn")
        and not isinstance(getattr(kind, name, None), functools.cached_property)
    }


class _Reader:
    """Describes a value by its data and, for functions of the module it starts in, their code."""

    def __init__(self, by_source: bool) -> None:
        self._by_source = by_source
        self._seen: dict[int, Any] = {}  # Holding a value keeps its id from being used again.
        self.is_portable = True
        self.has_read_user_code = False
        self.has_skipped_user_code = False

    def hash(self, value: Any) -> str:
        """Return the hash of a value's description."""
        text = "\0".join(self._describe(value, None, 0))
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()

    def _is_new(self, value: Any) -> bool:
        """Return whether a value is met for the first time, so that cycles end."""
        if id(value) in self._seen:
            self.is_portable = False  # Releases 0.1 and 0.2 described it again.
            return False
        self._seen[id(value)] = value
        return True

    def _skip(self, module_name: str) -> None:
        """Note that some code of a module is used, and is not read."""
        if not _is_installed(module_name):
            self.has_skipped_user_code = True

    def _describe(self, value: Any, home: str | None, depth: int) -> Iterator[str]:
        """Yield a value's own text, and then that of its members.

        ``home`` is the module of the first function on the way here. Only its functions are read.
        """
        members: list[Any] = []
        if _package(type(value)) == "numba":
            value = getattr(value, "py_func", value)

        if isinstance(value, _SCALARS):
            yield repr(value.item() if isinstance(value, np.generic) else value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, CodeType):
            yield value.co_code.hex()
            members = [value.co_consts, value.co_names]
            for module_name in _imports(value):
                self._skip(module_name)
        elif isinstance(value, tuple):
            members = list(value)
        elif isinstance(value, list | dict):
            if self._is_new(value):
                members = list(value.items() if isinstance(value, dict) else value)
        elif isinstance(value, set | frozenset):
            members = sorted(value, key=repr)
        elif isinstance(value, functools.partial):
            members = [value.func, value.args, value.keywords]
        elif isinstance(value, MethodType):
            members = [value.__func__, value.__self__]
        elif isinstance(value, FunctionType):
            yield value.__name__
            if home not in (None, value.__module__) or _package(value) in _LIBRARIES:
                self._skip(str(value.__module__))
            elif self._is_new(value):
                self.has_read_user_code = True
                home = value.__module__
                members = _of_function(value, self._by_source)
        elif isinstance(value, type):
            yield value.__name__
            if _package(value) not in _LIBRARIES and self._is_new(value):
                self.is_portable = False
                self.has_read_user_code |= not _is_installed(str(value.__module__))
                members = _of_class(value)
        elif isinstance(value, ModuleType):
            yield value.__name__
            self._skip(value.__name__)
        elif isinstance(value, np.ufunc) or _is_library_routine(value):
            yield str(getattr(value, "__name__", ""))
            self._skip(_module_of_routine(value))
        elif self._is_new(value):
            self.is_portable = False
            members = _of_object(value)

        if members and depth >= _PORTABLE_DEPTH:
            self.is_portable = False
        if depth < _MAX_DEPTH:
            for member in members:
                yield from self._describe(member, home, depth + 1)


def _is_library_routine(value: Any) -> bool:
    """Return whether it is a compiled routine, and not a wrapper around a user's function."""
    wrappers = staticmethod, classmethod, functools.cached_property
    is_wrapper = isinstance(value, wrappers) or hasattr(type(value), "cache_info")
    return inspect.isroutine(value) and not is_wrapper


def fingerprint(value: Any) -> Fingerprint:
    """Return the hashes of a value's code and data."""
    bytecode = _Reader(by_source=False)
    source = _Reader(by_source=True)
    hashes = [bytecode.hash(value), source.hash(value)]
    return Fingerprint(
        hashes,
        is_portable=source.is_portable,
        is_complete=source.is_portable and not bytecode.has_skipped_user_code,
        has_user_code=bytecode.has_read_user_code or bytecode.has_skipped_user_code,
    )
