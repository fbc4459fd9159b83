"""A file of archives that grows at its end, so that a save costs only what is new.

After a signature comes record upon record: a length of eight bytes, its complement, and an ``.npz``
archive with its own checksums. A crash can tear only the last record, which is then left out.
"""

from __future__ import annotations

import io
import os
import stat
import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

from ...runtime import files
from ...runtime.files import Arrays, PathLike

_SIGNATURE = b"fastfgn journal\n"
_HEAD = struct.Struct("<qq")
#: The bytes read at a time, when looking at the rest of a file.
_CHUNK = 1 << 20
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class _Stamp(NamedTuple):
    """What shows that a file was replaced, changed or write-protected since it was last seen."""

    inode: int
    size: int
    mode: int


def _stamp(file: BinaryIO) -> _Stamp:
    status = os.fstat(file.fileno())
    return _Stamp(status.st_ino, status.st_size, status.st_mode)


def _only_zeros_follow(file: BinaryIO) -> bool:
    while chunk := file.read(_CHUNK):
        if any(chunk):
            return False
    return True


class Journal:
    """Reads a journal or a plain archive, and writes a journal."""

    def __init__(self, path: PathLike, kind: str, version: int) -> None:
        self.path = path
        self._kind = kind
        self._version = version
        #: The journal as it was last seen. It is None if the file was not a journal.
        self._stamp: _Stamp | None = None
        #: The end of its last whole record.
        self._end = 0

    def read(self) -> Iterator[Arrays]:
        """Yield each whole record. A plain archive is one."""
        with open(os.fspath(self.path), "rb") as file:
            if file.read(len(_SIGNATURE)) != _SIGNATURE:
                yield files.read_archive(self.path, self._kind, self._version)
                return
            stamp = _stamp(file)
            yield self._read_record(file, stamp.size)  # The first was written whole.
            while True:
                end = file.tell()
                try:
                    yield self._read_record(file, stamp.size)
                except files.DamageError:
                    # The end of the file reads as a damaged record too. After it, or after a torn
                    # record, comes nothing, or zeros from a power cut.
                    if _only_zeros_follow(file):
                        break
                    raise
        self._stamp = stamp
        self._end = end

    def _read_record(self, file: BinaryIO, file_size: int) -> Arrays:
        head = file.read(_HEAD.size).ljust(_HEAD.size, b"\0")
        length, complement = _HEAD.unpack(head)
        if length != ~complement or length < 0:
            raise files.DamageError(f"{self.path} is damaged: a record has no length")
        archive = io.BytesIO(file.read(min(length, file_size)))
        return files.parse_archive(archive, self.path, self._kind, self._version)

    def _encode(self, arrays: Mapping[str, Any]) -> bytes:
        archive = io.BytesIO()
        files.dump_archive(archive, self._kind, self._version, arrays)
        length = len(archive.getbuffer())
        return _HEAD.pack(length, ~length) + archive.getbuffer()

    def replace(self, records: Iterable[Mapping[str, Any]]) -> None:
        """Write a new journal, which takes the place of the file only once it is whole."""
        with files.written_whole(self.path) as file:
            file.write(_SIGNATURE)
            file.writelines(map(self._encode, records))
            file.flush()
            stamp = _stamp(file)
        self._stamp = stamp
        self._end = stamp.size

    def append(self, records: Iterable[Mapping[str, Any]]) -> bool:
        """Add records. Return False, and add none, if the file is not the journal last seen."""
        if self._stamp is None or not self._stamp.mode & _WRITABLE or not os.path.exists(self.path):
            return False
        with open(os.fspath(self.path), "ab", buffering=0) as file:
            if _stamp(file) != self._stamp:
                return False
            try:
                file.truncate(self._end)  # Drop a record that a crash has torn.
                for record in map(self._encode, records):
                    unwritten = memoryview(record)
                    while unwritten:
                        written = file.write(unwritten)
                        unwritten = unwritten[written:]
                os.fsync(file.fileno())
                self._end = _stamp(file).size
            finally:
                file.truncate(self._end)  # After a failure, drop what was half written.
                self._stamp = _stamp(file)
        return True
