"""Calling kernels from a kernel that was compiled with no knowledge of them.

A *program* is a table with a row for each call of some ``kernel(lo, hi, *arguments)``. The address
of that kernel's machine code and its arguments are packed into bytes, and the row has the address
of those, and of the variant of `relay` that can read them. So the caller sees only integers. It is
compiled once for all programs, and is kept on disk even if one of them holds a user's code.

Nothing checks an address or a type, so only `fastfgn.runtime.calls` should make a program.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import Array, borrowing_kernel, kernel, subroutine

#: The room for the arguments of one call. An array takes 56 bytes or a few more.
PACKED_BYTES = 2048


@intrinsic
def _call_at(typing: Any, address: Any, arguments: Any) -> Any:
    """``_call_at(address, arguments)``: call machine code, and return False if it raised.

    It must be Numba's, for arguments of these types and a result of None.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kinds = tuple(arguments)
        pointer_type = convention.get_function_type(types.none, kinds).as_pointer()
        function = builder.inttoptr(values[0], pointer_type)
        given = cgutils.unpack_tuple(builder, values[1])
        status, _ = convention.call_function(builder, function, types.none, kinds, given)
        return status.is_ok

    return types.boolean(address, arguments), generate


@intrinsic
def _write(typing: Any, out: Any, value: Any) -> Any:
    """``_write(out, value)``: put a value of any type into an array's memory."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored_type = context.get_data_type(value)
        if context.get_abi_sizeof(stored_type) > PACKED_BYTES:
            raise TypeError(f"{value} needs more than {PACKED_BYTES} bytes")
        data = context.make_array(out)(context, builder, values[0]).data
        pointer = builder.bitcast(data, stored_type.as_pointer())
        context.pack_value(builder, value, values[1], pointer)
        return context.get_dummy_value()

    return types.none(out, value), generate


@intrinsic
def _read(typing: Any, pointer: Any) -> Any:
    """``_read(pointer)``: the value that `_write` put there."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.unpack_value(builder, pointer.dtype, values[0])

    return pointer.dtype(pointer), generate


@borrowing_kernel
def pack(out: Array, call: tuple[int, tuple[Any, ...]]) -> None:
    """Write a kernel's address and its arguments, whose arrays the caller must keep alive.

    Parameters
    ----------
    out : (PACKED_BYTES,) uint8
    """
    _write(out, call)


@kernel
def relay(lo: int, hi: int, packed: Any) -> None:
    """Make a packed call on items ``lo`` to ``hi``. The type of the pointer says what it holds."""
    address, arguments = _read(packed)
    if not _call_at(address, (lo, hi) + arguments):  # noqa: RUF005
        raise RuntimeError


@subroutine
def run_program(lo: int, hi: int, program: Array) -> bool:
    """Make each call in turn on rows ``lo`` to ``hi``. If one raises, stop and return False.

    Parameters
    ----------
    program : (calls, 3) intp: the addresses of the relay and of the bytes, and the items in a row
    """
    for call in range(len(program)):
        address = program[call, 0]
        packed = program[call, 1]
        items = program[call, 2]
        if not _call_at(address, (lo * items, hi * items, packed)):
            return False
    return True
