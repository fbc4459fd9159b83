"""One run at a time on a checkpoint."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...runtime import files
from ...runtime.files import PathLike
from ...runtime.notices import warn

#: The folder cannot be written to. A finished checkpoint there can still be read.
_READ_ONLY = errno.EACCES, errno.EPERM, errno.EROFS


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows cannot remove an open file. It does no harm.
        path.unlink()


@contextmanager
def sole_use(path: PathLike) -> Iterator[None]:
    """Hold a checkpoint's lock, and clear away what a killed run left half written.

    The lock is the operating system's, so it ends with the process, however that ends. It is on a
    file of its own, because a save may replace the checkpoint.
    """
    import filelock  # It takes a tenth of a second, and only checkpoints need it.

    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():  # The lock would make the folder.
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    lock_path = files.beside(target, "lock")
    with ExitStack() as stack:
        try:
            stack.enter_context(filelock.FileLock(lock_path, timeout=0, fallback_to_soft=False))
        except filelock.Timeout:
            raise RuntimeError(
                f"{path} is in use by another run, and the two would lose each other's work; wait "
                "for it to end, or give each run a checkpoint and a seed of its own"
            ) from None
        except OSError as error:
            if error.errno not in _READ_ONLY:
                warn(
                    f"{path} cannot be locked ({error}), so see that no other run uses it",
                    RuntimeWarning,
                )
        else:
            stack.callback(_remove, lock_path)  # While it is still held.
            for partial in files.partial_files(target):
                _remove(partial)
        yield
