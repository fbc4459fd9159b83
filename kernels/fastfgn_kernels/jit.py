"""The compile flags, named once.

No fast-math flag is set. With one, LLVM may round a loop differently in a serial kernel and in the
parallel variant that links it, and results would depend on ``workers``. Loops that need fused or
reordered arithmetic spell it out with `fastfgn_kernels.vector.simd`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from .cache import Cache

Array = NDArray[Any]
Compiled = Callable[..., Any]

prange: Callable[..., range] = numba.prange

JIT_DISABLED = bool(numba.config.DISABLE_JIT)
_FLAGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Lift NUMBA_DISABLE_JIT while Numba works on a kernel: vectors exist only in compiled code."""
    with global_compiler_lock:
        before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


def _compiled(function: Compiled, **flags: bool) -> Any:
    if not (JIT_DISABLED or numba.config.DISABLE_JIT):
        return numba.njit(**flags, **_FLAGS)(function)
    with _jit_enabled():
        dispatcher = numba.njit(**flags, **_FLAGS)(function)
    dispatcher.compile = _jit_enabled()(dispatcher.compile)
    return dispatcher


def _cached(function: Compiled, **flags: bool) -> Compiled:
    dispatcher = _compiled(function, **flags)
    with suppress(RuntimeError, OSError):  # With no cache, each process compiles for itself.
        dispatcher._cache = Cache(function)
    return dispatcher


def kernel(function: Compiled) -> Compiled:
    """Compile a serial entry point, cached on disk."""
    return _cached(function, parallel=False)


def borrowing_kernel(function: Compiled) -> Compiled:
    """Compile a `kernel` whose arrays come with no count of references, so it may store them."""
    return _cached(function, _nrt=False)


def parallel_kernel(function: Compiled) -> Compiled:
    """Compile the ``prange`` variant of a kernel.

    It must be a function of its own, because the key of the cache ignores compile flags.
    A named tuple needs a parameter of its own: a ``prange`` body cannot take a nested tuple.
    """
    return _cached(function, parallel=True)


def subroutine(function: Compiled) -> Compiled:
    """Compile a function that only kernels call. It must not allocate or return an array.

    It counts no references: the atomic updates would cost more than a short path does.
    """
    return _compiled(function, no_cpython_wrapper=True, _nrt=False)


def inline(function: Compiled) -> Compiled:
    """Compile a `subroutine` function that LLVM must inline."""
    return _compiled(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)
