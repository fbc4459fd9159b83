"""The inner loop of a matrix product, on a tile of sums that stays in registers.

A tile is `ROWS` rows of `VECTORS` vectors, so that each value loaded serves several products. The
loop is written in LLVM's own terms, which fixes the registers that it uses.
"""

from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import FLOATS, LANES, call_llvm, store_floats, widen


def tile_shape(features: str) -> tuple[int, int]:
    """Return the rows and vectors of the largest tile that leaves registers for its factors.

    AVX-512 has 32 registers of 8 values. AVX2 has 16 of 4 and NEON 32 of 2, so either holds 8
    vectors, and anything narrower gets their tile too.
    """
    return (4, 4) if "+avx512f" in features else (2, 3)


# Numba's cache is keyed by the same features.
ROWS, VECTORS = tile_shape(
    binding.get_host_cpu_features().flatten()
    if config.CPU_FEATURES is None
    else config.CPU_FEATURES
)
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


class _Matrix:
    """Emits the addresses in a view: the tuple (array, flat offset, row stride)."""

    def __init__(self, context: Any, builder: Any, kind: Any, view: Any) -> None:
        array, offset, self._stride = cgutils.unpack_tuple(builder, view)
        self._builder = builder
        self._corner = builder.gep(
            context.make_array(kind[0])(context, builder, array).data, [offset]
        )

    def at(self, row: Any, column: Any) -> Any:
        row, column = (cgutils.intp_t(i) if isinstance(i, int) else i for i in (row, column))
        start = self._builder.gep(self._corner, [self._builder.mul(row, self._stride)])
        return self._builder.gep(start, [column])

    def vector(self, row: Any, v: int) -> Any:
        pointer = ir.VectorType(ir.DoubleType(), LANES).as_pointer()
        return self._builder.load(self._builder.bitcast(self.at(row, v * LANES), pointer), align=8)


@intrinsic(prefer_literal=True)
def accumulate(typing: Any, tile: Any, a: Any, b: Any, depth: Any, lo: Any, hi: Any) -> Any:
    """``accumulate(tile, a, b, depth, lo, hi)``: add ``a[:ROWS, :depth] @ b[:depth]`` to a tile.

    Only vectors ``lo`` to ``hi`` of each row are worked on, and those must be constants. The loop
    is unrolled if the depth is one too.
    """
    if not all(isinstance(end, types.IntegerLiteral) for end in (lo, hi)):
        return None
    vectors = range(lo.literal_value, min(hi.literal_value, VECTORS))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (
            _Matrix(context, builder, a, values[1]),
            _Matrix(context, builder, b, values[2]),
        )
        sums = cgutils.unpack_tuple(builder, values[0])

        def add(k: Any) -> None:
            weights = [builder.load(left.at(r, k)) for r in range(ROWS)]
            weights = [widen(context, builder, w, types.float64, FLOATS) for w in weights]
            for v in vectors:
                factor = right.vector(k, v)
                for r, weight in enumerate(weights):
                    i = r * VECTORS + v
                    sums[i] = call_llvm(builder, "fmuladd", weight, factor, sums[i])

        if isinstance(depth, types.IntegerLiteral):
            for k in range(depth.literal_value):
                add(k)
            return context.make_tuple(builder, _TILE, sums)
        kept = cgutils.alloca_once_value(builder, values[0])
        with cgutils.for_range(builder, values[3]) as loop:
            sums[:] = cgutils.unpack_tuple(builder, builder.load(kept))
            add(loop.index)
            builder.store(context.make_tuple(builder, _TILE, sums), kept)
            body = builder.block
        _keep_rolled(builder, body.terminator)
        return builder.load(kept)

    return _TILE(_TILE, a, b, depth, lo, hi), generate


@intrinsic(prefer_literal=True)
def store_tile(typing: Any, c: Any, tile: Any, scale: Any, count: Any) -> Any:
    """``store_tile(c, tile, scale, count)``: write the first vectors of each row, scaled."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        out, sums = (
            _Matrix(context, builder, c, values[0]),
            cgutils.unpack_tuple(builder, values[1]),
        )
        factor = widen(context, builder, values[2], types.float64, FLOATS)
        for r in range(ROWS):
            for v in range(min(count.literal_value, VECTORS)):
                value = builder.fmul(sums[r * VECTORS + v], factor)
                store_floats(builder, value, out.at(r, v * LANES))

    return types.void(c, _TILE, types.float64, count), generate


@intrinsic(prefer_literal=True)
def scan_tile(typing: Any, c: Any, tile: Any, v: Any, state: Any, change: Any) -> Any:
    """``scan_tile(c, tile, v, state, change)``: take a state down vector v of the rows.

    Each row of ``c`` gets the state, which then becomes ``state + change * state + row``. The last
    is returned.
    """
    if not isinstance(v, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        out, sums = (
            _Matrix(context, builder, c, values[0]),
            cgutils.unpack_tuple(builder, values[1]),
        )
        now = values[3]
        for r in range(ROWS):
            store_floats(builder, now, out.at(r, v.literal_value * LANES))
            step = call_llvm(
                builder, "fmuladd", values[4], now, sums[r * VECTORS + v.literal_value]
            )
            now = builder.fadd(now, step)
        return now

    return FLOATS(c, _TILE, v, FLOATS, FLOATS), generate
