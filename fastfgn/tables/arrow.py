"""Between Arrow's arrays and NumPy's.

Arrow's own converters import pandas if it is installed, which takes longer than reading most files.
These go through the buffers instead.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

#: A cast goes on after a failure, and is slow at each. So it is tried on so many cells first.
_TRIAL = 8


def to_numpy(array: pa.Array) -> NDArray[Any]:
    """Return a read-only view of numbers or flags, of which none is null."""
    if pa.types.is_boolean(array.type):
        return to_numpy(array.cast(pa.uint8())).view(bool)
    return np.from_dlpack(array)


def from_numpy(values: NDArray[Any]) -> pa.Array:
    """Return an array of one axis as Arrow's."""
    if values.dtype.kind == "M":  # Arrow has no unit longer than a second.
        return pa.array(values.astype(np.result_type(values, "datetime64[s]")))
    if values.dtype.kind not in "fiub":
        return from_texts(values.astype(str).tolist())
    dtype = np.dtype(float) if values.dtype.kind in "fb" else values.dtype.newbyteorder("=")
    data = pa.py_buffer(np.ascontiguousarray(values, dtype))
    return pa.Array.from_buffers(pa.from_numpy_dtype(dtype), values.size, [None, data])


def from_bytes(text: bytes | NDArray[np.uint8], offsets: NDArray[Any]) -> pa.Array:
    """Return the cells of which cell i is ``text[offsets[i] : offsets[i + 1]]``."""
    bounds = pa.py_buffer(np.ascontiguousarray(offsets, np.int32))
    return pa.StringArray.from_buffers(offsets.size - 1, bounds, pa.py_buffer(text))


def from_texts(texts: Sequence[str]) -> pa.Array:
    """Return strings as cells."""
    encoded = [text.encode() for text in texts]
    return from_bytes(b"".join(encoded), np.cumsum([0, *map(len, encoded)]))


def scalar(text: str) -> pa.Scalar:
    """Return a string as one cell."""
    return from_texts([text])[0]


def _buffers(cells: pa.Array) -> tuple[pa.Buffer, NDArray[np.int32]]:
    _, bounds, data = cells.buffers()
    return data, np.frombuffer(bounds, np.int32, len(cells) + 1, 4 * cells.offset)


def characters(cells: pa.Array) -> NDArray[np.uint8]:
    """Return a view of the bytes of all the cells, one after another."""
    data, bounds = _buffers(cells)
    return np.frombuffer(data, np.uint8)[bounds[0] : bounds[-1]]


def offsets(cells: pa.Array) -> NDArray[np.int32]:
    """Return where each cell starts among its `characters`, and where the last ends."""
    bounds = _buffers(cells)[1]
    return bounds - bounds[0] if bounds[0] else bounds


def end_bytes(cells: pa.Array, last: bool = False) -> NDArray[np.uint8]:
    """Return the first or the last byte of each cell. For an empty cell it is a neighbour's."""
    data, bounds = _buffers(cells)
    if not data.size:
        return np.zeros(len(cells), np.uint8)
    places = bounds[1:] - 1 if last else bounds[:-1]
    return np.frombuffer(data, np.uint8).take(places, mode="clip")


def take(array: pa.Array, rows: NDArray[np.integer]) -> pa.Array:
    """Return some elements."""
    return array.take(from_numpy(rows))


def cast(cells: pa.Array, target: pa.DataType) -> pa.Array | None:
    """Return cells parsed as a type, or None unless all can be."""
    try:
        cells[:_TRIAL].cast(target)
        return cells.cast(target)
    except pa.ArrowInvalid:
        return None


def are_finite(cells: pa.Array) -> bool:
    """Return whether no cell is an infinite float, or NaN."""
    return not pa.types.is_floating(cells.type) or bool(np.isfinite(to_numpy(cells)).all())


def matching(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    """Mark the cells in which a regular expression is found, in upper or lower case."""
    return to_numpy(pc.match_substring_regex(cells, pattern, ignore_case=True))


def distinct(cells: pa.Array) -> tuple[list[str], NDArray[np.int32]]:
    """Return the different cells in the order in which they come, and which each cell is."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), to_numpy(encoded.indices)


def shapes(cells: pa.Array) -> tuple[list[str], NDArray[np.int32]]:
    """Return what `distinct` does of the cells with 1 for each digit."""
    digits = characters(cells) - ord("0")
    digits *= digits < 10
    zeroed = from_bytes(characters(cells) - digits, offsets(cells))
    if zeroed[1:].equals(zeroed[:-1]):  # Hashing is slower.
        found, which = [zeroed[0].as_py()], np.zeros(len(cells), np.int32)
    else:
        found, which = distinct(zeroed)
    return [shape.replace("0", "1") for shape in found], which


def by_shape(cells: pa.Array) -> Iterator[tuple[NDArray[np.intp], pa.Array]]:
    """Yield the rows and the cells of each group that differs in its digits alone.

    A column has few such shapes, and what is found out about one cell holds for its whole group.
    """
    groups, which = shapes(cells)
    if len(groups) == 1:
        yield np.arange(len(cells)), cells
        return
    order = np.argsort(which.astype(np.min_scalar_type(len(groups))), kind="stable")
    start = 0
    for count in np.bincount(which).tolist():
        rows = order[start : start + count]
        yield rows, take(cells, rows)
        start += count


def as_text(cells: pa.Array) -> pa.Array:
    """Return cells of any plain type as text, with nothing for a null."""
    if getattr(cells.type, "tz", None):  # Arrow would need a database of zones, even for UTC.
        in_utc = cells.view(pa.timestamp(cells.type.unit)).cast(pa.string())
        cells = pc.binary_join_element_wise(in_utc, scalar("Z"), scalar(""))
    texts = cells.cast(pa.string())
    return texts.fill_null(scalar("")) if texts.null_count else texts
