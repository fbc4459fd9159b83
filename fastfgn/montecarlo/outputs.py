"""What a statistic may return, as numbers, and where its named entries lie among them."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime import checks
from ..runtime.results import Result

#: A result for each path: floats, or booleans if every one is.
Outputs = NDArray[Any]
Shape = tuple[int, ...]
Name = str | int | float


class OutputLayout(NamedTuple):
    """The entries of one result. Flattened, they follow each other as the columns of a row."""

    shapes: tuple[Shape, ...]
    #: The keys of a dict, or the fields of a named tuple. Any other result has one shape and none.
    names: tuple[Name, ...] = ()

    @property
    def shape(self) -> Shape:
        """That of a result as one array. Named entries are stacked, or else joined end to end."""
        if not self.names:
            return self.shapes[0]
        if len(set(self.shapes)) == 1:
            return len(self.names), *self.shapes[0]
        return (sum(map(math.prod, self.shapes)),)

    def columns(self, key: Any) -> NDArray[np.intp]:
        """Return the columns of the entry with a name or an index, in the entry's shape."""
        columns = np.arange(math.prod(self.shape))
        try:
            if not self.names:
                return np.asarray(columns.reshape(self.shape)[key])
            place = self.names.index(key) if key in self.names else range(len(self.names))[key]
        except (IndexError, TypeError):
            has = f"the names {list(self.names)}" if self.names else f"the shape {self.shape}"
            raise KeyError(f"{key!r} is no entry of the statistic, which has {has}") from None
        start = sum(map(math.prod, self.shapes[:place]))
        shape = self.shapes[place]
        return columns[start : start + math.prod(shape)].reshape(shape)

    def arranged(self, values: Outputs, other: OutputLayout, index: int) -> Outputs:
        """Return rows of another layout in this one, from which only the order may differ."""
        if other == self:
            return values
        if set(other.names) != set(self.names):
            raise ValueError(
                f"statistic must always return the same names: got {list(other.names)} in "
                f"replication {index}, and {list(self.names)} in another"
            )
        if not self.names:
            check_shape(other.shape, self.shape, index)
        entries = [other.columns(name) for name in self.names]
        for entry, shape in zip(entries, self.shapes, strict=True):
            check_shape(entry.shape, shape, index)
        columns = np.concatenate(entries, axis=None)
        return values.reshape(len(values), -1)[:, columns].reshape(len(values), *self.shape)


def check_shape(shape: Shape, wanted: Shape, index: int) -> None:
    """Refuse a result whose shape is not that of the others."""
    if shape != wanted:
        raise ValueError(
            f"statistic must always return the same shape: got {shape} in replication {index}, "
            f"and {wanted} in another"
        )


def _unwrapped(result: Any) -> Any:
    """Return a result with NaN for what is masked, and its H for an estimate."""
    if isinstance(result, list | tuple):
        return [_unwrapped(part) for part in result]
    if isinstance(result, Result):
        return getattr(result, "hurst", result)
    if np.ma.is_masked(result):
        return np.where(result.mask, np.nan, result.data)
    return result


def as_numbers(result: Any) -> Outputs | None:
    """Return what a statistic gave as an array of floats or booleans, or None if it is no such."""
    try:
        values = None if checks.holds_masked_array(result) else np.asarray(result)
        if values is None or values.dtype == object:
            values = np.asarray(_unwrapped(result))
    except ValueError:  # It is ragged.
        return None
    if values.dtype.kind not in "fiub":
        return None
    return values if values.dtype == bool else values.astype(np.float64, copy=False)


def _rows(entry: Any, index: int, rows: int | None) -> Outputs:
    """Return one entry as a row of numbers for each path."""
    values = as_numbers(entry)
    if values is None:
        raise TypeError(
            "statistic must return a real number, an array of them, an Estimate, or a dict or a "
            f"named tuple of those; got {reprlib.repr(entry)} in replication {index}"
        )
    if rows is None:
        return values[np.newaxis]
    if values.shape[:1] != (rows,):
        raise ValueError(
            "a vectorized statistic must return one result for each row: got shape "
            f"{values.shape} for {rows:,} paths; reduce along axis=-1"
        )
    return values


def _name(key: Any) -> Name:
    """Return a dict's key as a plain value, which a checkpoint can hold."""
    name = key.item() if isinstance(key, np.generic) else key
    if not isinstance(name, Name):
        raise TypeError(f"a statistic's names must be strings or numbers, got {key!r}")
    return name


def read(result: Any, index: int, rows: int | None = None) -> tuple[Outputs, OutputLayout]:
    """Return the result of one replication, or of a block of ``rows``, with a row for each."""
    if isinstance(result, tuple) and hasattr(result, "_fields"):
        result = dict(zip(result._fields, result, strict=True))
    if not (isinstance(result, Mapping) and result):
        values = _rows(result, index, rows)
        return values, OutputLayout((values.shape[1:],))
    entries = [_rows(entry, index, rows) for entry in result.values()]
    layout = OutputLayout(tuple(entry.shape[1:] for entry in entries), tuple(map(_name, result)))
    joined = np.concatenate([entry.reshape(len(entry), -1) for entry in entries], axis=1)
    return joined.reshape(len(joined), *layout.shape), layout
