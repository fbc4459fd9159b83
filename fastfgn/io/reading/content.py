"""A file as a stream of bytes. What it holds is told from those, and not from its name."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import reprlib
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, Literal

from ...runtime.files import PathLike

#: The first bytes of a file, which say what it is.
_HEAD = 4096
_PACKERS = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_BY_PANDAS = "pandas.read_{}({{name!r}}).to_csv('trace.csv', index=False)"
Form = Literal["capture", "npy", "parquet", "workbook", "text"]
#: How the formats that are read start. A capture may have either byte order.
_FORMS: dict[Form, bytes] = {
    "capture": rb"\xa1\xb2(\xc3\xd4|\x3c\x4d|\xcd\x34)|(\xd4\xc3|\x4d\x3c|\x34\xcd)\xb2\xa1"
    rb"|\n\r\r\n.{4}(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)",
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1",
    "workbook": rb"PK\x03\x04.*(\[Content_Types\]|xl/|docProps/|_rels/)",
}
#: Formats that are not read: how they start, what they are, and the line that converts them.
_FOREIGN = [
    (
        rb"PK\x03\x04.*opendocument|\xd0\xcf\x11\xe0",
        "an .ods or .xls workbook",
        _BY_PANDAS.format("excel"),
    ),
    (
        rb"PK\x03\x04.{26}[^\0]*?\.npy",
        "a NumPy archive",
        "numpy.save('trace.npy', numpy.load({name!r})['NAME'])",
    ),
    (rb"PK\x03\x04", "a zip archive or a workbook", "python -m zipfile -e {name!r} ."),
    (rb"ARROW1\0|FEA1", "a Feather file", _BY_PANDAS.format("feather")),
    (
        rb"MATLAB 7\.3|\x89HDF",
        "an HDF5 or MATLAB 7.3 file",
        "numpy.save('trace.npy', h5py.File({name!r})['NAME'])",
    ),
    (
        # Level 4 has no mark: it starts with a type, a shape, a flag and the length of a name.
        rb"MATLAB \d\.\d MAT|[\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]",
        "a MATLAB file",
        "numpy.save('trace.npy', scipy.io.loadmat({name!r})['NAME'])",
    ),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "zstd -d {name!r}"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", "lz4 -d {name!r}"),
    (rb".{257}ustar[ \0]", "a tar archive", "tar -xf {name!r}"),
]


class CutOffError(ValueError):
    """Compressed data end too soon. What was read before is good."""


class Content(io.RawIOBase):
    """A stream whose first bytes, `head`, can be looked at before it is read.

    `file_on_disk` is the same bytes as a file that can seek, if there is one.
    """

    file_on_disk: IO[bytes] | None = None

    def __init__(self, file: Any, packer: str | None = None) -> None:
        self._file = file
        self._packer = packer
        self.head = b""
        try:
            while len(self.head) < _HEAD and (more := self._next(_HEAD)):
                self.head += more
        except CutOffError:  # It is raised again when the reader comes to it.
            pass
        self._ahead = self.head

    def _next(self, size: int) -> bytes:
        if self._packer is None:
            data = self._file.read(size)
            return data.encode(errors="replace") if isinstance(data, str) else data
        try:
            return self._file.read1(size)  # Unlike read, it loses nothing before an error.
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            kind = CutOffError if isinstance(error, EOFError) else ValueError
            raise kind(f"its {self._packer} data are damaged ({error})") from None

    def readable(self) -> bool:
        """Return True."""
        return True

    def readinto(self, buffer: Any) -> int:
        """Read some bytes, and return how many; 0 at the end."""
        if not self._ahead and self._packer is None and hasattr(self._file, "readinto"):
            return self._file.readinto(buffer)
        data = self._ahead or self._next(len(buffer))
        count = min(len(data), len(buffer))
        buffer[:count] = data[:count]
        self._ahead = data[count:]
        return count

    def form(self, name: str) -> Form:
        """Return what the file is. A format that is not read is refused by its name."""
        for form, start in _FORMS.items():
            if re.match(start, self.head, re.DOTALL):
                return form
        for start, what, line in _FOREIGN:
            if re.match(start, self.head, re.DOTALL):
                raise ValueError(f"it is {what}; convert it with {line.format(name=name)}")
        return "text"

    def with_seeking(self) -> IO[bytes]:
        """Return the bytes as a file that can seek: a copy, if they are piped or compressed."""
        if self.file_on_disk is None:
            return io.BytesIO(self.readall())
        self.file_on_disk.seek(0)
        return self.file_on_disk


def unreadable(what: str, reader: str, name: str, error: Exception) -> ValueError:
    """Return the error for a file that its library refuses, and that pandas may yet convert."""
    line = _BY_PANDAS.format(reader).format(name=name)
    return ValueError(
        f"it is {what}, and cannot be read ({error}); unless it is damaged, {line} converts it"
    )


def name_of(path: PathLike | IO[Any]) -> str:
    """Return what to call a file in a message."""
    if isinstance(path, str | os.PathLike):
        return os.fspath(path)
    if not hasattr(path, "read"):
        raise TypeError(f"path must be a path or an open file, got {reprlib.repr(path)}")
    return str(getattr(path, "name", "the file"))


@contextmanager
def opened(path: PathLike | IO[Any]) -> Iterator[Content]:
    """Give a file's bytes, decompressed."""
    with ExitStack() as stack:
        if isinstance(path, str | os.PathLike):
            file = stack.enter_context(open(path, "rb"))
            content = Content(file)
            content.file_on_disk = file if file.seekable() else None
        else:
            content = Content(path)
        for magic, packer in _PACKERS.items():
            if re.match(magic, content.head):
                unpacked = stack.enter_context(packer.open(io.BufferedReader(content)))
                content = Content(unpacked, packer.__name__)
                break
        yield content
