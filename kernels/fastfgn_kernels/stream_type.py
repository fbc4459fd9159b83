"""What a stream is to Numba, so that a user can pass one to a compiled function.

It is the address of its `Cursor`, with a reference that keeps the Python object alive. What makes
it fast: reading a value is a comparison and a load, written straight into the user's loop.
"""

import functools
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate, bound_function, infer_getattr
from numba.extending import (
    NativeValue,
    box,
    intrinsic,
    lower_builtin,
    models,
    overload_attribute,
    overload_method,
    register_model,
    unbox,
)

from .cache import SOURCES
from .streams import Cursor, refill

_CURSOR = numba.from_dtype(np.dtype(Cursor))


class StreamType(types.SimpleIteratorType):
    """An iterator that never ends. So ``next``, ``for``, ``zip`` and ``enumerate`` take it."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(f"Stream({dtype})", dtype)
        self._release = SOURCES

    @property
    def key(self) -> Any:
        """What tells types apart. A user's cached function then never holds our older code."""
        return self.yield_type, self._release


@functools.cache
def stream_type(dtype: Any) -> StreamType:
    """Return the type of a stream whose values have a NumPy type."""
    return StreamType(numba.from_dtype(np.dtype(dtype)))


@register_model(StreamType)
class _StreamModel(models.StructModel):
    def __init__(self, manager: Any, kind: StreamType) -> None:
        members = [
            ("cursor", types.voidptr),  # A record would be copied into a returned tuple.
            ("parent", types.pyobject),
            ("reference", types.MemInfoPointer(types.voidptr)),
        ]
        super().__init__(manager, kind, members)


def _cursor_in(context: Any, builder: Any, kind: StreamType, stream: Any) -> Any:
    """Emit the code that gives a stream's cursor as a record."""
    address = cgutils.create_struct_proxy(kind)(context, builder, stream).cursor
    return builder.bitcast(address, context.get_value_type(_CURSOR))


@intrinsic
def cursor_of(typing: Any, stream: Any) -> Any:
    """``cursor_of(stream)``: its `Cursor`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _cursor_in(context, builder, stream, values[0])

    return _CURSOR(stream), generate


@unbox(StreamType)
def _from_python(kind: StreamType, parent: Any, c: Any) -> Any:
    """Ask the Python object for the address of its cursor. It raises if it has several paths."""
    stream = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    address = c.pyapi.call_method(parent, "_cursor_address")
    failed = cgutils.is_null(c.builder, address)
    with c.builder.if_then(c.builder.not_(failed)):
        pointer = c.pyapi.long_as_voidptr(address)
        c.pyapi.decref(address)
        stream.cursor = pointer
        stream.parent = parent
        stream.reference = c.pyapi.nrt_meminfo_new_from_pyobject(pointer, parent)
    return NativeValue(stream._getvalue(), is_error=failed)


@box(StreamType)
def _to_python(kind: StreamType, value: Any, c: Any) -> Any:
    parent = cgutils.create_struct_proxy(kind)(c.context, c.builder, value).parent
    c.pyapi.incref(parent)
    c.context.nrt.decref(c.builder, kind, value)
    return parent


def _refill(context: Any, builder: Any, cursor: Any) -> None:
    """Emit ``refill(cursor)``, and pass on what it raises.

    That exit is marked as Numba marks a ``raise``. Only then does Numba drop the atomic counting of
    references round each read, which would take longer than making the value does.
    """
    refill.compile((_CURSOR,))  # type: ignore[attr-defined]
    compiled = refill.overloads[_CURSOR,]  # type: ignore[attr-defined]
    context.add_linking_libs([compiled.library])
    status, _ = context.call_internal_no_propagate(
        builder, compiled.fndesc, compiled.signature, [cursor]
    )
    with cgutils.if_unlikely(builder, status.is_error):
        place = context.call_conv._get_excinfo_argument(builder.function)
        mark = builder.module.add_metadata([cgutils.true_bit])
        builder.store(status.excinfoptr, place).set_metadata("numba_exception_output", mark)
        builder.ret(status.code)


@lower_builtin("Stream.next", StreamType)
def _next(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit ``if used >= filled: refill(cursor)``, and then ``buffer[used]`` and ``used += 1``."""
    (kind,) = signature.args
    cursor = _cursor_in(context, builder, kind, values[0])
    word = context.get_value_type(types.int64)

    def field(name: str) -> Any:
        return cgutils.get_record_member(builder, cursor, _CURSOR.offset(name), word)

    # The index is read once, so that even threads that share a stream stay within its buffer.
    index = cgutils.alloca_once_value(builder, builder.load(field("used")))
    is_empty = builder.icmp_signed(">=", builder.load(index), builder.load(field("filled")))
    with cgutils.if_unlikely(builder, is_empty):
        _refill(context, builder, cursor)
        builder.store(word(0), index)
    value_type = context.get_value_type(kind.yield_type)
    buffer = builder.inttoptr(builder.load(field("buffer")), value_type.as_pointer())
    builder.store(builder.add(builder.load(index), word(1)), field("used"))
    return builder.load(builder.gep(buffer, [builder.load(index)]))


@infer_getattr
class _Methods(AttributeTemplate):
    key = StreamType

    @bound_function("Stream.next")
    def resolve_next(self, kind: StreamType, arguments: Any, options: Any) -> Any:
        return None if arguments or options else kind.yield_type()


@lower_builtin("iternext", StreamType)
@iternext_impl(RefType.UNTRACKED)
def _iterate(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    result.yield_(_next(context, builder, signature, values))
    result.set_valid(True)


@overload_method(StreamType, "take", strict=False)
def _take(stream: Any, k: Any, out: Any = None) -> Any:
    dtype = stream.yield_type

    def into_new(stream: Any, k: Any, out: Any = None) -> Any:
        return stream.take(k, np.empty(k, dtype))

    def into_given(stream: Any, k: Any, out: Any = None) -> Any:
        if out.shape != (k,):
            raise ValueError("out must have the shape (k,)")
        for t in range(k):
            out[t] = next(stream)
        return out

    if not isinstance(out, types.Array):
        return into_new if cgutils.is_nonelike(out) else None
    if out.dtype != dtype:
        raise numba.TypingError(f"out must have the stream's dtype, {dtype}, got {out.dtype}")
    return into_given


@overload_attribute(StreamType, "position", strict=False)
def _position(stream: Any) -> Any:
    def position(stream: Any) -> Any:
        cursor = cursor_of(stream)
        return cursor.made - cursor.filled + cursor.used

    return position
