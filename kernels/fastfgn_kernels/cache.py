"""The disk cache of compiled kernels, in the folder that Numba would use.

Numba's own cache looks only at a kernel's own file, so it would miss a change to a callee in
another; and it trusts what it reads. Here an entry is named by all the kernels' sources and has a
checksum, and any failure costs only a compile.
"""

import hashlib
import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


_PATHS = sorted(Path(__file__).parent.rglob("*.py"))
_SOURCES = _digest(numba.__version__.encode() + b"".join(path.read_bytes() for path in _PATHS))


class _Entries:
    """One file for each signature and processor, in place of Numba's index and data files."""

    def __init__(self, folder: str, kernel: str) -> None:
        self._folder, self._kernel = Path(folder), kernel

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._kernel}.{_SOURCES}.{_digest(str(key).encode())}.nbc"

    def load(self, key: Any) -> Any:
        data = self._path(key).read_bytes()
        return pickle.loads(data[16:]) if data[:16] == _digest(data[16:]).encode() else None

    def save(self, key: Any, compiled: Any) -> None:
        for old in self._folder.glob(f"{self._kernel}.*.nbc"):
            if _SOURCES not in old.name:
                old.unlink(missing_ok=True)
        data, path = serialize.dumps(compiled), self._path(key)
        temporary = path.with_suffix(f".{os.urandom(4).hex()}")
        try:
            temporary.write_bytes(_digest(data).encode() + data)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._kernel}.*.nbc"):
            path.unlink(missing_ok=True)


class Cache(caching.FunctionCache):
    """The cache of one kernel. Making it raises if there is nowhere to keep it."""

    def __init__(self, function: Any) -> None:
        if not _PATHS:
            raise RuntimeError("the kernels' sources cannot be read")
        super().__init__(function)
        module = function.__module__.rpartition(".")[2]
        python = self._impl.filename_base.rpartition(".")[2]
        self._cache_file = _Entries(self.cache_path, f"{module}.{function.__name__}.{python}")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if it is absent, unreadable or damaged."""
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the compiled kernel if that can be done."""
        with suppress(Exception):
            super().save_overload(signature, compiled)
