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


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


_PATHS = sorted(Path(__file__).parent.rglob("*.py"))
#: A digest of all the kernels, and of Numba's version.
SOURCES = _digest(numba.__version__.encode() + b"".join(path.read_bytes() for path in _PATHS))


class _Entries:
    """One file for each signature and processor, in place of Numba's index and data files."""

    def __init__(self, folder: str, kernel: str) -> None:
        self._folder, self._kernel = Path(folder), kernel

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._kernel}.{SOURCES}.{_digest(str(key).encode())}.nbc"

    def load(self, key: Any) -> Any:
        data = self._path(key).read_bytes()
        return pickle.loads(data[16:]) if data[:16] == _digest(data[16:]).encode() else None

    def save(self, key: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps  # Not public either.

        for old in self._folder.glob(f"{self._kernel}.*.nbc"):
            if SOURCES not in old.name:
                old.unlink(missing_ok=True)
        data = dumps(compiled)
        path = self._path(key)
        temporary = path.with_suffix(f".{os.urandom(4).hex()}")
        try:
            temporary.write_bytes(_digest(data).encode() + data)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._kernel}.*.nbc"):
            path.unlink(missing_ok=True)


def _numbas_cache(function: Any) -> Any:
    """Return Numba's cache of a function, with our files in place of its own."""
    from numba.core.caching import FunctionCache  # Here, so that its absence is no failed import.

    cache = FunctionCache(function)
    for name in "_cache_file", "load_overload", "save_overload":
        if not hasattr(cache, name):
            raise AttributeError(f"Numba's cache has no {name}")
    module = function.__module__.rpartition(".")[2]
    python = cache._impl.filename_base.rpartition(".")[2]
    cache._cache_file = _Entries(cache.cache_path, f"{module}.{function.__name__}.{python}")
    return cache


class Cache:
    """The cache of one kernel: Numba's own, with `_Entries` for its files.

    Making it raises RuntimeError if there is nowhere to keep it, or if Numba's class, which is not
    public, has changed. The kernel then has no cache, since Numba's own could give stale code.
    """

    def __init__(self, function: Any) -> None:
        if not _PATHS:
            raise RuntimeError("the kernels' sources cannot be read")
        try:
            self._inner = _numbas_cache(function)
        except Exception as error:
            raise RuntimeError(f"{function.__name__} cannot be cached") from error

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *args: Any, **options: Any) -> Any:
        """Return the compiled kernel, or None if it is absent, unreadable or damaged."""
        try:
            return self._inner.load_overload(*args, **options)
        except Exception:
            return None

    def save_overload(self, *args: Any, **options: Any) -> None:
        """Keep the compiled kernel if that can be done."""
        with suppress(Exception):
            self._inner.save_overload(*args, **options)
