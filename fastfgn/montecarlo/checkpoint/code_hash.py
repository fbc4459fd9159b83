"""A hash of a user's code, and of the values that it names.

It is there for the edit that a replay misses: a new threshold changes an indicator in very few
replications. It can miss an edit itself, so nothing is reused on its word alone. Only hashes from
one release and one version of Python are compared.
"""

from __future__ import annotations

import functools
import gc
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ...engine.process import Process

#: Where Python and installed packages are, which nobody edits.
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_CONTAINERS = tuple, list, CellType, MethodType, functools.partial, property
#: References are followed so far, which stays well inside Python's limit on recursion.
_DEEPEST = 40
_ADDRESS = re.compile(r" at 0x\w+")


def _is_users(module_name: Any) -> bool:
    """Return whether a module is a script, a notebook or another file that its user may edit."""
    package = str(module_name).partition(".")[0]
    if package in (*sys.builtin_module_names, "fastfgn", "fastfgn_kernels"):
        return False
    file = str(getattr(sys.modules.get(module_name), "__file__", ""))
    return not (file.startswith(_INSTALLED) or "site-packages" in file)


def _names(code: CodeType) -> set[str]:
    """Return the globals and attributes that code names, with those of the functions inside it."""
    inner = (_names(const) for const in code.co_consts if isinstance(const, CodeType))
    return set(code.co_names).union(*inner)


def _named_by(function: FunctionType) -> Iterator[Any]:
    """Yield the globals that a function names, and what it names of the modules among them."""
    names = sorted(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += gc.get_referents(*function.__closure__ or ())
    for value in values:
        yield value
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            yield [vars(value)[name] for name in names if name in vars(value)]


def _members(value: Any) -> list[Any] | None:
    """Return what a value is made of, or None if its text says enough."""
    kind = type(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, FunctionType) and _is_users(value.__module__):
        wrapped = [value.__code__, value.__defaults__, value.__kwdefaults__]
        return [*wrapped, *_named_by(value)]
    if hasattr(kind, "py_func") or "__wrapped__" in getattr(value, "__dict__", ()):
        return [value.__wrapped__]  # It is compiled or cached, say.
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, _CONTAINERS):
        return gc.get_referents(value)
    if isinstance(value, type):
        if not _is_users(value.__module__):
            return None
        own = {name: one for name, one in vars(value).items() if callable(one) or name[0] != "_"}
        return [value.__bases__, own]
    if isinstance(value, Process) or _is_users(kind.__module__):
        return [kind, value.__getstate__()]
    if kind.__repr__ is object.__repr__:  # Such as a frozen distribution of SciPy's.
        attributes = getattr(value, "__dict__", {})
        return [kind, {name: one for name, one in attributes.items() if name[0] != "_"}]
    return None


def _texts(value: Any, seen: dict[int, Any], depth: int) -> Iterator[bytes]:
    """Yield what describes a value. Holding those ``seen`` keeps their ids from being reused."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield value.tobytes()
    elif isinstance(value, ModuleType):
        yield value.__name__.encode()
    elif id(value) not in seen and depth < _DEEPEST:
        members = _members(value)
        if members is None:
            yield _ADDRESS.sub("", repr(value)).encode(errors="replace")
            return
        if not isinstance(value, tuple):  # Python shares equal tuples when it likes.
            seen[id(value)] = value
        for member in members:
            yield from _texts(member, seen, depth + 1)


def code_hash(value: Any) -> str:
    """Return the hash of a value's code and data."""
    return hashlib.sha256(b"\0".join(_texts(value, {}, 0))).hexdigest()
