"""Walking the packets of a pcap or pcapng capture.

Both walks take ``data``, (bytes,) uint8, from offset ``at``. They write each whole packet's time in
nanoseconds to ``times``, (room,) int64, and its length on the wire to ``sizes``, (room,) float64.
They return how many they wrote, and the offset of the first record that they did not take.
A record of length 0 is written like any other, and left to the caller.
"""

from typing import Any

import numpy as np

from ..jit import Array, inline, kernel

#: The types of pcapng's blocks. The walk leaves sections, interfaces and statistics to its caller.
SECTION = 0x0A0D0D0A
INTERFACE = 1
OLD_PACKET = 2
SIMPLE_PACKET = 3
STATISTICS = 5
PACKET = 6
#: The option of a packet that counts those which were dropped before it.
_DROP_COUNT = 4
#: No link carries a longer packet, so such a length means damage.
LONGEST = 1 << 24


@inline
def _word(data: Array, at: int, big: bool) -> Any:
    """Return four bytes as a number. Unsigned indices spare the test for negative ones."""
    i = np.uintp(at)
    a = np.int64(data[i])
    b = np.int64(data[i + np.uintp(1)])
    c = np.int64(data[i + np.uintp(2)])
    d = np.int64(data[i + np.uintp(3)])
    return a << 24 | b << 16 | c << 8 | d if big else d << 24 | c << 16 | b << 8 | a


@inline
def _dropped(data: Array, at: int, stop: int, big: bool) -> Any:
    """Return the count of dropped packets among a packet's options, as far as 32 bits hold it."""
    count = 0
    while at + 12 <= stop:
        word = _word(data, at, big)
        code = word >> 16 if big else word & 0xFFFF
        length = word & 0xFFFF if big else word >> 16
        if code == _DROP_COUNT and length == 8:
            count = _word(data, at + (8 if big else 4), big)
        at += 4 + (length + 3) // 4 * 4
    return count


@kernel
def walk_pcap(
    data: Array, at: int, big: bool, header: int, tick: int, times: Array, sizes: Array
) -> tuple[int, int]:
    """Walk records that have ``header`` bytes first, and ``tick`` nanoseconds to a unit of time."""
    count = 0
    while at + header <= data.size and count < times.size:
        captured = _word(data, at + 8, big)
        length = _word(data, at + 12, big)
        fraction = _word(data, at + 4, big) * tick
        if at + header + captured > data.size or fraction > 10**9 or length > LONGEST:
            break
        times[count] = _word(data, at, big) * 10**9 + fraction
        sizes[count] = length
        count += 1
        at += header + captured
    return count, at


@kernel
def walk_pcapng(
    data: Array, at: int, big: bool, clocks: Array, times: Array, sizes: Array, notes: Array
) -> tuple[int, int]:
    """Walk blocks. ``clocks``, (interfaces, 2) int64, has ticks a second and seconds to add.

    ``notes``, (2, room) int64, gets each packet's interface, and the count of packets that it says
    were dropped just before it.
    """
    count = 0
    while at + 12 <= data.size and count < times.size:
        kind = _word(data, at, big)
        size = _word(data, at + 4, big)
        if size < 12 or at + size > data.size or _word(data, at + size - 4, big) != size:
            break
        if kind == SECTION or kind == INTERFACE or kind == SIMPLE_PACKET or kind == STATISTICS:  # noqa: SIM109
            break
        if kind == PACKET or kind == OLD_PACKET:  # noqa: SIM109
            interface = _word(data, at + 8, big)
            if kind == OLD_PACKET:  # Its first two bytes.
                interface = interface >> 16 if big else interface & 0xFFFF
            if size < 32 or interface >= clocks.shape[0]:
                break
            captured = _word(data, at + 20, big)
            length = _word(data, at + 24, big)
            if captured > size - 32 or length > LONGEST:
                break
            ticks = _word(data, at + 12, big) << 32 | _word(data, at + 16, big)
            rate = clocks[interface, 0]
            if rate == 10**6:
                ticks *= 1000
            elif rate != 10**9:  # The ticks have no sign, and fine ones fill all 64 bits.
                seconds, rest = divmod(np.uint64(ticks), np.uint64(rate))
                ticks = np.int64(seconds) * 10**9 + np.int64(rest * 1e9 / rate)
            notes[0, count] = interface
            options = at + 28 + (captured + 3) // 4 * 4
            notes[1, count] = _dropped(data, options, at + size - 4, big) if kind == PACKET else 0
            times[count] = ticks + clocks[interface, 1] * 10**9
            sizes[count] = length
            count += 1
        at += size
    return count, at
