"""The cores and the memory that this process may use, in a container too, and how it began."""

from __future__ import annotations

import functools
import math
import multiprocessing
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

#: Linux's PF_FORKNOEXEC, the flag of a process that was forked and has run no new program since.
_FORKED_WITHOUT_EXEC = 0x40
#: The place of the flags in /proc/self/stat, among the fields after the program's name.
_FLAGS_FIELD = 6
#: The bytes of memory, and the cores, that stand for no limit where none can be read.
_ANY_MEMORY = 1 << 44
_ANY_CORES = 1 << 30


def _groups(controller: str, root: Path) -> Iterator[Path]:
    """Yield the folders of this process's control groups and their ancestors, in cgroup v1 or v2.

    A container may see its own group as the top one, so some of them need not exist.
    """
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        # A line is "number:controllers:group", and in v2 it names no controllers.
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        mounts = {controllers, controller} if controllers else {""}
        parts = Path(group).parts[1:]
        for mount in mounts:
            for depth in range(len(parts) + 1):
                yield root.joinpath("sys/fs/cgroup", mount, *parts[:depth])


@functools.cache
def memory(root: Path = Path("/")) -> int:
    """Return the bytes of memory that the machine has, or the least limit on this process."""
    limits = [_ANY_MEMORY]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for group in _groups("memory", root):
        for name in "memory.max", "memory.limit_in_bytes":
            with suppress(OSError, ValueError):
                limits.append(int((group / name).read_text()))
    return min(limits)


def core_quota(root: Path = Path("/")) -> int:
    """Return the cores' worth of time that this process is allowed, rounded up."""
    quotas = [_ANY_CORES]
    for group in _groups("cpu", root):
        for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
            with suppress(OSError, ValueError):  # "max" is no number, and no limit.
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    quotas.append(math.ceil(quota / period))
    return min(quotas)


def may_be_forked(root: Path = Path("/")) -> bool:
    """Return whether this process may be a copy of its parent, without the parent's threads.

    Linux records that. Elsewhere only a child of `multiprocessing` is known, however it began.
    """
    with suppress(OSError, ValueError, IndexError):
        fields = (root / "proc/self/stat").read_bytes().rpartition(b")")[2].split()
        flags = int(fields[_FLAGS_FIELD])
        if flags:  # An emulator of Linux may leave them all 0.
            return bool(flags & _FORKED_WITHOUT_EXEC)
    return multiprocessing.parent_process() is not None
