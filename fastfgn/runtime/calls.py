"""A kernel with its arguments, as a value that either Python or another kernel can run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from fastfgn_kernels.calls import PACKED_BYTES, pack, relay
from fastfgn_kernels.jit import Compiled

from . import dispatch, memory


class Call(NamedTuple):
    """The work on some rows, as `dispatch.run` takes it. Each row has equally many of the items."""

    serial: Compiled
    parallel: Compiled | None
    items: int
    cost: float  #: the nanoseconds of an item
    arguments: tuple[Any, ...]

    def run(self, threads: int) -> None:
        """Do it all, from Python."""
        serial, parallel, items, cost, arguments = self
        if dispatch.is_small(items * cost):
            serial(0, items, *arguments)
        else:
            dispatch.run(serial, parallel, items, cost, threads, *arguments)


def _address(kernel: Any, *argument_types: Any) -> int:
    """Return where the machine code of ``kernel(lo, hi, *arguments)`` is, once it is compiled."""
    signature = types.intp, types.intp, *argument_types
    kernel.compile(signature)
    compiled = kernel.overloads[signature]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


class Program:
    """Calls that a kernel can make in turn, on any range of their rows, by `run_program`.

    Attributes
    ----------
    table : ndarray
        What that function takes. It holds addresses, which are good while this object lives.
    """

    def __init__(self, calls: Sequence[Call], rows: int) -> None:
        self._calls = calls
        self._packed = memory.aligned_zeros(len(calls), PACKED_BYTES // 8).view(np.uint8)
        self.table = np.empty((len(calls), 3), np.intp)
        for call, packed, entry in zip(calls, self._packed, self.table, strict=True):
            argument_types = numba.typeof(call.arguments)
            pack(packed, (_address(call.serial, *argument_types), call.arguments))
            pointer_type = types.CPointer(types.Tuple([types.intp, argument_types]))
            entry[:] = _address(relay, pointer_type), packed.ctypes.data, call.items // rows
