"""Work as a value: calls that Python can make, and a kernel too if all are of kernels."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from fastfgn_kernels.calls import ENTRIES, NO_SHIFT, PACKED_BYTES, pack, relay
from fastfgn_kernels.jit import Compiled

from . import dispatch, memory

#: The machine code of each kernel and `Call.variant` that has been run.
_variants: dict[tuple[Compiled, Hashable], Compiled] = {}


class Call(NamedTuple):
    """The work on some rows, as `dispatch.run` takes it. Each row has equally many of the items."""

    serial: Any
    parallel: Compiled | None
    items: int
    cost: float  #: the nanoseconds of an item
    arguments: tuple[Any, ...]
    #: If given, it must tell apart all the types that the arguments can have. A small call then
    #: skips Numba's look at them, which for named tuples takes as long as 1,000 samples do.
    variant: Hashable = None

    def run(self, threads: int) -> None:
        """Do it all, from Python."""
        serial, parallel, items, cost, arguments, variant = self
        if not dispatch.is_small(items * cost):
            dispatch.run(serial, parallel, items, cost, threads, *arguments)
        elif variant is None:
            serial(0, items, *arguments)
        else:
            if (serial, variant) not in _variants:
                _variants[serial, variant] = serial.compile(_signature(*numba.typeof(arguments)))
            _variants[serial, variant](0, items, *arguments)


class PythonCall(NamedTuple):
    """Work that needs Python, such as an FFT's: ``function(*arguments, threads)``."""

    function: Callable[..., None]
    arguments: tuple[Any, ...]

    def run(self, threads: int) -> None:
        """Do it."""
        self.function(*self.arguments, threads)


#: Calls to make in turn. They can be made again and again, as the contents of their arrays change.
Calls = Sequence[Call | PythonCall]


def run_calls(calls: Calls, threads: int) -> None:
    """Make some calls from Python."""
    for call in calls:
        call.run(threads)


def _signature(*argument_types: Any) -> tuple[Any, ...]:
    """Return the types of ``kernel(lo, hi, *arguments)``."""
    return types.intp, types.intp, *argument_types


def _address(kernel: Any, *argument_types: Any) -> int:
    """Return where the machine code of ``kernel(lo, hi, *arguments)`` is, once it is compiled."""
    signature = _signature(*argument_types)
    kernel.compile(signature)
    compiled = kernel.overloads[signature]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


class Program:
    """Calls that a kernel can make in turn, on any range of their rows, by `run_program`.

    Attributes
    ----------
    address : int
        What that function takes. It is good while this object lives.
    """

    def __init__(self, calls: Sequence[Call], rows: int) -> None:
        self._calls = calls
        self._packed = memory.aligned_zeros(len(calls), PACKED_BYTES // 8).view(np.uint8)
        self._table = np.zeros((len(calls) + 1, ENTRIES), np.intp)
        self.address: int = self._table.ctypes.data
        for call, packed, entry in zip(calls, self._packed, self._table[:-1], strict=True):
            argument_types = numba.typeof(call.arguments)
            pack(packed, (_address(call.serial, *argument_types), call.arguments))
            pointer_type = types.CPointer(types.Tuple([types.intp, argument_types]))
            relay_address = _address(relay, pointer_type, numba.typeof(NO_SHIFT))
            entry[:] = relay_address, packed.ctypes.data, call.items // rows


def program_of(calls: Calls, rows: int) -> Program | None:
    """Return the program of some calls, or None if one of them needs Python."""
    of_kernels = [call for call in calls if isinstance(call, Call)]
    return Program(of_kernels, rows) if len(of_kernels) == len(calls) else None
