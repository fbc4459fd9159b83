"""The packets of a pcap or pcapng capture, as the IETF's drafts of those formats describe them."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

from fastfgn_kernels.reading import capture as kernels

from ...runtime.checks import Floats
from ...runtime.messages import Argument, Message
from ...runtime.notices import DataWarning, warn
from ...tables.times import Ticks, tick_slots
from ...tables.timestamps import counted
from .content import Content, CutOffError
from .copies import COMPARED, copied_pair, moments
from .limits import PIECE, Growing, check_count
from .options import SLOT, Options, Trace
from .slots import ADVICE, Slots

#: pcap's magic numbers, with the bytes of a record's header and the nanoseconds of its unit.
_PCAP = {0xA1B2C3D4: (16, 1000), 0xA1B23C4D: (16, 1), 0xA1B2CD34: (24, 1000)}
_PCAP_HEADER = 24
_PCAPNG = b"\n\r\r\n"
_BYTE_ORDER = 0x1A2B3C4D
#: The bytes of a pcapng block with nothing in it.
_EMPTY_BLOCK = 12
#: The codes of an interface's options.
_RESOLUTION = 9
_OFFSET = 14
#: Those of the statistics that count the packets which an interface, or the system, dropped.
_DROPPED = 5, 7


class _Window:
    """The part of a capture that is in memory. Bytes from `at` to the end of `data` are unread."""

    def __init__(self, content: Content) -> None:
        self._content = content
        self._buffer = np.empty(PIECE, np.uint8)
        self.data = self._buffer[:0]
        self.at = 0
        self.cut_off = False
        #: Warnings of what the capture itself shows.
        self.remarks: list[str] = []

    def holds(self, count: int) -> bool:
        """Read on until there are so many unread bytes; return False if the file ends first."""
        size = self.data.size - self.at
        if size >= count:
            return True
        if count > self._buffer.size:
            self._buffer = np.empty(count, np.uint8)
        self._buffer[:size] = self.data[self.at :]
        try:
            while size < self._buffer.size:
                more = self._content.readinto(self._buffer[size:].data)
                if not more:
                    break
                size += more
        except CutOffError:
            self.cut_off = True
        self.data = self._buffer[:size]
        self.at = 0
        return size >= count

    def ends_in_zeros(self, skip: int) -> bool:
        """Pass over some bytes and read to the end; if only zeros follow, the file is cut off."""
        self.at += skip
        while self.holds(1):
            if self.data[self.at :].any():
                return False
            self.at = self.data.size
        self.cut_off = True
        return True

    def unpack(self, form: str, big: bool, skip: int = 0) -> tuple[int, ...]:
        """Return the fields of a `struct` format, so many bytes after `at`."""
        return struct.unpack_from((">" if big else "<") + form, self.data.data, self.at + skip)


class _DamageError(Exception):
    """A record makes no sense."""


def _pcap(window: _Window, times: Ticks, sizes: Floats) -> Iterator[int]:
    """Fill the arrays again and again, and yield the count of packets each time."""
    if not window.holds(_PCAP_HEADER):
        return
    big = window.unpack("I", True)[0] in _PCAP
    header, tick = _PCAP[window.unpack("I", big)[0]]
    window.at += _PCAP_HEADER
    while window.holds(header):
        captured = window.unpack("I", big, 8)[0]
        if captured > kernels.LONGEST:
            raise _DamageError
        if not window.holds(header + captured):
            return
        count, window.at = kernels.walk_pcap(
            window.data, window.at, big, header, tick, times, sizes
        )
        if not count:
            raise _DamageError
        yield count


def _options(window: _Window, big: bool, at: int, size: int) -> Iterator[tuple[int, int, int]]:
    """Yield the code, the length and the place of each option of a block, from a first place."""
    while at + 8 <= size:
        code, length = window.unpack("HH", big, at)
        if at + 8 + length > size:
            raise _DamageError
        yield code, length, at + 4
        at += 4 + -(-length // 4) * 4


def _dropped(window: _Window, big: bool, size: int) -> int:
    """Return the packets that a block of statistics reports as dropped so far."""
    options = _options(window, big, 20, size)
    places = [at for code, length, at in options if code in _DROPPED and length == 8]
    return sum(window.unpack("Q", big, at)[0] for at in places)


def _clock(window: _Window, big: bool, size: int) -> tuple[int, int]:
    """Return the ticks a second, and the offset in seconds, of an interface block."""
    rate = 10**6
    offset = 0
    for code, length, at in _options(window, big, 16, size):
        if code == _RESOLUTION and length == 1:
            (power,) = window.unpack("B", big, at)
            rate = 2 ** (power - 128) if power >= 128 else 10**power
        elif code == _OFFSET and length == 8:
            (offset,) = window.unpack("q", big, at)
    if rate >= 2**63:
        raise _DamageError
    return rate, offset


def _holds_block(window: _Window, big: bool, size: int) -> bool:
    """Read on until a whole block of a size is in the window; return False if it is cut off."""
    sound = _EMPTY_BLOCK  # The bytes that need not be zeros if a crash has ended the file here.
    if _EMPTY_BLOCK <= size <= 2 * kernels.LONGEST and size % 4 == 0:
        if not window.holds(size):
            return False
        if window.unpack("I", big, size - 4)[0] == size:  # A whole block ends with its size.
            return True
        sound = size - 1
    if window.ends_in_zeros(skip=sound):
        return False
    raise _DamageError


def _pcapng(window: _Window, times: Ticks, sizes: Floats) -> Iterator[int]:
    """Like `_pcap`. Each section has its own byte order and interfaces."""
    big = False
    clocks = np.empty((0, 2), np.int64)
    links, drops = notes = np.empty((2, times.size), np.int64)
    dropped_between = 0
    dropped: dict[tuple[int, int], int] = {}  # By section and interface.
    sections = 0
    compared = 0
    while window.holds(_EMPTY_BLOCK):
        if window.unpack("I", big)[0] == kernels.SECTION:
            big = window.unpack("I", True, 8)[0] == _BYTE_ORDER
            clocks = clocks[:0]
            sections += 1
        kind, size = window.unpack("II", big)
        if not _holds_block(window, big, size):
            break
        if kind == kernels.SIMPLE_PACKET:
            raise ValueError("its packets were saved without their times")
        if kind == kernels.INTERFACE:
            clocks = np.vstack([clocks, _clock(window, big, size)])
        if kind == kernels.STATISTICS:
            dropped[sections, window.unpack("I", big, 8)[0]] = _dropped(window, big, size)
        if kind in (kernels.SECTION, kernels.INTERFACE, kernels.STATISTICS):
            window.at += size
            continue
        before = window.at
        count, window.at = kernels.walk_pcapng(
            window.data, before, big, clocks, times, sizes, notes
        )
        if window.at == before:
            raise _DamageError
        dropped_between += int(drops[:count].sum())
        if compared < COMPARED and count and not window.remarks:
            some = min(count, COMPARED)
            compared += some
            if pair := copied_pair(links[:some], sizes[:some], [moments(times[:some])]):
                window.remarks.append(
                    f"has the same packets on interfaces {pair[0]} and {pair[1]}, so they are "
                    f"counted twice; tshark -Y frame.interface_id=={pair[0]} can copy out one"
                )
        yield count
    if total := max(sum(dropped.values()), dropped_between):
        window.remarks.append(f"reports {counted(total, 'packet')} dropped, which it does not hold")


def _packets(content: Content, name: str) -> Iterator[tuple[Ticks, Floats]]:
    """Yield times in nanoseconds and lengths on the wire, in arrays that the next piece reuses.

    A record of length 0 is no packet. The zeros that a crash leaves in a pcap read as such records.
    """
    window = _Window(content)
    total = 0
    records = 0
    records_to_last_packet = 0
    times = np.empty(PIECE // 16, np.int64)  # No record is shorter than 16 bytes.
    sizes = np.empty(times.size)
    walk = _pcapng if content.head.startswith(_PCAPNG) else _pcap
    try:
        for count in walk(window, times, sizes):
            if count and sizes[:count].all():
                total += count
                records_to_last_packet = records + count
                yield times[:count], sizes[:count]
            elif (kept := np.flatnonzero(sizes[:count])).size:
                total += kept.size
                records_to_last_packet = records + int(kept[-1]) + 1
                yield times[kept], sizes[kept]
            records += count
    except _DamageError:
        raise ValueError(
            f"the capture is damaged after {total:,} packets; editcap can copy out those"
        ) from None
    if not total:
        raise ValueError("the capture holds no whole packet")
    for remark in window.remarks:
        warn(f"{name} {remark}", DataWarning)
    if empty := records_to_last_packet - total:
        warn(
            f"{name} has records of length 0, which were left out ({empty:,} of "
            f"{records_to_last_packet:,}); packets may have been lost there",
            DataWarning,
        )
    if window.cut_off or window.at < window.data.size or records > records_to_last_packet:
        warn(
            f"{name} is cut off; its first {total:,} packets are whole, and were read", DataWarning
        )


def read(content: Content, options: Options) -> Trace:
    """Return a capture's bytes or packets a slot; with no slot, the length of each packet."""
    if options.where or options.time is not None or options.column not in (None, "length"):
        raise ValueError("a capture has only times and lengths, so no columns to choose")
    if options.slot is None:
        if options.column is None:
            raise ValueError(
                Message("it is a capture; pass ", SLOT, " to sum its packets over so many seconds")
                + Message(", or ", Argument("column", "length"), " for the length of each")
            )
        lengths = Growing("packets")
        for _, sizes in _packets(content, options.name):
            lengths.append(sizes)
        account = f"the lengths of {counted(lengths.size, 'packet')}"
        return Trace(lengths.finish(), account, unit="bytes")
    slots = Slots()
    width = options.slot * 10**9
    start = None
    for times, sizes in _packets(content, options.name):
        if start is None:
            start = int(times[0]) // width * width
        if width < 1:  # Finer than a tick, the slots' numbers could overflow.
            check_count(float(int(np.abs(times - int(start)).max()) / width), "slots", ADVICE)
        slots.add(tick_slots(times, start, width), None if options.count else sizes)
    options.warn(slots.remarks())
    summed = "the count of" if options.count else "the bytes of"
    account = f"{summed} {counted(slots.events, 'packet')}, {slots.account(options.slot, True)}"
    unit = "packets" if options.count else "bytes"
    return Trace(slots.finish(), account, float(options.slot), unit)
