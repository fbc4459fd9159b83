"""The inner loop of a matrix product, on a tile of sums that stays in registers.

A tile is four rows of four vectors, so that each value loaded serves four products. The loop is
written in LLVM's own terms, which fixes the registers that it uses and keeps it rolled.
"""

from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import FLOATS, LANES, call_llvm, widen

_FEATURES = config.CPU_FEATURES
if _FEATURES is None:
    _FEATURES = binding.get_host_cpu_features().flatten()
ROWS = VECTORS = 4
#: The vectors of a row that the registers hold at once. It changes the order of no sum, and Numba's
#: cache is keyed by the same features.
_AT_ONCE = VECTORS if "+avx512f" in _FEATURES else 1
_TILE = types.UniTuple(FLOATS, ROWS * VECTORS)


@intrinsic
def zero_tile(typing: Any) -> Any:
    """``zero_tile()``: a tile of zeros."""
    return _TILE(), lambda context, *_: ir.Constant(context.get_value_type(_TILE), None)


def _keep_rolled(builder: Any, branch: Any) -> None:
    """Mark a loop's closing branch. LLVM wants the mark to name itself first."""
    module = builder.module
    hint = module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")])
    mark = ir.MDValue(module, [], name=str(len(module.metadata)))
    mark.operands = (mark, hint)
    branch.set_metadata("llvm.loop", mark)


def _corner(context: Any, builder: Any, kind: Any, view: Any) -> tuple[Any, Any]:
    array, offset, stride = cgutils.unpack_tuple(builder, view)
    return builder.gep(context.make_array(kind[0])(context, builder, array).data, [offset]), stride


def _vector(context: Any, builder: Any, row: Any, v: int) -> Any:
    address = builder.gep(row, [cgutils.intp_t(v * LANES)])
    return builder.bitcast(address, context.get_value_type(FLOATS).as_pointer())


@intrinsic(prefer_literal=True)
def accumulate(typing: Any, tile: Any, a: Any, b: Any, depth: Any, lo: Any, hi: Any) -> Any:
    """``accumulate(tile, a, b, depth, lo, hi)``: add ``a[:4, :depth] @ b[:depth]`` to a tile.

    A matrix is the tuple (array, flat offset, row stride). Only vectors ``lo`` to ``hi`` of each
    row are worked on, and those must be constants.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, down = _corner(context, builder, a, values[1])
        right, across = _corner(context, builder, b, values[2])
        sums = [
            cgutils.alloca_once_value(builder, s) for s in cgutils.unpack_tuple(builder, values[0])
        ]
        for first in range(lo.literal_value, hi.literal_value, _AT_ONCE):
            group = range(first, min(first + _AT_ONCE, hi.literal_value))
            with cgutils.for_range(builder, values[3]) as loop:
                row = builder.gep(right, [builder.mul(loop.index, across)])
                factors = {
                    v: builder.load(_vector(context, builder, row, v), align=8) for v in group
                }
                address = builder.gep(left, [loop.index])
                for r in range(ROWS):
                    weight = widen(context, builder, builder.load(address), types.float64, FLOATS)
                    for v, factor in factors.items():
                        total = sums[r * VECTORS + v]
                        builder.store(
                            call_llvm(builder, "fmuladd", weight, factor, builder.load(total)),
                            total,
                        )
                    address = builder.gep(address, [down])
                body = builder.block
            _keep_rolled(builder, body.terminator)
        return context.make_tuple(builder, _TILE, [builder.load(total) for total in sums])

    return _TILE(_TILE, a, b, types.intp, lo, hi), generate


@intrinsic(prefer_literal=True)
def store_tile(typing: Any, c: Any, tile: Any, scale: Any, count: Any) -> Any:
    """``store_tile(c, tile, scale, count)``: write the first vectors of each row, scaled."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row, down = _corner(context, builder, c, values[0])
        sums = cgutils.unpack_tuple(builder, values[1])
        factor = widen(context, builder, values[2], types.float64, FLOATS)
        for r in range(ROWS):
            for v in range(count.literal_value):
                value = builder.fmul(sums[r * VECTORS + v], factor)
                builder.store(value, _vector(context, builder, row, v), align=8)
            row = builder.gep(row, [down])

    return types.void(c, _TILE, types.float64, count), generate
