"""The function that writes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from numpy.typing import DTypeLike, NDArray

from ...engine.api import sample, stream
from ...engine.method import Method
from ...engine.process import Process, check_process
from ...engine.source import StreamError
from ...runtime import checks, memory
from ...runtime.files import PathLike
from ...runtime.messages import Argument
from ...runtime.notices import DataWarning, warn
from ...runtime.seeding import Seed
from ...tables.times import Duration, duration
from . import packets, values
from .destination import Destination

#: Requests of more values than this, 32 MiB of them, come from a stream.
_AT_ONCE = 1 << 22
#: The values that are taken from that stream at a time.
_PIECE = 1 << 20


def _pieces(process: Process, n: int, **options: Any) -> Iterator[NDArray[Any]]:
    """Return the values in pieces of time: all at once, or if they are many from a stream."""
    rows = options["size"] or 1
    length = process.shape(n)[-1]
    source = None
    if n * rows > _AT_ONCE:
        with suppress(StreamError):
            source = stream(process, **options)
    if source is None:
        return iter([sample(process, n, **options)])
    step = _PIECE // rows + 1
    return (source.take(min(step, length - done)) for done in range(0, length, step))


def _cutter(
    process: Process, form: str, shape: tuple[int, ...], slot: Duration | None, size: int | None
) -> packets.Cutter | None:
    """Return what cuts slots into packets, if packets are asked for."""
    if slot is None and form != "pcap" and size is None:
        return None
    if slot is None:
        slot = getattr(process, "slot", None)
    if slot is None:
        raise ValueError(
            "packets need the seconds that a value stands for; pass " + Argument("slot")
        )
    if len(shape) > 1 or form == "npy":
        raise ValueError("packets are written for one series, as text or as a .pcap")
    if size is not None:
        size = checks.integer("packet_size", size, packets.HEADERS, packets.SNAP_LENGTH)
    least = packets.SMALLEST if form == "pcap" else 1
    if size is not None and size < least:
        warn(
            f"packets of {size} bytes were padded to {least}, the shortest Ethernet frame; "
            "a list of packets as text keeps their size",
            DataWarning,
        )
        size = least
    return packets.Cutter(duration("slot", slot), size, least)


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
    slot: Duration | None = None,
    packet_size: int | None = None,
    progress: bool | None = None,
) -> None:
    """Draw a process into a file, which appears only once it is whole.

    Up to 2^22 values, they are those of `sample`. Beyond that they come from `stream` in constant
    memory, if the process and the method stream.

    Parameters
    ----------
    path : str or path
        ``.npy``, ``.pcap``, or else text with a line for each time and a column for each series.
        Each may end in ``.gz``, ``.bz2`` or ``.xz``. ``"-"`` is standard output.
    model, n, sigma, method, rng, workers, dtype
        As in `sample`.
    size : int, optional
        The number of independent series.
    slot : float or timedelta, optional
        Write packets: each value, rounded, is the bytes of a slot of so many seconds. Text then
        lists their times and sizes. A pcap needs it, unless the process is a twin that knows its
        slot.
    packet_size : int, optional
        With ``slot``, each value is instead a count of packets of this size, from 42 bytes on.
        In a pcap they are padded to Ethernet's 60 bytes, with a warning.
    progress : bool, optional
        Whether to show a bar. By default on a terminal or in a notebook.
    """
    n = checks.integer("n", n)
    if size is not None:
        size = checks.integer("size", size)
    model = check_process(model)
    shape = (*checks.batch_shape(size), *model.shape(n))
    written_type = memory.output((0,), model.dtype, dtype, None).dtype
    destination = Destination(path)
    drawn = _pieces(model, n, sigma=sigma, method=method, size=size, rng=rng, workers=workers)
    pieces = (piece.astype(written_type, copy=False) for piece in drawn)
    form = destination.form
    delimiter = "," if form == "csv" else "\t"
    cutter = _cutter(model, form, shape, slot, packet_size)
    with destination.opened(shape[-1], progress) as (file, advance):
        if cutter and form == "pcap":
            packets.write_pcap(file, cutter.packets(pieces, advance), cutter.digits)
        elif cutter:
            packets.write_list(file, cutter.packets(pieces, advance), cutter.digits, delimiter)
        elif form == "npy":
            values.write_npy(file, pieces, shape, advance)
        else:
            values.write_text(file, pieces, delimiter, advance)
