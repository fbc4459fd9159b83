"""Telling one function or object from another by its code and its data."""

import functools
import hashlib
import inspect
import pickle
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = bool, int, float, complex, str, bytes, range, slice, np.generic, type(None)
_LIBRARIES = "numpy", "scipy", "fastfgn"
_DEEPEST = 8


def _names(code: CodeType) -> set[str]:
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
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    spaces = [vars(value) for value in used if isinstance(value, ModuleType | type)]
    settings = [space[k] for space in spaces for k in names if isinstance(space.get(k, ()), _PLAIN)]
    return [code, function.__defaults__, function.__kwdefaults__, *used, *settings]


def _parts(value: Any, by_source: bool, home: str | None = None, depth: int = 0) -> Iterator[str]:
    """Describe a value by its data and, for functions of the ``home`` module, by their code."""
    members: list[Any] = []
    if type(value).__module__.startswith("numba"):
        value = getattr(value, "py_func", value)
    if isinstance(value, _PLAIN):
        yield repr(value.item() if isinstance(value, np.generic) else value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        members = [value.co_consts, value.co_names]
    elif isinstance(value, tuple | list | dict):
        members = list(value.items() if isinstance(value, dict) else value)
    elif isinstance(value, set | frozenset):
        members = sorted(value, key=repr)
    elif isinstance(value, functools.partial):
        members = [value.func, value.args, value.keywords]
    elif isinstance(value, MethodType):
        members = [value.__func__, value.__self__]
    elif isinstance(value, FunctionType):
        yield value.__name__
        if (
            home in (None, value.__module__)
            and str(value.__module__).partition(".")[0] not in _LIBRARIES
        ):
            home, members = value.__module__, _of_function(value, by_source)
    elif isinstance(value, ModuleType | type | np.ufunc) or inspect.isroutine(value):
        yield str(getattr(value, "__name__", ""))
    else:  # Any other object is its state, as pickle sees it.
        yield type(value).__name__
        members = [inspect.getattr_static(value, "__call__", None)]
        try:
            yield hashlib.sha256(pickle.dumps(value, 4)).hexdigest()
        except Exception:
            members.append(getattr(value, "__dict__", None))
    for member in members if depth < _DEEPEST else ():
        yield from _parts(member, by_source, home, depth + 1)


def fingerprint(value: Any, by_source: bool = False) -> str:
    """Return a hash of a value's code and data. If that is unchanged, so is the value.

    The hash of its bytecode survives a new comment, and that of its source a new Python.
    """
    return hashlib.sha256("\0".join(_parts(value, by_source)).encode(errors="replace")).hexdigest()
