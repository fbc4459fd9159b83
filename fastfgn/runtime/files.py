"""Writing files whole, and versioned archives of plain arrays."""

from __future__ import annotations

import errno
import glob
import io
import os
import secrets
import stat
import sys
import time
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

PathLike = str | os.PathLike[str]
Arrays = dict[str, NDArray[Any]]

#: The characters of a name that go into the names of its hidden files, which must not be too long.
_LONGEST_NAME = 100
#: The random bytes that tell one partial file from another.
_TOKEN_BYTES = 4
#: So many symbolic links are followed, as in Linux, so that a circle of them ends.
_MOST_LINKS = 40
#: The bits of a mode that let anyone write.
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
#: Windows cannot replace a file that is open, and a virus scanner or an indexer opens a new one for
#: a moment. These are the seconds to wait before each further try.
_REPLACE_WAITS = (0.01, 0.03, 0.1, 0.3, 1.0, 2.0) if sys.platform == "win32" else ()


class _Appender(io.FileIO):
    """A descriptor that may be in append mode, where seeking back would not work."""

    def seekable(self) -> bool:
        return False


def _descriptor(path: PathLike) -> int | None:
    """Return the open descriptor that a path such as /dev/stdout stands for, if it does."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        folder = os.path.realpath(folder)
        if last.isdigit() and folder in ("/dev/fd", os.path.realpath("/proc/self/fd")):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _create_like(temporary: Path, target: Path) -> BinaryIO:
    """Create the file that will replace ``target``, with its mode and, if allowed, owner."""
    if not target.exists():
        return open(temporary, "xb")
    old = target.stat()
    if not (old.st_mode & _WRITE_BITS and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "it is read-only", str(temporary))
    temporary.touch(0o600, exist_ok=False)
    file = open(temporary, "wb")  # noqa: SIM115
    for owner in -1, old.st_uid:  # Anyone may set a group of their own; only root, the owner.
        with suppress(OSError, AttributeError):
            os.chown(temporary, owner, old.st_gid)
    with suppress(OSError):  # Some file systems have no modes.
        temporary.chmod(stat.S_IMODE(old.st_mode))
    return file


def beside(target: Path, suffix: str) -> Path:
    """Return the path of a hidden file that belongs to ``target``."""
    name = target.name
    if len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME]}{zlib.crc32(os.fsencode(name)):08x}"
    return target.with_name(f".{name}.{suffix}")


def partial_files(target: Path) -> list[Path]:
    """Return the files that `written_whole` has begun for ``target``. A kill leaves one behind."""
    token = "[0-9a-f]" * (2 * _TOKEN_BYTES)
    return list(target.parent.glob(f"{glob.escape(beside(target, '').name)}{token}.part"))


if sys.platform == "win32":

    def _lock(file: BinaryIO) -> AbstractContextManager[object]:
        """Do nothing, since Windows cannot remove a file that is open."""
        return nullcontext()

else:
    import fcntl

    def _lock(file: BinaryIO) -> AbstractContextManager[object]:
        """Lock a file until the result is closed or the process ends; OSError if it is locked."""
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return open(os.dup(file.fileno()), "rb")


def _remove_abandoned(target: Path) -> None:
    """Remove the partial files of ``target`` whose writers were killed.

    A writer locks its file before the first byte, so one with bytes and no lock has no writer.
    """
    for partial in partial_files(target):
        with suppress(OSError):
            if partial.stat().st_size:
                with open(partial, "r+b") as file:
                    lock = _lock(file)
                with lock:
                    partial.unlink()


def _replace(temporary: Path, target: Path) -> None:
    """Rename a file over another, and wait a while if that is held open."""
    for seconds in _REPLACE_WAITS:
        try:
            os.replace(temporary, target)
            return
        except PermissionError:
            time.sleep(seconds)
    os.replace(temporary, target)


def _sync_folder(folder: Path) -> None:
    """Put a rename on the disk, so that a power cut cannot undo it."""
    with suppress(OSError):  # Windows and some file systems cannot sync a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def written_whole(path: PathLike) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces ``path`` only if the block ends without an error.

    If the process is killed, the next write to the same path removes the temporary file.
    """
    file: BinaryIO
    descriptor = _descriptor(path)
    if descriptor is not None:
        # Opening it by name would empty a file to which the shell is appending.
        with io.BufferedWriter(_Appender(descriptor, "w", closefd=False)) as file:
            yield file
        return
    if os.path.exists(path) and not os.path.isfile(path):
        # A device or a pipe must not be replaced, and a folder gives the right error.
        with open(path, "wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    temporary = beside(target, f"{secrets.token_hex(_TOKEN_BYTES)}.part")
    _remove_abandoned(target)
    try:
        with ExitStack() as until_renamed:
            with _create_like(temporary, target) as file:
                with suppress(OSError):  # Without locks, no other writer can remove it either.
                    until_renamed.enter_context(_lock(file))
                yield file
                file.flush()
                os.fsync(file.fileno())
            _replace(temporary, target)
        _sync_folder(target.parent)
    except OSError as error:
        if error.filename == str(temporary):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)


def with_prefix(prefix: str, arrays: Arrays) -> Arrays:
    """Return arrays under names that start with a prefix."""
    return {prefix + name: array for name, array in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    """Return copies of the arrays whose names start with a prefix, without it."""
    names = (name for name in arrays if name.startswith(prefix))
    return {name.removeprefix(prefix): np.array(arrays[name], order="C") for name in names}


class DamageError(ValueError):
    """A file is not an archive of ours, or not a whole one."""


def dump_archive(file: BinaryIO, kind: str, version: int, arrays: Mapping[str, Any]) -> None:
    """Write an ``.npz`` archive that is marked with its kind and version."""
    contents: dict[str, Any] = {"format": f"fastfgn {kind}", "version": version, **arrays}
    np.savez(file, **contents)


def write_archive(path: PathLike, kind: str, version: int, arrays: Mapping[str, Any]) -> None:
    """Write such an archive whole, under exactly this name."""
    with written_whole(path) as file:
        dump_archive(file, kind, version, arrays)


def read_archive(path: PathLike, kind: str, version: int) -> Arrays:
    """Read an archive of a kind, up to a version. Nothing is unpickled; checksums are tested."""
    with open(os.fspath(path), "rb") as file:
        return parse_archive(file, path, kind, version)


def parse_archive(file: BinaryIO, path: PathLike, kind: str, version: int) -> Arrays:
    """Like `read_archive`, from an open file. The path is for the errors."""
    try:
        with zipfile.ZipFile(file) as archive:
            member = archive.testzip()
            if member is not None:
                raise zipfile.BadZipFile(f"bad checksum in {member}")
        file.seek(0)
        with np.load(file, allow_pickle=False) as archive:
            arrays = {name: archive[name] for name in archive.files}
        saved_kind = str(arrays.pop("format"))
        saved_version = int(arrays.pop("version"))
    except Exception as error:  # Damage surfaces as many types, from zipfile, zlib and NumPy.
        raise DamageError(f"{path} is damaged, or is not a fastfgn {kind} ({error})") from None
    if saved_kind != f"fastfgn {kind}":
        raise ValueError(f"{path} is a {saved_kind}, not a fastfgn {kind}")
    if saved_version > version:
        raise ValueError(
            f"{path} was saved by a newer fastfgn (format version {saved_version}; this one reads "
            f"up to {version}): upgrade fastfgn"
        )
    return arrays
