"""Loops over paths around a statistic that the user has compiled.

Each is compiled anew for each statistic, which LLVM can then inline, and is not kept on disk.
"""

from typing import Any

import numba
from numba import literal_unroll, types
from numba.extending import overload

from .generators.paths import rows_at
from .jit import Array, Compiled
from .stream_type import cursor_of
from .streams import restart

_compile = numba.njit(nogil=True, no_cfunc_wrapper=True)


def _keep(out: Any, i: Any, value: Any) -> Any:
    """Write a result to row i if it has that row's shape, and return whether it had."""
    if value.shape != out.shape[1:]:
        return False
    out[i] = value
    return True


@overload(_keep, strict=False)
def _compile_keep(out: Any, i: Any, value: Any) -> Any:
    def of_number(out: Any, i: Any, value: Any) -> Any:
        if out.size != len(out):
            return False
        out[i] = value
        return True

    def of_tuple(out: Any, i: Any, value: Any) -> Any:
        if out.shape[1:] != (len(value),):
            return False
        j = 0
        for part in literal_unroll(value):
            out[i, j] = part
            j += 1  # noqa: SIM113  Numba cannot enumerate a tuple of mixed types.
        return True

    def of_vector(out: Any, i: Any, value: Any) -> Any:
        if out.shape[1:] != value.shape:
            return False
        for j in range(value.size):  # It is several times as fast as Numba's copy of a slice.
            out[i, j] = value[j]
        return True

    parts = value if isinstance(value, types.BaseTuple) else [getattr(value, "dtype", value)]
    if out.dtype == types.boolean and set(parts) != {types.boolean}:
        return None
    if isinstance(value, types.Array) and value.ndim == 1:
        return of_vector
    if isinstance(value, types.Number | types.Boolean):
        return of_number
    return of_tuple if isinstance(value, types.BaseTuple) else _keep


def loop_around(statistic: Compiled) -> Compiled:
    """Return ``loop(lo, hi, blocks, out)``, which raises if a result does not fit a row of out.

    ``blocks`` has an array of paths for each argument of the statistic.
    """

    def loop(lo: int, hi: int, blocks: tuple[Array, ...], out: Array) -> None:
        for i in range(lo, hi):
            if not _keep(out, i, statistic(*rows_at(blocks, i))):
                raise ValueError

    return _compile(loop)


def loop_over_streams(statistic: Compiled) -> Compiled:
    """Like `loop_around`, for ``loop(lo, hi, streams, first, out)``.

    Row i of ``out`` is for the streams' path ``first + i``, at whose start they are put.
    """

    def loop(lo: int, hi: int, streams: tuple[Any, ...], first: int, out: Array) -> None:
        for i in range(lo, hi):
            for stream in literal_unroll(streams):
                restart(cursor_of(stream), first + i)
            if not _keep(out, i, statistic(*streams)):
                raise ValueError

    return _compile(loop)


def without_gil(statistic: Compiled) -> Compiled:
    """Return ``call(arguments)``, which lets other threads run, as the user's own may not."""
    return _compile(lambda arguments: statistic(*arguments))
