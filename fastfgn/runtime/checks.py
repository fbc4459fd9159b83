"""Checks of arguments. Each error names the argument, what was given and what is allowed."""

from __future__ import annotations

import math
import numbers
import operator
import reprlib
from collections.abc import Collection
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .messages import Worded

Floats = NDArray[np.float64]
Size = int | tuple[int, ...] | None

_BOOLEANS = (bool, np.bool_)


def integer(name: str, value: Any, least: int = 1, most: int = 2**62) -> int:
    """Return ``value`` as an int from ``least`` to ``most``."""
    if type(value) is not int:
        if isinstance(value, _BOOLEANS) or not isinstance(value, numbers.Integral):
            raise TypeError(f"{name} must be an integer, got {reprlib.repr(value)}")
        value = operator.index(value)
    if value < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    if value > most:
        raise ValueError(f"{name} must be at most {most}, got {value}")
    return value


def real(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, ends: str = "()"
) -> float:
    """Return ``value`` as a float in an interval, whose ``ends`` are such as ``"(]"``."""
    if type(value) is not float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, _BOOLEANS) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a real number, got {reprlib.repr(value)}")
        value = float(value)
    if low < value < high:
        return value
    if (value == low and ends[0] == "[") or (value == high and ends[1] == "]"):
        return value
    raise ValueError(f"{name} must be in {ends[0]}{low:g}, {high:g}{ends[1]}, got {value!r}")


def positive(name: str, value: Any) -> float:
    """Return ``value`` as a finite float above zero."""
    return real(name, value, 0.0)


def non_negative(name: str, value: Any) -> float:
    """Return ``value`` as a finite float of zero or more."""
    return real(name, value, 0.0, math.inf, "[)")


def flag(name: str, value: Any) -> bool:
    """Return ``value`` as a bool."""
    if not isinstance(value, _BOOLEANS):
        raise TypeError(f"{name} must be True or False, got {reprlib.repr(value)}")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return ``value`` if it is one of the ``allowed`` names."""
    if isinstance(value, str) and value in allowed:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, allowed))}, got {reprlib.repr(value)}")


def set_fields(instance: Any, **checked: Any) -> None:
    """Replace fields of a frozen dataclass by their checked values."""
    for name, value in checked.items():
        object.__setattr__(instance, name, value)


def batch_shape(size: Any) -> tuple[int, ...]:
    """Return the leading axes that ``size`` asks for."""
    if size is None:
        return ()
    lengths = size if isinstance(size, tuple | list) else [size]
    return tuple(integer("size", length, 0) for length in lengths)


def holds_masked_array(values: Any) -> bool:
    """Return whether this is a masked array, or a nested list with one in it."""
    if not isinstance(values, list | tuple):
        return isinstance(values, np.ma.MaskedArray)
    # A long list of plain numbers is dismissed by its few types, without a call for each item.
    item_types = set(map(type, values))
    nested = any(issubclass(cls, list | tuple | np.ndarray) for cls in item_types)
    return nested and any(map(holds_masked_array, values))


def _is_masked(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return any(map(_is_masked, values))
    return bool(np.ma.is_masked(values))


def refuse_masked(name: str, values: Any) -> None:
    """Raise an error if any value is masked. `numpy.asarray` would drop the mask."""
    if type(values) is not np.ndarray and holds_masked_array(values) and _is_masked(values):
        raise ValueError(f"{name} has masked values; fill or remove them first")


def real_array(name: str, values: Any, order: Literal["C", "K"] = "C") -> Floats:
    """Return an array-like as float64, by default C-contiguous, with no copy if it is that."""
    refuse_masked(name, values)
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a rectangular array of real numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        kind = "text" if array.dtype.kind in "US" else array.dtype.name
        raise TypeError(f"{name} must hold real numbers, got {kind}")
    array = np.asarray(array, dtype=np.float64, order=order)
    return array if array.flags.aligned else array.copy()


def refuse_non_finite(name: str, array: Floats, advice_on_nan: str = "") -> None:
    """Raise an error that points to the first NaN or infinity, if there is one."""
    good = np.isfinite(array)
    if not good.all():
        index = np.unravel_index(np.argmin(good), array.shape)
        place = f" at index {', '.join(map(str, index))}" if index else ""
        if np.isnan(array[index]):
            raise ValueError(f"{name} must be finite, got NaN{place}" + advice_on_nan)
        raise ValueError(f"{name} must be finite, got an infinite value{place}")


def refuse_gaps(name: str, array: Floats) -> None:
    """Like `refuse_non_finite`, for a series: the error names what can take gaps."""
    functions = "fastfgn.fit with likelihood='exact', loglik or forecast"
    advice = Worded(functions, "--exact, or fastfgn forecast")
    refuse_non_finite(name, array, "; for a series with gaps, use " + advice)


def finite_array(name: str, values: Any) -> Floats:
    """Return an array-like as C-contiguous, finite float64."""
    array = real_array(name, values)
    refuse_non_finite(name, array)
    return array


def long_enough(name: str, array: NDArray[Any], least: int, purpose: str = "") -> None:
    """Check that an array has time on its last axis, with at least ``least`` values along it."""
    if array.ndim == 0:
        raise ValueError(f"{name} must be a series, got the single number {array}")
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape})")
    if array.shape[-1] < least:
        hint = ""
        if array.ndim > 1:
            hint = f" (shape {array.shape}; time is the last axis, unless axis= says)"
        raise ValueError(
            f"{name} is too short{purpose}: it needs at least {least} values, "
            f"got {array.shape[-1]}{hint}"
        )


def as_rows(array: NDArray[Any]) -> NDArray[Any]:
    """Return a contiguous batch as a table with time along its rows, for a kernel to read.

    A read-only array is copied: Numba would compile every kernel again for it.
    """
    rows = array.reshape(math.prod(array.shape[:-1]), array.shape[-1])
    return rows if rows.flags.writeable else rows.copy()


def is_ours(cls: type) -> bool:
    """Return whether a class is the library's own, and not a user's."""
    return cls.__module__.partition(".")[0] == "fastfgn"
