"""A large file needs little more memory than its result, and too large a one is refused."""

import gzip
import io
import tracemalloc

import numpy as np
import pytest

import fastfgn as ff
from fastfgn.io.reading import limits
from support import python


def test_memory_is_the_result_and_a_constant(tmp_path):
    rows = "".join(f"2024-01-01 10:00:00,site {i % 7},{i % 997}.25\n" for i in range(50_000))
    (tmp_path / "a").write_bytes(gzip.compress(rows.encode(), 1) * 60)
    np.save(tmp_path / "b.npy", np.ones((3, 3_000_000)))
    ff.read_trace(io.StringIO(rows), where={})
    for name, options in ("a", {"where": {}}), ("b.npy", {"column": 1}):
        tracemalloc.start()
        found = ff.read_trace(tmp_path / name, **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert found.size == 3_000_000
        assert peak < found.nbytes + 40e6


def test_limits_are_named(read, monkeypatch):
    with pytest.raises(ValueError, match="a line of over 32 MiB"):
        read(gzip.compress(b"1 " * 2**20, 1) * 1000)
    with pytest.raises(ValueError, match="over 131,072 columns"):
        read(("1," * 140_000 + "1\n") * 3)
    with pytest.raises(ValueError, match="over 1,073,741,824 slots"):
        read("time,size\n0.5,64\n1.25,1500\n1709283600,70\n", slot=0.01)
    assert len(read("1.5," * 500_000 + "1")) == 500_001
    monkeypatch.setattr(limits, "MOST_VALUES", 1000)
    with pytest.raises(ValueError, match="over 1,000 values"):
        read("1\n" * 1001)


def test_too_many_values_under_a_cap_on_memory(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(b"1\n" * 2**20) * 4000)
    code = """
        import io, resource, sys, fastfgn as ff
        ff.read_trace(io.StringIO("1"))
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 10**8, resource.RLIM_INFINITY))
        try:
            ff.read_trace(sys.argv[1])
        except MemoryError as error:
            print(error)
    """
    assert "does not fit in memory; cut the file" in python(code, tmp_path / "a")


def test_rows_are_put_in_order_in_some_tens_of_bytes_each(tmp_path):
    rows = np.r_[:2_000_000, 1_999_000:3_000_000][::-1]
    np.save(tmp_path / "a.npy", np.rec.fromarrays([rows + 1e9, rows % 997], names="time,v"))
    tracemalloc.start()
    with pytest.warns(ff.DataWarning, match="put in order|left out 1,000 repeated rows"):
        found = ff.read_trace(tmp_path / "a.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(found, np.arange(3_000_000) % 997)
    assert peak < 100 * found.size
