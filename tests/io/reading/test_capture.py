"""Captures that scapy wrote, and blocks that it does not write."""

import gzip
import lzma
import struct
from decimal import Decimal

import numpy as np
import pytest
from scapy.layers.l2 import Ether
from scapy.utils import PcapNgWriter, PcapWriter, rdpcap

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


@pytest.mark.parametrize("zeros", [1, 16, 100, 4096])
def test_a_tail_of_zeros(read, capture, piece, zeros):
    with pytest.warns(ff.DataWarning, match="cut off; its first 300 packets"):
        assert read(capture + bytes(zeros), slot=0.1) == SUMS


def pcap(order, packets):
    data = struct.pack(order + "IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    for seconds, size in packets:
        data += struct.pack(order + "4I", seconds, 0, 0, size)
    return data


def pcapng(order, packets):
    return section(order, [(0, 0)], [(0, seconds, size) for seconds, size in packets])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("form", [pcap, pcapng])
def test_zeros_that_start_anywhere_in_a_record(read, form, order):
    packets = [(1_700_000_000, 60), (1_700_000_001, 70), (1_700_000_002, 80)]
    whole = form(order, packets)
    for cut in range(len(form(order, packets[:2])), len(whole)):
        last_is_whole = not any(whole[cut:])
        with pytest.warns(ff.DataWarning, match="cut off"):
            assert read(whole[:cut] + bytes(500), slot=1) == [60, 70] + [80] * last_is_whole


@pytest.mark.parametrize("form", [pcap, pcapng])
def test_a_record_of_length_zero_is_no_packet(read, form):
    data = form("<", [(0, 0), (1000, 60), (1000, 0), (0, 0), (1002, 80)])
    for options, wanted in ({}, [60, 0, 80]), ({"count": True}, [1, 0, 1]):
        with pytest.warns(ff.DataWarning, match=r"length 0.*\(3 of 5\)"):
            assert read(data, slot=1, **options) == wanted


@pytest.mark.parametrize("form", [pcap, pcapng])
def test_a_packet_of_four_gigabytes_is_damage(read, form):
    with pytest.raises(ValueError, match="damaged after 1 packets"):
        read(form("<", [(1, 60), (2, 2**32 - 1)]), slot=1)


def test_other_damage_to_a_block(read):
    good = pcapng("<", [(1, 60)])
    more_than_it_holds = block("<", 6, struct.pack("<5I", 0, 0, 2, 2**32 - 1, 60))
    for rest in more_than_it_holds, bytes(64) + good:
        with pytest.raises(ValueError, match="damaged after 1 packets"):
            read(good + rest, slot=1)


def test_short_packets_are_padded_to_an_ethernet_frame(tmp_path):
    counts = ff.traffic.MGInf(ff.FGN(0.7), 3)
    total = int(ff.sample(counts, 20, rng=1).sum())
    with pytest.warns(ff.DataWarning, match="42 bytes were padded to 60"):
        ff.write_trace(tmp_path / "p.pcap", counts, 20, rng=1, slot=1, packet_size=42)
    assert [len(frame) for frame in rdpcap(str(tmp_path / "p.pcap"))] == [60] * total


def test_the_ticks_of_pcapng_have_no_sign(read):
    ticks = [(2**31 + second) << 32 for second in (-1, 0, 2)]
    data = section("<", [(128 + 32, 0)], [(0, tick, 60) for tick in ticks])
    assert read(data, slot=1) == [60, 60, 0, 60]


def test_packets_on_two_interfaces_are_warned_of(read):
    sizes = np.random.default_rng(1).integers(60, 1500, 200).tolist()
    clocks = [(0, 0)] * 2
    with pytest.warns(ff.DataWarning, match="same packets on interfaces 0 and 1"):
        read(section("<", clocks, [(i % 2, i, sizes[i // 2]) for i in range(200)]), slot=1)
    assert read(section("<", clocks, [(i % 2, i, sizes[i]) for i in range(200)]), slot=1) == sizes


def test_packets_of_one_size_are_copies_if_they_come_at_once(read):
    clocks = [(3, 0)] * 2

    def capture(lag):
        return section("<", clocks, [(i % 2, i // 2 * 1000 + i % 2 * lag, 214) for i in range(200)])

    with pytest.warns(ff.DataWarning, match="same packets on interfaces 0 and 1"):
        read(capture(7), slot=1)
    assert read(capture(400), slot=1) == [428] * 100


def test_dropped_packets_are_warned_of(read):
    data = section("<", [(0, 0)], [(0, 1, 60)])
    for so_far in 5, 12:
        data += block("<", 5, bytes(12) + struct.pack("<HHQI", 5, 8, so_far, 0))
    with pytest.warns(ff.DataWarning, match="reports 12 packets dropped"):
        assert read(data, slot=1) == [60]


def test_a_block_with_a_count_of_dropped_packets_is_warned_of(read):
    packet = struct.pack("<5I", 0, 0, 2, 2, 60) + bytes(4) + struct.pack("<HHQI", 4, 8, 3, 0)
    with pytest.warns(ff.DataWarning, match="reports 3 packets dropped"):
        assert read(section("<", [(0, 0)], [(0, 1, 60)]) + block("<", 6, packet), slot=1) == [
            60,
            60,
        ]
