"""Running a statistic that `numba.njit` has compiled, with no Python between its calls."""

from __future__ import annotations

import functools
from typing import Any

from numba.core.dispatcher import Dispatcher
from numpy.typing import NDArray

from fastfgn_kernels.statistic import loop_around

from ..runtime.calls import Call

#: A guess at the nanoseconds that a compiled statistic spends on a value of a path.
_COST_OF_VALUE = 2.0
#: The loops of so many recent statistics are kept, since each takes tenths of a second to compile.
_LOOPS_KEPT = 32


def is_compiled(statistic: Any) -> bool:
    """Return whether it is a function of Numba's that needs no Python objects."""
    return isinstance(statistic, Dispatcher) and not statistic.targetoptions.get("forceobj")


class _Loop:
    """The compiled loop of one statistic."""

    def __init__(self, statistic: Any) -> None:
        self.kernel = loop_around(statistic)
        #: For each type of the arrays, whether the loop compiles. Numba does not remember a
        #: failure, and would try again at every call.
        self._compiles: dict[Any, bool] = {}

    def compiles(self, paths: tuple[NDArray[Any], ...], out: NDArray[Any]) -> bool:
        """Return whether it can take arrays of these types."""
        kinds = tuple((array.dtype, array.ndim) for array in (*paths, out))
        if kinds not in self._compiles:
            try:
                self.kernel(0, 0, paths, out)  # It runs on no row.
                self._compiles[kinds] = True
            except Exception:
                self._compiles[kinds] = False
        return self._compiles[kinds]


@functools.lru_cache(maxsize=_LOOPS_KEPT)
def _loop(statistic: Any, machine_code: tuple[Any, ...]) -> _Loop:
    """Return a statistic's loop.

    The loop has the statistic's machine code inside it. That is an argument only so that the cache
    gives a new loop after the statistic's ``recompile``.
    """
    return _Loop(statistic)


def call_of(statistic: Any, paths: list[NDArray[Any]], out: NDArray[Any]) -> Call | None:
    """Return the call that writes each path's result to ``out``, or None if that cannot hold it."""
    machine_code = tuple(overload.library for overload in list(statistic.overloads.values()))
    loop = _loop(statistic, machine_code)
    arguments = tuple(paths), out
    if not loop.compiles(*arguments):
        return None
    cost = _COST_OF_VALUE * sum(block[0].size for block in paths)
    return Call(loop.kernel, None, len(out), cost, arguments)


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
