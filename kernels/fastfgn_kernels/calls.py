"""Calling kernels from a kernel that was compiled with no knowledge of them.

A *program* is a table with a row for each call of some ``kernel(lo, hi, *arguments)``, and then a
row of zeros. The address of that kernel's machine code and its arguments are packed into bytes, and
the row has the address of those, and of the variant of `relay` that can read them. So the caller
sees only integers. It is compiled once for all programs, and is kept on disk even if one of them
holds a user's code.

Nothing checks an address or a type, so only `fastfgn.runtime.calls` should make a program.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .generators.target import Target
from .jit import Array, borrowing_kernel, kernel, subroutine
from .random.noise import Noise

#: The room for the arguments of one call. An array takes 56 bytes or a few more.
PACKED_BYTES = 2048
#: A program's row holds the addresses of the relay and of the bytes, and the items in a path.
ENTRIES = 3


class Shift(NamedTuple):
    """Moves a program's calls on to later paths or times, so that one program serves a stream."""

    paths: int  #: is added to the first path of each `Noise` among the arguments
    time: int  #: is added to the position of each `Target`
    longest: int  #: no `Target` is longer than this


NO_SHIFT = Shift(paths=0, time=0, longest=2**63 - 1)


@intrinsic
def pointer_to(typing: Any, address: Any, kind: Any) -> Any:
    """``pointer_to(address, numpy.float64)``: a pointer, which is indexed as an array is."""
    pointer_type = types.CPointer(kind.instance_type)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(pointer_type))

    return pointer_type(address, kind), generate


@intrinsic
def _shifted(typing: Any, arguments: Any, shift: Any) -> Any:
    """``_shifted(arguments, shift)``: the tuple, with each `Noise` and `Target` in it moved."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = values[0]
        paths, time, longest = cgutils.unpack_tuple(builder, values[1])

        def least(a: Any, b: Any) -> Any:
            return builder.select(builder.icmp_signed("<", a, b), a, b)

        changes = {
            Noise: [("first", builder.add, paths)],
            Target: [("position", builder.add, time), ("length", least, longest)],
        }
        for index, kind in enumerate(arguments):
            for field, combine, amount in changes.get(getattr(kind, "instance_class", Any), []):
                place = [index, kind.fields.index(field)]
                changed = combine(builder.extract_value(result, place), amount)
                result = builder.insert_value(result, changed, place)
        return result

    return arguments(arguments, shift), generate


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
def relay(lo: int, hi: int, packed: Any, shift: Shift) -> None:
    """Make a packed call on items ``lo`` to ``hi``. The type of the pointer says what it holds."""
    address, arguments = _read(packed)
    if not _call_at(address, (lo, hi) + _shifted(arguments, shift)):  # noqa: RUF005
        raise RuntimeError


@subroutine
def run_program(lo: int, hi: int, program: int, shift: Shift) -> bool:
    """Make each call in turn on paths ``lo`` to ``hi``. If one raises, stop and return False."""
    table = pointer_to(program, np.intp)
    row = 0
    while table[row]:
        address, packed, items = table[row], table[row + 1], table[row + 2]
        if not _call_at(address, (lo * items, hi * items, packed, shift)):
            return False
        row += ENTRIES
    return True


@kernel
def run_whole(program: int, paths: int) -> bool:
    """Do `run_program` for Python, on all its paths."""
    return run_program(0, paths, program, NO_SHIFT)
