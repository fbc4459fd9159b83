"""Making more of a stream's values from inside a user's compiled function.

Python and compiled code read a stream through one buffer and one `Cursor`, so either goes on where
the other stopped. An empty buffer is refilled by a program of kernels if the stream has one, and
otherwise by the cursor's Python owner. That is also visited now and then, to hear Ctrl-C.
"""

import ctypes
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .calls import Shift, run_program
from .jit import inline, kernel

#: A program first makes so many values, since many paths stop early. Then it doubles the count.
FIRST_BLOCK = 256
#: It makes at most so many, which stay in the first-level cache. No block crosses a multiple of
#: this, which divides `pointwise.RUN`, so a call has equally many items wherever it is shifted to.
BLOCK = 2048


class Cursor(ctypes.Structure):
    """Where a stream stands. A kernel sees it as a record."""

    _fields_ = (
        ("used", ctypes.c_int64),  # The values in the buffer that have been read,
        ("filled", ctypes.c_int64),  # and all that are in it.
        ("made", ctypes.c_int64),  # The samples made so far. The buffer holds the last of them.
        ("path", ctypes.c_int64),  # The index of the path in the first row.
        ("countdown", ctypes.c_int64),  # The blocks that are left until the next visit to Python.
        ("buffer", ctypes.c_int64),  # The rest are addresses: of the values,
        ("starting", ctypes.c_int64),  # of the program that draws a first state, or 0,
        ("advancing", ctypes.c_int64),  # of the program that fills the buffer, or 0,
        ("owner", ctypes.c_int64),  # and of the Python object.
    )


@intrinsic(prefer_literal=True)
def _call_python(typing: Any, owner: Any, name: Any) -> Any:
    """``_call_python(owner, "name")``: take the GIL and call a method. Its error is passed on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        result = python.call_method(builder.inttoptr(values[0], python.pyobj), name.literal_value)
        python.decref(result)
        python.gil_release(gil)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(owner, name), generate


@inline
def _run(cursor: Any, program: int, length: int) -> None:
    """Run a program on the cursor's path and time, after any visit to Python that is due."""
    cursor.countdown -= 1
    if cursor.countdown < 0:
        _call_python(cursor.owner, "visit")
    if not run_program(0, 1, program, Shift(cursor.path, cursor.made, length)):
        raise MemoryError  # The kernels raise nothing else.


@kernel
def refill(cursor: Any) -> None:
    """Replace the buffer's values, which have all been read, by the next ones."""
    if not cursor.advancing:
        _call_python(cursor.owner, "refill_for_kernel")
        return
    length = min(max(cursor.made, FIRST_BLOCK), BLOCK - cursor.made % BLOCK)
    _run(cursor, cursor.advancing, length)
    cursor.made += length
    cursor.filled = length
    cursor.used = 0


@kernel
def restart(cursor: Any, path: int) -> None:
    """Go to the start of another path."""
    cursor.path = path
    cursor.made = cursor.filled = cursor.used = 0
    if cursor.starting:
        _run(cursor, cursor.starting, 0)
    else:
        _call_python(cursor.owner, "start_again")
