"""The function that writes."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from numpy.typing import DTypeLike, NDArray

from ..generation.api import sample, stream
from ..generation.method import Method
from ..generation.source import StreamError
from ..process import Process, check_process
from ..runtime import checks, memory
from ..runtime.files import PathLike
from ..runtime.seeding import Seed
from . import values
from .destination import Destination

#: Requests of more values than this come from a stream, in pieces of the second size.
_AT_ONCE, _PIECE = 1 << 22, 1 << 20


def _pieces(process: Process, n: int, **options: Any) -> Iterator[NDArray[Any]]:
    rows, length = options["size"] or 1, process.shape(n)[-1]
    source = None
    if n * rows > _AT_ONCE:
        with suppress(StreamError):
            source = stream(process, **options)
    if source is None:
        return iter([sample(process, n, **options)])
    step = _PIECE // rows + 1
    return (source.take(min(step, length - done)) for done in range(0, length, step))


def write_trace(
    path: PathLike,
    model: Process,
    n: int,
    *,
    sigma: float = 1.0,
    method: str | Method = "auto",
    size: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
) -> None:
    """Draw a process into a file, which appears only once it is whole.

    Up to 2^22 values, they are those of `sample`. Beyond that they come from `stream` in constant
    memory, if the process and the method stream.

    Parameters
    ----------
    path : str or path
        ``.npy``, or else text with a line for each time and a column for each series. Either may
        end in ``.gz``, ``.bz2`` or ``.xz``. ``"-"`` is standard output.
    model, n, sigma, method, rng, workers, dtype
        As in `sample`.
    size : int, optional
        The number of independent series.
    progress : bool, optional
        Whether to show a bar. By default on a terminal or in a notebook.
    """
    n, size = checks.integer("n", n), None if size is None else checks.integer("size", size)
    shape = (*checks.batch_shape(size), *check_process(model).shape(n))
    kind, destination = memory.output((0,), model.dtype, dtype, None).dtype, Destination(path)
    drawn = _pieces(model, n, sigma=sigma, method=method, size=size, rng=rng, workers=workers)
    pieces = (piece.astype(kind, copy=False) for piece in drawn)
    with destination.opened(shape[-1], progress) as (file, advance):
        if destination.form == "npy":
            values.write_npy(file, pieces, shape, advance)
        else:
            values.write_text(file, pieces, "," if destination.form == "csv" else "\t", advance)
