"""Cutting each slot's traffic into packets, and writing those as a list or as a pcap."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...runtime.messages import Argument
from ...runtime.notices import DataWarning, warn
from .values import Pieces

Integers = NDArray[np.int64]
#: Times in ticks and sizes in bytes, some packets at a time.
Packets = Iterator[tuple[Integers, Integers]]

#: The bytes of the Ethernet, IPv4 and UDP headers.
HEADERS = 42
#: The bytes of the shortest and the longest frame that Ethernet carries, without its checksum.
SMALLEST = 60
LARGEST = 1514
#: The longest packet that a capture is said to hold.
SNAP_LENGTH = 65535
_ETHERNET_HEADER = 14
_IP_HEADER = 20
#: The bytes before each packet in a pcap.
_RECORD_HEADER = 16
#: The packets that are made at a time. As whole frames they take about 6 MB.
_AT_ONCE = 1 << 12
#: A slot must be ten ticks long, of nanoseconds at least; and of microseconds, to use those.
_SHORTEST_SLOT = Fraction(1, 10**8)
_SHORTEST_IN_MICROSECONDS = Fraction(1, 10**5)
#: Ethernet, IPv4 and UDP headers, to the discard port. The addresses are those that RFC 7042 and
#: RFC 5737 set aside for documentation. The lengths and the checksum are filled in.
_TEMPLATE = np.frombuffer(
    bytes.fromhex("00005e005302 00005e005301 0800 4500 0000 0000 4000 4011 0000")
    + bytes([192, 0, 2, 1, 198, 51, 100, 1])
    + struct.pack(">4H", 49152, 9, 0, 0),
    ">u2",
)
#: Places in that template, in words of 16 bits.
_IP_WORDS = slice(7, 17)
_IP_LENGTH = 8
_IP_CHECKSUM = 12
_UDP_LENGTH = 19


class Cutter:
    """Cuts slots of some seconds into packets, which are evenly spaced within each.

    A value is bytes, cut into the fewest frames of nearly equal size; or with a ``size``, a count
    of packets. Bytes too few for the ``least`` packet are left out, and counted.
    """

    def __init__(self, slot: Fraction, size: int | None, least: int) -> None:
        if slot < _SHORTEST_SLOT:
            raise ValueError(f"slot must be at least 1e-8 seconds, got {float(slot):g}")
        self.digits = 6 if slot >= _SHORTEST_IN_MICROSECONDS else 9  # Of a second, in the times.
        self._width = slot * 10**self.digits
        self._size = size
        self._least = least
        self._short = 0

    def packets(self, pieces: Pieces, advance: Callable[[int], Any]) -> Packets:
        """Yield the times in ticks, and the sizes, of a bounded number of packets at a time."""
        done = 0
        for piece in pieces:
            if piece.min() < 0:
                raise ValueError(
                    f"traffic cannot be negative, got {piece.min():g}; see traffic.Marginal"
                )
            values = piece if piece.dtype.kind == "i" else np.rint(piece).astype(np.int64)
            counts = values
            if self._size is None:
                counts = np.where(values >= self._least, (values + LARGEST - 1) // LARGEST, 0)
            self._short += int(np.count_nonzero(values[counts == 0]))
            ends = np.cumsum(counts)
            for first in range(0, ends[-1], _AT_ONCE):
                numbers = np.arange(first, min(first + _AT_ONCE, ends[-1]))
                slots = np.searchsorted(ends, numbers, "right")
                count = counts[slots]
                place = numbers - ends[slots] + count  # Among the packets of its slot.
                sizes = self._size or (values[slots] + place) // count
                yield (
                    self._ticks(done + slots, (place + 0.5) / count),
                    np.broadcast_to(sizes, count.shape),
                )
            done += piece.size
            advance(piece.size)
        if self._short:
            warn(
                f"{self._short:,} slots had fewer bytes than the least packet, {self._least}, and "
                "were left empty; if the values count packets, pass " + Argument("packet_size"),
                DataWarning,
            )

    def _ticks(self, slots: Integers, shares: NDArray[np.float64]) -> Integers:
        """Return the times at some shares of their slots, a tick clear of the boundaries."""
        start = int(slots[0]) * self._width  # Exact, however long the output is.
        offsets = (slots - slots[0]) * float(self._width) + float(start % 1)
        inside = 2 + shares * (float(self._width) - 3)
        return math.floor(start) + np.floor(offsets + inside).astype(np.int64)


def write_list(file: IO[bytes], packets: Packets, digits: int, delimiter: str) -> None:
    """Write a header, and a line with each packet's time in seconds and its size."""
    file.write(f"time{delimiter}bytes\n".encode())
    form = f"%d.%0{digits}d{delimiter}%d\n"
    for ticks, sizes in packets:
        cells = np.column_stack([*np.divmod(ticks, 10**digits), sizes])
        file.write((form * len(cells) % tuple(cells.ravel().tolist())).encode())


def write_pcap(file: IO[bytes], packets: Packets, digits: int) -> None:
    """Write whole UDP frames with a payload of zeros, as tcpreplay needs them."""
    magic = 0xA1B2C3D4 if digits == 6 else 0xA1B23C4D
    file.write(struct.pack("<IHHiIII", magic, 2, 4, 0, 0, SNAP_LENGTH, 1))
    for ticks, sizes in packets:
        if ticks[-1] >= 10**digits << 32:
            raise ValueError(
                "the times of a pcap end at 2^32 seconds; write fewer or shorter slots"
            )
        records = np.column_stack([*np.divmod(ticks, 10**digits), sizes, sizes]).astype("<u4")
        words = np.tile(_TEMPLATE.astype(np.int64), (sizes.size, 1))
        words[:, _IP_LENGTH] = sizes - _ETHERNET_HEADER
        words[:, _UDP_LENGTH] = sizes - _ETHERNET_HEADER - _IP_HEADER
        words[:, _IP_CHECKSUM] = -words[:, _IP_WORDS].sum(axis=1) % 0xFFFF
        headers = np.hstack([records.view(np.uint8), words.astype(">u2").view(np.uint8)])
        ends = np.cumsum(sizes + _RECORD_HEADER)
        starts = ends - sizes - _RECORD_HEADER
        data = np.zeros(ends[-1], np.uint8)
        data[starts[:, None] + np.arange(headers.shape[1])] = headers
        file.write(data.data)
