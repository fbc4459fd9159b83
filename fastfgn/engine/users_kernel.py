"""Running a kernel that a user has compiled, with a NumPy generator for each path.

Making a generator takes longer than a short path does. So each thread has one, and a path's
generator is only the few words of its state, which are swapped in and out in compiled code.
"""

from __future__ import annotations

import ctypes
import functools
import reprlib
import threading
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from fastfgn_kernels.generators.paths import loop_with_generator, seed_generators
from fastfgn_kernels.jit import JIT_DISABLED, Compiled
from fastfgn_kernels.random.noise import Noise

#: The entry of a state that holds the paths' generators. No argument can have this name.
GENERATORS = "generator words"
#: The state of NumPy's SFC64 is four words, and one that may hold 32 unused bits.
_WORDS = 5
#: So many kernels keep their compiled loops.
_KEPT_LOOPS = 32

_thread = threading.local()


def check(kernel: Any) -> Any:
    """Return the Python function behind a user's kernel.

    The user compiles it, and not we, since Numba freezes the globals that it reads. We would have
    to compile it at every call, or else miss a change to them.
    """
    if is_jitted(kernel):
        return kernel.py_func
    if JIT_DISABLED and callable(kernel):
        return kernel
    raise TypeError(
        "a CompiledProcess needs a kernel(out, time, rng, ...) that is compiled by numba.njit, "
        f"got {reprlib.repr(kernel)}"
    )


def seeded_generators(noise: Noise, rows: int) -> NDArray[np.uint64]:
    """Return the words of each row's generator before its first step."""
    words = np.zeros((rows, _WORDS), np.uint64)
    seed_generators(noise, words)
    return words


def _generator() -> tuple[np.random.Generator, NDArray[np.uint64]]:
    """Return this thread's generator, and a view of the words of its state."""
    if not hasattr(_thread, "generator"):
        bits: Any = np.random.SFC64(0)
        memory = (ctypes.c_uint64 * _WORDS).from_address(bits.ctypes.state_address)
        words = np.ctypeslib.as_array(memory)
        if words.tolist() != [*bits.state["state"]["state"].tolist(), 0]:
            raise RuntimeError("this NumPy keeps the state of SFC64 in a form that is not known")
        _thread.generator = np.random.Generator(bits), words
    return _thread.generator


@functools.lru_cache(maxsize=_KEPT_LOOPS)
def _loop(kernel: Compiled, machine_code: tuple[Any, ...]) -> Compiled:
    """Return the loop, which has the kernel's code inside it. Its ``recompile`` changes that."""
    compiled = loop_with_generator(kernel)

    def loop(lo: int, hi: int, *arguments: Any) -> None:
        compiled(lo, hi, *_generator(), *arguments)

    return loop


def loop_around(kernel: Any, dtype: Any, arguments: tuple[Any, ...]) -> Compiled:
    """Return ``loop(lo, hi, generators, target, parameters, state)`` for a kernel as it is now.

    ``arguments`` are an example of those after ``rng``. The kernel is compiled for them here, so
    that an error in it is not buried in one about the loop.
    """
    if not is_jitted(kernel):
        return _loop(kernel, ())
    example = np.empty(1, dtype), 0, _generator()[0], *arguments
    with suppress(RuntimeError):  # A kernel that was given its signatures compiles no other.
        kernel.compile(tuple(map(numba.typeof, example)))
    machine_code = tuple(overload.library for overload in list(kernel.overloads.values()))
    return _loop(kernel, machine_code)


@functools.lru_cache(maxsize=_KEPT_LOOPS)
def _compiled_copy(kernel: Any, signature: tuple[Any, ...]) -> Compiled | None:
    """Return a copy of a kernel for other types, or None if it cannot take them."""
    try:
        return numba.njit(signature)(kernel.py_func)
    except numba.NumbaError:
        return None


def check_no_truncation(
    kernel: Any, out: NDArray[Any], parameters: tuple[Any, ...], state: dict[str, NDArray[Any]]
) -> None:
    """Refuse a kernel that writes fractions to an entry of its state that started as integers.

    Numba would cut them off. They show when the kernel fills ``out`` with floats for that entry.
    """
    whole = [name for name, first in state.items() if first.dtype.kind in "iu"]
    if not whole or not is_jitted(kernel):
        return
    arrays = {
        name: np.array(first, float if name in whole else None, ndmin=1)
        for name, first in state.items()
    }
    arguments = np.random.default_rng(0), *parameters, *arrays.values()
    on_floats = _compiled_copy(kernel, tuple(map(numba.typeof, (out, 0, *arguments))))
    if on_floats is None:  # It needs integers, as for an index.
        return
    for time in range(out.size):
        on_floats(out[time : time + 1], time, *arguments)
        for name in whole:
            if (arrays[name] % 1 > 0).any():
                raise ValueError(
                    f"the kernel writes fractions to {name!r}, which starts as an integer and "
                    "would lose them; start it from a float, such as 0.0, or round with int()"
                )
