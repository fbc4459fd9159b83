"""The compile flags, named once.

No fast-math flag is set. With one, LLVM may round a loop differently in a serial kernel and in the
parallel variant that links it, and results would depend on ``workers``. Loops that need fused or
reordered arithmetic spell it out with `fastfgn_kernels.vector.simd`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Compiled = Callable[..., Any]

prange: Callable[..., range] = numba.prange

_FLAGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _cached(function: Compiled, parallel: bool) -> Compiled:
    compiled = numba.njit(parallel=parallel, **_FLAGS)(function)
    # With no writable cache folder Numba raises; then each process compiles for itself.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return compiled


def kernel(function: Compiled) -> Compiled:
    """Compile a serial entry point, cached on disk."""
    return _cached(function, parallel=False)


def parallel_kernel(function: Compiled) -> Compiled:
    """Compile the ``prange`` variant of a kernel.

    It must be a function of its own, because the key of Numba's cache ignores compile flags.
    A named tuple needs a parameter of its own: a ``prange`` body cannot take a nested tuple.
    """
    return _cached(function, parallel=True)


def allocator(function: Compiled) -> Compiled:
    """Compile a function that only kernels call, and that may allocate."""
    return numba.njit(no_cpython_wrapper=True, **_FLAGS)(function)


def subroutine(function: Compiled) -> Compiled:
    """Compile a function that only kernels call. It must not allocate or return an array.

    It counts no references: the atomic updates would cost more than a short path does.
    """
    return numba.njit(no_cpython_wrapper=True, _nrt=False, **_FLAGS)(function)


def inline(function: Compiled) -> Compiled:
    """Compile a `subroutine` function that LLVM must inline."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_FLAGS)(function)
