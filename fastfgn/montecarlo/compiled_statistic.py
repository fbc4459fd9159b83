"""Running a statistic that `numba.njit` has compiled, with no Python between its calls."""

from __future__ import annotations

import functools
from typing import Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numpy.typing import NDArray

from fastfgn_kernels.jit import Compiled
from fastfgn_kernels.statistic import loop_around

from ..runtime.calls import Call

#: A guess at the nanoseconds that a compiled statistic spends on a value of a path.
_COST_OF_VALUE = 2.0
#: The loops of so many recent statistics are kept, since each takes tenths of a second to compile.
_LOOPS_KEPT = 32


def is_compiled(statistic: Any) -> bool:
    """Return whether it is a function of Numba's that needs no Python objects."""
    return isinstance(statistic, Dispatcher) and not statistic.targetoptions.get("forceobj")


@functools.lru_cache(maxsize=_LOOPS_KEPT)
def _wrapper(
    wrap: Any, statistic: Any, machine_code: tuple[Any, ...]
) -> tuple[Any, dict[Any, bool]]:
    """Return the function around a statistic, and whether it compiles for each kind of arguments.

    It has the statistic's machine code inside it. That is an argument only so that the cache gives
    a new one after the statistic's ``recompile``.
    """
    return wrap(statistic), {}


def _kind(argument: Any) -> Any:
    """Return a key for its type. `numba.typeof` of arrays is too slow to ask for every block."""
    if isinstance(argument, tuple):
        return tuple(map(_kind, argument))
    if isinstance(argument, np.ndarray):
        return argument.dtype, argument.ndim
    return numba.typeof(argument)


def around(wrap: Any, statistic: Any, example: tuple[Any, ...]) -> Compiled | None:
    """Return ``wrap(statistic)``, compiled for arguments like these, or None if it cannot be."""
    machine_code = tuple(overload.library for overload in list(statistic.overloads.values()))
    kernel, compiles = _wrapper(wrap, statistic, machine_code)
    kind = _kind(example)
    if kind not in compiles:
        try:
            kernel.compile(tuple(map(numba.typeof, example)))
            compiles[kind] = True
        except Exception:  # Numba does not remember a failure, and would try again at every call.
            compiles[kind] = False
    return kernel if compiles[kind] else None


def call_of(statistic: Any, paths: list[NDArray[Any]], out: NDArray[Any]) -> Call | None:
    """Return the call that writes each path's result to ``out``, or None if that cannot hold it."""
    arguments = tuple(paths), out
    loop = around(loop_around, statistic, (0, 0, *arguments))
    if loop is None:
        return None
    cost = _COST_OF_VALUE * sum(block[0].size for block in paths)
    return Call(loop, None, len(out), cost, arguments)


def succeeds(call: Call | None, threads: int = 1) -> bool:
    """Run a statistic's call, and return whether that gave every result.

    If not, the statistic raised, changed its shape, or returns what the loop cannot keep. Calling
    it from Python then gives the error, or the results.
    """
    if call is None:
        return False
    try:
        call.run(threads)
    except Exception:
        return False
    return True
