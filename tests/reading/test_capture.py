"""Captures that scapy wrote, and blocks that it does not write."""

import gzip
import lzma
import struct
from decimal import Decimal

import numpy as np
import pytest
from scapy.layers.l2 import Ether
from scapy.utils import PcapNgWriter, PcapWriter

import fastfgn as ff

RNG = np.random.default_rng(1)
MICROSECONDS = 1_709_283_600 * 10**6 + np.sort(RNG.integers(0, 50_000, 300)) * 100
SIZES = RNG.integers(64, 1519, 300)
SLOTS = MICROSECONDS // 10**5 - MICROSECONDS[0] // 10**5
SUMS = np.bincount(SLOTS, SIZES).tolist()
WRITERS = {
    "pcap": PcapWriter,
    "big-endian": lambda path: PcapWriter(path, endianness=">"),
    "nanoseconds": lambda path: PcapWriter(path, nano=True),
    "big-endian nanoseconds": lambda path: PcapWriter(path, endianness=">", nano=True),
    "pcapng": PcapNgWriter,
}


@pytest.fixture(params=WRITERS)
def capture(request, tmp_path):
    with WRITERS[request.param](str(tmp_path / "capture")) as writer:
        for time, size in zip(MICROSECONDS.tolist(), SIZES.tolist(), strict=True):
            packet = Ether(bytes(14 + size % 40))  # Far less was captured than was sent.
            packet.time, packet.wirelen = Decimal(time) / 10**6, size
            writer.write(packet)
    return (tmp_path / "capture").read_bytes()


def test_lengths_on_the_wire_are_summed(read, capture, piece):
    for data in capture, gzip.compress(capture), lzma.compress(capture):
        assert read(data, slot=0.1) == SUMS
    assert read(capture, slot=0.1, count=True) == np.bincount(SLOTS).tolist()
    assert read(capture, column="length") == SIZES.tolist()
    thirds = MICROSECONDS * 3 // 10**6
    assert read(capture, slot=1 / 3) == np.bincount(thirds - thirds[0], SIZES).tolist()
    with pytest.raises(ValueError, match="pass slot="):
        read(capture)


def test_a_capture_that_is_cut_off(read, capture):
    for cut in 1, 9, 25:
        with pytest.warns(ff.DataWarning, match="cut off; its first 299 packets"):
            assert read(capture[:-cut], column="length") == SIZES[:-1].tolist()
    with pytest.warns(ff.DataWarning, match="cut off"):
        found = read(gzip.compress(capture)[:-200], column="length")
    assert found == SIZES[: max(len(found), 250)].tolist()
    with pytest.raises(ValueError, match="no whole packet"):
        read(capture[:30], slot=1)
    with pytest.raises(ValueError, match="damaged after"):
        read(capture[:5000] + b"\xff" * 200 + capture[5200:], slot=1)


def block(order, kind, body):
    size = struct.pack(order + "I", 12 + len(body))
    return struct.pack(order + "I", kind) + size + body + size


def section(order, resolutions, packets):
    data = block(order, 0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))
    for resolution, offset in resolutions:
        options = struct.pack(order + "HHB3xHHqI", 9, 1, resolution, 14, 8, offset, 0)
        data += block(order, 1, struct.pack(order + "HHI", 1, 0, 0) + options)
    data += block(order, 5, bytes(12))  # Statistics, which are passed over.
    for interface, ticks, size in packets:
        data += block(
            order, 6, struct.pack(order + "5I", interface, *divmod(ticks, 2**32), 0, size)
        )
    return data


def test_sections_and_interfaces_have_their_own_clocks(read):
    first = section("<", [(9, 0), (3, 100)], [(0, 100 * 10**9, 1), (1, 1999, 2)])
    second = section(">", [(128 + 10, 0)], [(0, 103 * 1024 - 1, 4), (0, 103 * 1024, 8)])
    assert read(first + second, slot=1) == [1, 2, 4, 8]
    with pytest.raises(ValueError, match="damaged after 0"):
        read(section("<", [(6, 0)], [(1, 5, 64)]), slot=1)
